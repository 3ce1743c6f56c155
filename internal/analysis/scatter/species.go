// Package scatter turns the energies of one and two mesons, on common resamples, into energy shifts, phase shifts,
// fitted amplitudes and their poles. Everything is in lattice units. docs/scattering.md has the formulas.
package scatter

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// Species is a meson with its measured energies, by momentum in units of 2 pi / L.
type Species struct {
	Name     string
	Energies map[[3]int]stats.Value
}

// Mass is the energy at rest, or else follows from the lowest momentum by the continuum dispersion relation.
// It is nil without any energy, or if it needs the extent and that is 0.
func (s Species) Mass(extent float64) stats.Value {
	classes := s.classes()
	if len(classes) == 0 {
		return nil
	}
	frame, energy := luscher.Frame{Extent: extent, Momentum: classes[0]}, s.measured(classes[0])
	if frame.Momentum == [3]int{} {
		return energy
	}
	if extent <= 0 {
		return nil
	}
	return each(frame.CentreOfMass, energy)
}

// Energy averages the measured energies of this momentum up to cubic symmetry. Without any, it follows from the mass
// by the continuum dispersion relation, and is nil if the extent is 0.
func (s Species) Energy(momentum [3]int, extent float64) stats.Value {
	energy := s.measured(momentum)
	if energy != nil || extent <= 0 || len(s.Energies) == 0 {
		return energy
	}
	return each(luscher.Frame{Extent: extent, Momentum: momentum}.Boost, s.Mass(extent))
}

func (s Species) measured(momentum [3]int) stats.Value {
	var equivalent []stats.Value
	for _, n := range slices.SortedFunc(maps.Keys(s.Energies), byLength) {
		if luscher.Class(n) == luscher.Class(momentum) {
			equivalent = append(equivalent, s.Energies[n])
		}
	}
	if equivalent == nil {
		return nil
	}
	return stats.Apply(func(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }, equivalent...)
}

// classes are the measured momenta up to cubic symmetry, ascending.
func (s Species) classes() (classes [][3]int) {
	for n := range s.Energies {
		classes = append(classes, luscher.Class(n))
	}
	slices.SortFunc(classes, byLength)
	return slices.Compact(classes)
}

func byLength(a, b [3]int) int {
	return cmp.Or(cmp.Compare(square(a), square(b)), slices.Compare(a[:], b[:]))
}

func square(n [3]int) int { return n[0]*n[0] + n[1]*n[1] + n[2]*n[2] }

func each(f func(float64) float64, v stats.Value) stats.Value {
	return stats.Apply(func(x []float64) float64 { return f(x[0]) }, v)
}

func sum(a, b stats.Value) stats.Value { return floats.AddTo(make([]float64, len(a)), a, b) }

func difference(a, b stats.Value) stats.Value { return floats.SubTo(make([]float64, len(a)), a, b) }

func undefined(r *stats.Resampling) stats.Value { return chisq.Undefined(r).Resamples }

// nearZero says that a quantity lies within two errors of zero.
func nearZero(r *stats.Resampling, v stats.Value) bool {
	e := r.Estimate(v)
	return math.Abs(e.Value) <= 2*e.Error
}
