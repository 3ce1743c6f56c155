package luscher

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/spatial/r3"
)

const (
	maxQ2, maxGamma = 100, 10
	// Terms below exp(-negligible) are left out.
	negligible = 34
	// The parts of Ewald's sum grow to exp(cancellation) before they cancel.
	cancellation = 6
)

// Zeta is Z_lm(1; q^2) of arXiv:1202.2145, the sum of r^l Y_lm(r) / (r^2 - q^2) over r = (n - shift/2) with its part along the shift divided by gamma.
// For a total momentum d the shift is d (1 + (m1^2 - m2^2) / E_cm^2). Y_lm has the phase of Condon and Shortley.
// It is NaN unless |m| <= l <= 2, q^2 <= 100 and 1 <= gamma <= 10, with gamma = 1 if there is no shift.
func Zeta(l, m int, shift [3]float64, gamma, q2 float64) complex128 {
	if l > 2 || m > l || -m > l {
		return cmplx.NaN()
	}
	if m < 0 {
		return cmplx.Conj(Zeta(l, -m, shift, gamma, q2)) * complex(math.Pow(-1, float64(m)), 0)
	}
	points, x, y, z := mesh{vector(shift), gamma}, r3.Vec{X: 1}, r3.Vec{Y: 1}, r3.Vec{Z: 1}
	dipole := func(e r3.Vec) float64 { return points.sum(harmonic{axis: e, dipole: 1}, q2) }
	quadrupole := func(e r3.Vec) float64 { return points.sum(harmonic{axis: r3.Unit(e), quadrupole: 1}, q2) }
	product := func(a, b r3.Vec) float64 { return (quadrupole(r3.Add(a, b)) - quadrupole(r3.Sub(a, b))) / 6 }
	normed := func(square, re, im float64) complex128 {
		norm := math.Sqrt(square / (4 * math.Pi))
		return complex(norm*re, norm*im)
	}
	switch [2]int{l, m} {
	case [2]int{0, 0}:
		return normed(1, points.sum(harmonic{monopole: 1}, q2), 0)
	case [2]int{1, 0}:
		return normed(3, dipole(z), 0)
	case [2]int{1, 1}:
		return -normed(3.0/2, dipole(x), dipole(y))
	case [2]int{2, 0}:
		return normed(5.0/4, quadrupole(z), 0)
	case [2]int{2, 1}:
		return -normed(15.0/2, product(x, z), product(y, z))
	}
	return normed(15.0/8, (quadrupole(x)-quadrupole(y))/3, 2*product(x, y))
}

// mesh is the set of relative momenta in the centre of mass.
type mesh struct {
	shift r3.Vec
	gamma float64
}

// harmonic is the polynomial monopole + perQ2 q^2 + dipole (e.r) + quadrupole (3 (e.r)^2 - r^2), with e the unit axis.
type harmonic struct {
	axis                                r3.Vec
	monopole, perQ2, dipole, quadrupole float64
}

// sum continues that of h(r) / (r^2 - q^2) analytically.
func (m mesh) sum(h harmonic, q2 float64) float64 {
	size := r3.Norm(m.shift)
	within := q2 <= maxQ2 && m.gamma >= 1 && m.gamma <= maxGamma && (size > 0 || m.gamma == 1) && size < math.MaxInt32
	if !within || math.IsInf(q2, 0) {
		return math.NaN()
	}
	return m.ewald(h, q2, cancellation/max(q2, cancellation))
}

// ewald writes 1 / (r^2 - q^2) as the integral of exp(-t (r^2 - q^2)), and sums the part t < split by Poisson's formula.
func (m mesh) ewald(h harmonic, q2, split float64) float64 {
	smooth := (h.monopole + h.perQ2*q2) * continuum(q2, split)
	return m.direct(h, q2, split) + m.gamma*math.Pow(math.Pi, 1.5)*(smooth+m.images(h, q2, split))
}

func (m mesh) direction() r3.Vec {
	if m.shift == (r3.Vec{}) {
		return r3.Vec{Z: 1}
	}
	return r3.Unit(m.shift)
}

