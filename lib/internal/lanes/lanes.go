// Package lanes does threaded linear algebra on fields that hold one right-hand side in each SIMD lane.
//
// A field is cut into chunks that fit the cache. Several operations on one chunk, one after another,
// pass through memory once; and sums are added chunk by chunk in the order of memory, whatever the thread count.
package lanes

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/simd"
)

// Scalars holds one number for each lane.
type Scalars = [simd.MaxLanes]complex128

// Reals holds one real number for each lane.
type Reals = [simd.MaxLanes]float64

// Space is the shape of a family of fields. It runs one operation at a time.
type Space[C simd.Complex] struct {
	simd.Kernels[C]
	// chunks are in the order of memory, and order lists them by their visit.
	chunks []Chunk[C]
	order  []int
	length int
	// serial keeps the work on one thread, where waking another would cost more than it gains.
	serial bool
}

// NewSpace returns the space of fields with len(order) chunks of chunkVectors vectors each.
// The i-th chunk to be visited is the order[i]-th in memory.
func NewSpace[C simd.Complex](k simd.Kernels[C], chunkVectors int, order []int) *Space[C] {
	const smallestThreaded = 8192 // vectors
	size := chunkVectors * k.Lanes
	s := &Space[C]{Kernels: k, order: order, length: len(order) * size, serial: len(order)*chunkVectors < smallestThreaded}
	s.chunks = make([]Chunk[C], len(order))
	for i, place := range order {
		s.chunks[place] = Chunk[C]{Visit: i, First: place * size, End: (place + 1) * size, kernels: k}
	}
	return s
}

// Threaded returns s, which now uses threads however small it is: for an operator with much work on few numbers.
func (s *Space[C]) Threaded() *Space[C] {
	s.serial = false
	return s
}

// InOrder returns 0, 1, ..., n-1.
func InOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// New returns a field of zeros.
func (s *Space[C]) New() []C { return simd.Spread[C](s.length) }

// Runs is parallel.Runs for n pieces of work that together sweep a field of the space.
func (s *Space[C]) Runs(n int, task func(first, end int)) {
	if s.serial {
		task(0, n)
		return
	}
	parallel.Runs(n, task)
}

// Spread is Runs with a call for each piece.
func (s *Space[C]) Spread(n int, task func(i int)) {
	s.Runs(n, func(first, end int) {
		for i := first; i < end; i++ {
			task(i)
		}
	})
}

// Each runs body on every chunk. It returns the sums of the chunks' first Dot, of their second, and so on.
func (s *Space[C]) Each(body func(c *Chunk[C])) []Scalars {
	s.Spread(len(s.chunks), func(i int) {
		c := &s.chunks[s.order[i]]
		c.sums = c.sums[:0]
		body(c)
	})
	if len(s.chunks[0].sums) == 0 {
		return nil
	}
	// Groups of chunks are added first, on all threads if there are many.
	const group, fewestThreaded = 32, 8
	totals := make([][]Scalars, (len(s.chunks)+group-1)/group)
	addGroups := func(first, end int) {
		for g := first; g < end; g++ {
			totals[g] = make([]Scalars, len(s.chunks[0].sums))
			for i := g * group; i < min((g+1)*group, len(s.chunks)); i++ {
				addSums(totals[g], s.chunks[i].sums)
			}
		}
	}
	if len(totals) < fewestThreaded {
		addGroups(0, len(totals))
	} else {
		parallel.Runs(len(totals), addGroups)
	}
	for _, sums := range totals[1:] {
		addSums(totals[0], sums)
	}
	return totals[0]
}

func addSums(totals, sums []Scalars) {
	for n := range totals {
		for lane, z := range &sums[n] {
			totals[n][lane] += z
		}
	}
}

// Sums calls visit with what each chunk added to the results of the last Each, in the order of memory.
func (s *Space[C]) Sums(visit func(c *Chunk[C], sums []Scalars)) {
	for i := range s.chunks {
		visit(&s.chunks[i], s.chunks[i].sums)
	}
}

// Norm2 returns |x|^2.
func (s *Space[C]) Norm2(x []C) Reals {
	return Real(s.Each(func(c *Chunk[C]) { c.Dot(x, x) })[0])
}

// Real returns the real parts.
func Real(z Scalars) (parts Reals) {
	for lane := range z {
		parts[lane] = real(z[lane])
	}
	return parts
}

// Factors are the coefficients of an Axpy.
type Factors[C simd.Complex] = [simd.MaxLanes]C

// FactorsOf returns the coefficients value(0), value(1), ... of the space's lanes.
func (s *Space[C]) FactorsOf(value func(lane int) complex128) *Factors[C] {
	var a Factors[C]
	for lane := range s.Lanes {
		a[lane] = C(value(lane))
	}
	return &a
}

// Same returns the coefficient z for every lane.
func (s *Space[C]) Same(z complex128) *Factors[C] {
	return s.FactorsOf(func(int) complex128 { return z })
}

// Chunk is a piece of every field of a space. Its methods take whole fields and act on that piece.
type Chunk[C simd.Complex] struct {
	// Visit counts the chunks in the order of their visit; First and End bound the piece.
	Visit, First, End int
	kernels           simd.Kernels[C]
	sums              []Scalars
	scratch           [2 * simd.MaxLanes]C
}

// Of returns the chunk's piece of x, or nil for nil.
func (c *Chunk[C]) Of(x []C) []C {
	if x == nil {
		return nil
	}
	return x[c.First:c.End]
}

// Axpy sets dst = a x + y. A nil y is zero; dst may be x or y.
func (c *Chunk[C]) Axpy(dst []C, a *Factors[C], x, y []C) {
	c.kernels.Axpy(c.Of(dst), a, c.Of(x), c.Of(y))
}

// Dot adds x^+ y to the results of Each.
func (c *Chunk[C]) Dot(x, y []C) {
	c.sums = append(c.sums, Scalars{})
	c.kernels.Dot(&c.sums[len(c.sums)-1], c.Of(x), c.Of(y), &c.scratch)
}

// Copy sets dst = x.
func (c *Chunk[C]) Copy(dst, x []C) { copy(c.Of(dst), c.Of(x)) }

// Clear sets x = 0.
func (c *Chunk[C]) Clear(x []C) { clear(c.Of(x)) }

// Operator is a linear map of the fields of a space.
type Operator[C simd.Complex] interface {
	// Apply sets dst to the map of src, which it must not be. Unless then is nil, it is run on each chunk
	// as soon as that piece of dst is ready, and Apply returns its sums as Each does.
	Apply(dst, src []C, then func(c *Chunk[C])) []Scalars
}
