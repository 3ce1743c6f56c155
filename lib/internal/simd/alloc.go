package simd

import "unsafe"

const alignment = 64

// Alloc returns n zeros that begin on a cache line, in huge pages where the system grants them.
func Alloc[C Complex](n int) []C {
	padded := make([]C, n+alignment/SizeOf[C]())
	skip := int(-uintptr(unsafe.Pointer(&padded[0]))%alignment) / SizeOf[C]()
	field := padded[skip : skip+n : skip+n]
	adviseHugePages(unsafe.Slice(address(field), n*SizeOf[C]()))
	return field
}

// AsDouble returns the memory of x, for use as scratch in double precision.
func AsDouble[C Complex](x []C) []complex128 {
	return unsafe.Slice((*complex128)(unsafe.Pointer(address(x))), len(x)*SizeOf[C]()/16)
}
