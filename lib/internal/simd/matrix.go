package simd

import "math/cmplx"

// Matrix is a dense matrix, stored by rows, that acts alike on every lane.
type Matrix struct {
	Data []complex64
	// Rows and Columns are multiples of Step.
	Rows, Columns int
	// Chiral says that each six rows are followed by six that are no part of the matrix,
	// in Data and in the vectors that go with the rows: the other chirality of a spinor.
	Chiral bool
	// Ahead is the place in Data, or past it, from which to prefetch as many numbers as the matrix has.
	Ahead int
}

// spacing is the distance from one group of six rows to the next.
func (m *Matrix) spacing() int {
	if m.Chiral {
		return 2 * Step
	}
	return Step
}

func (m *Matrix) check(byRow, byColumn []complex64, lanes int) {
	span := (m.Rows/Step-1)*m.spacing() + Step
	require(m.Rows > 0 && m.Columns > 0 && m.Rows%Step == 0 && m.Columns%Step == 0 && len(m.Data) >= span*m.Columns &&
		len(byRow) >= span*lanes && len(byColumn) >= m.Columns*lanes, "Matrix: sizes")
}

// MulVec sets dst = m x, or adds that to dst. The two must not overlap.
func (m *Matrix) MulVec(k Kernels[complex64], dst, x []complex64, add bool) {
	m.check(dst, x, k.Lanes)
	if k.native == nil {
		m.plainMulVec(k.Lanes, dst, x, add)
		return
	}
	const size = 8
	accumulate := 0
	if add {
		accumulate = 1
	}
	k.native.matVec(address(dst), address(m.Data), address(x), m.Rows/Step, m.Columns/Step, m.spacing()*k.Lanes*size,
		Step*k.Lanes*size, m.Columns*size, m.spacing()*m.Columns*size, Step*size, m.Ahead*size, accumulate)
}

// MulAdjVec sets dst = m^+ x. The two must not overlap.
func (m *Matrix) MulAdjVec(k Kernels[complex64], dst, x []complex64) {
	m.check(x, dst, k.Lanes)
	if k.native == nil {
		m.plainMulAdjVec(k.Lanes, dst, x)
		return
	}
	const size = 8
	k.native.matAdjVec(address(dst), address(m.Data), address(x), m.Columns/Step, m.Rows/Step, Step*k.Lanes*size,
		m.spacing()*k.Lanes*size, m.Columns*size, Step*size, m.spacing()*m.Columns*size, m.Ahead*size, 0)
}

func (m *Matrix) plainMulVec(lanes int, dst, x []complex64, add bool) {
	for i := range m.Rows {
		row := i/Step*m.spacing() + i%Step
		out := dst[row*lanes:][:lanes]
		if !add {
			clear(out)
		}
		for j, z := range m.Data[row*m.Columns:][:m.Columns] {
			for lane := range out {
				out[lane] += z * x[j*lanes+lane]
			}
		}
	}
}

func (m *Matrix) plainMulAdjVec(lanes int, dst, x []complex64) {
	clear(dst[:m.Columns*lanes])
	for i := range m.Rows {
		row := i/Step*m.spacing() + i%Step
		for j, z := range m.Data[row*m.Columns:][:m.Columns] {
			z = complex64(cmplx.Conj(complex128(z)))
			for lane, in := range x[row*lanes:][:lanes] {
				dst[j*lanes+lane] += z * in
			}
		}
	}
}
