package multigrid

import (
	"math/cmplx"

	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// span sets P on a block to the basis V W of the test vectors V.
func (b *builder) span(p *patch, block int, vectors [][]complex64) {
	k, evens := p.kernels, len(b.even.of(block))
	generations := p.generations[:len(vectors)*k.Lanes/Vectors]
	sites := b.gatherVectors(p, block, vectors)
	for sign := range 2 {
		gram := p.gram(generations, sign, sites)
		weights := basisWeights(gram)
		if b.restricted != nil {
			writeSquare(squareOf(*b.restricted, block), sign*Vectors, 0, dense.Product(weights.Adjoint(), gram))
		}
		small, basis := p.small[:Vectors*k.Lanes], p.basis[:sites*chiralSize]
		for first := 0; first < Vectors; first += k.Lanes {
			for g, v := range generations {
				for i := range Vectors {
					narrow(small[i*k.Lanes:], weights.RowOf(g*Vectors + i)[first:][:k.Lanes])
				}
				v.matrix(sign, sites).MulVec(k, p.half(p.out, 0), inOrder(small), g > 0)
			}
			for n := range sites {
				copyLanes(basis[n*chiralSize+first:], Vectors, p.out[12*n*k.Lanes:], k.Lanes, 6, k.Lanes)
			}
		}
		b.p[dirac.Even].matrix(block, sign).Shorts.Set(basis[:evens*chiralSize])
		b.p[dirac.Odd].matrix(block, sign).Shorts.Set(basis[evens*chiralSize:])
	}
}

// gatherVectors fills the patch's generations with the test vectors on a block's even sites and then on its odd ones,
// where they are H times the even ones, as in a solution. It counts the sites.
func (b *builder) gatherVectors(p *patch, block int, vectors [][]complex64) (sites int) {
	var odd []simd.Site
	for _, group := range b.p[dirac.Odd].of(block) {
		odd = append(odd, b.d.Neighbours(b.d.Coord(dirac.Odd, int(group/2))))
	}
	table, lanes := simd.NewTable(odd), p.kernels.Lanes
	for pack, even := range vectors {
		p.kernels.Apply(b.m.HopStencil(dirac.Odd, b.m.Odd, nil, 1, even), table)
		fields := dirac.Field[complex64]{even, b.m.Odd}
		sites = 0
		for parity, field := range fields {
			for _, group := range b.p[parity].of(block) {
				for sign, rows := range p.generations[pack*lanes/Vectors] {
					copyLanes(rows[sites*chiralSize+pack*lanes%Vectors:], Vectors, field[6*(int(group)+sign)*lanes:], lanes, 6, lanes)
				}
				sites++
			}
		}
	}
	return sites
}

// gram returns V^+ V for one chirality.
func (p *patch) gram(generations []columns, sign, sites int) dense.Matrix {
	k, n := p.kernels, Vectors*len(generations)
	gram, small := dense.New(n, n), p.small[:Vectors*k.Lanes]
	for first := 0; first < n; first += k.Lanes {
		p.loadLanes(sign, sites, generations[first/Vectors][sign][first%Vectors:])
		for g, v := range generations[:first/Vectors+1] {
			v.matrix(sign, sites).MulAdjVec(k, inOrder(small), p.half(p.in, sign))
			for place, z := range small {
				if i, j := g*Vectors+place/k.Lanes, first+place%k.Lanes; i <= j {
					gram.RowOf(j)[i], gram.RowOf(i)[j] = cmplx.Conj(complex128(z)), complex128(z)
				}
			}
		}
	}
	return gram
}

// basisWeights returns, from V^+ V, the W that makes V W an orthonormal basis. Of two generations of test vectors
// it keeps the largest singular vectors, which span the low modes better than either does.
func basisWeights(gram dense.Matrix) dense.Matrix {
	if gram.Rows == Vectors {
		return inverseCholesky(gram)
	}
	largest := largestSubspace(gram)
	return dense.Product(largest, inverseCholesky(dense.Product(largest.Adjoint(), dense.Product(gram, largest))))
}

// largestSubspace returns Vectors columns that span, nearly, the eigenvectors of a Gram matrix with the largest eigenvalues.
func largestSubspace(gram dense.Matrix) dense.Matrix {
	const iterations = 4
	w := orthonormal(gram.Part(0, 0, gram.Rows, Vectors))
	for range iterations {
		w = orthonormal(dense.Product(gram, w))
	}
	return w
}

func orthonormal(w dense.Matrix) dense.Matrix {
	t, _ := dense.Orthonormaliser(dense.Product(w.Adjoint(), w), dense.Rounding, 0)
	return dense.Product(w, t)
}

// inverseCholesky returns R^-1 for gram = R^+ R, with a column of zeros for a vector that single precision
// cannot tell from those before it, as on a block with few sites.
func inverseCholesky(gram dense.Matrix) dense.Matrix {
	const leastShare, leastOfFirst = 1e-5, 1e-6
	t, _ := dense.Orthonormaliser(gram, leastShare, leastOfFirst*real(gram.At(0, 0)))
	return t
}
