package multigrid

import (
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

const (
	// dof is the number of components on a coarse site, indexed Vectors chirality + test vector.
	dof = 2 * Vectors
	// A coarse site has a matrix for each direction of partition.neighbour, and then one of its own.
	directions = 8
	matrixSize = dof * dof
	siteSize   = (directions + 1) * matrixSize
	// A coarse solve need only reduce its residual by this factor.
	coarseReduction = 0.1
	coarseRestart   = 12
)

// coarse is the operator P^+ D P = X - Y, where X acts within a site and Y joins neighbours.
// Its even-odd form is that of dirac.Schur, with H = X^-1 Y.
type coarse struct {
	// matrices holds H and X^-1 of the sites of each parity.
	matrices   [2][]complex64
	neighbours [2][][directions]int32
	pool       *lanes.Pool[complex64]

	// What follows depends on the kernels.
	space *lanes.Space[complex64]
	// field is a right-hand side, and then its solution.
	field  [2][]complex64
	odd, r []complex64
	work   [][]complex64
}

func newCoarse(p partition) coarse {
	c := coarse{pool: new(lanes.Pool[complex64])}
	half := p.coarse.Volume() / 2
	for parity := range 2 {
		c.matrices[parity], c.neighbours[parity] = simd.Alloc[complex64](half*siteSize), make([][directions]int32, half)
		for i := range half {
			for direction := range directions {
				c.neighbours[parity][i][direction] = int32(p.neighbour(p.block(parity, i), direction) / 2)
			}
		}
	}
	return c
}

func (c coarse) with(k simd.Kernels[complex64]) coarse {
	c.space = lanes.NewSpace(k, dof, lanes.InOrder(len(c.neighbours[0])))
	fields := c.pool.Fields(c.space, 4+2*coarseRestart)
	c.field, c.odd, c.r, c.work = [2][]complex64(fields), fields[2], fields[3], fields[4:]
	return c
}

// matrix returns H along a direction, or X^-1 for the one past the last.
func (c *coarse) matrix(parity, i, direction int) simd.Matrix {
	return simd.Matrix{Data: c.matrices[parity][i*siteSize+direction*matrixSize:][:matrixSize], Rows: dof, Columns: dof, Ahead: matrixSize / 2}
}

// site returns the part of a field on site i.
func (c *coarse) site(x []complex64, i int) []complex64 {
	return x[i*dof*c.space.Lanes:][:dof*c.space.Lanes]
}

// hop sets site i of dst to H src, or adds that.
func (c *coarse) hop(parity, i int, dst, src []complex64, add bool) {
	for direction, from := range c.neighbours[parity][i] {
		m := c.matrix(parity, i, direction)
		m.MulVec(c.space.Kernels, c.site(dst, i), c.site(src, int(from)), add || direction > 0)
	}
}

// Apply sets dst = (1 - H H) src on the even sites, as lanes.Operator.
func (c *coarse) Apply(dst, src []complex64, then func(*lanes.Chunk[complex64])) []lanes.Scalars {
	c.space.Each(func(site *lanes.Chunk[complex64]) { c.hop(1, site.Visit, c.odd, src, false) })
	minus := c.space.Same(-1)
	return c.space.Each(func(site *lanes.Chunk[complex64]) {
		c.hop(0, site.Visit, dst, c.odd, false)
		site.Axpy(dst, minus, dst, src)
		if then != nil {
			then(site)
		}
	})
}

// solve replaces field, which holds X^-1 times a right-hand side, by the rough solution.
func (c *coarse) solve(iterations int) {
	goal := krylov.Goal{MaxIterations: iterations}
	for lane := range goal.Reduction {
		goal.Reduction[lane] = coarseReduction
	}
	even, odd := c.field[0], c.field[1]
	c.space.Each(func(site *lanes.Chunk[complex64]) {
		site.Copy(c.r, even)
		c.hop(0, site.Visit, c.r, odd, true)
	})
	krylov.GCR(c.space, c, nil, even, c.r, c.work, goal)
	c.space.Each(func(site *lanes.Chunk[complex64]) { c.hop(1, site.Visit, odd, even, true) })
}
