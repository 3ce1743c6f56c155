// Package accuracy says how far a set of quark fields can be trusted, and passes that on to the sets that are made from it.
package accuracy

import (
	"math"
	"slices"

	"quarkpipe/lib/quark"
)

const (
	// sliceLeeway is the factor by which the residual of a timeslice may exceed the tolerance of the whole solve.
	sliceLeeway = 1000
	// rounding32 is the relative error of a number that is stored in 32 bits.
	rounding32 = 6e-8
)

// SliceTolerance is the default bound on the residual of each timeslice. It leaves a light quark's solve as it is.
func SliceTolerance(tolerance float64) float64 {
	return min(sliceLeeway*tolerance, math.Sqrt(tolerance))
}

// SlicesConverged says that no timeslice is known to miss the SliceTolerance, as it may after qinvert --slice-tol.
func SlicesConverged(h *quark.Header) bool {
	bound := SliceTolerance(h.Tolerance)
	return !slices.ContainsFunc(h.Vectors, func(v quark.Vector) bool { return v.SliceResidual > bound })
}

// stated is the error that a header's tolerance and precision admit.
func stated(h *quark.Header) float64 {
	if h.Precision == 32 {
		return max(h.Tolerance, rounding32)
	}
	return h.Tolerance
}

// Inherit raises the tolerance of a set that would otherwise claim more digits than the one from which it is made.
func Inherit(h, from *quark.Header) {
	if stated(from) > stated(h) {
		h.Tolerance = stated(from)
	}
}

// Continue is Inherit for the sources that continue a propagator. They take one timeslice of it and keep none of its
// residuals, so a timeslice that has not converged counts as the least tolerance that would have allowed it.
func Continue(sources, propagator *quark.Header) {
	Inherit(sources, propagator)
	if SlicesConverged(propagator) {
		return
	}
	for _, v := range propagator.Vectors {
		residual := min(v.SliceResidual, 1)
		sources.Tolerance = max(sources.Tolerance, residual/sliceLeeway, residual*residual)
	}
}
