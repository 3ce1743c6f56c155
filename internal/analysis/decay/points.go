package decay

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// fewestPoints give one exponential a degree of freedom.
const fewestPoints = 3

// Signal returns the first run of separations, from 1 on, that have a signal and are enough for a fit.
// If there is none, it returns the longest run. A curve that was normalised to have no error at an early separation,
// as published principal correlators are, begins after that.
func Signal(r *stats.Resampling, c effective.Curve) (signal effective.Curve) {
	const rounding = 1e-13
	estimates, first := c.Estimates(r), 0
	for i, e := range estimates[:len(estimates)/2] {
		if e.Error < rounding*e.Value && estimates[i+1].Error > rounding*estimates[i+1].Value {
			first = i + 1
		}
	}
	var run effective.Curve
	for i := first; i < len(estimates); i++ {
		switch {
		case c.Times[i] > 0 && estimates[i].HasSignal():
			run.Add(c.Times[i], c.Values[i])
		case len(run.Times) < fewestPoints:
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

// point is the average of a curve over neighbouring separations, each in units of its error.
type point struct {
	// first and last are the separations of the curve that it stands for.
	first, last int
	// factors make it from the correlator at the separations from first on, as that was before thermal terms were removed.
	factors []float64
	value   stats.Value
	// hasSignal is false only in a range that goes beyond the signal. Such a point has no logarithm.
	hasSignal bool
}

// points are a curve made ready for fits.
type points struct {
	*stats.Resampling
	curve      effective.Curve
	shape      effective.Shape
	all        []point
	covariance *chisq.Covariance
}

// mostPoints is how many points the covariance of so many samples can bear. Its noise widens errors by about
// 1 + points / samples, whereas a smooth curve loses little by being averaged over neighbours.
func mostPoints(samples float64) int {
	const samplesPerPoint, wanted, enough = 10, 7, 32
	least := max(min(wanted, samples/2), fewestPoints)
	return int(min(max(samples/samplesPerPoint, least), enough))
}

// newPoints takes all separations of a curve, from which the shape's thermal terms are already removed.
func newPoints(r *stats.Resampling, c effective.Curve, shape effective.Shape) (*points, error) {
	n := len(c.Times)
	if n < fewestPoints {
		return nil, fmt.Errorf("a fit needs %d separations with a signal, and finds %d", fewestPoints, n)
	}
	rows, samples := r.Fluctuations(c.Values)
	p := &points{Resampling: r, curve: c, shape: shape}
	var values []stats.Value
	at := 0
	for _, width := range widths(n, mostPoints(samples)) {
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
		pt.hasSignal = r.Estimate(pt.value).HasSignal()
		p.all, values = append(p.all, pt), append(values, pt.value)
		at += width
	}
	var err error
	p.covariance, err = chisq.NewCovariance(r, values, func(i int) string { return fmt.Sprintf("t = %d", p.all[i].first) })
	return p, err
}

// widths splits n separations into at most so many groups of nearly equal width, the wider ones last.
func widths(n, most int) []int {
	groups := min(n, most)
	all := make([]int, groups)
	for i := range all {
		all[i] = (n + i) / groups
	}
	return all
}
