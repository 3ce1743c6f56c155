package contract

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/simd"
)

// sites are all those of a timeslice or a sparse grid of them, with their modes. They take matrices
// from the space of the modes to fields, and back.
type sites struct {
	*fieldAlgebra
	// modes has the rows 3 site + colour. Their columns are padded.
	modes dense.Matrix
	// numbers places a grid on its timeslice of volume sites.
	numbers []int
	volume  int
}

// blocksAtOnce is the number of blocks of sites whose products stay in the cache.
const blocksAtOnce = 4

// wholeSlice takes vectors that are nil after a failure to read them.
func wholeSlice(w *fieldAlgebra, vectors []complex128, count int) *sites {
	s := &sites{fieldAlgebra: w, volume: w.extents.SliceVolume()}
	rows := 3 * s.volume
	if vectors != nil && count == paddedModes(count) {
		s.modes = dense.Over(vectors, rows, count)
		return s
	}
	s.modes = dense.New(rows, paddedModes(count))
	if vectors != nil {
		s.modes.Set(dense.Over(vectors, rows, count))
	}
	return s
}

func (s *sites) among(w *fieldAlgebra, numbers []int) *sites {
	grid := &sites{w, dense.New(3*len(numbers), s.modes.Columns), numbers, s.volume}
	for i, site := range numbers {
		grid.modesAt(i).Set(s.modesAt(site))
	}
	return grid
}

func (s *sites) count() int { return s.modes.Rows / 3 }

// weight makes a sum over a grid stand for that over the timeslice.
func (s *sites) weight() complex128 { return complex(float64(s.volume)/float64(s.count()), 0) }

func (s *sites) modesAt(site int) dense.Matrix { return s.modes.Part(3*site, 0, 3, s.modes.Columns) }

// eachRun visits short runs of sites, with their modes and cleared room for a matrix of their rows and so many columns.
// The runs of one chunk come in order.
func (s *sites) eachRun(columns int, visit func(worker, chunk, first int, modes, room dense.Matrix)) {
	const length = blocksAtOnce * simd.BlockSites
	parallel.ForWorker(s.chunks, func(worker, chunk int) {
		if len(s.rooms[worker]) < 3*length*columns {
			s.rooms[worker] = simd.Alloc[complex128](3 * length * columns)
		}
		firstBlock, endBlock := s.span(chunk)
		end := min(endBlock*simd.BlockSites, s.count())
		for first := firstBlock * simd.BlockSites; first < end; first += length {
			rows := 3 * min(length, end-first)
			room := dense.Over(s.rooms[worker], rows, columns)
			clear(room.Data)
			visit(worker, chunk, first, s.modes.Part(3*first, 0, rows, s.modes.Columns), room)
		}
	})
}

// newField is 12 x 12 numbers on each site, and zero where the last block has no site.
func (s *sites) newField() field {
	f := s.allocate(components * components)
	f.vectors = components
	clear(f.blocks[(s.blocks-1)*f.width:])
	return f
}

func (f field) ofSite(site int) (numbers *[components * components]simd.SiteBlock, lane int) {
	return (*[components * components]simd.SiteBlock)(f.blocks[site/simd.BlockSites*f.width:]), site % simd.BlockSites
}

// bySpins views the block of a matrix between two spins, and its place in one with the rows m and the columns (spin, spin', n).
func bySpins(m, wide dense.Matrix, visit func(block, place dense.Matrix)) {
	width := m.Rows / 4
	for spins := range 16 {
		visit(m.Part(spins/4*width, spins%4*width, width, width), wide.Part(0, spins*width, width, width))
	}
}

// entryOf numbers the entry (3 spin + colour, 3 spin' + colour') of a 12 x 12 matrix by the row 16 colour + 4 spin + spin' and colour'.
var entryOf = func() (entries [48]int) {
	for row := range entries {
		entries[row] = components*(3*(row/4%4)+row/16) + 3*(row%4)
	}
	return entries
}()

