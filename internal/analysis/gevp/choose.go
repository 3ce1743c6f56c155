package gevp

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// A direction is kept while its eigenvalue lies so many errors above zero.
const keptErrors = 4

// Choice is what the data suggest. With no Prune, nothing can be solved.
type Choice struct {
	Options
	// Earliest is the first t0 that would do, and Reach the last separation at which all kept directions have a signal.
	Earliest, Reach int
}

// Choose keeps the directions that have a signal at two early separations in a row, and puts t0 at a quarter of their reach:
// a later t0 suppresses the states above the basis, and an earlier one leaves more to fit. What is given as not 0 stays.
func Choose(r *stats.Resampling, m *corr.Matrix, t0, prune int) (c Choice) {
	const earlyTimes, shareOfReach = 3, 4
	times := effective.Within(m.Elements[0].Curve, max(1, t0), corr.MaxSeparation).Times
	known := map[int]int{}
	directionsAt := func(i int) int {
		if _, seen := known[i]; !seen && i < len(times) {
			known[i] = directions(r, m, times[i])
		}
		return known[i]
	}
	first := 0
	for i := 0; i < earlyTimes && (i == 0 || t0 == 0); i++ {
		if count := min(directionsAt(i), directionsAt(i+1)); count > c.Prune {
			first, c.Prune = i, count
		}
	}
	if c.Prune == 0 {
		return c
	}
	if prune > 0 {
		c.Prune = prune
	}
	reach := first + 1
	for directionsAt(reach+1) >= c.Prune {
		reach++
	}
	at := first
	for t0 == 0 && at+1 < reach && shareOfReach*times[at+1] <= times[reach] {
		at++
	}
	c.Earliest, c.Reach = times[first], times[reach]
	c.T0, c.Reference = times[at], times[min(at+2, reach)]
	return c
}

// Projected is v^+ C(t) v for the ensemble's vector of a state. Unlike an eigenvalue, it is exactly a sum of exponentials.
type Projected struct {
	effective.Curve
	// Share is the largest part of a C_jj(t0) that is due to the state.
	Share float64
}

// Project returns the states of the reference separation, lowest first, at all separations from 1.
func Project(r *stats.Resampling, m *corr.Matrix, o Options) ([]Projected, error) {
	p, err := newProblem(r, m, o)
	if err != nil {
		return nil, err
	}
	central, err := p.pencil(0)
	if err != nil {
		return nil, err
	}
	times := slices.DeleteFunc(slices.Clone(m.Elements[0].Times), func(t int) bool {
		return t < 1 || slices.ContainsFunc(m.Elements, func(el *corr.Element) bool { return el.At(t) == nil })
	})
	values, vectors := central.solve(o.Reference, nil)
	all, couplings := make([]Projected, len(values)), product(central.metric, vectors)
	for s := range all {
		for j := range p.operators {
			all[s].Share = max(all[s].Share, central.share(couplings, j, s))
		}
		for _, t := range times {
			all[s].Add(t, make(stats.Value, r.Len()))
		}
	}
	for i, t := range times {
		for replica := range r.Len() {
			c := p.matrix(t, replica)
			for s := range all {
				all[s].Values[i][replica] = mat.Inner(vectors.ColView(s), c, vectors.ColView(s))
			}
		}
	}
	return all, nil
}
