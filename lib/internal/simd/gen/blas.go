package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	families["blas"] = func() {
		for _, t := range targets {
			axpy(t)
			dot(t)
		}
	}
}

// blasStep is the number of vectors in one turn of a loop; lengths are multiples of it.
const blasStep = 6

// overVectors runs body on the next blasStep vectors until the parameter size, in bytes, is used up.
func (t target) overVectors(label string, body func(i int, at func(base Mem) Mem)) {
	offset := GP64()
	XORQ(offset, offset)
	Label(label)
	for i := range blasStep {
		body(i, func(base Mem) Mem { return base.Idx(offset, 1).Offset(i * t.vector) })
	}
	ADDQ(U32(blasStep*t.vector), offset)
	CMPQ(offset, argument("size"))
	JL(LabelRef(label))
}

func pointer(name string) Mem { return Mem{Base: loadArgument(name)} }

func axpy(t target) {
	t.function("axpy", "func(dst, a, x, y *byte, size int)")
	r := t.registers()
	re, im, realSigns, in, out := r.one(), r.one(), r.one(), r.take(blasStep), r.take(blasStep)
	restore := flushDenormals()
	t.loadRealSigns(realSigns)
	t.splitParts(re, im, pointer("a"))
	t.xor(im, im, realSigns)
	dst, x, y := pointer("dst"), pointer("x"), pointer("y")
	sweep := func(label string, add bool) {
		t.overVectors(label, func(i int, at func(Mem) Mem) {
			t.move(in[i], at(x))
			if add {
				t.move(out[i], at(y))
				t.addMul(out[i], re, in[i])
			} else {
				t.mul(out[i], re, in[i])
			}
			t.swap(in[i], in[i])
			t.addMul(out[i], im, in[i])
			t.move(at(dst), out[i])
		})
		restore()
		leave()
	}
	jumpIfZero("y", "scale")
	sweep("addLoop", true)
	Label("scale")
	sweep("scaleLoop", false)
}

// dot leaves sum (xr yr, xi yi) and then sum (xr yi, xi yr), two vectors, at sums.
func dot(t target) {
	t.function("dot", "func(sums, x, y *byte, size int)")
	r := t.registers()
	straight, crossed, left, right := r.take(blasStep), r.take(blasStep), r.one(), r.one()
	restore := flushDenormals()
	for i := range blasStep {
		t.zero(straight[i])
		t.zero(crossed[i])
	}
	x, y := pointer("x"), pointer("y")
	t.overVectors("loop", func(i int, at func(Mem) Mem) {
		t.move(left, at(x))
		t.move(right, at(y))
		t.addMul(straight[i], left, right)
		t.swap(right, right)
		t.addMul(crossed[i], left, right)
	})
	sums := pointer("sums")
	for n, partial := range [][]Op{straight, crossed} {
		for _, term := range partial[1:] {
			t.add(partial[0], partial[0], term)
		}
		t.move(sums.Offset(n*t.vector), partial[0])
	}
	restore()
	leave()
}
