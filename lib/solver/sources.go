package solver

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
)

// solve is D x = scale b, where the power of two makes the largest entry of b about 1.
type solve struct {
	// source has the rank's own timeslices of b, and given marks those of all ranks.
	source Source
	given  []bool
	scale  float64
	// norm is |scale b|, and residual is |scale b - D x| / norm.
	norm, residual float64
	iterations     int
	slices         timeslices
}

// sliceSize is that of a source on a timeslice: its largest entry, and its squared norm with the scale for that.
type sliceSize struct {
	given          bool
	largest, norm2 float64
}

// leastSource is the entry below which a solution would lose digits among the denormal numbers.
const leastSource = 1e-280

func (s *Solver) newSolves(sources []Source, kept [][]int) ([]solve, error) {
	e, times := s.d.Extents, s.d.Times
	solves, sizes := make([]solve, len(sources)), make([]sliceSize, len(sources)*times.Total())
	err := parallel.Try(len(sources), func(i int) error {
		solves[i].source = maps.Clone(sources[i])
		for t, slice := range sources[i] {
			switch {
			case s.options.Action.VanishesOn(e, t):
				delete(solves[i].source, t)
			case !times.Holds(t) || len(slice) != e.SliceVolume():
				return fmt.Errorf("source %d of the batch: %d sites at t = %d are not a timeslice of lattice %v", i, len(slice), t, e)
			default:
				sizes[i*times.Total()+t] = sizeOfSlice(slice)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	ranks.Merge(times, sizes)
	for i := range solves {
		one := &solves[i]
		if err := one.rescale(sizes[i*times.Total():][:times.Total()]); err != nil {
			return nil, fmt.Errorf("source %d of the batch: %w", i, err)
		}
		one.slices.kept = s.reached(one.given)
		if kept != nil && kept[i] != nil {
			one.slices.kept = slices.DeleteFunc(one.slices.kept, func(t int) bool { return !slices.Contains(kept[i], t) })
		}
	}
	return solves, nil
}

func sizeOfSlice(slice []lattice.Spinor) sliceSize {
	size := sliceSize{given: true}
	eachNumber(slice, func(z complex128) { size.largest = max(size.largest, math.Abs(real(z)), math.Abs(imag(z))) })
	scale := scaleFor(size.largest)
	eachNumber(slice, func(z complex128) {
		z = times(scale, z)
		size.norm2 += real(z)*real(z) + imag(z)*imag(z)
	})
	return size
}

// scaleFor is the power of two that makes an entry about 1.
func scaleFor(largest float64) float64 { return math.Ldexp(1, -math.Ilogb(max(largest, leastSource))) }

// rescale takes the sizes of all timeslices.
func (one *solve) rescale(sizes []sliceSize) error {
	var largest, norm2 float64
	for _, size := range sizes {
		one.given, largest = append(one.given, size.given), max(largest, size.largest)
	}
	switch {
	case !(largest <= math.MaxFloat64):
		return errors.New("it holds NaN or infinity")
	case largest == 0:
		one.scale = 1
		return nil
	case largest < leastSource:
		return fmt.Errorf("its largest entry is %g; the least that can be solved for is %g", largest, leastSource)
	}
	one.scale, one.residual = scaleFor(largest), 1
	for _, size := range sizes {
		ratio := one.scale / scaleFor(size.largest)
		norm2 += ratio * ratio * size.norm2
	}
	one.norm = math.Sqrt(norm2)
	return nil
}

func eachNumber(slice []lattice.Spinor, visit func(complex128)) {
	for site := range slice {
		for i := range 12 {
			visit(slice[site][i/3][i%3])
		}
	}
}
