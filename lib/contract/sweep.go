package contract

import (
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// task is a series to fill with the sum of some networks.
type task struct {
	corr.Series
	networks []*network
	account  account
	// silent tasks do not count as progress.
	silent bool
}

// slot is one value of a task.
type slot struct {
	*task
	index int
}

// sweep fills the tasks. The sink's timeslice is the outer loop, so that all source times share its loops.
func (ev *evaluator) sweep(tasks []*task, progress func()) ([]corr.Series, error) {
	extent := ev.extents[lattice.T]
	slots := map[[2]int][]slot{}
	for _, t := range tasks {
		t.Values = make([]complex128, len(t.Times))
		for i, separation := range t.Times {
			between := [2]int{t.SourceTime, ev.extents.Wrap(lattice.T, t.SourceTime+separation)}
			slots[between] = append(slots[between], slot{t, i})
		}
	}
	for ev.sink = 0; ev.sink < extent; ev.sink++ {
		for ev.source = 0; ev.source < extent; ev.source++ {
			due := slots[[2]int{ev.source, ev.sink}]
			ev.fill(due)
			if ev.err != nil {
				return nil, ev.err
			}
			ev.forget(oneSource)
			for _, s := range due {
				if s.task == due[0].task && !s.silent && progress != nil {
					progress()
				}
			}
		}
		ev.forget(oneSink)
		ev.forgetLinks()
	}
	series := make([]corr.Series, len(tasks))
	for i, t := range tasks {
		series[i] = t.Series
		series[i].Seconds += t.account.time.Seconds()
	}
	return series, nil
}

// fill goes through the points one at a time. Networks without one go with the first.
func (ev *evaluator) fill(due []slot) {
	points := 1
	for ev.point = 0; ev.point < points; ev.point++ {
		for _, s := range due {
			for _, n := range s.networks {
				count := max(ev.points(n), 1)
				points = max(points, count)
				if ev.point < count && ev.err == nil {
					s.account.charge(ev.measure(func() { s.Values[s.index] += ev.value(n) }))
				}
			}
		}
		ev.forget(onePoint)
	}
}
