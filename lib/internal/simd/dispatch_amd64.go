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
		return &assembly{stencil: stencilAVX512F64, axpy: axpyAVX512F64, dot: dotAVX512F64, gauss: gaussAVX512F64}
	case p == AVX512:
		return &assembly{
			stencil: stencilAVX512F32, axpy: axpyAVX512F32, dot: dotAVX512F32, relax: relaxAVX512F32,
			matVec:      [2]matrixAssembly{matVecAVX512F32, matAdjVecAVX512F32},
			shortMatVec: [2]matrixAssembly{shortMatVecAVX512F32, shortMatAdjVecAVX512F32},
		}
	case p == AVX2 && double:
		return &assembly{stencil: stencilAVX2F64, axpy: axpyAVX2F64, dot: dotAVX2F64, gauss: gaussAVX2F64}
	case p == AVX2:
		return &assembly{
			stencil: stencilAVX2F32, axpy: axpyAVX2F32, dot: dotAVX2F32, relax: relaxAVX2F32,
			matVec:      [2]matrixAssembly{matVecAVX2F32, matAdjVecAVX2F32},
			shortMatVec: [2]matrixAssembly{shortMatVecAVX2F32, shortMatAdjVecAVX2F32},
		}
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
