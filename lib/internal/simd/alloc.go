package simd

import (
	"strings"
	"unsafe"

	"quarkpipe/internal/memory"
	"quarkpipe/internal/parallel"
)

const alignment = 64

// Alloc returns n zeros that begin on a cache line, in huge pages where the system grants them.
func Alloc[C Complex](n int) []C {
	field := Reserve[C](n)
	clear(field)
	return field
}

// Spread is Alloc for an array over the lattice, in the order of time. See Place.
func Spread[C Complex](n int) []C {
	field := Reserve[C](n)
	Place(field)
	return field
}

// Place clears an array on all threads. A page of Reserve then lies in the memory domain
// of the thread that touched it first, which is the one that parallel.Runs gives that part of every sweep.
func Place[C Complex](field []C) {
	const piece = 1 << 15
	parallel.Runs((len(field)+piece-1)/piece, func(first, end int) { clear(field[first*piece : min(end*piece, len(field))]) })
}

// Reserve is Alloc that leaves the numbers undefined, and a large array untouched.
func Reserve[C Complex](n int) []C {
	// make would clear memory that Go has used before, on one thread. A builder does not.
	var builder strings.Builder
	size := n * SizeOf[C]()
	builder.Grow(size + alignment)
	builder.WriteByte(0)
	padded := unsafe.Slice(unsafe.StringData(builder.String()), size+alignment)
	aligned := padded[-uintptr(unsafe.Pointer(&padded[0]))%alignment:][:size]
	memory.UseHugePages(aligned)
	return unsafe.Slice((*C)(unsafe.Pointer(address(aligned))), n)
}

// AsDouble returns the memory of x, for use in double precision.
func AsDouble[C Complex](x []C) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(address(x))), len(x)*SizeOf[C]()/16)
}
