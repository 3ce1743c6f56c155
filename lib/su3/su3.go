// Package su3 does arithmetic on 3x3 complex matrices.
//
// The destination is the receiver, and may be one of the operands.
package su3

import (
	"math"
	"math/cmplx"

	"quarkpipe/lib/internal/simd"
)

// Matrix acts on colour; it is indexed [row][column].
type Matrix [3][3]complex128

// One is the unit matrix.
func One() Matrix { return Matrix{{0: 1}, {1: 1}, {2: 1}} }

// Mul sets m = a b.
func (m *Matrix) Mul(a, b *Matrix) { simd.Mul(m.raw(), a.raw(), b.raw()) }

// MulAdj sets m = a b^+.
func (m *Matrix) MulAdj(a, b *Matrix) { simd.MulAdj(m.raw(), a.raw(), b.raw()) }

// AdjMul sets m = a^+ b.
func (m *Matrix) AdjMul(a, b *Matrix) { simd.AdjMul(m.raw(), a.raw(), b.raw()) }

func (m *Matrix) raw() *simd.Colour { return (*simd.Colour)(m) }

// Adjoint sets m = a^+.
func (m *Matrix) Adjoint(a *Matrix) {
	for i := range 3 {
		for j := range i + 1 {
			m[i][j], m[j][i] = cmplx.Conj(a[j][i]), cmplx.Conj(a[i][j])
		}
	}
}

// AddScaled adds s a to m.
func (m *Matrix) AddScaled(s float64, a *Matrix) {
	for i := range 3 {
		for j := range 3 {
			m[i][j] += complex(s*real(a[i][j]), s*imag(a[i][j]))
		}
	}
}

// Scale multiplies m by z.
func (m *Matrix) Scale(z complex128) {
	for i := range 3 {
		for j := range 3 {
			m[i][j] *= z
		}
	}
}

// Trace returns tr m.
func (m *Matrix) Trace() complex128 { return m[0][0] + m[1][1] + m[2][2] }

// Det returns det m.
func (m *Matrix) Det() complex128 {
	c := cross(&m[0], &m[1])
	return c[0]*m[2][0] + c[1]*m[2][1] + c[2]*m[2][2]
}

// Dot returns Re tr(m a^+).
func (m *Matrix) Dot(a *Matrix) float64 {
	var sum float64
	for i := range 3 {
		for j := range 3 {
			sum += real(m[i][j])*real(a[i][j]) + imag(m[i][j])*imag(a[i][j])
		}
	}
	return sum
}

// CompleteThirdRow sets the third row to conj(first x second), as it is in SU(3).
func (m *Matrix) CompleteThirdRow() {
	for j, z := range cross(&m[0], &m[1]) {
		m[2][j] = cmplx.Conj(z)
	}
}

// Reunitarise brings m into SU(3) by Gram-Schmidt on its first two rows.
func (m *Matrix) Reunitarise() {
	normalise(&m[0])
	overlap := inner(&m[0], &m[1])
	for j := range 3 {
		m[1][j] -= overlap * m[0][j]
	}
	normalise(&m[1])
	m.CompleteThirdRow()
}

func cross(a, b *[3]complex128) [3]complex128 {
	return [3]complex128{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func inner(a, b *[3]complex128) complex128 {
	return cmplx.Conj(a[0])*b[0] + cmplx.Conj(a[1])*b[1] + cmplx.Conj(a[2])*b[2]
}

func normalise(row *[3]complex128) {
	scale := 1 / math.Sqrt(real(inner(row, row)))
	for j, z := range row {
		row[j] = complex(scale*real(z), scale*imag(z))
	}
}
