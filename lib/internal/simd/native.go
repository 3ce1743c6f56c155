//go:build (amd64 || arm64) && !purego

package simd

// native holds the generated kernels of each path. The narrow ones have the same names for AVX2 and NEON.
var native = [...]kernelSet{
	Narrow: {
		single: &assembly{
			stencil: stencilNarrowF32, axpy: axpyNarrowF32, dot: dotNarrowF32, relax: relaxNarrowF32,
			matVec:      [2]matrixAssembly{matVecNarrowF32, matAdjVecNarrowF32},
			shortMatVec: [2]matrixAssembly{shortMatVecNarrowF32, shortMatAdjVecNarrowF32},
		},
		double: &assembly{stencil: stencilNarrowF64, axpy: axpyNarrowF64, dot: dotNarrowF64, gauss: gaussNarrowF64},
		sites:  siteAssembly{siteProductNarrowF64, siteSparseNarrowF64},
		dense:  denseProductNarrowF64,
	},
	Wide: wideKernels,
}

// The kernels below are called by name, so that their operands can stay on the stack.

func nativeRotate(u0, u1, w0, w1 *[3]complex128, r *[2]complex128) {
	su2RotateNarrowF64(u0, u1, w0, w1, r)
}

func nativeOverrelax(us []*Colour, ws []Colour) {
	overrelaxNarrowF64(&us[0], &ws[0], len(us), smallestNorm, 1)
}

// Mul sets dst = a b. Here and below, dst may be a or b.
func Mul(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, false, false)
		return
	}
	su3MulNarrowF64(dst, a, b)
}

// MulAdj sets dst = a b^+.
func MulAdj(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, false, true)
		return
	}
	su3MulAdjNarrowF64(dst, a, b)
}

// AdjMul sets dst = a^+ b.
func AdjMul(dst, a, b *Colour) {
	if best == Plain {
		plainProduct(dst, a, b, true, false)
		return
	}
	su3AdjMulNarrowF64(dst, a, b)
}