// direct sums h(r) exp(-split (r^2 - q^2)) / (r^2 - q^2).
func (m mesh) direct(h harmonic, q2, split float64) (sum float64) {
	u, centre, highest := m.direction(), r3.Scale(0.5, m.shift), max(0, q2+negligible/split)
	span := func(centre, u float64) (first, last float64) {
		half := math.Sqrt(highest * (1 + (m.gamma*m.gamma-1)*u*u))
		return math.Ceil(centre - half), centre + half
	}
	x0, x1 := span(centre.X, u.X)
	y0, y1 := span(centre.Y, u.Y)
	z0, z1 := span(centre.Z, u.Z)
	contraction, constant := r3.Scale(1/m.gamma-1, u), h.monopole+h.perQ2*q2
	for x := x0; x <= x1; x++ {
		for y := y0; y <= y1; y++ {
			var row float64
			for z := z0; z <= z1; z++ {
				r := r3.Vec{X: x - centre.X, Y: y - centre.Y, Z: z - centre.Z}
				r = r3.Add(r, r3.Scale(r3.Dot(r, u), contraction))
				r2 := r3.Norm2(r)
				if r2 > highest {
					continue
				}
				along := r3.Dot(h.axis, r)
				weight := constant + h.dipole*along + h.quadrupole*(3*along*along-r2)
				if weight == 0 && r2 == q2 {
					row -= h.perQ2 // the limit at a free level that does not hold the wave
					continue
				}
				row += weight * math.Exp(split*(q2-r2)) / (r2 - q2)
			}
			sum += row
		}
	}
	return sum
}

// continuum is the finite part of the integral of t^(-3/2) exp(t q^2) from 0 to split.
func continuum(q2, split float64) float64 {
	x := split * q2
	if x < 0 {
		return -2 * (math.Exp(x) + math.Sqrt(-math.Pi*x)*math.Erf(math.Sqrt(-x))) / math.Sqrt(split)
	}
	sum := -2.0
	for n, power := 1.0, x; power > 1e-17; n++ {
		sum += power / (n - 0.5)
		power *= x / (n + 1)
	}
	return sum / math.Sqrt(split)
}

// nodes and weights are those of Gauss and Legendre on (0, 1).
var nodes, weights = func() (x, w [24]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// images sums over n != 0 the integral of t^(-3/2) exp(t q^2 - pi^2 w^2 / t - i pi n.shift) h(-i pi w / t) from 0 to split,
// where w is n stretched by gamma along the shift. The terms n and -n are conjugate.
func (m mesh) images(h harmonic, q2, split float64) (sum float64) {
	u, highest := m.direction(), split*(negligible+split*max(0, q2))/(math.Pi*math.Pi)
	reach := math.Floor(math.Sqrt(highest))
	for x := 0.0; x <= reach; x++ {
		for y := -reach; y <= reach; y++ {
			for z := -reach; z <= reach; z++ {
				n := r3.Vec{X: x, Y: y, Z: z}
				w := r3.Add(n, r3.Scale((m.gamma-1)*r3.Dot(n, u), u))
				ahead := x > 0 || y > 0 || y == 0 && z > 0
				if ahead && r3.Norm2(w) <= highest {
					sum += 2 * h.image(w, math.Pi*r3.Dot(n, m.shift), q2, split)
				}
			}
		}
	}
	return sum
}

func (h harmonic) image(w r3.Vec, phase, q2, split float64) (integral float64) {
	sin, cos := math.Sincos(phase)
	along, w2 := r3.Dot(h.axis, w), r3.Norm2(w)
	even, odd, second := cos*(h.monopole+h.perQ2*q2), -sin*h.dipole*along, -cos*h.quadrupole*(3*along*along-w2)
	for i, node := range nodes {
		t := split * node
		s := math.Pi / t
		integral += weights[i] * (even + s*(odd+s*second)) * math.Exp(t*q2-math.Pi*s*w2) / (t * math.Sqrt(t))
	}
	return split * integral
}
