// Package effective turns a correlator into effective energies, and fits their plateau.
package effective

import (
	"math/cmplx"
	"slices"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Curve is a resampled quantity at ascending separations.
type Curve struct {
	Times  []int
	Values []stats.Value
}

// Mean averages the real part of a correlator.
func Mean(r *stats.Resampling, c corr.Curve) Curve {
	mean := Curve{Times: c.Times}
	for _, values := range c.Re {
		mean.Values = append(mean.Values, r.Mean(values))
	}
	return mean
}

// At returns the value at separation t, or nil.
func (c Curve) At(t int) stats.Value {
	if i, found := slices.BinarySearch(c.Times, t); found {
		return c.Values[i]
	}
	return nil
}

// Add appends a later separation.
func (c *Curve) Add(t int, v stats.Value) {
	c.Times, c.Values = append(c.Times, t), append(c.Values, v)
}

// Between returns the part from one separation to another.
func (c Curve) Between(from, to int) (part Curve) {
	for i, t := range c.Times {
		if from <= t && t <= to {
			part.Add(t, c.Values[i])
		}
	}
	return part
}

// Estimates gives each value its error.
func (c Curve) Estimates(r *stats.Resampling) []stats.Estimate {
	estimates := make([]stats.Estimate, len(c.Values))
	for i, v := range c.Values {
		estimates[i] = r.Estimate(v)
	}
	return estimates
}

// Within returns the part of a correlator from one separation to another.
func Within(c corr.Curve, from, to int) corr.Curve {
	first, _ := slices.BinarySearch(c.Times, from)
	end, _ := slices.BinarySearch(c.Times, to+1)
	end = max(first, end)
	return corr.Curve{Times: c.Times[first:end], Re: c.Re[first:end], Im: c.Im[first:end]}
}

// Changed returns a matrix with each element's curve changed.
func Changed(m *corr.Matrix, change func(corr.Curve) corr.Curve) *corr.Matrix {
	changed := *m
	changed.Elements = nil
	for _, el := range m.Elements {
		own := *el
		own.Curve = change(el.Curve)
		changed.Elements = append(changed.Elements, &own)
	}
	return &changed
}

// Peak is the index of the source of a periodic correlator: that about which three neighbours are largest together,
// or a dip beside it. A correlator that is odd in time has such a dip.
func Peak(values []complex128) (at int) {
	n := len(values)
	size := func(i int) float64 { return cmplx.Abs(values[(i+2*n)%n]) }
	around := func(i int) float64 { return size(i-1) + size(i) + size(i+1) }
	for i := range values {
		if around(i) > around(at) {
			at = i
		}
	}
	for _, i := range []int{at - 1, at + 1, at - 2, at + 2} {
		if 2*size(i) < min(size(i-1), size(i+1)) && 2*min(size(i-1), size(i+1)) > size(at) {
			return (i + 2*n) % n
		}
	}
	return at
}
