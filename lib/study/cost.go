package study

import (
	"slices"

	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// The rules of thumb stand unless they take this many times the solves of the cheapest choice, which is
// about the most that the paper finds between two good methods at equal error. If they fall, a study may
// still spend a share more than the cheapest on better methods.
const dearest, leeway = 4, 1.25

// budget counts the solves of one source time while methods are chosen.
type budget struct {
	// solves has the number of solves behind each one that a method needs.
	solves map[*Method]map[estimator.Solve]float64
	users  map[estimator.Solve]int
	total  float64
}

func (b *budget) count(m *Method, change int) {
	for solve, cost := range b.solves[m] {
		b.users[solve] += change
		if b.users[solve] == max(change, 0) {
			b.total += float64(change) * cost
		}
	}
}

func (b *budget) choose(d *Diagram, m *Method) {
	b.count(d.Chosen[0], -1)
	b.count(m, 1)
	d.Chosen = []*Method{m}
}

// upTo takes the diagram's best method that keeps the total within a limit, if one does.
func (b *budget) upTo(d *Diagram, limit float64) {
	before := d.Chosen[0]
	for _, m := range d.ranked() {
		b.choose(d, m)
		if b.total <= limit {
			return
		}
	}
	b.choose(d, before)
}

func (s *Study) newBudget() *budget {
	w, weighed := s.Weighing(), *s
	weighed.sampling.stochastic, weighed.sampling.oneEnd = w.Stochastic, w.OneEnd
	b := &budget{solves: map[*Method]map[estimator.Solve]float64{}, users: map[estimator.Solve]int{}}
	for _, d := range s.Diagrams {
		for _, m := range d.Methods {
			b.solves[m] = map[estimator.Solve]float64{}
			for _, wanted := range m.needs {
				b.solves[m][wanted.Solve] = float64(weighed.vectors(wanted.Solve, lattice.Extents{1, 1, 1, 1}))
				if wanted.PerSeparation() {
					b.solves[m][wanted.Solve] *= float64(w.Separations)
				}
			}
		}
		for _, m := range d.Chosen {
			b.count(m, 1)
		}
	}
	return b
}

// weighCost revises the choice of "best" outside the paper, where the rules of thumb make the whole study too dear.
func (s *Study) weighCost() {
	var open []*Diagram
	for i := range s.Diagrams {
		if d := &s.Diagrams[i]; d.byRules && !d.InPaper {
			open = append(open, d)
		}
	}
	if len(open) == 0 || s.sampling.everySite() || s.sampling.dilution == quark.Full { // exact methods are a check, whatever they cost
		return
	}
	b := s.newBudget()
	byRules := b.total
	b.cheapen(open)
	limit := leeway * b.total
	if byRules <= dearest*b.total {
		for _, d := range open {
			b.choose(d, d.Methods[0])
		}
		return
	}
	for _, d := range open {
		b.upTo(d, limit)
	}
}

// cheapen first splits the price of each solve among all diagrams that could use it, since no single one
// would pay for a solve that serves many. Then each diagram takes whatever lowers the total.
func (b *budget) cheapen(open []*Diagram) {
	takers := map[estimator.Solve]map[*Diagram]bool{}
	for _, d := range open {
		for _, m := range d.ranked() {
			for solve := range b.solves[m] {
				if takers[solve] == nil {
					takers[solve] = map[*Diagram]bool{}
				}
				takers[solve][d] = true
			}
		}
	}
	price := func(m *Method) (sum int) { // in whole parts, so that the order of the sum cannot matter
		for solve, cost := range b.solves[m] {
			sum += 1000 * int(cost) / len(takers[solve])
		}
		return sum
	}
	for _, d := range open {
		b.choose(d, slices.MinFunc(d.ranked(), func(m, n *Method) int { return price(m) - price(n) }))
	}
	for before := b.total + 1; b.total < before; {
		before = b.total
		for _, d := range open {
			b.upTo(d, b.total-1)
		}
	}
}

// IgnoringCost returns the study in which "best" goes by the rules of thumb alone, as it did in the first release.
// That is s itself, unless the rules make it several times dearer.
func (s *Study) IgnoringCost() *Study {
	other, changed := *s, false
	other.Diagrams = slices.Clone(s.Diagrams)
	for i, d := range other.Diagrams {
		if d.byRules && len(d.Chosen) == 1 && d.Chosen[0] != d.Methods[0] {
			other.Diagrams[i].Chosen, changed = d.Methods[:1], true
		}
	}
	if !changed {
		return s
	}
	return &other
}
