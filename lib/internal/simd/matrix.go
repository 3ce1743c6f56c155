package simd

import (
	"math/cmplx"
	"slices"
)

// Matrix is a dense matrix, stored by rows, that acts alike on every lane.
type Matrix struct {
	// The entries are in Data, or if that is nil in Shorts.
	Data   []complex64
	Shorts Shorts
	// Rows and Columns are multiples of Step.
	Rows, Columns int
	// Ahead is the number of the entry, or a place past the last, from which to prefetch as many as the matrix has.
	Ahead int
}

// Vectors is a column of vectors that lies in a field in groups of Step. Group n begins at its vector Step At[n].
type Vectors struct {
	Field []complex64
	At    []int32
}

// Spaced returns the places 0, spacing, 2 spacing, ... of n groups.
func Spaced(n, spacing int) []int32 {
	places := make([]int32, n)
	for i := range places {
		places[i] = int32(i * spacing)
	}
	return places
}

func (v Vectors) holds(count, lanes int) bool {
	at := v.At[:count/Step]
	return count%Step == 0 && slices.Min(at) >= 0 && int(slices.Max(at)) < len(v.Field)/(Step*lanes)
}

func (v Vectors) vector(i, lanes int) []complex64 {
	return v.Field[(Step*int(v.At[i/Step])+i%Step)*lanes:][:lanes]
}

// MulVec sets dst = m x, or adds that to dst. The two must not overlap.
func (m *Matrix) MulVec(k Kernels[complex64], dst, x Vectors, add bool) {
	m.multiply(k, dst, x, false, add)
}

// MulAdjVec sets dst = m^+ x. The two must not overlap.
func (m *Matrix) MulAdjVec(k Kernels[complex64], dst, x Vectors) { m.multiply(k, dst, x, true, false) }

// matrixAssembly takes steps in bytes.
type matrixAssembly func(out, matrix, in, outAt, inAt *byte, outGroups, inGroups, row, tileOutStep, tileInStep, ahead, add int)

func (m *Matrix) multiply(k Kernels[complex64], dst, x Vectors, adjoint, add bool) {
	outs, ins := m.Rows, m.Columns
	if adjoint {
		outs, ins = ins, outs
	}
	require(dst.holds(outs, k.Lanes) && x.holds(ins, k.Lanes) && max(len(m.Data), m.Shorts.len()) >= outs*ins, "Matrix: sizes")
	if k.native == nil {
		m.plainMultiply(k.Lanes, dst, x, adjoint, add)
		return
	}
	entries, size, kernels := address(m.Data), 8, k.native.matVec
	if m.Data == nil {
		entries, size, kernels = address(m.Shorts.pairs[1:]), 4, k.native.shortMatVec
	}
	row := m.Columns * size
	kernel, outStep, inStep := kernels[0], Step*row, Step*size
	if adjoint {
		kernel, outStep, inStep = kernels[1], inStep, outStep
	}
	kernel(address(dst.Field), entries, address(x.Field), address(dst.At), address(x.At),
		outs/Step, ins/Step, row, outStep, inStep, m.Ahead*size, flag(add))
}

func (m *Matrix) plainMultiply(lanes int, dst, x Vectors, adjoint, add bool) {
	outs, row := m.Rows, make([]complex64, m.Columns)
	if adjoint {
		outs = m.Columns
	}
	for i := 0; i < outs && !add; i++ {
		clear(dst.vector(i, lanes))
	}
	for i := range m.Rows {
		if m.Data == nil {
			m.Shorts.From(i * m.Columns).Get(row)
		} else {
			copy(row, m.Data[i*m.Columns:])
		}
		for j, z := range row {
			to, from := i, j
			if adjoint {
				to, from, z = j, i, complex64(cmplx.Conj(complex128(z)))
			}
			out := dst.vector(to, lanes)
			for lane, in := range x.vector(from, lanes) {
				out[lane] += z * in
			}
		}
	}
}
