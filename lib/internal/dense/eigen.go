package dense

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Eigen diagonalises a Hermitian matrix by Jacobi's rotations, which keep degenerate vectors orthogonal and
// are quick on a matrix that is nearly diagonal. The values descend, and the vectors are the columns.
func Eigen(hermitian Matrix) (values []float64, vectors Matrix) {
	const mostSweeps, rounding = 50, 1e-17
	n, a := hermitian.Rows, hermitian.Clone()
	size, adjoint := 0.0, New(n, n)
	for i := range n {
		adjoint.RowOf(i)[i] = 1
	}
	for _, z := range a.Data { // the diagonal alone may be zero
		size = max(size, cmplx.Abs(z))
	}
	for sweep, turned := 0, true; turned && sweep < mostSweeps; sweep++ {
		turned = false
		for p := range n {
			for q := p + 1; q < n; q++ {
				if cmplx.Abs(a.At(p, q)) > rounding*size {
					rotate(a, adjoint, p, q)
					turned = true
				}
			}
		}
	}
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(real(a.At(j, j)), real(a.At(i, i))) })
	sorted := New(n, n)
	for k, i := range order {
		values = append(values, real(a.At(i, i)))
		copy(sorted.RowOf(k), adjoint.RowOf(i))
	}
	return values, sorted.Adjoint().Clone()
}

// rotate sets a = R a R^+ and w = R w, with the rotation R in the plane (p, q) that makes a_pq vanish.
func rotate(a, w Matrix, p, q int) {
	entry, first, second := a.At(p, q), real(a.At(p, p)), real(a.At(q, q))
	size := cmplx.Abs(entry)
	cotangent := (second - first) / (2 * size)
	tangent := math.Copysign(1, cotangent) / (math.Abs(cotangent) + math.Hypot(1, cotangent))
	c := 1 / math.Hypot(1, tangent)
	s := complex(c*tangent/size, 0) * entry
	for _, m := range []Matrix{a, w} {
		upper, lower := m.RowOf(p), m.RowOf(q)
		for j, x := range upper {
			y := lower[j]
			upper[j], lower[j] = complex(c*real(x), c*imag(x))-s*y, complex(c*real(y), c*imag(y))+cmplx.Conj(s)*x
		}
	}
	upper, lower := a.RowOf(p), a.RowOf(q)
	upper[p], upper[q], lower[p], lower[q] = complex(first-tangent*size, 0), 0, 0, complex(second+tangent*size, 0)
	for i := range a.Rows {
		a.Data[i*a.Row+p], a.Data[i*a.Row+q] = cmplx.Conj(upper[i]), cmplx.Conj(lower[i])
	}
}

// Rounding is the least share of a vector that Orthonormaliser can tell from none.
const Rounding = 1e-14

// Orthonormaliser returns the upper triangular T with T^+ gram T = 1, by Cholesky's factorisation.
// A vector whose part outside the earlier ones has less than leastShare of its squared norm, or than least,
// gets a column of zeros, and is reported.
func Orthonormaliser(gram Matrix, leastShare, least float64) (_ Matrix, independent bool) {
	n, independent := gram.Rows, true
	factor, inverse := New(n, n), New(n, n) // both are lower triangular
	for i := range n {
		row := factor.RowOf(i)
		for j := range i + 1 {
			sum := gram.At(i, j)
			for k, z := range factor.RowOf(j)[:j] {
				sum -= row[k] * cmplx.Conj(z)
			}
			switch {
			case j < i && factor.At(j, j) != 0:
				row[j] = sum / factor.At(j, j)
			case j == i && real(sum) > max(leastShare*real(gram.At(i, i)), least):
				row[j] = complex(math.Sqrt(real(sum)), 0)
			}
		}
		if row[i] == 0 {
			independent = false
			continue
		}
		solved, scale := inverse.RowOf(i), 1/row[i]
		for k := range i {
			weight := row[k] * scale
			for j, z := range inverse.RowOf(k)[:k+1] {
				solved[j] -= weight * z
			}
		}
		solved[i] = scale
	}
	return inverse.Adjoint().Clone(), independent
}
