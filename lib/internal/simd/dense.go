package simd

// Dense is the matrix whose entry (i, j) is Data[i*Row + j*Column], or the conjugate of that.
type Dense struct {
	Data                       []complex128
	Rows, Columns, Row, Column int
	Conjugate                  bool
}

func (m Dense) whole() bool {
	return m.Rows > 0 && m.Columns > 0 && m.Row >= 0 && m.Column >= 0 && (m.Rows-1)*m.Row+(m.Columns-1)*m.Column < len(m.Data)
}

// denseAssembly takes steps in bytes, and whole tiles.
type denseAssembly func(dst, a, b *byte, rows, columns, depth, dstRow, aRow, aColumn, bRow int, aSign uint64)

// Tile is the shape of which the destination of AddDense is a multiple.
func (p Path) Tile() (rows, columns int) {
	if p == Wide {
		return 4, 8
	}
	return 2, 4
}

// AddDense adds a b to dst, with the same bits on every path. The rows of dst and b must be contiguous and
// not conjugate, and dst must not overlap a or b.
func (p Path) AddDense(dst, a, b Dense) {
	rows, columns := p.Tile()
	require(dst.whole() && a.whole() && b.whole() && a.Rows == dst.Rows && b.Columns == dst.Columns && a.Columns == b.Rows, "AddDense: lengths")
	require(dst.Rows%rows == 0 && dst.Columns%columns == 0 && dst.Column == 1 && b.Column == 1 && !dst.Conjugate && !b.Conjugate, "AddDense: shape")
	if kernel := native[p].dense; kernel != nil {
		const size = 16
		kernel(address(dst.Data), address(a.Data), address(b.Data), dst.Rows, dst.Columns, a.Columns,
			dst.Row*size, a.Row*size, a.Column*size, b.Row*size, Strided{Conjugate: a.Conjugate}.imaginarySign())
		return
	}
	for i := range dst.Rows {
		for j := range dst.Columns {
			var byReal, byImaginary complex128
			for k := range a.Columns {
				x, y := a.Data[i*a.Row+k*a.Column], b.Data[k*b.Row+j]
				byReal, byImaginary = addScaled(byReal, real(x), y), addScaled(byImaginary, imag(x), y)
			}
			if a.Conjugate {
				byImaginary = -byImaginary
			}
			dst.Data[i*dst.Row+j] += byReal + complex(-imag(byImaginary), real(byImaginary))
		}
	}
}
