//go:build !purego

package simd

import "golang.org/x/sys/cpu"

const narrowName = "avx2"

var best = detect()

func detect() Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Plain
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return Wide
	default:
		return Narrow
	}
}

var wideKernels = kernelSet{
	single: &assembly{
		stencil: stencilWideF32, axpy: axpyWideF32, dot: dotWideF32, relax: relaxWideF32,
		matVec:      [2]matrixAssembly{matVecWideF32, matAdjVecWideF32},
		shortMatVec: [2]matrixAssembly{shortMatVecWideF32, shortMatAdjVecWideF32},
	},
	double: &assembly{stencil: stencilWideF64, axpy: axpyWideF64, dot: dotWideF64, gauss: gaussWideF64},
	sites:  siteAssembly{siteProductWideF64, siteSparseWideF64},
	dense:  denseProductWideF64,
}

func nativeSumLoops(p Path, w, u, site, soon *Colour, hops *int, factors *byte, count int) {
	if p == Wide {
		sumLoopsWideF64(w, u, site, soon, hops, factors, count)
	} else {
		sumLoopsNarrowF64(w, u, site, soon, hops, factors, count)
	}
}
