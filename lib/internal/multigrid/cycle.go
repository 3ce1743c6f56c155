// Package multigrid is the two-level adaptive aggregation preconditioner of the even-odd system.
//
// The prolongator P spans the pieces, by block and chirality, of test vectors that are rich in low modes.
// Right-hand sides stay in the lanes on both levels, so every transfer is a matrix times a block of vectors.
package multigrid

import (
	"sync"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// Vectors is the number of test vectors.
const Vectors = 24

// rowsSize is the number of entries of P on one site: 12 rows of Vectors columns.
const rowsSize = 12 * Vectors

// Cycle approximates M^-1, which is the even-even part of D^-1 A, by P (P^+ D P)^-1 P^+ A and a smoother.
type Cycle struct {
	m        *dirac.Schur[complex64]
	blocks   partition
	smoother *schwarz
	coarse   coarse
	// p and clover are P and A on the even sites, in the order of even.
	even      ordering
	p, clover []complex64
	// inPlace is the table of the sites 0, 1, ... of a block.
	inPlace simd.Table
	scratch *sync.Pool
}

func newCycle(d *dirac.Operator, m *dirac.Schur[complex64]) *Cycle {
	blocks := newPartition(d.Extents)
	c := &Cycle{
		m: m, blocks: blocks, smoother: newSchwarz(d.Board, blocks), coarse: newCoarse(blocks).with(m.Space.Kernels),
		even: blocks.order(dirac.Even), p: simd.Alloc[complex64](d.Half * rowsSize), clover: simd.Alloc[complex64](d.Half * simd.PerSite),
	}
	parallel.For(blocks.coarse.Volume(), func(block int) {
		for n, i := range c.even.of(block) {
			_, clover := d.Site(dirac.Even, int(i))
			narrow(c.clover[(c.even.first[block]+n)*simd.PerSite:], clover)
		}
	})
	var sites []simd.Site
	for block := range blocks.coarse.Volume() {
		for len(sites) < len(c.even.of(block)) {
			sites = append(sites, simd.Site{At: int32(len(sites))})
		}
	}
	c.inPlace = simd.NewTable(sites)
	c.scratch = &sync.Pool{New: func() any { return new(simd.Alloc[complex64](max(12*len(sites), dof) * simd.MaxLanes)) }}
	return c
}

func narrow(dst []complex64, src []complex128) {
	for i, z := range src {
		dst[i] = complex64(z)
	}
}

// With returns the same cycle on another view of its operator.
func (c *Cycle) With(m *dirac.Schur[complex64]) *Cycle {
	view := *c
	view.m, view.coarse = m, c.coarse.with(m.Space.Kernels)
	return &view
}

// Apply sets dst to roughly M^-1 src.
func (c *Cycle) Apply(dst, src []complex64) { c.apply(dst, src, solving) }

// effort bounds the iterations of the coarse solve, and counts the smoother's sweeps on a block.
type effort struct{ iterations, sweeps int }

var (
	// On a light quark, a further outer iteration gains more than a longer coarse solve.
	solving = effort{iterations: 2 * coarseRestart, sweeps: 3}
	// Here a longer coarse solve would turn all test vectors into the same few modes.
	adapting = effort{iterations: 8, sweeps: 2}
)

func (c *Cycle) apply(dst, src []complex64, e effort) {
	c.eachBlock(func(block int, local []complex64) { c.restrict(block, local, src) })
	c.coarse.solve(e.iterations)
	c.eachBlock(func(block int, local []complex64) { c.prolong(block, local, dst) })
	c.smoother.smooth(c.m, dst, src, e.sweeps)
}

// eachBlock visits the blocks, with room for a field on the even sites of one.
func (c *Cycle) eachBlock(visit func(block int, local []complex64)) {
	c.m.Space.Spread(c.blocks.coarse.Volume(), func(block int) {
		local, _ := c.scratch.Get().(*[]complex64)
		defer c.scratch.Put(local)
		visit(block, *local)
	})
}

// chirality returns one chirality of the rows of P on some sites. It prefetches what follows them.
func chirality(rows []complex64, sites, sign int) *simd.Matrix {
	half := rowsSize / 2
	return &simd.Matrix{Data: rows[sign*half:], Rows: 6 * sites, Columns: Vectors, Chiral: true, Ahead: (2*sites + sign*(sites-1)) * half}
}

// restrict sets a site of the coarse field to X^-1 P^+ A src.
func (c *Cycle) restrict(block int, local, src []complex64) {
	k, sites, first := c.m.Space.Kernels, c.even.of(block), c.even.first[block]
	size, colour := 12*k.Lanes, c.blocks.colour(block)
	out := c.coarse.site(c.coarse.field[colour], block/2)
	if len(sites) == 0 {
		clear(out)
		return
	}
	for n, i := range sites {
		copy(local[n*size:][:size], src[int(i)*size:])
	}
	k.Apply(&simd.Stencil[complex64]{Out: local, In: local, Clover: c.clover[first*simd.PerSite:], Factor: 1}, c.inPlace.Prefix(len(sites)))
	for sign := range 2 {
		chirality(c.p[first*rowsSize:], len(sites), sign).MulAdjVec(k, out[sign*Vectors*k.Lanes:], local[sign*size/2:])
	}
	copy(local, out)
	inverse := c.coarse.matrix(colour, block/2, directions)
	inverse.MulVec(k, out, local, false)
}

// prolong sets a block of dst to P times its site of the coarse field.
func (c *Cycle) prolong(block int, local, dst []complex64) {
	k, sites := c.m.Space.Kernels, c.even.of(block)
	size, in := 12*k.Lanes, c.coarse.site(c.coarse.field[c.blocks.colour(block)], block/2)
	if len(sites) == 0 {
		return
	}
	for sign := range 2 {
		chirality(c.p[c.even.first[block]*rowsSize:], len(sites), sign).MulVec(k, local[sign*size/2:], in[sign*Vectors*k.Lanes:], false)
	}
	for n, i := range sites {
		copy(dst[int(i)*size:][:size], local[n*size:])
	}
}
