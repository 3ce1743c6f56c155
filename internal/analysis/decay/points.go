// Package decay fits one correlator with one or two exponentials over many ranges, and averages the fits.
package decay

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

const (
	// A separation has a signal while it lies so many errors above zero.
	signalErrors = 4
	// FewestPoints give one exponential a degree of freedom.
	FewestPoints = 3
	// The noise of a covariance widens errors by about 1 + points / samples, so neighbours are joined where there are more
	// than one point for samplesPerPoint.
	samplesPerPoint, enoughPoints, mostPoints = 5, 7, 32
)

// Signal returns the first run of separations, from 1 on, that have a signal and are enough for a fit. Else it returns the longest.
func Signal(r *stats.Resampling, c effective.Curve) (signal effective.Curve) {
	var run effective.Curve
	for i, e := range c.Estimates(r) {
		switch {
		case c.Times[i] > 0 && e.Value > signalErrors*e.Error:
			run.Add(c.Times[i], c.Values[i])
		case len(run.Times) < FewestPoints:
			run = effective.Curve{}
		default:
			return signal
		}
		if len(run.Times) > len(signal.Times) {
			signal = run
		}
	}
	return signal
}

// point is a combination of the correlator at the separations from first on, as it was before thermal terms were removed.
type point struct {
	// first and last are the separations of the curve that it stands for.
	first, last int
	factors     []float64
	value       stats.Value
}

// Points are a correlator made ready for fits.
type Points struct {
	*stats.Resampling
	shape      effective.Shape
	points     []point
	covariance *chisq.Covariance
	// Joined says that neighbouring separations are averaged, since the samples are too few for all.
	Joined bool
}

// NewPoints takes all separations of a curve, from which the shape's thermal terms are already removed.
func NewPoints(r *stats.Resampling, c effective.Curve, shape effective.Shape) (*Points, error) {
	n := len(c.Times)
	if n < FewestPoints {
		return nil, fmt.Errorf("a fit needs %d separations, and has %d", FewestPoints, n)
	}
	rows, samples := r.Fluctuations(c.Values)
	most := int(min(max(samples/samplesPerPoint, min(enoughPoints, samples/2), FewestPoints), mostPoints))
	p := &Points{Resampling: r, shape: shape, Joined: n > most}
	var values []stats.Value
	at := 0
	for _, width := range widths(n, most) {
		pt := point{first: c.Times[at], last: c.Times[at+width-1], value: make(stats.Value, r.Len())}
		pt.factors = make([]float64, pt.last-pt.first+1+len(shape.Gaps))
		for i := at; i < at+width; i++ {
			weight, stencil := 1/floats.Norm(rows[i], 2), shape.Stencil(c.Times[i])
			if math.IsInf(weight, 0) {
				return nil, fmt.Errorf("t = %d is the same on every configuration, so it has no error to weight it by", c.Times[i])
			}
			floats.AddScaled(pt.value, weight, c.Values[i])
			floats.AddScaled(pt.factors[c.Times[i]-pt.first:][:len(stencil)], weight, stencil)
		}
		p.points, values, at = append(p.points, pt), append(values, pt.value), at+width
	}
	var err error
	p.covariance, err = chisq.NewCovariance(r, values, func(i int) string { return fmt.Sprintf("t = %d", p.points[i].first) })
	return p, err
}

// widths splits n separations into at most so many groups, which grow with t, where the data say less.
func widths(n, most int) []int {
	all := make([]int, min(n, most))
	for i := range all {
		all[i] = 1
	}
	for range n - len(all) {
		next := len(all) - 1
		for i := next; i > 0; i-- {
			if all[i]*next < all[next]*i { // the width of group i grows as i
				next = i
			}
		}
		all[next]++
	}
	return all
}
