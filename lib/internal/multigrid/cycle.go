// Package multigrid is the adaptive aggregation preconditioner of the even-odd system, with two or three levels.
// It follows the method of Frommer et al., arXiv:1303.1377.
//
// The prolongator P spans the pieces, by block and chirality, of test vectors that are rich in low modes.
// Right-hand sides stay in the lanes on all levels, so every transfer is a matrix times a block of vectors.
// P and the coarse operator are kept in 16 bits: they err far less by that than P does in spanning the low modes.
package multigrid

import (
	"sync"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// Vectors is the number of test vectors.
const Vectors = 24

// chiralSize is the number of entries of P on one site and chirality: 6 rows of Vectors columns.
const chiralSize = 6 * Vectors

// Cycle approximates M^-1, which is the even-even part of D^-1 A, by P (P^+ D P)^-1 P^+ A and a smoother.
type Cycle struct {
	m        *dirac.Schur[complex64]
	blocks   *blocks.Partition
	smoother schwarz
	coarse   coarse
	// even is P on the even sites, and clover is A on them, in its order.
	even   prolongator
	clover []complex64
	// chiral lists the places of one chirality on the sites 0, 1, ... of a block.
	chiral  []int32
	scratch *sync.Pool
}

// Bytes is the memory of a cycle on that many lanes, on the rank that needs most.
func Bytes(p *blocks.Partition, lanes int) int64 {
	// Per site: P, the clover term and the order of the even sites, and the smoother's tables.
	const fine = (2*chiralSize*4+simd.PerSite*8+4)/2 + 40
	bytes := int64(p.Fine.SliceVolume()*p.Times.Most())*fine + coarseBytes(p, lanes)
	if next, pays := deeperBlocks(p); pays {
		bytes += int64(p.Coarse.SliceVolume()*(p.Layers.Most()*3+p.Layers.Halo()))*squareSize*4/2 + coarseBytes(next, lanes)
	}
	return bytes
}

func newCycle(d *dirac.Operator, m *dirac.Schur[complex64]) *Cycle {
	blocks := d.Blocks
	c := &Cycle{
		m: m, blocks: blocks, smoother: newSchwarz(d.Board), coarse: newCoarse(blocks).with(m.Space.Kernels),
		even:   newProlongator(d.Board, dirac.Even),
		clover: simd.Spread[complex64](d.Half * simd.PerSite), chiral: simd.Spaced(blocks.Largest().Volume(), 2),
	}
	c.even.use(simd.AllocShorts(c.even.start(blocks.Count())))
	parallel.For(blocks.Count(), func(block int) {
		for n, group := range c.even.of(block) {
			_, clover := d.Site(dirac.Even, int(group/2))
			narrow(c.clover[(c.even.first[block]+n)*simd.PerSite:], clover)
		}
	})
	c.scratch = &sync.Pool{New: func() any { return new(simd.Alloc[complex64]((12*blocks.Largest().Volume() + dof) * simd.MaxLanes)) }}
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

// effort is that of one cycle.
type effort struct {
	// iterations bounds the coarse solve, and cycles counts the smoother's.
	iterations, cycles int
	// boost lengthens the coarse correction, which falls short since P has jumps between the blocks.
	boost float64
}

var (
	solving = effort{iterations: 48, cycles: 3, boost: 1.15}
	// Here a longer coarse solve would take the lowest modes out of the test vectors.
	adapting = effort{iterations: 12, cycles: 2, boost: 1}
)

// coarseReduction is the factor by which a coarse solve reduces its residual.
const coarseReduction = 0.1

func (c *Cycle) apply(dst, src []complex64, e effort) {
	c.eachBlock(c.blocks.Count(), func(block int, scratch []complex64) { c.restrict(block, scratch, src, e.boost) })
	c.coarse.solve(coarseReduction, e.iterations)
	c.m.Space.Spread(c.blocks.Count(), func(block int) { c.prolong(block, dst) })
	c.smooth(dst, src, e.cycles)
}

// eachBlock visits that many blocks, with room for a field on one and for a coarse site.
func (c *Cycle) eachBlock(blocks int, visit func(i int, scratch []complex64)) {
	c.m.Space.Runs(blocks, func(first, end int) {
		scratch, _ := c.scratch.Get().(*[]complex64)
		defer c.scratch.Put(scratch)
		for i := first; i < end; i++ {
			visit(i, *scratch)
		}
	})
}

// restrict sets a site of the coarse field to factor X^-1 P^+ A src.
func (c *Cycle) restrict(block int, scratch, src []complex64, factor float64) {
	k, groups, colour := c.m.Space.Kernels, c.even.of(block), c.blocks.Colour(block)
	size, out := 6*k.Lanes, c.coarse.site(c.coarse.field[colour], block/2)
	if len(groups) == 0 {
		clear(out.Field)
		return
	}
	projected, local := scratch[:dof*k.Lanes], scratch[dof*k.Lanes:][:2*size*len(groups)]
	for n, end := 0, 1; n < len(groups); n, end = end, end+1 {
		for end < len(groups) && groups[end] == groups[end-1]+2 {
			end++
		}
		run := src[int(groups[n])*size:][:2*size*(end-n)]
		k.MulClover(local[2*n*size:], nil, factor, c.clover[(c.even.first[block]+n)*simd.PerSite:], run)
	}
	for sign := range 2 {
		p := c.even.matrix(block, sign)
		p.Ahead = p.Rows * p.Columns // its first columns already touch all of it
		p.MulAdjVec(k, inOrder(projected[sign*Vectors*k.Lanes:]), simd.Vectors{Field: local[sign*size:], At: c.chiral})
	}
	c.coarse.inverse(colour, block/2).MulVec(k, out, inOrder(projected), false)
}

// prolong sets a block of dst to P times its site of the coarse field.
func (c *Cycle) prolong(block int, dst []complex64) {
	k, groups := c.m.Space.Kernels, c.even.of(block)
	in := c.coarse.site(c.coarse.field[c.blocks.Colour(block)], block/2).Field
	for sign := 0; sign < 2 && len(groups) > 0; sign++ {
		p := c.even.matrix(block, sign)
		p.Ahead = 8 * chiralSize
		p.MulVec(k, simd.Vectors{Field: dst[6*sign*k.Lanes:], At: groups}, inOrder(in[sign*Vectors*k.Lanes:]), false)
	}
}
