package multigrid

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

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
func randomLevels(p blocks.Partition) coarse {
	rng := rand.New(rand.NewPCG(1, 2))
	c, vectors := newCoarse(p).with(simd.For[complex64](simd.Best())), simd.AllocShorts(p.Count()*squareSize)
	for site := range p.Count() {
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
	c.deepen(p, vectors, 2*Vectors)
	c.divide(p)
	return c
}

// For v = P u, the third level gives back u from P^+ D v. A fault here would only cost iterations.
func TestThirdLevelIsTheProjectionOfTheSecond(t *testing.T) {
	p := blocks.Of(lattice.Extents{16, 8, 16, 24})
	c, rng := randomLevels(p), rand.New(rand.NewPCG(3, 4))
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
				visit(d.blocks.Colour(block), block, at.Parity(), p.Coarse.Site(at))
			}
		}
	}
	fields := new(lanes.Pool[complex64]).Fields(c.space, 4)
	v, image := fields[:2], fields[2:]
	eachSite(func(colour, block, parity, site int) {
		squareOf(d.prolongation, site).MulVec(k, c.site(v[parity], site/2), next.site(u[colour], block/2), false)
	})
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
		for i := 0; i < len(u[colour]); i += k.Lanes {
			gap, norm = gap+square(next.field[colour][i]-u[colour][i]), norm+square(u[colour][i])
		}
	}
	// The matrices have about three digits.
	if t.Log(gap / norm); !(gap < 0.01*0.01*norm) {
		t.Errorf("the squared gap is %g of %g", gap, norm)
	}
}

func square(z complex64) float64 { return float64(real(z)*real(z) + imag(z)*imag(z)) }

func TestThirdLevelHasTheSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var solutions [2][]complex64
	for i, threads := range []int{1, 3} {
		runtime.GOMAXPROCS(threads)
		c := randomLevels(blocks.Of(lattice.Extents{16, 8, 8, 16}))
		c.field[0][0], c.field[1][0] = 1, 1
		c.solve(1e-4, solving.iterations)
		solutions[i] = slices.Concat(c.field[:]...)
	}
	if !slices.Equal(solutions[0], solutions[1]) || !(square(solutions[0][0]) > 0.5) {
		t.Errorf("the solutions differ, or begin with %v", solutions[0][0])
	}
}
