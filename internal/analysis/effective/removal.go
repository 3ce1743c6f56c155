package effective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/lib/corr"
)

// Stencil has the factors of C(t), C(t+1), ... in the combination that is free of the thermal terms. With its mirror image,
// a term goes as f(t) = cosh(gap (T/2 - t)). It drops out of
//
//	C(t) - C(t+1) f(t) / f(t+1),
//
// which is C(t) - C(t+1) for a gap of 0. That is the weighting and shifting of Dudek et al., arXiv:1203.6041, with the image included.
// Further terms go in turn, each with f as the earlier ones have left it.
func (s Shape) Stencil(t int) []float64 {
	if len(s.Gaps) == 0 {
		return []float64{1}
	}
	last := len(s.Gaps) - 1
	earlier := s
	earlier.Gaps = s.Gaps[:last]
	here, next := earlier.Stencil(t), earlier.Stencil(t+1)
	term := Shape{Periodic: s.Periodic && !s.Odd, TimeExtent: s.TimeExtent} // a sinh has a zero to divide by
	origin := s.originFor(t)
	ratio := term.combined(here, s.Gaps[last], t, origin) / term.combined(next, s.Gaps[last], t+1, origin)
	stencil := append(slices.Clone(here), 0)
	floats.AddScaled(stencil[1:], -ratio, next)
	return stencil
}

// originFor keeps both parts of a state at t within the range of floating point.
func (s Shape) originFor(t int) int {
	if s.HasImage() {
		return min(t, s.TimeExtent-t)
	}
	return t
}

// DecayAfterRemoval is Decay as Remove leaves it.
func (s Shape) DecayAfterRemoval(energy float64, t, origin int) float64 {
	return s.combined(s.Stencil(t), energy, t, origin)
}

func (s Shape) combined(stencil []float64, energy float64, t, origin int) (sum float64) {
	for i, factor := range stencil {
		sum += factor * s.Decay(energy, t+i, origin)
	}
	return sum
}

// Remove takes the thermal terms out of every configuration. A separation goes if the next ones outward are missing.
func (s Shape) Remove(c corr.Curve) (cleaned corr.Curve) {
	if len(s.Gaps) == 0 {
		return c
	}
	for _, t := range c.Times {
		stencil, outward := s.Stencil(max(t, -t)), 1
		if t < 0 {
			outward = -1
		}
		re, im := make([]float64, len(c.Re[0])), make([]float64, len(c.Re[0]))
		whole := !floats.HasNaN(stencil)
		for step, factor := range stencil {
			i, found := slices.BinarySearch(c.Times, t+outward*step)
			whole = whole && found
			if whole {
				floats.AddScaled(re, factor, c.Re[i])
				floats.AddScaled(im, factor, c.Im[i])
			}
		}
		if whole {
			cleaned.Times, cleaned.Re, cleaned.Im = append(cleaned.Times, t), append(cleaned.Re, re), append(cleaned.Im, im)
		}
	}
	return cleaned
}

// solverAfterRemoval finds the energy above the gaps at which one state has the ratio x[0] / x[1] between t and t + 1.
func (s Shape) solverAfterRemoval(t int) func(x []float64) float64 {
	const aboveGap, greatest, halvings = 1e-3, 20, 50
	here, next, origin := s.Stencil(t), s.Stencil(t+1), s.originFor(t)
	ratioAt := func(energy float64) float64 {
		return s.combined(here, energy, t, origin) / s.combined(next, energy, t+1, origin)
	}
	// Across T/2 the ratio hardly depends on the energy, or not at all.
	straddles := 2*t < s.TimeExtent && 2*(t+len(here)) > s.TimeExtent
	return func(x []float64) float64 {
		ratio, low, high := x[0]/x[1], slices.Max(s.Gaps)+aboveGap, float64(greatest)
		lowSide := ratioAt(low) < ratio
		if straddles || !(ratio > 0) || lowSide == (ratioAt(high) < ratio) {
			return math.NaN()
		}
		for range halvings {
			if middle := (low + high) / 2; (ratioAt(middle) < ratio) == lowSide {
				low = middle
			} else {
				high = middle
			}
		}
		return (low + high) / 2
	}
}
