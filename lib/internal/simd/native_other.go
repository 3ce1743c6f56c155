//go:build !(amd64 || arm64) || purego

package simd

const narrowName = ""

const best = Plain

var native [Wide + 1]kernelSet

// Mul sets dst = a b. Here and below, dst may be a or b.
func Mul(dst, a, b *Colour) { plainProduct(dst, a, b, false, false) }

// MulAdj sets dst = a b^+.
func MulAdj(dst, a, b *Colour) { plainProduct(dst, a, b, false, true) }

// AdjMul sets dst = a^+ b.
func AdjMul(dst, a, b *Colour) { plainProduct(dst, a, b, true, false) }

// Only the plain path exists here, and it calls none of these.

func nativeSumLoops(_ Path, _, _, _, _ *Colour, _ *int, _ *byte, _ int) {}
func nativeRotate(_, _, _, _ *[3]complex128, _ *[2]complex128)          {}
func nativeOverrelax(_ []*Colour, _ []Colour)                           {}
