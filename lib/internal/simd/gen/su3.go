package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	families["su3"] = func() {
		matrixProduct("su3Mul", false, false)
		matrixProduct("su3MulAdj", false, true)
		matrixProduct("su3AdjMul", true, false)
	}
}

// matrixProduct writes the 3x3 product of a, or its adjoint, and b, or its adjoint.
// A row is one 32-byte and one 16-byte vector, so AVX-512 would gain nothing.
func matrixProduct(name string, adjointA, adjointB bool) {
	t := avx2F64
	t.function(name, "func(dst, a, b *[3][3]complex128)")
	r := t.registers()
	headB, tailB, head, tail, entry, signs := r.take(3), r.take(3), r.take(3), r.take(3), r.take(2), r.one()
	a, b := pointer("a"), pointer("b")
	at := func(m Mem, i, j int, transpose bool) Mem {
		if transpose {
			i, j = j, i
		}
		return m.Offset((3*i + j) * t.complex())
	}
	if adjointB {
		// All ones, shifted up to the sign bit, then moved over to the imaginary parts.
		VPCMPEQD(signs, signs, signs)
		VPSLLQ(U8(63), signs, signs)
		VPSLLDQ(U8(8), signs, signs)
	}
	for k := range 3 {
		t.move(asXMM(headB[k]), at(b, k, 0, adjointB))
		VINSERTF128(U8(1), at(b, k, 1, adjointB), headB[k], headB[k])
		t.move(asXMM(tailB[k]), at(b, k, 2, adjointB))
		if adjointB {
			t.xor(headB[k], headB[k], signs)
			t.xor(tailB[k], tailB[k], signs)
		}
	}
	for _, part := range []int{1, 0} {
		for k := range 3 {
			for i := range 3 {
				e := entry[(i+k)%2]
				t.splat(e, at(a, i, k, adjointA).Offset(part*t.real))
				for _, pair := range [][2]Op{{head[i], headB[k]}, {tail[i], tailB[k]}} {
					t.accumulate(pair[0], e, pair[1], k, part, adjointA)
				}
			}
		}
	}
	dst := pointer("dst")
	for i := range 3 {
		t.move(at(dst, i, 0, false), head[i])
		t.move(at(dst, i, 2, false), asXMM(tail[i]))
	}
	leave()
}
