package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	families["subgroups"] = func() {
		su2Rotate()
		overrelax()
	}
}

// su2Unit multiplies pairs of rows by (a b; -b* a*), whose four real numbers it holds broadcast.
type su2Unit struct {
	target
	ar, ai, br, bi Op
	scratch        []Op
}

func newSU2Unit(r *registers) su2Unit {
	return su2Unit{avx2F64, r.one(), r.one(), r.one(), r.one(), r.take(4)}
}

// rotate sets (first, second) = (a first + b second, a* second - b* first).
func (u su2Unit) rotate(first, second Mem) {
	for half, fit := range []func(Op) Op{asYMM, asXMM} {
		ar, ai, br, bi := fit(u.ar), fit(u.ai), fit(u.br), fit(u.bi)
		x, y, newX, newY := fit(u.scratch[0]), fit(u.scratch[1]), fit(u.scratch[2]), fit(u.scratch[3])
		u.move(x, first.Offset(half*u.vector))
		u.move(y, second.Offset(half*u.vector))
		u.mul(newX, bi, y)
		u.mul(newY, bi, x)
		u.addMul(newX, ai, x)
		u.subMul(newY, ai, y)
		u.mulPlusI(newX, ar, x, false)
		u.mulPlusI(newY, ar, y, false)
		u.addMul(newX, br, y)
		u.subMul(newY, br, x)
		u.move(first.Offset(half*u.vector), newX)
		u.move(second.Offset(half*u.vector), newY)
	}
}

// su2Rotate writes the kernel of Path.Rotate.
func su2Rotate() {
	avx2F64.function("su2Rotate", "func(u0, u1, w0, w1 *[3]complex128, r *[2]complex128)")
	u, r := newSU2Unit(avx2F64.registers()), pointer("r")
	for i, part := range []Op{u.ar, u.ai, u.br, u.bi} {
		u.splat(part, r.Offset(i*u.real))
	}
	u.rotate(pointer("w0"), pointer("w1"))
	u.rotate(pointer("u0"), pointer("u1"))
	leave()
}

// overrelax writes the kernel of Path.Overrelax. One link's reflections wait on each other,
// so it takes a subgroup through all links before the next.
func overrelax() {
	t := avx2F64
	t.function("overrelax", "func(us **[3][3]complex128, ws *[3][3]complex128, count int, smallestNorm, one float64)")
	r := t.registers()
	unit, smallestNorm, one, signs := newSU2Unit(r), r.one(), r.one(), r.one()
	t.splat(smallestNorm, argument("smallestNorm"))
	t.splat(one, argument("one"))
	VPCMPEQD(signs, signs, signs)
	VPSLLQ(U8(63), signs, signs)
	s, norm := unit.scratch[0], unit.scratch[1]
	project := func(dst Op, combine func(dst, a, b Op), a, b Mem, part int) {
		t.splat(dst, a.Offset(part*t.real))
		t.splat(s, b.Offset(part*t.real))
		combine(dst, dst, s)
	}
	for subgroup, rows := range [][2]int{{0, 1}, {1, 2}, {0, 2}} {
		p, q, label := rows[0], rows[1], fmt.Sprint("subgroup", subgroup)
		us, u, w, count := pointer("us"), Mem{Base: GP64()}, pointer("ws"), loadArgument("count")
		Label(label)
		MOVQ(us, u.Base)
		project(unit.ar, t.add, colourEntry(w, p, p), colourEntry(w, q, q), 0)
		project(unit.ai, t.sub, colourEntry(w, p, p), colourEntry(w, q, q), 1)
		project(unit.br, t.sub, colourEntry(w, p, q), colourEntry(w, q, p), 0)
		project(unit.bi, t.add, colourEntry(w, p, q), colourEntry(w, q, p), 1)
		t.move(norm, smallestNorm)
		t.addMul(norm, unit.ai, unit.ai)
		t.addMul(norm, unit.ar, unit.ar)
		t.mul(s, unit.bi, unit.bi)
		t.addMul(s, unit.br, unit.br)
		t.add(norm, norm, s)
		t.add(s, unit.ar, unit.ar)
		VDIVPD(norm, s, s)
		VFMSUB213PD(one, s, unit.ar)
		for _, part := range []Op{unit.ai, unit.br, unit.bi} {
			t.xor(part, part, signs)
			t.mul(part, part, s)
		}
		if subgroup < 2 {
			unit.rotate(colourEntry(w, p, 0), colourEntry(w, q, 0))
		}
		unit.rotate(colourEntry(u, p, 0), colourEntry(u, q, 0))
		ADDQ(U8(8), us.Base)
		ADDQ(U32(9*t.complex()), w.Base)
		DECQ(count)
		JNE(LabelRef(label))
	}
	leave()
}
