package solver

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// A batch has the fields that BiCGStab needs, and one for each of two packs.
const (
	workFields  = refineFields + krylov.BiCGStabFields
	batchFields = workFields + 2
)

// batch is the double-precision state of the solves that run together.
type batch struct {
	options *Options
	path    simd.Path
	d       *dirac.Operator
	odd     *dirac.OddSolver
	// fields are those of the refiner and its iteration, in single precision.
	fields [][]complex64
	// A pack is a field with as many solves as double precision has lanes. Its odd sites follow from its even ones,
	// and lie in one of the last fields: they last from a measurement until the next iteration.
	packs  []dirac.Field[complex128]
	solves []solve
}

func (s *Solver) newBatch(sources []Source, kept [][]int) (*batch, error) {
	b := &batch{options: &s.options, path: s.layout.pathFor(len(sources))}
	b.d = s.d.With(simd.For[complex128](b.path))
	fields := s.pool.Fields(s.m.With(simd.For[complex64](b.path)).Space, batchFields)
	b.odd, b.fields = dirac.NewOddSolver(b.d, s.m), fields[:workFields]
	var err error
	b.solves, err = s.newSolves(sources, kept)
	if err != nil {
		return nil, err
	}
	for pack := 0; pack*b.d.Space.Lanes < len(sources); pack++ {
		b.packs = append(b.packs, dirac.Field[complex128]{simd.AsDouble(fields[workFields+pack]), simd.AsDouble(fields[workFields-1-pack])})
	}
	b.clear()
	return b, nil
}

// clear sets the solutions to zero.
func (b *batch) clear() {
	b.d.Space.Each(func(c *lanes.Chunk[complex128]) {
		for _, x := range b.packs {
			c.Clear(x[dirac.Even])
		}
	})
}

func times(a float64, z complex128) complex128 { return complex(a*real(z), a*imag(z)) }

func (b *batch) done(one *solve) bool {
	return one.residual <= b.options.Tolerance && one.slices.worst() <= b.options.sliceTolerance()
}

func (b *batch) solved() bool {
	return !slices.ContainsFunc(b.solves, func(one solve) bool { return !b.done(&one) })
}

// shortfall describes the worst residual of a batch that is not solved, and gives the tolerance that it misses.
func (b *batch) shortfall() (residual string, tolerance float64) {
	var global, onSlice float64
	for _, one := range b.solves {
		global, onSlice = max(global, one.residual), max(onSlice, one.slices.worst())
	}
	if global > b.options.Tolerance {
		return fmt.Sprintf("%.2g", global), b.options.Tolerance
	}
	return fmt.Sprintf("%.2g of the solution on one timeslice", onSlice), b.options.sliceTolerance()
}

// exhausted says whether an unfinished solve has used up its iterations.
func (b *batch) exhausted() bool {
	return slices.ContainsFunc(b.solves, func(one solve) bool {
		return !b.done(&one) && one.iterations >= b.options.MaxIterations
	})
}

// inPack returns the solves in the lanes of a pack.
func (b *batch) inPack(pack int) []solve {
	n := b.d.Space.Lanes
	return b.solves[pack*n : min((pack+1)*n, len(b.solves))]
}

// Solution is one solved source.
type Solution struct {
	// Residual is the true |b - D x| / |b|, or 0 for b = 0.
	Residual   float64
	Iterations int
	// SliceResidual is the largest |b - D x| / |x| of those timeslices that Options.SliceTolerance bounds.
	SliceResidual float64

	d     *dirac.Operator
	pack  dirac.Field[complex128]
	lane  int
	scale float64
}

func (b *batch) solutions() ([]Solution, error) {
	solutions, n := make([]Solution, len(b.solves)), b.d.Space.Lanes
	for i, one := range b.solves {
		if err := one.slices.checkRange(); err != nil && !math.IsInf(b.options.SliceTolerance, 1) {
			return nil, err
		}
		solutions[i] = Solution{one.residual, one.iterations, min(one.slices.worst(), math.MaxFloat64), b.d, b.packs[i/n], i % n, 1 / one.scale}
	}
	return solutions, nil
}

// Slice fills dst, which has the sites of a timeslice, with timeslice t. It is safe from several goroutines.
func (x *Solution) Slice(t int, dst []lattice.Spinor) {
	n := x.d.Space.Lanes
	x.d.EachOfSlice(t, func(site, parity, i int) {
		from := x.pack[parity][12*i*n+x.lane:]
		for spin := range 4 {
			for colour := range 3 {
				dst[site][spin][colour] = times(x.scale, from[(3*spin+colour)*n])
			}
		}
	})
}