// diagonalOf returns the matrix field V(x) m V^+(x).
func (s *sites) diagonalOf(m dense.Matrix) field {
	width, f := s.modes.Columns, s.newField()
	wide := dense.New(width, 16*width)
	bySpins(m, wide, func(block, place dense.Matrix) { place.Set(block) })
	s.eachRun(wide.Columns, func(_, _, first int, modes, half dense.Matrix) {
		half.Add(modes, wide)
		adjoint, product := dense.New(width, 4), dense.New(48, 4) // the fourth colour pads the kernel's tile
		for i := range modes.Rows / 3 {
			for colour := range 3 {
				for n, z := range modes.RowOf(3*i + colour) {
					adjoint.Data[4*n+colour] = cmplx.Conj(z)
				}
			}
			clear(product.Data)
			product.Add(dense.Over(half.Data[3*i*half.Row:], 48, width), adjoint)
			numbers, lane := f.ofSite(first + i)
			for row, entry := range entryOf {
				for colour, z := range product.Data[4*row:][:3] {
					numbers[entry+colour].Set(lane, z)
				}
			}
		}
	})
	return f
}

// closeLoop returns sum_x V^+(x) W(x) V(x), where the terms make the matrix field W of a loop and a wave.
func (s *sites) closeLoop(terms *simd.Sparse, loop, wave field) dense.Matrix {
	width, sums := s.modes.Columns, make([]dense.Matrix, s.chunks)
	s.eachRun(16*width, func(worker, chunk, first int, modes, half dense.Matrix) {
		block, blocks := first/simd.BlockSites, divideUp(modes.Rows/3, simd.BlockSites)
		w, onSite := field{blocks: s.zeros(worker, blocks*loop.width), width: loop.width}, dense.New(48, 3)
		s.path.AddSparse(w.sites(0), loop.sites(block), wave.sites(block), terms, blocks)
		for i := range modes.Rows / 3 {
			numbers, lane := w.ofSite(i)
			for row, entry := range entryOf {
				for colour := range 3 {
					onSite.Data[3*row+colour] = numbers[entry+colour].At(lane)
				}
			}
			dense.Over(half.Data[3*i*half.Row:], 48, width).Add(onSite, modes.Part(3*i, 0, 3, width))
		}
		if sums[chunk].Data == nil {
			sums[chunk] = dense.New(width, 16*width)
		}
		sums[chunk].Add(modes.Adjoint(), half)
	})
	m := dense.New(4*width, 4*width)
	bySpins(m, dense.Sum(sums), func(block, place dense.Matrix) { block.Set(place) })
	return m
}

// overlap returns sum_x wave(x) V^+(x) V(x).
func (s *sites) overlap(wave field) dense.Matrix {
	sums := make([]dense.Matrix, s.chunks)
	s.eachRun(s.modes.Columns, func(_, chunk, first int, modes, turned dense.Matrix) {
		for row := range modes.Rows {
			cmplxs.ScaleTo(turned.RowOf(row), wave.at(first+row/3, 0), modes.RowOf(row))
		}
		if sums[chunk].Data == nil {
			sums[chunk] = dense.New(modes.Columns, modes.Columns)
		}
		sums[chunk].Add(modes.Adjoint(), turned)
	})
	return dense.Sum(sums)
}

// pointPropagator returns the 12 vectors V(x) line V^+(y), given the modes at y.
func (s *sites) pointPropagator(line, atPoint dense.Matrix) field {
	width, f := s.modes.Columns, s.newField()
	adjoint := dense.New(width, 4)
	adjoint.Set(atPoint.Adjoint())
	started := dense.Product(dense.Over(line.Data, 16*width, width), adjoint) // the rows are (spin, m, spin at y)
	columns := dense.New(width, 4*components)
	for m := range width {
		for i := range columns.Columns {
			vector, spin := i/4, i%4
			columns.RowOf(m)[i] = started.At(4*(spin*width+m)+vector/3, vector%3)
		}
	}
	s.eachRun(columns.Columns, func(_, _, first int, modes, product dense.Matrix) {
		product.Add(modes, columns)
		for row := range product.Rows {
			numbers, lane := f.ofSite(first + row/3)
			for i, z := range product.RowOf(row) {
				numbers[3*i+row%3].Set(lane, z)
			}
		}
	})
	return f
}
