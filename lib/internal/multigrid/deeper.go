package multigrid

import (
	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// deeper joins the coarse level to a third, whose sites are blocks of about 2^4 of its own.
// Without it the iterations of a coarse solve grow with the volume, as the lowest mode falls.
type deeper struct {
	blocks *blocks.Partition
	// evens lists the even coarse sites of each block.
	evens [][]int
	// prolongation has a square P for each coarse site, and restriction P^+ X for each even one.
	prolongation, restriction simd.Shorts
	coarse                    coarse
}

const (
	// The third level reduces its residual by this factor, in at most so many iterations.
	deeperReduction, deeperIterations = 0.2, 24
	// cycleCost is that of a coarse iteration with the third level, in those without.
	cycleCost = 3
)

// deeperBlocks returns the blocks of a coarse lattice, and says whether they make a level that pays.
func deeperBlocks(p *blocks.Partition) (_ *blocks.Partition, pays bool) {
	const leastSites, leastRatio = 256, 12
	next := blocks.OfEdge(p.Coarse, 2)
	return next.On(p.Layers), p.Coarse.Volume() >= max(leastSites, leastRatio*next.Coarse.Volume())
}

// deepen adds the third level to a coarse one that still holds X and Y. It takes over the squares
// whose first columns are the test vectors on each coarse site, and which have room for a layer more.
func (c *coarse) deepen(p *blocks.Partition, vectors simd.Shorts, count int) {
	next, _ := deeperBlocks(p)
	d := &deeper{
		blocks: next, evens: make([][]int, next.Count()), coarse: newCoarse(next).with(c.space.Kernels),
		prolongation: vectors, restriction: simd.AllocShorts(p.Count() / 2 * squareSize),
	}
	parallel.For(next.Count(), func(block int) { d.span(p, block, count) })
	if layer := p.Coarse.SliceVolume() * squareSize; !c.times.IsWhole() {
		c.times.Start(ranks.ShiftCopy(c.times, ranks.Backward, vectors.From(p.Count()*squareSize).Memory(layer), vectors.Memory(layer))...)()
	}
	parallel.For(next.Count(), func(block int) { d.project(c, p, block) })
	d.coarse.handOver(next)
	d.coarse.divide(next)
	c.deeper = d
}

// span replaces the test vectors on a block's sites by P.
func (d *deeper) span(above *blocks.Partition, block, count int) {
	sites := d.blocks.Sites(block)
	vectors, grams := make([]dense.Matrix, len(sites)), [2]dense.Matrix{dense.New(count, count), dense.New(count, count)}
	for n, c := range sites {
		vectors[n] = readSquare(squareOf(d.prolongation, above.At(c)), 0)
		for sign, gram := range grams {
			v := vectors[n].Part(sign*Vectors, 0, Vectors, count)
			gram.Add(v.Adjoint(), v)
		}
	}
	weights := [2]dense.Matrix{basisWeights(grams[0]), basisWeights(grams[1])}
	for n, c := range sites {
		p := dense.New(dof, dof)
		for sign, w := range weights {
			chiral(p, sign).Add(vectors[n].Part(sign*Vectors, 0, Vectors, count), w)
		}
		writeSquare(squareOf(d.prolongation, above.At(c)), 0, 0, p)
	}
}

// chiral is the part of a square within one chirality. P has no other.
func chiral(m dense.Matrix, sign int) dense.Matrix {
	return m.Part(sign*Vectors, sign*Vectors, Vectors, Vectors)
}

// project is that of the builder, for a block of the coarse sites of c.
func (d *deeper) project(c *coarse, above *blocks.Partition, block int) {
	x, inner := dense.New(dof, dof), dense.New(dof, dof)
	ahead := [4]dense.Matrix{dense.New(dof, dof), dense.New(dof, dof), dense.New(dof, dof), dense.New(dof, dof)}
	corner, edges := d.blocks.Corner(block), d.blocks.Edges(block)
	for _, at := range d.blocks.Sites(block) {
		site, parity := above.At(at), at.Parity()
		p := readSquare(squareOf(d.prolongation, site), 0)
		restriction := restricted(p, readSquare(c.inverse(parity, site/2), 0))
		addProlonged(x, restriction, p)
		if parity == 0 {
			d.evens[block] = append(d.evens[block], site)
			writeSquare(squareOf(d.restriction, site/2), 0, 0, restriction)
		}
		for mu, sum := range ahead {
			if at[mu] < corner[mu]+edges[mu]-1 {
				sum = inner
			}
			beyond := readSquare(squareOf(d.prolongation, above.Neighbour(site, mu)), 0)
			addProlonged(sum, restricted(p, readSquare(c.hopping(parity, site/2), mu)), beyond)
		}
	}
	cmplxs.Sub(x.Data, inner.Data)
	cmplxs.Sub(x.Data, gamma5Adjoint(inner).Data)
	d.coarse.set(d.blocks, block, x, ahead)
}

// restricted returns p^+ m.
func restricted(p, m dense.Matrix) dense.Matrix {
	result := dense.New(dof, dof)
	for sign := range 2 {
		result.Part(sign*Vectors, 0, Vectors, dof).Add(chiral(p, sign).Adjoint(), m.Part(sign*Vectors, 0, Vectors, dof))
	}
	return result
}

// addProlonged adds m p to sum.
func addProlonged(sum, m, p dense.Matrix) {
	for sign := range 2 {
		sum.Part(0, sign*Vectors, dof, Vectors).Add(m.Part(0, sign*Vectors, dof, Vectors), chiral(p, sign))
	}
}

// cycle sets dst to roughly the solution for src on the even sites of c: that of the third level, and one Gauss-Seidel sweep.
func (c *coarse) cycle(dst, src []complex64) {
	d, k := c.deeper, c.space.Kernels
	next := &d.coarse
	c.space.Spread(len(d.evens), func(block int) {
		colour := d.blocks.Colour(block)
		sum := next.site([2][]complex64{next.r, next.odd}[colour], block/2) // which are free until the solve
		clear(sum.Field)
		for _, site := range d.evens[block] {
			squareOf(d.restriction, site/2).MulVec(k, sum, c.site(src, site/2), true)
		}
		next.inverse(colour, block/2).MulVec(k, next.site(next.field[colour], block/2), sum, false)
	})
	next.solve(deeperReduction, deeperIterations)
	c.space.Spread(len(d.evens), func(block int) {
		for _, site := range d.evens[block] {
			squareOf(d.prolongation, site).MulVec(k, c.site(dst, site/2), next.site(next.field[d.blocks.Colour(block)], block/2), false)
		}
	})
	c.hopToOdd(dst)
	c.eachFrom(c.odd, func(site *lanes.Chunk[complex64]) {
		site.Copy(dst, src)
		c.hop(0, site.Place, dst, c.odd, true)
	})
}
