package multigrid

import (
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

const (
	// dof is the number of components on a coarse site, indexed Vectors chirality + test vector.
	dof    = 2 * Vectors
	groups = dof / simd.Step
	// A coarse site is joined along each direction of Partition.Neighbour.
	directions = 8
	// gap parts the matrices of two sites, so that neither's numbers depend on the other's.
	gap                 = 16
	hopSize, squareSize = directions*dof*dof + gap, dof*dof + gap
)

// coarseRestart is short, since a coarse spectrum fills a disc: more directions save no iterations.
const coarseRestart = 4

// coarse is the operator P^+ D P = X - Y, where X acts within a site and Y joins neighbours.
// Its even-odd form is that of dirac.Schur, with H = X^-1 Y.
type coarse struct {
	// hops and inverses hold H and X^-1 of the sites of each parity. The columns of H run through all directions,
	// and neighbours says where their vectors are.
	hops, inverses [2]simd.Shorts
	neighbours     [2][][directions * groups]int32
	pool           *lanes.Pool[complex64]
	times          ranks.Split
	// ahead has Y behind of the sites on the next rank's first timeslice, from set until handOver.
	ahead simd.Shorts
	// deeper is nil on the last level.
	deeper *deeper

	// What follows depends on the kernels.
	space *lanes.Space[complex64]
	// field is a right-hand side, and then its solution.
	field  [2][]complex64
	odd, r []complex64
	work   [][]complex64
}

func newCoarse(p *blocks.Partition) coarse {
	c := coarse{pool: new(lanes.Pool[complex64]), times: p.Layers}
	if !c.times.IsWhole() {
		c.ahead = simd.AllocShorts(p.Coarse.SliceVolume() * squareSize)
	}
	half := p.Count() / 2
	for parity := range 2 {
		c.hops[parity], c.inverses[parity] = simd.AllocShorts(half*hopSize), simd.AllocShorts(half*squareSize)
		c.neighbours[parity] = make([][directions * groups]int32, half)
		for i := range half {
			for direction := range directions {
				neighbour := p.Neighbour(p.Block(parity, i), direction) / 2
				for group := range groups {
					c.neighbours[parity][i][direction*groups+group] = int32(neighbour*groups + group)
				}
			}
		}
	}
	return c
}

// coarseBytes is the memory of a level.
func coarseBytes(p *blocks.Partition, lanes int) int64 {
	own, halo, fields := p.Layers.Most(), p.Layers.Halo(), (4+2*coarseRestart)*dof*lanes*8/2
	return int64(p.Coarse.SliceVolume()) * int64(own*((hopSize+squareSize+directions*groups)*4+fields)+halo*(fields+squareSize*4*3/2))
}

func (c coarse) with(k simd.Kernels[complex64]) coarse {
	c.space = lanes.NewSpace(k, dof, lanes.EdgesLast(lanes.InOrder(len(c.neighbours[0])), c.times), c.times).Threaded()
	fields := c.pool.Fields(c.space, 4+2*coarseRestart)
	c.field, c.odd, c.r, c.work = [2][]complex64(fields), fields[2], fields[3], fields[4:]
	if c.deeper != nil {
		view := *c.deeper
		view.coarse = view.coarse.with(k)
		c.deeper = &view
	}
	return c
}

// hopping returns H on site i.
func (c *coarse) hopping(parity, i int) *simd.Matrix {
	return &simd.Matrix{Shorts: c.hops[parity].From(i * hopSize), Rows: dof, Columns: directions * dof, Ahead: simd.Step * directions * dof}
}

// inverse returns X^-1 on site i.
func (c *coarse) inverse(parity, i int) *simd.Matrix { return squareOf(c.inverses[parity], i) }

// squareOf returns the i-th of some matrices on a coarse site.
func squareOf(matrices simd.Shorts, i int) *simd.Matrix {
	return &simd.Matrix{Shorts: matrices.From(i * squareSize), Rows: dof, Columns: dof, Ahead: squareSize}
}

var siteGroups = simd.Spaced(groups, 1)

// inOrder is the vectors of a coarse site, or of one chirality of it, that begin x.
func inOrder(x []complex64) simd.Vectors { return simd.Vectors{Field: x, At: siteGroups} }

// site returns the part of a field on site i.
func (c *coarse) site(x []complex64, i int) simd.Vectors {
	return inOrder(x[i*dof*c.space.Lanes:][:dof*c.space.Lanes])
}

// hop sets site i of dst to H src, or adds that.
func (c *coarse) hop(parity, i int, dst, src []complex64, add bool) {
	c.hopping(parity, i).MulVec(c.space.Kernels, c.site(dst, i), simd.Vectors{Field: src, At: c.neighbours[parity][i][:]}, add)
}

// eachFrom is Each for a body that hops from src.
func (c *coarse) eachFrom(src []complex64, body func(site *lanes.Chunk[complex64])) []lanes.Scalars {
	return c.space.EachWith(ranks.FillHalo(c.times, src), body)
}

// hopToOdd sets odd = H src.
func (c *coarse) hopToOdd(src []complex64) {
	c.eachFrom(src, func(site *lanes.Chunk[complex64]) { c.hop(1, site.Place, c.odd, src, false) })
}

// Apply sets dst = (1 - H H) src on the even sites, as lanes.Operator.
func (c *coarse) Apply(dst, src []complex64, then func(*lanes.Chunk[complex64])) []lanes.Scalars {
	c.hopToOdd(src)
	minus := c.space.Same(-1)
	return c.eachFrom(c.odd, func(site *lanes.Chunk[complex64]) {
		c.hop(0, site.Place, dst, c.odd, false)
		site.Axpy(dst, minus, dst, src)
		if then != nil {
			then(site)
		}
	})
}

// solve replaces field, which holds X^-1 times a right-hand side, by a solution with that much less residual.
// It gives up after the work of so many iterations without a deeper level.
func (c *coarse) solve(reduction float64, iterations int) {
	var cycle krylov.Preconditioner[complex64]
	if c.deeper != nil {
		cycle, iterations = c.cycle, iterations/cycleCost
	}
	goal := krylov.Goal{MaxIterations: iterations}
	for lane := range goal.Reduction {
		goal.Reduction[lane] = reduction
	}
	even, odd := c.field[0], c.field[1]
	c.eachFrom(odd, func(site *lanes.Chunk[complex64]) {
		site.Copy(c.r, even)
		c.hop(0, site.Place, c.r, odd, true)
	})
	krylov.GCR(c.space, c, cycle, even, c.r, c.work, goal)
	c.eachFrom(even, func(site *lanes.Chunk[complex64]) { c.hop(1, site.Place, odd, even, true) })
}
