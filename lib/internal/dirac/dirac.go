// Package dirac applies the Wilson-clover operator to fields with right-hand sides in the lanes:
//
//	D = A - K,   K = kappa sum_mu (1 - g_mu) U_mu(x) d(x+mu) + (1 + g_mu) U_mu(x-mu)^+ d(x-mu),
//
// where A is the clover term. K joins sites of opposite parity. Its links carry all else that an action has:
// kappa, the anisotropy, stout smearing and the boundary. So every action runs on the same kernels.
package dirac

import (
	"cmp"

	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Field holds the even and the odd sites of a spinor field.
type Field[C simd.Complex] [2][]C

// Params define the operator on a gauge field.
type Params struct {
	quark.Action
	// TimeSign multiplies the links that leave the last timeslice: -1 makes the quarks antiperiodic.
	TimeSign float64
}

// hopping gives the factors of the links that leave a timeslice. None joins an open boundary to anything.
func (p Params) hopping(e lattice.Extents, t int) [4]float64 {
	space, time := p.Kappa*cmp.Or(p.SpaceHopping, 1), p.Kappa
	switch {
	case p.VanishesOn(e, t):
		space, time = 0, 0
	case p.VanishesOn(e, t+1):
		time = 0
	case t == e[lattice.T]-1:
		time *= p.TimeSign
	}
	return [4]float64{space, space, space, time}
}

// sweeper holds what the stencils of one precision share.
type sweeper[C simd.Complex] struct {
	*Board
	// Space is that of the sites of one parity.
	Space *lanes.Space[C]
	links [2][]C
}

func (s sweeper[C]) with(k simd.Kernels[C]) sweeper[C] {
	s.Space = lanes.NewSpace(k, 12*s.chunkSites, s.order, s.Times)
	return s
}

func perSite[C simd.Complex](sites int) [2][]C {
	return [2][]C{simd.Spread[C](sites * simd.PerSite), simd.Spread[C](sites * simd.PerSite)}
}

// part returns the sites of a chunk.
func (s *sweeper[C]) part(parity int, c *lanes.Chunk[C]) simd.Table {
	return s.tables[parity].Part(c.Visit*s.chunkSites, (c.Visit+1)*s.chunkSites)
}

// firstSite is the number of the site with which a chunk begins.
func (s *sweeper[C]) firstSite(c *lanes.Chunk[C]) int { return c.Place * s.chunkSites }

// Operator is D in double precision.
type Operator struct {
	sweeper[complex128]
	clover [2][]complex128
}

// New builds the operator on a rank's part of a field with even extents: its own timeslices and its halo, which is filled.
func New(f *gauge.Field, times ranks.Split, p Params, k simd.Kernels[complex128]) *Operator {
	f = stout(f, times, p.Action)
	e := lattice.Extents{f.Extents[0], f.Extents[1], f.Extents[2], times.Total()}
	b := newBoard(blocks.Of(e).On(times))
	d := &Operator{sweeper[complex128]{Board: b, links: withHalo[complex128](b)}.with(k), perSite[complex128](b.Half)}
	parallel.For(times.Places(), func(place int) {
		t := times.Time(place)
		links, factors := f.Slice(place), p.hopping(e, t)
		b.eachAt(place, func(n, parity, i int) {
			scaled := d.links[parity][i*simd.PerSite:][:0]
			for mu, factor := range factors {
				for row := range 3 {
					for _, z := range &links[n][mu][row] {
						scaled = append(scaled, complex(factor*real(z), factor*imag(z)))
					}
				}
			}
			if i < b.Half {
				diagonal := cloverAt(f, place*len(links)+n, p.Action, e, t)
				simd.PackClover(d.clover[parity][i*simd.PerSite:], &diagonal)
			}
		})
	})
	return d
}

// With returns the same operator on other kernels.
func (d *Operator) With(k simd.Kernels[complex128]) *Operator { return &Operator{d.with(k), d.clover} }

// Site returns the links, with kappa and the boundary sign, and the packed clover term of site i of a parity.
func (d *Operator) Site(parity, i int) (links, clover []complex128) {
	return d.links[parity][i*simd.PerSite:][:simd.PerSite], d.clover[parity][i*simd.PerSite:][:simd.PerSite]
}

// Hop sets the piece of a chunk to dst = -K src, on the sites of one parity. At an edge it reads the halo of src.
func (d *Operator) Hop(c *lanes.Chunk[complex128], parity int, dst, src []complex128) {
	hop := simd.Stencil[complex128]{Out: dst, In: src, Links: d.links[parity], BackLinks: d.links[1-parity], Factor: -1}
	d.Space.Apply(&hop, d.part(parity, c))
}

// AddClover adds A x to the piece of a chunk in dst, on the sites of one parity.
func (d *Operator) AddClover(c *lanes.Chunk[complex128], parity int, dst, x []complex128) {
	d.Space.MulClover(c.Of(dst), c.Of(dst), 1, d.clover[parity][d.firstSite(c)*simd.PerSite:], c.Of(x))
}
