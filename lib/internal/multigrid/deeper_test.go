package multigrid

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/internal/ranks/rankstest"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

func randomSquare(rng *rand.Rand, size float64) dense.Matrix {
	m := dense.New(dof, dof)
	for i := range m.Data {
		m.Data[i] = complex(size*rng.NormFloat64(), size*rng.NormFloat64())
	}
	return m
}

// randomLevels returns a gamma5-hermitian coarse operator, with a third level on random vectors.
func randomLevels(p *blocks.Partition) coarse {
	c, vectors := newCoarse(p).with(simd.For[complex64](simd.Best())), simd.AllocShorts(p.Layers.Places()*p.Coarse.SliceVolume()*squareSize)
	for site := range p.Count() {
		rng := rand.New(rand.NewPCG(1, uint64(p.Coarse.Site(p.Position(site)))))
		x := randomSquare(rng, 0.01)
		for i, z := range gamma5Adjoint(x).Data {
			x.Data[i] += z
		}
		var ahead [4]dense.Matrix
		for mu := range ahead {
			ahead[mu] = randomSquare(rng, 0.02)
		}
		for i := range dof {
			x.RowOf(i)[i]++
		}
		c.set(p, site, x, ahead)
		writeSquare(squareOf(vectors, site), 0, 0, randomSquare(rng, 1))
	}
	c.handOver(p)
	c.deepen(p, vectors, 2*Vectors)
	c.divide(p)
	return c
}

// For v = P u, the third level gives back u from P^+ D v. A fault here would only cost iterations.
// Four ranks have one or two of the six layers, and cut the third level anew.
func TestThirdLevelIsTheProjectionOfTheSecond(t *testing.T) {
	e := lattice.Extents{16, 8, 16, 24}
	for _, size := range []int{1, 4} {
		rankstest.Run(size, func(w ranks.World) {
			// The matrices have about three digits.
			if gap := projectionGap(blocks.Of(e).On(ranks.Split{World: w, Starts: blocks.Starts(e, size)})); !(gap < 0.01*0.01) {
				t.Errorf("on rank %d of %d, the squared gap is %g", w.Rank(), size, gap)
			}
		})
	}
}

func projectionGap(p *blocks.Partition) float64 {
	c, rng := randomLevels(p), rand.New(rand.NewPCG(3, uint64(p.Layers.Rank())))
	d, k := c.deeper, c.space.Kernels
	next := &d.coarse
	u := new(lanes.Pool[complex64]).Fields(next.space, 2)
	for _, field := range u {
		for i := range field {
			field[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
		}
	}
	eachSite := func(visit func(colour, block, parity, site int)) {
		for block := range d.blocks.Count() {
			for _, at := range d.blocks.Sites(block) {
				visit(d.blocks.Colour(block), block, at.Parity(), p.At(at))
			}
		}
	}
	fields := new(lanes.Pool[complex64]).Fields(c.space, 4)
	v, image := fields[:2], fields[2:]
	eachSite(func(colour, block, parity, site int) {
		squareOf(d.prolongation, site).MulVec(k, c.site(v[parity], site/2), next.site(u[colour], block/2), false)
	})
	ranks.FillHalo(p.Layers, v[0])()
	ranks.FillHalo(p.Layers, v[1])()
	// D v = X (v - H v), and X comes from inverting the stored X^-1.
	sums := make([]dense.Matrix, d.blocks.Count())
	eachSite(func(_, block, parity, site int) {
		c.hop(parity, site/2, image[parity], v[1-parity], false)
		rows := slices.Collect(slices.Chunk(make([]complex64, dof*2*dof), 2*dof))
		for i, row := range rows {
			c.inverse(parity, site/2).Shorts.From(i * dof).Get(row[dof:])
			row[0] = c.site(v[parity], site/2).Field[i*k.Lanes] - c.site(image[parity], site/2).Field[i*k.Lanes]
		}
		eliminate(k, rows, dof)
		column := dense.New(dof, 1)
		for i, row := range rows {
			column.Data[i] = complex128(row[0])
		}
		if sums[block].Data == nil {
			sums[block] = dense.New(dof, 1)
		}
		sums[block].Add(readSquare(squareOf(d.prolongation, site), 0).Adjoint(), column)
	})
	for block, sum := range sums {
		colour := d.blocks.Colour(block)
		for i, z := range dense.Product(readSquare(next.inverse(colour, block/2), 0), sum).Data {
			next.site(next.field[colour], block/2).Field[i*k.Lanes] = complex64(z)
		}
	}
	next.solve(1e-4, 100)
	var gap, norm float64
	for colour := range u {
		for i := 0; i < d.blocks.Count()/2*dof*k.Lanes; i += k.Lanes {
			gap, norm = gap+square(next.field[colour][i]-u[colour][i]), norm+square(u[colour][i])
		}
	}
	return gap / norm
}

func square(z complex64) float64 { return float64(real(z)*real(z) + imag(z)*imag(z)) }

func TestThirdLevelHasTheSameBitsOnAnyThreadsOrRanks(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	e := lattice.Extents{16, 8, 8, 16}
	solve := func(threads, size int) (solution []complex64) {
		runtime.GOMAXPROCS(threads)
		rankstest.Run(size, func(w ranks.World) {
			c := randomLevels(blocks.Of(e).On(ranks.Split{World: w, Starts: blocks.Starts(e, size)}))
			if w.Rank() == 0 {
				c.field[0][0], c.field[1][0] = 1, 1
			}
			c.solve(1e-4, solving.iterations)
			if firstLayers := len(c.r) / c.times.Places() * 2; w.Rank() == 0 {
				solution = slices.Concat(c.field[0][:firstLayers], c.field[1][:firstLayers])
			}
		})
		return solution
	}
	want := solve(1, 1)
	if !slices.Equal(solve(3, 1), want) || !slices.Equal(solve(2, 2), want) || !(square(want[0]) > 0.5) {
		t.Errorf("the solutions differ, or begin with %v", want[0])
	}
}
