// Package luscher relates the energy of two spinless mesons in a periodic cube to their phase shift,
// for one S or P wave. Everything is in lattice units. docs/scattering.md has the formulas.
package luscher

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Frame is a box of extent L with a total momentum in units of 2 pi / L.
type Frame struct {
	// Extent is in the inverse unit of the energies: on an anisotropic lattice, the sites times a_s / a_t.
	Extent   float64
	Momentum [3]int
}

// Wave is a partial wave. The polarisation picks a P wave's irrep in a moving frame, and need not be normalised.
type Wave struct {
	L            int
	Polarisation [3]float64
}

// Pair is two mesons in one frame and wave.
type Pair struct {
	Frame
	Wave
	Masses [2]float64
}

// Unit is the least momentum, 2 pi / L.
func (f Frame) Unit() float64 { return 2 * math.Pi / f.Extent }

// P2 is the square of the total momentum. At rest it needs no extent.
func (f Frame) P2() float64 {
	if f.Momentum == [3]int{} {
		return 0
	}
	return f.Unit() * f.Unit() * r3.Norm2(vector(f.Momentum))
}

// Boost is the energy in this frame of a state of the given mass, by the continuum dispersion relation.
func (f Frame) Boost(mass float64) float64 { return math.Sqrt(mass*mass + f.P2()) }

// CentreOfMass undoes Boost. It is NaN for an energy below the momentum.
func (f Frame) CentreOfMass(energy float64) float64 {
	if energy < 0 {
		return math.NaN()
	}
	return math.Sqrt(energy*energy - f.P2())
}

// K2 is the square of either meson's momentum in the centre of mass, where their energy is mass.
// It is NaN below mass^2 = |m1^2 - m2^2|, where the lighter meson's energy would be negative.
func K2(mass float64, masses [2]float64) float64 {
	sum, difference := masses[0]+masses[1], math.Abs(masses[0]-masses[1])
	if mass <= math.Sqrt(sum*difference) {
		return math.NaN()
	}
	return (mass - sum) * (mass + sum) * (mass - difference) * (mass + difference) / (4 * mass * mass)
}

// Check says why the pair has no quantisation condition, if it has none.
func (p Pair) Check() error {
	if !(p.Extent > 0) {
		return fmt.Errorf("the quantisation condition needs the spatial extent, which is given as %v", p.Extent)
	}
	for _, m := range p.Masses {
		if !(m > 0) || math.IsInf(m, 0) {
			return fmt.Errorf("a meson's mass is %g; want a positive number", m)
		}
	}
	return p.CheckIn(p.Momentum)
}

// Condition is the k^(2l+1) cot delta that puts a level at this energy. With q = k L / (2 pi) and the boost gamma, Lüscher's condition is
//
//	k cot delta = 2 Z_00 / (gamma L sqrt pi)                             for an S wave,
//	k cot delta = 2 (Z_00 + 2 Z_20 / (sqrt 5 q^2)) / (gamma L sqrt pi)   for a P wave.
//
// Rummukainen and Gottlieb (hep-lat/9503028) give it for moving frames, and Leskovec and Prelovsek (arXiv:1202.2145) for unequal masses.
// It is real and smooth across the threshold, and has poles at the free levels.
// It is NaN for a pair that Check refuses, and past the limits of K2 and Zeta.
func (p Pair) Condition(energy float64) float64 {
	if p.Check() != nil {
		return math.NaN()
	}
	mass, unit := p.CentreOfMass(energy), p.Unit()
	asymmetry := 1 + (p.Masses[0]-p.Masses[1])*(p.Masses[0]+p.Masses[1])/(mass*mass)
	m := mesh{shift: r3.Scale(asymmetry, vector(p.Momentum)), gamma: max(1, energy/mass)}
	q2, norm := K2(mass, p.Masses)/(unit*unit), m.gamma*math.Pi*p.Extent
	if p.L == 0 {
		return m.sum(harmonic{monopole: 1}, q2) / norm
	}
	// sqrt(4 pi) (q^2 Z_00 + 2 Z_20 / sqrt 5), with Z_20 taken about the polarisation.
	return unit * unit * m.sum(harmonic{axis: p.axis(p.Momentum), perQ2: 1, quadrupole: 1}, q2) / norm
}

// KCot is k cot delta at a level of this energy: Condition over k^(2l).
func (p Pair) KCot(energy float64) float64 {
	return p.Condition(energy) / math.Pow(K2(p.CentreOfMass(energy), p.Masses), float64(p.L))
}

// MixesWaves says that the S and P wave share this irrep, as they do along the momentum if the masses differ.
func (p Pair) MixesWaves() bool {
	if p.Momentum == [3]int{} || p.Masses[0] == p.Masses[1] {
		return false
	}
	return p.L == 0 || math.Abs(r3.Cos(p.axis(p.Momentum), vector(p.Momentum))) > 0.5
}

func vector[T int | float64](v [3]T) r3.Vec {
	return r3.Vec{X: float64(v[0]), Y: float64(v[1]), Z: float64(v[2])}
}
