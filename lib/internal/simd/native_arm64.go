//go:build !purego

package simd

const narrowName = "neon"

// Every 64-bit ARM processor has NEON.
const best = Narrow

var wideKernels kernelSet

func nativeSumLoops(_ Path, w, u, site, soon *Colour, hops *int, factors *byte, count int) {
	sumLoopsNarrowF64(w, u, site, soon, hops, factors, count)
}
