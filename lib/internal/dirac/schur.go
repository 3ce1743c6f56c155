package dirac

import (
	"fmt"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// Schur is the even-odd form of the operator. With H = A^-1 K, the system D x = b becomes
//
//	M x_e = c_e + H c_o,   x_o = c_o + H x_e,   where c = A^-1 b and M = 1 - H H on the even sites.
type Schur[C simd.Complex] struct {
	sweeper[C]
	inverse [2][]C
	// Odd holds H src between the two halves of M. At other times anyone may use it.
	Odd []C
	// delicate has, by chunk, the odd sites whose inverse is so large that it is kept in double precision too.
	delicate [][]exactInverse
}

// NewSchur derives the even-odd form of d, in the precision of C.
func NewSchur[C simd.Complex](d *Operator, k simd.Kernels[C]) (*Schur[C], error) {
	m := &Schur[C]{sweeper: sweeper[C]{Board: d.Board}.with(k), inverse: perSite[C](d.Half)}
	m.Odd, m.delicate = m.Space.New(), make([][]exactInverse, len(d.order))
	var shared bool
	m.links, shared = any(d.links).([2][]C)
	if !shared {
		m.links = withHalo[C](d.Board)
	}
	slice := d.slice
	return m, parallel.Try(2*d.Times.Places(), func(task int) error {
		parity, first := task%2, task/2*slice
		for n := first * simd.PerSite; !shared && n < (first+slice)*simd.PerSite; n++ {
			m.links[parity][n] = C(d.links[parity][n])
		}
		for i := first; i < min(first+slice, d.Half); i++ {
			blocks := simd.UnpackClover(d.clover[parity][i*simd.PerSite:])
			if !invert(&blocks[0]) || !invert(&blocks[1]) {
				return fmt.Errorf("the clover term at site %v has no inverse; check kappa, csw and the gauge field", d.Coord(parity, i))
			}
			simd.PackClover(m.inverse[parity][i*simd.PerSite:], &blocks)
			if parity == Odd && isDelicate(m.inverse[Odd][i*simd.PerSite:][:simd.PerSite]) {
				exact := exactInverse{site: i % d.chunkSites}
				simd.PackClover(exact.packed[:], &blocks)
				m.delicate[i/d.chunkSites] = append(m.delicate[i/d.chunkSites], exact)
			}
		}
		return nil
	})
}

// With returns the same operator on kernels with no more lanes. The two share Odd.
func (m *Schur[C]) With(k simd.Kernels[C]) *Schur[C] {
	return &Schur[C]{m.with(k), m.inverse, m.Odd[:12*m.slice*m.Times.Places()*k.Lanes], m.delicate}
}

// HopStencil is dst = add + factor H src, onto the sites of one parity.
func (m *Schur[C]) HopStencil(parity int, dst, add []C, factor float64, src []C) *simd.Stencil[C] {
	return &simd.Stencil[C]{
		Out: dst, Add: add, In: src, Factor: factor,
		Links: m.links[parity], BackLinks: m.links[1-parity], Clover: m.inverse[parity],
	}
}

// Hop sets dst = add + factor H src on all sites of one parity. A nil add is zero; dst may be add.
func (m *Schur[C]) Hop(parity int, dst, add []C, factor float64, src []C) {
	m.sweep(parity, m.HopStencil(parity, dst, add, factor, src), nil)
}

// Relaxation is x = H x + source, for the smoother. The source is on the even sites, and the odd ones of x are m.Odd.
func Relaxation(m *Schur[complex64], x, source []complex64, omega float32) *simd.Relaxation {
	return simd.NewRelaxation(m.Space.Kernels, Field[complex64]{x, m.Odd}, m.links, m.inverse, source, omega)
}

// Divide sets x = A^-1 x on the sites of one parity. It runs then as lanes.Operator does.
func (m *Schur[C]) Divide(parity int, x []C, then func(*lanes.Chunk[C])) {
	m.sweep(parity, &simd.Stencil[C]{Out: x, In: x, Clover: m.inverse[parity], Factor: 1}, then)
}

func (m *Schur[C]) sweep(parity int, s *simd.Stencil[C], then func(*lanes.Chunk[C])) []lanes.Scalars {
	var halo lanes.Halo
	if s.Links != nil {
		halo = m.HaloOf(1-parity, s.In)
	}
	// A field larger than the caches is not worth reading in just to overwrite it.
	const cached = 8 << 20
	inPlace := s.Links == nil || s.Add != nil && &s.Add[0] == &s.Out[0]
	s.Stream = then == nil && !inPlace && len(s.Out)*simd.SizeOf[C]() > cached
	if then != nil || halo != nil {
		return m.Space.EachWith(halo, func(c *lanes.Chunk[C]) {
			m.Space.Apply(s, m.part(parity, c))
			if then != nil {
				then(c)
			}
		})
	}
	m.Space.Runs(len(m.order), func(first, end int) {
		m.Space.Apply(s, m.tables[parity].Part(first*m.chunkSites, end*m.chunkSites))
	})
	return nil
}

// Apply sets dst = M src, as lanes.Operator.
func (m *Schur[C]) Apply(dst, src []C, then func(*lanes.Chunk[C])) []lanes.Scalars {
	m.Hop(Odd, m.Odd, nil, 1, src)
	return m.sweep(Even, m.HopStencil(Even, dst, src, -1, m.Odd), then)
}

// ApplyAdjoint sets dst = M^+ src = g5 (1 - K A^-1 K A^-1) g5 src, which gamma5-hermiticity gives.
func (m *Schur[C]) ApplyAdjoint(dst, src []C) {
	m.Space.Each(func(c *lanes.Chunk[C]) {
		c.Copy(dst, src)
		m.gamma5(c.Of(dst))
	})
	m.Divide(Even, dst, nil)
	m.Hop(Odd, m.Odd, nil, 1, dst)
	hop := m.HopStencil(Even, dst, nil, 1, m.Odd)
	hop.Clover = nil
	minus := m.Space.Same(-1)
	m.sweep(Even, hop, func(c *lanes.Chunk[C]) {
		m.gamma5(c.Of(dst))
		c.Axpy(dst, minus, dst, src)
	})
}

// gamma5 negates the lower spins of each site.
func (m *Schur[C]) gamma5(x []C) {
	half := 6 * m.Space.Lanes
	for first := half; first < len(x); first += 2 * half {
		lower := x[first : first+half]
		for i := range lower {
			lower[i] = -lower[i]
		}
	}
}
