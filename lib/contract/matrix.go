package contract

// matrix is a small dense matrix, or a transposed view of one.
type matrix struct {
	values                  []complex128
	rows, columns           int
	rowStride, columnStride int
}

func newMatrix(rows, columns int) matrix {
	return matrix{make([]complex128, rows*columns), rows, columns, columns, 1}
}

func (w *spinColour) matrix() matrix { return matrix{w[:], components, components, components, 1} }

func (m matrix) at(i, j int) complex128 { return m.values[i*m.rowStride+j*m.columnStride] }

func (m matrix) transposedIf(transposed bool) matrix {
	if transposed {
		return matrix{m.values, m.columns, m.rows, m.columnStride, m.rowStride}
	}
	return m
}

// add adds a tile of the given width at (top, left), leaving out what overhangs.
func (m matrix) add(top, left int, tile []complex128, width int) {
	for i := range min(len(tile)/width, m.rows-top) {
		for j := range min(width, m.columns-left) {
			m.values[(top+i)*m.rowStride+(left+j)*m.columnStride] += tile[i*width+j]
		}
	}
}

func (m matrix) times(n matrix) matrix {
	product := newMatrix(m.rows, n.columns)
	for i := range m.rows {
		for k := range m.columns {
			for j, z := 0, m.at(i, k); j < n.columns; j++ {
				product.values[i*n.columns+j] += z * n.at(k, j)
			}
		}
	}
	return product
}

// trace returns that of the product of two or more factors.
func trace(factors []matrix) complex128 {
	head, last := factors[0], factors[len(factors)-1]
	for _, m := range factors[1 : len(factors)-1] {
		head = head.times(m)
	}
	var sum complex128
	for i := range head.rows {
		for j := range head.columns {
			sum += head.at(i, j) * last.at(j, i)
		}
	}
	return sum
}
