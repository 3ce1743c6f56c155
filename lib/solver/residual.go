package solver

import (
	"errors"
	"math"
	"slices"

	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/lattice"
)

// residual sets scratch = D x - b on one parity of a pack, and then runs keep on each chunk.
// On the odd sites it first makes x from the even ones.
func (b *batch) residual(pack, parity int, scratch []complex128, keep func(c *lanes.Chunk[complex128])) {
	solves, x, e := b.inPack(pack), b.packs[pack], b.d.Extents
	started := slices.ContainsFunc(solves, func(one solve) bool { return one.iterations > 0 })
	// Before the first iteration x is zero, but for the odd sites of the sources' timeslices.
	quiet := func(t int) bool {
		return !started && !slices.ContainsFunc(solves, func(one solve) bool {
			return one.given[t] || one.given[e.Wrap(lattice.T, t-1)] || one.given[e.Wrap(lattice.T, t+1)]
		})
	}
	b.d.Space.EachWith(b.d.HaloOf(1-parity, x[1-parity]), func(c *lanes.Chunk[complex128]) {
		if quiet(c.Time) {
			c.Clear(scratch)
			if parity == dirac.Odd {
				c.Clear(x[parity])
			}
			keep(c)
			return
		}
		b.d.Hop(c, parity, scratch, x[1-parity])
		b.subtractSources(solves, parity, c, scratch)
		if parity == dirac.Odd {
			b.odd.Solve(c, x[parity], scratch)
		}
		b.d.AddClover(c, parity, scratch, x[parity])
		keep(c)
	})
}

// measure completes the solutions of a pack and updates their residuals.
// It hands each chunk of D x - b on the even sites to keep, in scratch.
func (b *batch) measure(pack int, scratch []complex128, keep func(c *lanes.Chunk[complex128])) error {
	solves, times := b.inPack(pack), b.d.Extents[lattice.T]
	// onSlice holds the squares of the residual and of the solution.
	onSlice := make([][2]lanes.Reals, times)
	for _, parity := range []int{dirac.Odd, dirac.Even} {
		b.residual(pack, parity, scratch, func(c *lanes.Chunk[complex128]) {
			c.Dot(scratch, scratch)
			c.Dot(b.packs[pack][parity], b.packs[pack][parity])
			if parity == dirac.Even {
				keep(c)
			}
		})
		for t := range onSlice {
			for i, sum := range b.d.Space.OnSlice(t) {
				for lane := range solves {
					onSlice[t][i][lane] += real(sum[lane])
				}
			}
		}
	}
	for lane := range solves {
		one := &solves[lane]
		var norm2 float64
		one.slices.residual, one.slices.solution = make([]float64, times), make([]float64, times)
		for t, squares := range onSlice {
			norm2 += squares[0][lane]
			one.slices.residual[t], one.slices.solution[t] = math.Sqrt(squares[0][lane]), math.Sqrt(squares[1][lane])
		}
		if !(norm2 <= math.MaxFloat64) {
			return errors.New("the solve met NaN or infinity; check kappa, csw and the gauge field")
		}
		if one.norm > 0 {
			one.residual = math.Sqrt(norm2) / one.norm
		}
	}
	return nil
}

// subtractSources acts on a chunk of a field.
func (b *batch) subtractSources(solves []solve, parity int, c *lanes.Chunk[complex128], field []complex128) {
	n, piece := b.d.Space.Lanes, c.Of(field)
	firstSite := c.First / (12 * n)
	for lane := range solves {
		slice := solves[lane].source[c.Time]
		if slice == nil {
			continue
		}
		for i := range len(piece) / (12 * n) {
			_, site := b.d.InSlice(parity, firstSite+i)
			psi := &slice[site]
			for k := range 12 {
				piece[(12*i+k)*n+lane] -= times(solves[lane].scale, psi[k/3][k%3])
			}
		}
	}
}
