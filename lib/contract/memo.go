package contract

import "time"

// scope says how long a result is kept. The sweep's loops nest in this order.
type scope int

const (
	wholeRun scope = iota
	oneSink
	oneSource
	onePoint
	scopes
)

// cost is the time that went into one result, without that of the results that it used.
type cost struct {
	time time.Duration
	used []*cost
}

// account adds up what a method would have cost if it had shared nothing with others.
type account struct {
	time time.Duration
	paid map[*cost]bool
}

func (a *account) charge(c *cost) {
	if a.paid == nil {
		a.paid = map[*cost]bool{}
	}
	a.time += c.time
	for _, used := range c.used {
		if !a.paid[used] {
			a.paid[used] = true
			a.charge(used)
		}
	}
}

// memo keeps results, so that work which several estimators need is done once.
type memo struct {
	results map[any]result
	keys    [scopes][]any
	// current is the cost of what is being computed.
	current *cost
}

type result struct {
	value any
	cost  *cost
}

// measure returns what work costs.
func (m *memo) measure(work func()) *cost {
	outer, c, start := m.current, &cost{}, time.Now()
	m.current = c
	work()
	m.current = outer
	elapsed := time.Since(start)
	c.time += elapsed
	if outer != nil {
		outer.time -= elapsed
	}
	return c
}

func remember[T any](m *memo, s scope, key any, compute func() T) T {
	r, found := m.results[key]
	if !found {
		r.cost = m.measure(func() { r.value = compute() })
		m.results[key], m.keys[s] = r, append(m.keys[s], key)
	}
	m.current.used = append(m.current.used, r.cost)
	return r.value.(T)
}

// forget drops the results of one scope, and releases its fields.
func (m *memo) forget(s scope) {
	for _, key := range m.keys[s] {
		if f, isField := m.results[key].value.(field); isField {
			f.release()
		}
		delete(m.results, key)
	}
	m.keys[s] = m.keys[s][:0]
}
