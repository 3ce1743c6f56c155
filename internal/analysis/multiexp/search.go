package multiexp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/parallel"
)

// solution is the best fit of the ensemble with some number of states.
type solution struct {
	*problem
	leastsq.Minimum
	chisq.Goodness
	// needed says for each state that the fit is significantly worse without it.
	needed []bool
}

func (s *solution) states() int { return len(s.X) / s.width() }

// sound says that every state is needed by the data or held by a prior.
func (s *solution) sound() bool {
	constraints := s.constraints(s.states())
	for n, needed := range s.needed {
		if !needed && !anchored(constraints, n) {
			return false
		}
	}
	return true
}

// fits says that there are enough points and priors for so many states.
func (p *problem) fits(states int) bool {
	return p.parameters(states) <= len(p.points)+len(p.constraints(states))
}

// ladder finds starting values by adding one state at a time, both with and without the correlations:
// without them a model of too few states stays near the data, and with them weak states show.
type ladder struct {
	*problem
	random               *rand.Rand
	diagonal, correlated leastsq.Minimum
}

func (p *problem) newLadder() *ladder {
	l := &ladder{problem: p, random: rand.New(rand.NewPCG(1, 2))}
	l.correlated = p.objective(0, nil, false).minimise(nil, leastsq.Scouting)
	return l
}

// Each state has so many random starts, and so many minima without correlations are carried over as starts with them.
const randomStarts, carried = 8, 3

// climb returns the solution with one more state than the last.
func (l *ladder) climb() *solution {
	states := len(l.diagonal.X)/l.width() + 1
	constraints := l.constraints(states)
	starts := l.extensions(l.diagonal.X)
	for range randomStarts {
		var x []float64
		for n := range states {
			x = append(x, l.randomState((0.1+l.random.Float64())*0.5*float64(n+1), 1/math.Sqrt(float64(states)))...)
		}
		starts = append(starts, x)
	}
	found := l.minimiseAll(starts, constraints, true)
	l.diagonal, starts = found[0], l.extensions(l.correlated.X)
	for _, m := range found[:min(carried, len(found))] {
		starts = append(starts, m.X)
	}
	fewer := l.correlated
	l.correlated = l.objective(0, constraints, false).minimise(l.minimiseAll(starts, constraints, false)[0].X, leastsq.Polishing)
	s := &solution{problem: l.problem, Minimum: l.correlated}
	s.Goodness = l.metric.Judge(l.objective(0, constraints, false).judged(s.X), l.parameters(states), len(constraints))
	s.findNeeded(fewer)
	return s
}

func (l *ladder) randomState(energy, size float64) []float64 {
	state := []float64{energy}
	for range l.operators {
		state = append(state, size*l.random.NormFloat64())
	}
	return state
}

// extensions are starts with a new state below, between or above those of x.
func (l *ladder) extensions(x []float64) (starts [][]float64) {
	energies, below := []float64{0.1, 0.5, 1.5}, 0.0
	if len(x) > 0 {
		energies = nil
		for state := range slices.Chunk(x, l.width()) {
			energies, below = append(energies, (below+state[0])/2), state[0]
		}
		energies = append(energies, 1.3*below, below+0.5, below+1.5)
	}
	for _, energy := range energies {
		starts = append(starts, slices.Concat(x, l.randomState(energy, 0.4)), slices.Concat(x, l.randomState(energy, 0.05)))
	}
	return starts
}

// minimiseAll returns the distinct minima, best first.
func (p *problem) minimiseAll(starts [][]float64, constraints []constraint, diagonal bool) []leastsq.Minimum {
	found := make([]leastsq.Minimum, len(starts))
	parallel.For(len(starts), func(i int) {
		found[i] = p.objective(0, constraints, diagonal).minimise(starts[i], leastsq.Scouting)
		if math.IsNaN(found[i].Chi2) {
			found[i].Chi2 = math.Inf(1)
		}
	})
	slices.SortStableFunc(found, func(a, b leastsq.Minimum) int { return cmp.Compare(a.Chi2, b.Chi2) })
	return slices.CompactFunc(found, func(a, b leastsq.Minimum) bool { return math.Abs(a.Chi2-b.Chi2) < 0.01*(1+a.Chi2/100) })
}
