package contract

import (
	"cmp"
	"math"
	"math/cmplx"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/wick"
)

// field holds width complex numbers on every site of a timeslice, indexed [block of sites][number].
// It is either vectors, with the number 12 vector + component, or a 12 x 12 matrix.
// Vectors are padded with zeros to an even count, and the sites to whole blocks.
type field struct {
	blocks []simd.SiteBlock
	width  int
	// vectors is the count without padding.
	vectors int
	// conjugate says that the field stands for the conjugate of its numbers.
	conjugate bool
	// owner takes its memory back.
	owner *fieldAlgebra
}

// from views the field from one block of sites and one number on.
func (f field) from(block, number, row, column int) simd.Strided {
	return simd.Strided{Blocks: f.blocks[block*f.width+number:], Row: row, Column: column, Conjugate: f.conjugate}
}

// sites views the field with a row for each block of sites.
func (f field) sites(block int) simd.Strided { return f.from(block, 0, f.width, 1) }

func (f field) at(site, number int) complex128 {
	return f.blocks[site/simd.BlockSites*f.width+number].At(site % simd.BlockSites)
}

func paddedWidth(vectors int) int { return components * (vectors + vectors%2) }

// fieldAlgebra multiplies and sums the fields of one timeslice, and keeps their memory for reuse.
// Sums go over chunks of sites that depend only on the lattice, and are added in order.
type fieldAlgebra struct {
	extents               lattice.Extents
	path                  simd.Path
	blocks, chunk, chunks int
	free                  map[int][][]simd.SiteBlock
	// slices, scratch and rooms belong to the workers.
	slices  [][]lattice.Spinor
	scratch [][]simd.SiteBlock
	rooms   [][]complex128
}

const (
	// partialSums is the number of running sums that keeps the additions of a sparse product from waiting.
	partialSums = 4
	// panel is the even number of vectors from each side that a task of mesons multiplies.
	panel = 24
)

// A chunk is so many blocks at least, and a timeslice so many chunks at most.
const leastChunk, mostChunks = 8, 64

func newFieldAlgebra(e lattice.Extents) *fieldAlgebra {
	w := &fieldAlgebra{extents: e, path: simd.Best(), free: map[int][][]simd.SiteBlock{}}
	w.blocks = divideUp(e.SliceVolume(), simd.BlockSites)
	w.chunk = max(leastChunk, divideUp(w.blocks, mostChunks))
	w.chunks = divideUp(w.blocks, w.chunk)
	w.slices, w.scratch = make([][]lattice.Spinor, parallel.Workers()), make([][]simd.SiteBlock, parallel.Workers())
	w.rooms = make([][]complex128, parallel.Workers())
	return w
}

func divideUp(a, b int) int { return (a + b - 1) / b }

// span returns the blocks of a chunk.
func (w *fieldAlgebra) span(chunk int) (first, end int) {
	return chunk * w.chunk, min((chunk+1)*w.chunk, w.blocks)
}

// allocate returns a field of arbitrary numbers.
func (w *fieldAlgebra) allocate(width int) field {
	free := w.free[width]
	if len(free) == 0 {
		return field{blocks: simd.AllocSiteBlocks(w.blocks * width), width: width, owner: w}
	}
	w.free[width] = free[:len(free)-1]
	return field{blocks: free[len(free)-1], width: width, owner: w}
}

func (f field) release() { f.owner.free[f.width] = append(f.owner.free[f.width], f.blocks) }

// zeros returns the worker's scratch space, cleared.
func (w *fieldAlgebra) zeros(worker, n int) []simd.SiteBlock {
	if len(w.scratch[worker]) < n {
		w.scratch[worker] = simd.AllocSiteBlocks(n)
	}
	clear(w.scratch[worker][:n])
	return w.scratch[worker][:n]
}

// load gathers the timeslices that read gives into one field.
func (w *fieldAlgebra) load(vectors int, read func(vector int, dst []lattice.Spinor) error) (field, error) {
	f := w.allocate(paddedWidth(vectors))
	f.vectors = vectors
	errs := make([]error, f.width/components)
	parallel.ForWorker(len(errs), func(worker, vector int) {
		if w.slices[worker] == nil {
			w.slices[worker] = make([]lattice.Spinor, w.blocks*simd.BlockSites)
		}
		slice := w.slices[worker]
		if vector < vectors {
			errs[vector] = read(vector, slice[:w.extents.SliceVolume()])
		} else {
			clear(slice)
		}
		for block := range w.blocks {
			transpose((*[components]simd.SiteBlock)(f.blocks[block*f.width+vector*components:]),
				(*[simd.BlockSites]lattice.Spinor)(slice[block*simd.BlockSites:]))
		}
	})
	return f, cmp.Or(errs...)
}

func transpose(dst *[components]simd.SiteBlock, spinors *[simd.BlockSites]lattice.Spinor) {
	for site := range spinors {
		for spin := range spinors[site] {
			colours := &spinors[site][spin]
			dst[3*spin].Set(site, colours[0])
			dst[3*spin+1].Set(site, colours[1])
			dst[3*spin+2].Set(site, colours[2])
		}
	}
}

