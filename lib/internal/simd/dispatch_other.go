//go:build !amd64 || purego

package simd

const best = Plain

func assemblyFor(Path, bool) *assembly { return nil }

// Mul sets dst = a b. Here and below, dst may be a or b.
func Mul(dst, a, b *Colour) { plainProduct(dst, a, b, false, false) }

// MulAdj sets dst = a b^+.
func MulAdj(dst, a, b *Colour) { plainProduct(dst, a, b, false, true) }

// AdjMul sets dst = a^+ b.
func AdjMul(dst, a, b *Colour) { plainProduct(dst, a, b, true, false) }
