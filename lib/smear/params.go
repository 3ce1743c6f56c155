// Package smear applies Gaussian smearing on APE-smeared spatial links.
package smear

import (
	"fmt"
	"math"
)

const maxSteps = 100_000

// Params define the smearing S. The zero value is no smearing.
type Params struct {
	APESteps   int
	APEAlpha   float64
	GaussSteps int
	GaussKappa float64
}

// Active says whether S differs from 1.
func (p Params) Active() bool { return p.GaussSteps > 0 && p.GaussKappa != 0 }

// Check refuses parameters that define no smearing.
func (p Params) Check() error {
	switch {
	case p.APESteps < 0 || p.APESteps > maxSteps:
		return fmt.Errorf("smearing: %d APE steps; want 0 to %d", p.APESteps, maxSteps)
	case p.GaussSteps < 0 || p.GaussSteps > maxSteps:
		return fmt.Errorf("smearing: %d Gaussian steps; want 0 to %d", p.GaussSteps, maxSteps)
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
