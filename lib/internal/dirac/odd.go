package dirac

import (
	"math"
	"sync"

	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// OddSolver gives the odd sites of a solution from its even ones, in double precision, so that they need not be kept.
// To save memory it has the inverse of the clover term in single precision only, and refines its result.
type OddSolver struct {
	d       *Operator
	m       *Schur[complex64]
	scratch sync.Pool
}

// NewOddSolver takes an operator and its even-odd form.
func NewOddSolver(d *Operator, m *Schur[complex64]) *OddSolver {
	s := &OddSolver{d: d, m: m}
	s.scratch.New = func() any { return new(simd.Alloc[complex128](d.chunkSites * (simd.PerSite + 12*d.Space.Lanes))) }
	return s
}

// exactInverse is that of the clover term on a site of a chunk.
type exactInverse struct {
	site   int
	packed [simd.PerSite]complex128
}

// isDelicate says whether a step of refinement with this inverse could gain fewer than six digits.
func isDelicate[C simd.Complex](inverse []C) bool {
	const largest = 8
	for _, z := range inverse {
		if z := complex128(z); math.Abs(real(z))+math.Abs(imag(z)) > largest {
			return true
		}
	}
	return false
}

// Solve sets x on the odd sites of a chunk so that A x + rest = 0.
func (s *OddSolver) Solve(c *lanes.Chunk[complex128], x, rest []complex128) {
	const refinements = 2
	scratch, _ := s.scratch.Get().(*[]complex128)
	defer s.scratch.Put(scratch)
	d, first := s.d, s.d.firstSite(c)
	inverse, residual := (*scratch)[:d.chunkSites*simd.PerSite], (*scratch)[d.chunkSites*simd.PerSite:]
	for i, z := range s.m.inverse[Odd][first*simd.PerSite:][:len(inverse)] {
		inverse[i] = complex128(z)
	}
	for _, exact := range s.m.delicate[first/d.chunkSites] {
		copy(inverse[exact.site*simd.PerSite:], exact.packed[:])
	}
	x, rest = c.Of(x), c.Of(rest)
	d.Space.MulClover(x, nil, -1, inverse, rest)
	for range refinements {
		d.Space.MulClover(residual, rest, 1, d.clover[Odd][first*simd.PerSite:], x)
		d.Space.MulClover(x, x, -1, inverse, residual)
	}
}
