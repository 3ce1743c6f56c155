//go:build !amd64 || purego

package simd

// Only the plain path exists here, and it calls none of these.

func nativeSumLoops(_ Path, _, _, _, _ *Colour, _ *int, _ *byte, _ int) {}
func nativeRotate(_, _, _, _ *[3]complex128, _ *[2]complex128)          {}
func nativeOverrelax(_ []*Colour, _ []Colour)                           {}
