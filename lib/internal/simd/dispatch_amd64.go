//go:build !purego

package simd

import "golang.org/x/sys/cpu"

var best = detect()

func detect() Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Plain
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	default:
		return AVX2
	}
}

func assemblyFor(p Path, double bool) *assembly {
	switch {
	case p == AVX512 && double:
		return &assembly{stencilAVX512F64, axpyAVX512F64, dotAVX512F64, nil, nil, gaussAVX512F64}
	case p == AVX512:
		return &assembly{stencilAVX512F32, axpyAVX512F32, dotAVX512F32, matVecAVX512F32, matAdjVecAVX512F32, nil}
	case p == AVX2 && double:
		return &assembly{stencilAVX2F64, axpyAVX2F64, dotAVX2F64, nil, nil, gaussAVX2F64}
	case p == AVX2:
		return &assembly{stencilAVX2F32, axpyAVX2F32, dotAVX2F32, matVecAVX2F32, matAdjVecAVX2F32, nil}
	default:
		return nil
	}
}

// Mul sets dst = a b. Here and below, dst may be a or b.
func Mul(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, false, false)
		return
	}
	su3MulAVX2F64(dst, a, b)
}

// MulAdj sets dst = a b^+.
func MulAdj(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, false, true)
		return
	}
	su3MulAdjAVX2F64(dst, a, b)
}

// AdjMul sets dst = a^+ b.
func AdjMul(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, true, false)
		return
	}
	su3AdjMulAVX2F64(dst, a, b)
}
