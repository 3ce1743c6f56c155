// Package dense multiplies and diagonalises complex matrices in double precision, on the vector kernels.
// No result depends on the kernels or on the number of threads.
package dense

import (
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/simd"
)

// Matrix is a view of numbers: copies share them.
type Matrix simd.Dense

// New returns a matrix of zeros, stored by rows.
func New(rows, columns int) Matrix { return Over(make([]complex128, rows*columns), rows, columns) }

// Over views numbers that are stored by rows.
func Over(data []complex128, rows, columns int) Matrix {
	return Matrix{Data: data[:rows*columns], Rows: rows, Columns: columns, Row: columns, Column: 1}
}

// At returns an entry.
func (m Matrix) At(i, j int) complex128 {
	if m.Conjugate {
		return cmplx.Conj(m.Data[i*m.Row+j*m.Column])
	}
	return m.Data[i*m.Row+j*m.Column]
}

// RowOf returns a row of a matrix that is stored by rows.
func (m Matrix) RowOf(i int) []complex128 { return m.Data[i*m.Row:][:m.Columns] }

// Part views some rows and columns.
func (m Matrix) Part(top, left, rows, columns int) Matrix {
	m.Data, m.Rows, m.Columns = m.Data[top*m.Row+left*m.Column:], rows, columns
	return m
}

// Transpose views m^T.
func (m Matrix) Transpose() Matrix {
	m.Rows, m.Columns, m.Row, m.Column = m.Columns, m.Rows, m.Column, m.Row
	return m
}

// Adjoint views m^+.
func (m Matrix) Adjoint() Matrix {
	m.Conjugate = !m.Conjugate
	return m.Transpose()
}

func (m Matrix) byRows() bool { return m.Column == 1 && !m.Conjugate }

// Set copies a into m, which is stored by rows.
func (m Matrix) Set(a Matrix) {
	for i := range a.Rows {
		row := m.RowOf(i)[:a.Columns]
		if a.byRows() {
			copy(row, a.RowOf(i))
			continue
		}
		for j := range row {
			row[j] = a.At(i, j)
		}
	}
}

// Clone returns a copy that is stored by rows.
func (m Matrix) Clone() Matrix {
	clone := New(m.Rows, m.Columns)
	clone.Set(m)
	return clone
}

// Product returns a b, on all threads if it is large.
func Product(a, b Matrix) Matrix {
	product := New(a.Rows, b.Columns)
	product.AddLarge(a, b)
	return product
}

// AddLarge is Add on all threads, which share out the rows.
func (m Matrix) AddLarge(a, b Matrix) {
	const leastWork, mostTasks, rowStep = 1 << 19, 256, 32
	if !b.byRows() {
		b = b.Clone()
	}
	rows := max(leastWork/(a.Columns*b.Columns), m.Rows/mostTasks)/rowStep*rowStep + rowStep
	parallel.For((m.Rows+rows-1)/rows, func(task int) {
		top := task * rows
		count := min(rows, m.Rows-top)
		m.Part(top, 0, count, m.Columns).Add(a.Part(top, 0, count, a.Columns), b)
	})
}

// Overlap returns a^+ b for tall matrices, on all threads.
func Overlap(a, b Matrix) Matrix {
	const leastRows, mostTasks = 2048, 32
	rows := max(leastRows, a.Rows/mostTasks+1)
	parts := make([]Matrix, (a.Rows+rows-1)/rows)
	parallel.For(len(parts), func(task int) {
		count := min(rows, a.Rows-task*rows)
		parts[task] = New(a.Columns, b.Columns)
		parts[task].Add(a.Part(task*rows, 0, count, a.Columns).Adjoint(), b.Part(task*rows, 0, count, b.Columns))
	})
	return Sum(parts)
}

// Sum adds matrices that are stored by rows to the first, in their order, and returns it.
func Sum(parts []Matrix) Matrix {
	for _, part := range parts[1:] {
		cmplxs.Add(parts[0].Data, part.Data)
	}
	return parts[0]
}

const depthBlock, packedColumns = 128, 16

