package main

import (
	"math"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// warnOfLateTimeslices looks at propagators that were not converged on each timeslice: those of the first release,
// and those of --slice-tol inf. A timeslice that is not well above the residual may be all error.
func warnOfLateTimeslices(propagators []contract.Propagator) error {
	const tolerated = 1e-2
	for _, p := range propagators {
		v := &p.Header.Vectors[0]
		if p.Header.Kind != quark.Propagator || v.SliceResidual > 0 && v.SliceResidual <= 1.0001*math.Sqrt(p.Header.Tolerance) {
			continue
		}
		largest, least, leastTime := 0.0, math.Inf(1), 0
		slice := make([]lattice.Spinor, p.Header.Gauge.Extents.SliceVolume())
		for _, t := range v.Times {
			if err := p.Read(0, t, slice); err != nil {
				return err
			}
			norm := normOf(slice)
			largest = max(largest, norm)
			if norm < least && !p.Header.Action.VanishesOn(p.Header.Gauge.Extents, t) {
				least, leastTime = norm, t
			}
		}
		if v.Residual*largest > tolerated*least {
			cli.Warnf("%s was solved only to a global residual of %.1g, and falls to %.1g of its size at timeslice %d: "+
				"its late timeslices may be wrong. Delete it, and solve it again", p.Name, v.Residual, least/largest, leastTime)
		}
	}
	return nil
}

func normOf(slice []lattice.Spinor) float64 {
	var sum float64
	for site := range slice {
		for i := range 12 {
			z := slice[site][i/3][i%3]
			sum += real(z)*real(z) + imag(z)*imag(z)
		}
	}
	return math.Sqrt(sum)
}
