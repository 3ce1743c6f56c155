package simd

import "math/cmplx"

// Colour is a 3x3 matrix, indexed [row][column].
type Colour = [3][3]complex128

// plainProduct sets dst to the product of a, or its adjoint, and b, or its adjoint.
func plainProduct(dst, a, b *Colour, adjointA, adjointB bool) {
	left, right := *a, *b
	for i := range 3 {
		for j := range 3 {
			if adjointA {
				left[i][j] = cmplx.Conj(a[j][i])
			}
			if adjointB {
				right[i][j] = cmplx.Conj(b[j][i])
			}
		}
	}
	for i := range 3 {
		for j := range 3 {
			dst[i][j] = left[i][0]*right[0][j] + left[i][1]*right[1][j] + left[i][2]*right[2][j]
		}
	}
}