// phase is exp(-i p.x), with p = 2 pi momentum / L.
func phase(e lattice.Extents, momentum, x [3]int) complex128 {
	turns := 0.0
	for i, p := range momentum {
		turns += float64(e.Wrap(i, p*x[i])) / float64(e[i])
	}
	return cmplx.Rect(1, -2*math.Pi*turns)
}

// wave is the field of one phase on every site of a timeslice, or on those that have the given numbers.
func (w *fieldAlgebra) wave(e lattice.Extents, numbers []int, momentum [3]int) field {
	f := w.allocate(1)
	for site := range w.blocks * simd.BlockSites {
		x := e.Coord(site)
		if site < len(numbers) {
			x = e.Coord(numbers[site])
		}
		f.blocks[site/simd.BlockSites].Set(site%simd.BlockSites, phase(e, momentum, [3]int(x[:3])))
	}
	return f
}

// outer returns the matrix field P(x)[a][b] = sum_ij W_ij left_i(x)[a] right_j(x)[b]. A nil W is the unit matrix.
func (w *fieldAlgebra) outer(left, right field, W *spinColour) field {
	p := w.allocate(components * components)
	var terms simd.Sparse
	for i := 0; W != nil && i < len(W); i++ {
		if n := i%components*components + i/components; W[n] != 0 { // neighbouring terms go to different sums
			terms.Add(n/components*components, n%components*components, 0, W[n])
		}
	}
	one := simd.Strided{Blocks: []simd.SiteBlock{{Re: [simd.BlockSites]float64{1, 1, 1, 1, 1, 1, 1, 1}}}, Column: 1}
	parallel.ForWorker(w.chunks, func(worker, chunk int) {
		for block, end := w.span(chunk); block < end; block++ {
			mixed := right.from(block, 0, 1, components)
			if W != nil {
				mixed = simd.Strided{Blocks: w.zeros(worker, len(W)), Row: 1, Column: 1}
				w.path.AddSparse(mixed, right.from(block, 0, 1, 1), one, &terms, components)
				mixed.Column = components
			}
			dst := p.blocks[block*p.width:][:p.width]
			clear(dst)
			w.path.AddProduct(dst, left.from(block, 0, 1, components), mixed, components, components, left.vectors)
		}
	})
	return p
}

// sum returns sum_x wave(x) sum_terms value a(x)[j] b(x)[k]. The terms go to partialSums sums.
func (w *fieldAlgebra) sum(terms *simd.Sparse, a, b, wave field) complex128 {
	var gather simd.Sparse
	for i := range partialSums {
		gather.Add(0, i, 0, 1)
	}
	sums := make([]complex128, w.chunks)
	parallel.ForWorker(w.chunks, func(worker, chunk int) {
		first, end := w.span(chunk)
		scratch := w.zeros(worker, 1+partialSums*(end-first))
		total, density := simd.Strided{Blocks: scratch[:1], Column: 1}, simd.Strided{Blocks: scratch[1:], Row: partialSums, Column: 1}
		w.path.AddSparse(density, a.sites(first), b.sites(first), terms, end-first)
		w.path.AddSparse(total, density, wave.sites(first), &gather, end-first)
		sums[chunk] = scratch[0].Sum()
	})
	var sum complex128
	for _, z := range sums {
		sum += z
	}
	return sum
}

// diagonal returns the trace of what mesons returns.
func (w *fieldAlgebra) diagonal(entries []wick.Entry, left, right, wave field) complex128 {
	var terms simd.Sparse
	for i := range left.vectors {
		for n, entry := range entries {
			terms.Add(n%partialSums, components*i+entry.Index[0], components*i+entry.Index[1], entry.Value)
		}
	}
	return w.sum(&terms, left, right, wave)
}

// mesons returns the matrix M_ij = sum_x wave(x) sum_entries value left_i(x)[a] right_j(x)[b].
func (w *fieldAlgebra) mesons(entries []wick.Entry, left, right, wave field) matrix {
	var terms simd.Sparse
	for _, entry := range entries {
		terms.Add(entry.Index[0], entry.Index[1], 0, entry.Value)
	}
	m := newMatrix(left.vectors, right.vectors)
	for top := 0; top < m.rows; top += panel {
		rows, panels := min(panel, left.width/components-top), divideUp(m.columns, panel)
		parts := make([][]complex128, panels*w.chunks)
		parallel.ForWorker(len(parts), func(worker, task int) {
			start := task / w.chunks * panel
			columns := min(panel, right.width/components-start)
			scratch := w.zeros(worker, (rows+components)*columns)
			sums, turned := scratch[:rows*columns], simd.Strided{Blocks: scratch[rows*columns:], Row: components, Column: 1}
			for block, end := w.span(task % w.chunks); block < end; block++ {
				clear(turned.Blocks)
				w.path.AddSparse(turned, right.from(block, components*start, components, 1), wave.from(block, 0, 0, 1), &terms, columns)
				w.path.AddProduct(sums, left.from(block, components*top, components, 1), turned, rows, columns, components)
			}
			parts[task] = make([]complex128, len(sums))
			for i := range sums {
				parts[task][i] = sums[i].Sum()
			}
		})
		for task, part := range parts {
			m.add(top, task/w.chunks*panel, part, len(part)/rows)
		}
	}
	return m
}
