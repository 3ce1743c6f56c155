// Package thermal finds the terms of a two-meson correlator in which one meson goes each way round a periodic lattice:
//
//	exp(-E1 T) exp(-gap t) and its mirror image, with gap = E2 - E1.
//
// Such a term looks like a level far below threshold, and is as large as the level E1 + E2 at T/2.
package thermal

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

// MaxTerms bounds the terms that are removed, since each costs a separation and some precision.
const MaxTerms = 3

// Terms are the thermal terms of a matrix.
type Terms struct {
	Gaps []stats.Value
	// Origin says how they are known, and Doubt what may be wrong with that.
	Origin, Doubt string
	// OfLowest, unless empty, says why the lowest level depends on what is not known of them.
	OfLowest string
	// Suspected says that the data neither show nor exclude them.
	Suspected bool
}

// Exact are terms of gaps without errors.
func Exact(r *stats.Resampling, origin string, gaps ...float64) Terms {
	terms := Terms{Origin: origin}
	for _, gap := range gaps {
		terms.Gaps = append(terms.Gaps, slices.Repeat(stats.Value{gap}, r.Len()))
	}
	return terms
}

// Describe names the terms.
func (terms Terms) Describe(r *stats.Resampling) string {
	var names []string
	for _, gap := range terms.Gaps {
		name := "a constant"
		if gap[0] != 0 {
			name = "one of energy " + notes.Label(r.Estimate(gap))
		}
		names = append(names, name)
	}
	return strings.Join(names, " and ")
}

// Tell states that the terms are treated in the given way, such as "removed".
func (terms Terms) Tell(r *stats.Resampling, to *notes.List, treated string) {
	if terms.Gaps != nil {
		to.Notef("thermal terms are %s: %s, %s (--thermal)", treated, terms.Describe(r), terms.Origin)
	}
	if terms.Doubt != "" {
		to.Warnf("%s", terms.Doubt)
	}
}

// In returns the shape with the terms removed, at the gaps of the ensemble.
func (terms Terms) In(shape effective.Shape) effective.Shape {
	shape.Gaps = nil
	for _, gap := range terms.Gaps {
		shape.Gaps = append(shape.Gaps, gap[0])
	}
	return shape
}

// Follow passes the errors of the gaps on to values, which were computed at those of the ensemble. It overwrites the values.
// again computes them anew, and returns those of the ensemble.
func (terms Terms) Follow(r *stats.Resampling, shape effective.Shape, values []stats.Value, again func(effective.Shape) []float64) {
	for g, gap := range terms.Gaps {
		step := r.Estimate(gap).Error
		if !(step > 0) {
			continue
		}
		moved := terms.In(shape)
		moved.Gaps[g] += step
		for i, value := range again(moved) {
			if slope := (value - values[i][0]) / step; !math.IsNaN(slope) {
				floats.AddScaled(values[i], slope, stats.Apply(func(x []float64) float64 { return x[0] - gap[0] }, gap))
			}
		}
	}
}

// FollowCurves is Follow for all values of some curves.
func (terms Terms) FollowCurves(r *stats.Resampling, shape effective.Shape, curves []effective.Curve, again func(effective.Shape) []effective.Curve) {
	var values []stats.Value
	for _, curve := range curves {
		values = append(values, curve.Values...)
	}
	terms.Follow(r, shape, values, func(moved effective.Shape) (central []float64) {
		for c, curve := range again(moved) {
			for _, t := range curves[c].Times {
				value := math.NaN()
				if v := curve.At(t); v != nil {
					value = v[0]
				}
				central = append(central, value)
			}
		}
		return central
	})
}

// OfPairs takes the energies of pairs of free mesons, and keeps the terms that the errors of the data would notice.
func OfPairs(r *stats.Resampling, f *dataset.Forward, pairs [][2]stats.Value) Terms {
	// The first term is dropped only if it is far below the errors. The others are smaller than the bound that is used.
	const firstShare, furtherShare = 0.05, 0.5
	terms := Terms{Origin: "from the mesons' energies"}
	lighter := func(pair [2]stats.Value) float64 { return min(pair[0][0], pair[1][0]) }
	pairs = slices.SortedStableFunc(slices.Values(pairs), func(a, b [2]stats.Value) int {
		return cmp.Or(cmp.Compare(lighter(a), lighter(b)), cmp.Compare(a[0][0]+a[1][0], b[0][0]+b[1][0]))
	})
	for i, pair := range pairs {
		gap := stats.Apply(func(x []float64) float64 { return math.Copysign(1, pair[1][0]-pair[0][0]) * (x[1] - x[0]) }, pair[0], pair[1])
		// One removal serves for two terms whose energies the data cannot tell apart.
		alike := func(other float64) bool {
			return math.Abs(other-gap[0]) <= max(2*r.Estimate(gap).Error, 0.05/float64(f.Shape.TimeExtent))
		}
		share := furtherShare
		if i == 0 {
			share = firstShare
		}
		known := slices.ContainsFunc(terms.Gaps, func(other stats.Value) bool { return alike(other[0]) })
		if !known && len(terms.Gaps) < MaxTerms && inErrors(r, f, pair[0][0]+pair[1][0], gap[0]) > share {
			terms.Gaps = append(terms.Gaps, gap)
		}
	}
	return terms
}

// inErrors bounds a term by taking the two free mesons to fill the diagonal at an early separation. It returns
// the largest size that the term then has, in units of the error, where the diagonal has a signal.
func inErrors(r *stats.Resampling, f *dataset.Forward, level, gap float64) (largest float64) {
	both := effective.Shape{Periodic: true, TimeExtent: f.Shape.TimeExtent}
	for _, el := range dataset.Diagonal(f.Matrix) {
		curve := effective.Mean(r, effective.Within(el.Curve, 1, f.Shape.TimeExtent))
		filled := math.Inf(1)
		for i, e := range curve.Estimates(r) {
			if !(e.Value > 3*e.Error) {
				break
			}
			t := curve.Times[i]
			filled = min(filled, math.Log(e.Value)+level*float64(t))
			term := math.Exp(filled-(level-gap)/2*float64(both.TimeExtent)) * both.Decay(gap, t, 0)
			largest = max(largest, term/e.Error)
		}
	}
	return largest
}
