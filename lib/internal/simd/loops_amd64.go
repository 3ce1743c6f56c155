//go:build !purego

package simd

func nativeSumLoops(p Path, w, u, site, soon *Colour, hops *int, factors *byte, count int) {
	if p == AVX512 {
		sumLoopsAVX512F64(w, u, site, soon, hops, factors, count)
	} else {
		sumLoopsAVX2F64(w, u, site, soon, hops, factors, count)
	}
}

func nativeRotate(u0, u1, w0, w1 *[3]complex128, r *[2]complex128) {
	su2RotateAVX2F64(u0, u1, w0, w1, r)
}

func nativeOverrelax(us []*Colour, ws []Colour) {
	overrelaxAVX2F64(&us[0], &ws[0], len(us), smallestNorm, 1)
}
