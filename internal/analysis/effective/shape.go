package effective

import (
	"math"

	"quarkpipe/internal/analysis/stats"
)

// Shape is the form that one state is taken to have.
type Shape struct {
	// Periodic chooses cosh(E (T/2 - t)) over exp(-E t), or sinh if Odd. TimeExtent is T, or 0 if unknown.
	Periodic, Odd bool
	TimeExtent    int
	// Gaps are the energies of the thermal terms that Remove takes out.
	Gaps []float64
}

// HasImage says that the shape has a backward part of known place.
func (s Shape) HasImage() bool { return s.Periodic && s.TimeExtent > 0 }

// Decay is one state at a separation t >= 0, before thermal terms are removed. Its forward part is 1 at the origin.
func (s Shape) Decay(energy float64, t, origin int) float64 {
	forward := math.Exp(-energy * float64(t-origin))
	switch {
	case !s.HasImage():
		return forward
	case s.Odd:
		return forward - math.Exp(-energy*float64(s.TimeExtent-t-origin))
	}
	return forward + math.Exp(-energy*float64(s.TimeExtent-t-origin))
}

// AddDecays adds an amplitude times Decay to the values at the separations from the origin on.
func (s Shape) AddDecays(values []float64, amplitude, energy float64, origin int) {
	factor, forward := math.Exp(-energy), amplitude
	for i := range values {
		values[i] += forward
		forward *= factor
	}
	if !s.HasImage() {
		return
	}
	last := origin + len(values) - 1
	backward := amplitude * math.Exp(-energy*float64(s.TimeExtent-last-origin))
	if s.Odd {
		backward = -backward
	}
	for i := len(values) - 1; i >= 0; i-- {
		values[i] += backward
		backward *= factor
	}
}

// Energies solves C(t) / C(t+1) for E, or C(t) / C(t-1) at negative t. For a periodic shape without T it
// solves cosh E = (C(t-1) + C(t+1)) / 2 C(t). Separations that lack a neighbour are left out.
func (s Shape) Energies(c Curve) (energies Curve) {
	for i, t := range c.Times {
		inner, outer := c.At(t-1), c.At(t+1)
		if t < 0 {
			inner, outer = outer, inner
		}
		switch threePoint := s.Periodic && s.TimeExtent == 0; {
		case outer == nil || threePoint && inner == nil:
		case s.HasImage() && s.Gaps != nil:
			energies.Add(t, stats.Apply(s.solverAfterRemoval(max(t, -t)), c.Values[i], outer))
		case threePoint:
			energies.Add(t, stats.Apply(func(x []float64) float64 { return math.Acosh((x[0] + x[2]) / (2 * x[1])) }, inner, c.Values[i], outer))
		default:
			energies.Add(t, stats.Apply(func(x []float64) float64 { return s.solve(x[0]/x[1], max(t, -t)) }, c.Values[i], outer))
		}
	}
	return energies
}

func (s Shape) solve(ratio float64, t int) float64 {
	target := math.Log(ratio)
	if !s.Periodic {
		return target
	}
	// far and near are the distances of the two separations from T/2.
	far := float64(s.TimeExtent)/2 - float64(t%s.TimeExtent)
	near := far - 1
	if far <= 0 {
		far, near, target = -near, -far, -target
	}
	image, atZero := 1.0, 0.0
	if s.Odd {
		image, atZero = -1, math.Log(far/near)
	}
	if near < 0 || !(target > atZero) || math.IsInf(target, 0) {
		return math.NaN()
	}
	// Newton's method on log f(far) / f(near), which rises with E, and bisection where that leaves the bracket.
	low, high, energy := 0.0, target+math.Ln2, target
	for range 200 {
		a, b := image*math.Exp(-2*energy*far), image*math.Exp(-2*energy*near)
		excess := energy + math.Log1p(a) - math.Log1p(b) - target
		if excess > 0 {
			high = energy
		} else {
			low = energy
		}
		step := excess / (far*(1-a)/(1+a) - near*(1-b)/(1+b))
		energy -= step
		if math.Abs(step) < 1e-13*energy {
			break
		}
		if !(low < energy && energy < high) {
			energy = (low + high) / 2
		}
	}
	return energy
}
