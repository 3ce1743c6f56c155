// Package smear applies Gaussian smearing on APE-smeared spatial links, whole or cut to their lowest Laplacian modes.
package smear

import (
	"fmt"
	"math"

	"quarkpipe/lib/lattice"
)

const maxSteps = 100_000

// MaxModes is the limit on the modes of a timeslice.
const MaxModes = 2048

// Params define the smearing S. The zero value is no smearing.
type Params struct {
	APESteps   int
	APEAlpha   float64
	GaussSteps int
	GaussKappa float64
	// Modes, unless 0, cuts S to V f V^+, with that many modes V and the Gaussian's eigenvalues f.
	Modes int
}

// Basis is the part of the parameters that the modes depend on.
func (p Params) Basis() Params {
	if p.APESteps == 0 {
		p.APEAlpha = 0
	}
	p.GaussSteps, p.GaussKappa = 0, 0
	return p
}

func (p Params) describeBasis() string {
	return fmt.Sprintf("%d modes after %d APE steps with alpha %v", p.Modes, p.APESteps, p.APEAlpha)
}

// CheckModes is Check, and also demands some modes, and no more than the lattice has.
func (p Params) CheckModes(e lattice.Extents) error {
	if p.Modes < 1 || p.Modes > 3*e.SliceVolume() {
		return fmt.Errorf("smearing: %d modes; want 1 to %d, since a timeslice of lattice %v has %d", p.Modes, min(MaxModes, 3*e.SliceVolume()), e, 3*e.SliceVolume())
	}
	return p.Check()
}

// Active says whether S differs from 1.
func (p Params) Active() bool { return p.GaussSteps > 0 && p.GaussKappa != 0 || p.Modes > 0 }

// Check refuses parameters that define no smearing.
func (p Params) Check() error {
	switch {
	case p.APESteps < 0 || p.APESteps > maxSteps:
		return fmt.Errorf("smearing: %d APE steps; want 0 to %d", p.APESteps, maxSteps)
	case p.GaussSteps < 0 || p.GaussSteps > maxSteps:
		return fmt.Errorf("smearing: %d Gaussian steps; want 0 to %d", p.GaussSteps, maxSteps)
	case p.Modes < 0 || p.Modes > MaxModes:
		return fmt.Errorf("smearing: %d modes; the limit is %d", p.Modes, MaxModes)
	case !isFinite(p.APEAlpha):
		return fmt.Errorf("smearing: the APE alpha is %v; want a finite number", p.APEAlpha)
	case !isFinite(p.GaussKappa):
		return fmt.Errorf("smearing: the Gaussian kappa is %v; want a finite number", p.GaussKappa)
	case math.Abs(1+6*p.GaussKappa) < 1e-6: // -1/6 has no exact decimal form
		return fmt.Errorf("smearing: the Gaussian kappa %v makes the norm 1 + 6 kappa vanish", p.GaussKappa)
	}
	return nil
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
