package multigrid

import (
	"math"
	"math/cmplx"

	"quarkpipe/lib/internal/simd"
)

// square is a matrix on the test vectors.
type square [Vectors][Vectors]complex128

// orthonormalise makes the columns of P orthonormal on a block: with V^+ V = R^+ R, it sets P = V R^-1.
func (b *builder) orthonormalise(p *patch, block int) {
	sites, _ := b.blocks.sites(block)
	k, rows := b.m.Space.Kernels, b.rowsOf(sites)
	b.gatherRows(p, sites)
	small := make([]complex64, Vectors*k.Lanes)
	for sign := range 2 {
		v := chirality(p.rows, len(sites), sign)
		v.Ahead = 0
		var gram square
		for first := 0; first < Vectors; first += k.Lanes {
			b.gatherColumns(p, rows, sign*Vectors+first)
			v.MulAdjVec(k, small, p.in[sign*6*k.Lanes:])
			for n, z := range small {
				gram[n/k.Lanes][first+n%k.Lanes] = complex128(z)
			}
		}
		inverse := inverseCholesky(&gram)
		for first := 0; first < Vectors; first += k.Lanes {
			for n := range small {
				small[n] = complex64(inverse[n/k.Lanes][first+n%k.Lanes])
			}
			v.MulVec(k, p.out, small, false)
			for n, site := range rows {
				for row := range 6 {
					copy(site[(6*sign+row)*Vectors+first:][:k.Lanes], p.out[(12*n+row)*k.Lanes:])
				}
			}
		}
	}
}

// inverseCholesky returns the upper triangular R^-1 for gram = R^+ R. A vector that depends
// on those before it, as on a block with few sites, gets a column of zeros.
func inverseCholesky(gram *square) (inverse square) {
	const leastIndependence = 1e-4
	for j := range Vectors {
		// Take from vector j its overlaps with the orthonormal ones before it.
		rest := real(gram[j][j])
		inverse[j][j] = 1
		for k := range j {
			var overlap complex128
			for i := range k + 1 {
				overlap += cmplx.Conj(inverse[i][k]) * gram[i][j]
			}
			for i := range k + 1 {
				inverse[i][j] -= overlap * inverse[i][k]
			}
			rest -= real(overlap)*real(overlap) + imag(overlap)*imag(overlap)
		}
		var scale complex128
		if rest > leastIndependence*real(gram[j][j]) {
			scale = complex(1/math.Sqrt(rest), 0)
		}
		for i := range j + 1 {
			inverse[i][j] *= scale
		}
	}
	return inverse
}

// divide turns a block's Y and X into X^-1 Y and X^-1, by Gauss-Jordan elimination on the rows of (Y | 1 | X).
// A component without a pivot, as for a column of zeros in P, is left out of the coarse space.
func (b *builder) divide(p *patch, block int) {
	const kept, width = (directions + 1) * dof, (directions + 2) * dof
	k, colour := b.m.Space.Kernels, b.blocks.colour(block)
	p.resize(dof * width / rowsSize)
	matrices := b.coarse.matrices[colour][block/2*siteSize:][:siteSize]
	rows := make([][]complex64, dof)
	for i := range rows {
		rows[i] = p.rows[i*width:][:width]
		for direction := range directions {
			copy(rows[i][direction*dof:][:dof], matrices[direction*matrixSize+i*dof:])
		}
		clear(rows[i][directions*dof : kept])
		rows[i][directions*dof+i] = 1
		copy(rows[i][kept:], matrices[directions*matrixSize+i*dof:])
	}
	eliminate(k, rows, kept)
	for i, row := range rows {
		for direction := range directions + 1 {
			copy(matrices[direction*matrixSize+i*dof:][:dof], row[direction*dof:])
		}
	}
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