var packedBlocks = sync.Pool{New: func() any { return new([depthBlock * packedColumns]complex128) }}

// Add adds a b to m, which is stored by rows and overlaps neither.
func (m Matrix) Add(a, b Matrix) {
	if !b.byRows() {
		b = b.Clone()
	}
	// A block of b that serves many rows is copied, so that it stays in the first-level cache.
	columnBlock, packed := m.Columns, (*[depthBlock * packedColumns]complex128)(nil)
	if m.Rows >= 32 && b.Row > 64 && b.Rows > 16 {
		packed, _ = packedBlocks.Get().(*[depthBlock * packedColumns]complex128)
		columnBlock = packedColumns
		defer packedBlocks.Put(packed)
	}
	for k := 0; k < a.Columns; k += depthBlock {
		depth := min(depthBlock, a.Columns-k)
		for left := 0; left < m.Columns; left += columnBlock {
			columns := min(columnBlock, m.Columns-left)
			block := b.Part(k, left, depth, columns)
			if packed != nil {
				Over(packed[:], depth, columns).Set(block)
				block = Over(packed[:], depth, columns)
			}
			m.Part(0, left, m.Rows, columns).addTiles(simd.Best(), a.Part(0, k, a.Rows, depth), block)
		}
	}
}

// addTiles gives the path all whole tiles, and narrower paths the edges.
func (m Matrix) addTiles(path simd.Path, a, b Matrix) {
	tileRows, tileColumns := path.Tile()
	rows, columns := m.Rows/tileRows*tileRows, m.Columns/tileColumns*tileColumns
	if rows > 0 && columns > 0 {
		path.AddDense(simd.Dense(m.Part(0, 0, rows, columns)), simd.Dense(a.Part(0, 0, rows, a.Columns)), simd.Dense(b.Part(0, 0, b.Rows, columns)))
	}
	edge := Matrix.addPadded
	if path == simd.Wide {
		edge = func(m Matrix, _ simd.Path, a, b Matrix) { m.addTiles(simd.Narrow, a, b) }
	}
	if rest := m.Columns - columns; rest > 0 && rows > 0 {
		edge(m.Part(0, columns, rows, rest), path, a.Part(0, 0, rows, a.Columns), b.Part(0, columns, b.Rows, rest))
	}
	if rest := m.Rows - rows; rest > 0 {
		edge(m.Part(rows, 0, rest, m.Columns), path, a.Part(rows, 0, rest, a.Columns), b)
	}
}

// addPadded fills up the narrowest tile: the columns with zeros, and a single row with itself.
func (m Matrix) addPadded(path simd.Path, a, b Matrix) {
	tileRows, tileColumns := path.Tile()
	if a.Rows == 1 {
		a.Rows, a.Row = tileRows, 0
	}
	if b.Columns%tileColumns != 0 {
		padded := New(b.Rows, (b.Columns/tileColumns+1)*tileColumns)
		padded.Set(b)
		b = padded
	}
	sums := New(a.Rows, b.Columns)
	path.AddDense(simd.Dense(sums), simd.Dense(a), simd.Dense(b))
	for i := range m.Rows {
		row := m.RowOf(i)
		for j := range row {
			row[j] += sums.Data[i*sums.Row+j]
		}
	}
}

// Trace returns tr m.
func (m Matrix) Trace() (sum complex128) {
	for i := range m.Rows {
		sum += m.At(i, i)
	}
	return sum
}

// TraceOfProduct returns tr(a b).
func TraceOfProduct(a, b Matrix) (sum complex128) {
	const tile = 32 // so that the walk down the columns of b stays in the cache
	if a.Conjugate || b.Conjugate {
		a, b = a.Clone(), b.Clone()
	}
	for left := 0; left < a.Columns; left += tile {
		for i := range a.Rows {
			x, y := a.Data[i*a.Row:], b.Data[i*b.Column:]
			for j := left; j < min(left+tile, a.Columns); j++ {
				sum += x[j*a.Column] * y[j*b.Row]
			}
		}
	}
	return sum
}
