// Package lanes does threaded linear algebra on fields that hold one right-hand side in each SIMD lane.
//
// A field is cut into chunks that fit the cache. Several operations on one chunk, one after another,
// pass through memory once; and sums are added chunk by chunk in the order of memory, and then
// timeslice by timeslice, whatever the number of threads or ranks.
package lanes

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/simd"
)

// Scalars holds one number for each lane.
type Scalars = [simd.MaxLanes]complex128

// Reals holds one real number for each lane.
type Reals = [simd.MaxLanes]float64

// Space is the shape of a family of fields, each with a rank's own timeslices and its halo. It runs one operation at a time.
type Space[C simd.Complex] struct {
	simd.Kernels[C]
	times ranks.Split
	// chunks are in the order of memory, and order lists them by their visit. The first inner of those are not at an edge.
	chunks []Chunk[C]
	order  []int
	inner  int
	length int
	// serial keeps the work on one thread, where waking another would cost more than it gains.
	serial bool
	// onSlices has the last results of Each on every timeslice.
	onSlices []Scalars
}

// NewSpace returns the space of fields with len(order) own chunks of chunkVectors vectors each, as many on every timeslice.
// The i-th chunk to be visited is the order[i]-th in memory.
func NewSpace[C simd.Complex](k simd.Kernels[C], chunkVectors int, order []int, times ranks.Split) *Space[C] {
	const smallestThreaded = 8192 // vectors
	size, perSlice := chunkVectors*k.Lanes, len(order)/times.Count()
	s := &Space[C]{
		Kernels: k, times: times, chunks: make([]Chunk[C], len(order)), order: order,
		length: times.Places() * perSlice * size, serial: len(order)*chunkVectors < smallestThreaded,
	}
	for i, place := range order {
		s.chunks[place] = Chunk[C]{Visit: i, Place: place, Time: times.Time(place / perSlice), First: place * size, End: (place + 1) * size, kernels: k}
		if i == s.inner && !times.AtEdge(place/perSlice) {
			s.inner++
		}
	}
	return s
}

// EdgesLast returns the order of some chunks with those at the rank's edges moved to the end, where the halo is awaited.
func EdgesLast(order []int, times ranks.Split) []int {
	var inner, edges []int
	for _, place := range order {
		if times.AtEdge(place / (len(order) / times.Count())) {
			edges = append(edges, place)
		} else {
			inner = append(inner, place)
		}
	}
	return append(inner, edges...)
}

// Before is the count of the numbers of a field on the ranks before this one.
func (s *Space[C]) Before() int { return s.length / s.times.Places() * s.times.First() }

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

// Halo waits until the halo of a field, which is under way, has been filled. It is nil if there is none.
type Halo func()

// Wait calls h, unless that is nil.
func (h Halo) Wait() {
	if h != nil {
		h()
	}
}

// Each runs body on every own chunk. It returns the sums over all ranks of the chunks' first Dot, of their second, and so on.
func (s *Space[C]) Each(body func(c *Chunk[C])) []Scalars { return s.EachWith(nil, body) }

// EachWith is Each for a body that reads a halo. It visits the inner chunks while that is under way.
func (s *Space[C]) EachWith(halo Halo, body func(c *Chunk[C])) []Scalars {
	visit := func(i int) {
		c := &s.chunks[s.order[i]]
		c.sums = c.sums[:0]
		body(c)
	}
	if halo == nil {
		s.Spread(len(s.chunks), visit)
		return s.total()
	}
	s.Spread(s.inner, func(i int) {
		visit(i)
		s.times.Progress()
	})
	halo()
	s.Spread(len(s.chunks)-s.inner, func(i int) { visit(s.inner + i) })
	return s.total()
}

func (s *Space[C]) total() []Scalars {
	const fewestThreaded = 256 // chunks
	dots, perSlice := len(s.chunks[0].sums), len(s.chunks)/s.times.Count()
	if dots == 0 {
		return nil
	}
	s.onSlices = append(s.onSlices[:0], make([]Scalars, dots*s.times.Total())...)
	addSlices := func(first, end int) {
		for i := first * perSlice; i < end*perSlice; i++ {
			addSums(s.OnSlice(s.chunks[i].Time), s.chunks[i].sums)
		}
	}
	if len(s.chunks) < fewestThreaded {
		addSlices(0, s.times.Count())
	} else {
		parallel.Runs(s.times.Count(), addSlices)
	}
	ranks.Merge(s.times, s.onSlices)
	totals := make([]Scalars, dots)
	for t := range s.times.Total() {
		addSums(totals, s.OnSlice(t))
	}
	return totals
}

func addSums(totals, sums []Scalars) {
	for n := range totals {
		for lane, z := range &sums[n] {
			totals[n][lane] += z
		}
	}
}

// OnSlice returns what any timeslice added to the last results of Each. They last until the next.
func (s *Space[C]) OnSlice(t int) []Scalars {
	dots := len(s.onSlices) / s.times.Total()
	return s.onSlices[t*dots:][:dots]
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
	// Visit counts the chunks in the order of their visit, and Place in that of memory. First and End bound the piece, on the timeslice Time.
	Visit, Place, Time, First, End int
	kernels                        simd.Kernels[C]
	sums                           []Scalars
	scratch                        [2 * simd.MaxLanes]C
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
