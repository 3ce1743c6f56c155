package dataset

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// mirrorView compares the separations t of a matrix with -t and T - t. An extent of 0 is unknown.
type mirrorView struct {
	*stats.Resampling
	matrix *corr.Matrix
	extent int
	// share is the part of their size by which two values may differ and still mirror each other.
	share float64
}

// forwardOf returns the forward separation that mirrors a backward one.
func (v mirrorView) forwardOf(t int) (forward int, backward bool) {
	if v.extent > 0 && 2*t > v.extent {
		return v.extent - t, t < v.extent
	}
	return -t, t < 0
}

func (v mirrorView) hasBackward() bool {
	return slices.ContainsFunc(v.matrix.Elements, func(el *corr.Element) bool {
		return slices.ContainsFunc(el.Times, func(t int) bool { _, backward := v.forwardOf(t); return backward })
	})
}

// allows says that no separation of the element clearly differs from parity times its mirror image.
func (v mirrorView) allows(el *corr.Element, parity float64) bool {
	for i, t := range el.Times {
		forward, backward := v.forwardOf(t)
		k, found := slices.BinarySearch(el.Times, forward)
		if !backward || !found {
			continue
		}
		less := func(rows [][]float64) []float64 {
			return floats.AddScaledTo(make([]float64, len(rows[k])), rows[k], -parity, rows[i])
		}
		size := v.mean(el.Re[k], el.Im[k])
		if v.exceeds(less(el.Re), less(el.Im), v.share*cmplx.Abs(size)) {
			return false
		}
	}
	return true
}

func (v mirrorView) mean(re, im []float64) complex128 { return complex(v.Mean(re)[0], v.Mean(im)[0]) }

// exceeds says that a mean is larger than that in size, and clearly not zero. No phase changes the answer.
func (v mirrorView) exceeds(re, im []float64, size float64) bool {
	mean := v.mean(re, im)
	if !(cmplx.Abs(mean) > size) {
		return false
	}
	along := floats.ScaleTo(make([]float64, len(re)), real(mean), re)
	floats.AddScaled(along, imag(mean), im)
	e := v.Estimate(v.Mean(along))
	return phases.Clear(v.Resampling, e.Value/e.Error)
}

// mirrors says that the data allow the parity that each element is known to have.
func (v mirrorView) mirrors() bool {
	return !slices.ContainsFunc(v.matrix.Elements, func(el *corr.Element) bool { return !v.allows(el, el.Parity) })
}

// oddOperators finds signs s with C_jk(-t) = s_j s_k C_jk(t), if there are any. A correlator that mixes with no other
// may be odd by itself.
func (v mirrorView) oddOperators() (odd []string, mirrored bool) {
	parities := map[*corr.Element]float64{}
	for _, el := range v.matrix.Elements {
		switch even, uneven := v.allows(el, 1), v.allows(el, -1); {
		case even && !uneven:
			parities[el] = 1
		case !even && uneven:
			parities[el] = -1
		case !even:
			return nil, false
		}
	}
	signs := map[string]float64{}
	for el, parity := range parities {
		mixes := func(other *corr.Element) bool { return (other.Sink == el.Sink) != (other.Source == el.Sink) }
		if !slices.ContainsFunc(v.matrix.Elements, mixes) {
			signs[el.Sink], parities[el] = parity, 1
		}
	}
	var spread func(name string, sign float64)
	spread = func(name string, sign float64) {
		if signs[name] != 0 || sign == 0 {
			return
		}
		signs[name] = sign
		for _, other := range v.matrix.Operators {
			spread(other, sign*parities[v.matrix.Element(name, other)])
		}
	}
	for _, name := range v.matrix.Operators {
		spread(name, 1)
	}
	for el, parity := range parities {
		if parity != signs[el.Sink]*signs[el.Source] {
			return nil, false
		}
	}
	return slices.DeleteFunc(slices.Clone(v.matrix.Operators), func(name string) bool { return signs[name] > 0 }), true
}

// vanishesHalfway says that a single correlator is zero at h = T/2, where an even one could not be. A sum of states
// has C(h) >= C(h-k)^2 / C(h-2k), and sinh falls far below that.
func (v mirrorView) vanishesHalfway() bool {
	const chance = 3
	el, half := v.matrix.Elements[0], v.extent/2
	if len(v.matrix.Elements) > 1 || half == 0 || el.At(half) == nil {
		return false
	}
	middle := v.Mean(el.At(half))
	if e := v.Estimate(middle); !(math.Abs(e.Value) <= chance*e.Error) {
		return false
	}
	for k := 1; 2*k < half; k++ {
		if el.At(half-k) == nil || el.At(half-2*k) == nil {
			continue
		}
		near, far := v.Mean(el.At(half-k)), v.Mean(el.At(half-2*k))
		lack := v.Estimate(stats.Apply(func(x []float64) float64 { return math.Copysign(1, far[0]) * (x[1]*x[1]/x[2] - x[0]) }, middle, near, far))
		if lack.Value > 0 && near[0]*far[0] > 0 && phases.Clear(v.Resampling, lack.Value/lack.Error) {
			return true
		}
	}
	return false
}
