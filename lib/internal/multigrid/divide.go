package multigrid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// set stores a site's X and its Y ahead, in the places of X^-1 and H. Gamma5-hermiticity gives its neighbours' Y behind.
func (c *coarse) set(p *blocks.Partition, site int, x dense.Matrix, ahead [4]dense.Matrix) {
	parity := p.Colour(site)
	writeSquare(c.inverse(parity, site/2), 0, 0, x)
	for mu, y := range ahead {
		writeSquare(c.hopping(parity, site/2), 0, mu*dof, y)
		if neighbour := p.Neighbour(site, mu); neighbour < p.Count() {
			writeSquare(c.hopping(1-parity, neighbour/2), 0, (4+mu)*dof, gamma5Adjoint(y))
		} else {
			writeSquare(squareOf(c.ahead, neighbour-p.Count()), 0, 0, gamma5Adjoint(y))
		}
	}
}

// handOver follows set on all sites. It gives the next rank what that has found for it.
func (c *coarse) handOver(p *blocks.Partition) {
	if c.times.IsWhole() {
		return
	}
	squares := c.ahead.Memory(p.Coarse.SliceVolume() * squareSize)
	c.times.Start(ranks.ShiftCopy(c.times, ranks.Forward, squares, squares)...)()
	parallel.For(p.Coarse.SliceVolume(), func(site int) {
		writeSquare(c.hopping(p.Colour(site), site/2), 0, (4+lattice.T)*dof, readSquare(squareOf(c.ahead, site), 0))
	})
}

// writeSquare copies m, which is at most the square of a coarse site, to that row and column of dst.
func writeSquare(dst *simd.Matrix, top, left int, m dense.Matrix) {
	var row [dof]complex64
	for i := range m.Rows {
		narrow(row[:], m.RowOf(i))
		dst.Shorts.From((top+i)*dst.Columns + left).Set(row[:m.Columns])
	}
}

// readSquare returns the n-th square of a matrix, from the left.
func readSquare(src *simd.Matrix, n int) dense.Matrix {
	var row [dof]complex64
	m := dense.New(dof, dof)
	for i := range dof {
		src.Shorts.From(i*src.Columns + n*dof).Get(row[:])
		for j, z := range row {
			m.Data[i*dof+j] = complex128(z)
		}
	}
	return m
}

// gamma5Adjoint returns g5 m^+ g5.
func gamma5Adjoint(m dense.Matrix) dense.Matrix {
	adjoint := m.Adjoint().Clone()
	for i := range dof {
		cmplxs.ScaleReal(-1, adjoint.RowOf(i)[(1-i/Vectors)*Vectors:][:Vectors])
	}
	return adjoint
}

// divide turns Y and X into X^-1 Y and X^-1, by Gauss-Jordan elimination on the rows of each site's (Y | 1 | X).
// A component without a pivot, as for a column of zeros in P, is left out of the coarse space.
func (c *coarse) divide(p *blocks.Partition) {
	const kept, width = (directions + 1) * dof, (directions + 2) * dof
	scratch := make([][]complex64, parallel.Workers())
	parallel.ForWorker(p.Count(), func(worker, site int) {
		if scratch[worker] == nil {
			scratch[worker] = simd.Alloc[complex64](dof * width)
		}
		hopping, inverse := c.hopping(p.Colour(site), site/2), c.inverse(p.Colour(site), site/2)
		rows := slices.Collect(slices.Chunk(scratch[worker], width))
		for i, row := range rows {
			hopping.Shorts.From(i * hopping.Columns).Get(row[:hopping.Columns])
			clear(row[hopping.Columns:kept])
			row[hopping.Columns+i] = 1
			inverse.Shorts.From(i * dof).Get(row[kept:])
		}
		eliminate(c.space.Kernels, rows, kept)
		for i, row := range rows {
			hopping.Shorts.From(i * hopping.Columns).Set(row[:hopping.Columns])
			inverse.Shorts.From(i * dof).Set(row[hopping.Columns:kept])
		}
	})
}

// eliminate combines and reorders the rows until their square part, from column first on, is 1.
func eliminate(k simd.Kernels[complex64], rows [][]complex64, first int) {
	const leastPivot = 1e-6
	var factor [simd.MaxLanes]complex64
	combine := func(dst []complex64, z complex64, x, y []complex64) {
		for lane := range factor {
			factor[lane] = z
		}
		k.Axpy(dst, &factor, x, y)
	}
	for j := range rows {
		size := func(i int) float64 {
			return math.Abs(float64(real(rows[i][first+j]))) + math.Abs(float64(imag(rows[i][first+j])))
		}
		pivot := j
		for i := j + 1; i < len(rows); i++ {
			if size(i) > size(pivot) {
				pivot = i
			}
		}
		if !(size(pivot) > leastPivot) {
			clear(rows[j])
			continue
		}
		rows[j], rows[pivot] = rows[pivot], rows[j]
		combine(rows[j], 1/rows[j][first+j], rows[j], nil)
		for i, row := range rows {
			if i != j {
				combine(row, -row[first+j], rows[j], row)
			}
		}
	}
}
