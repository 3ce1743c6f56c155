package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["matrix"] = func() {
		for _, t := range []target{avx512F32, avx2F32} {
			matVec(t, "matVec", false)
			matVec(t, "matAdjVec", true)
		}
	}
}

// tile is the edge of the squares into which matVec cuts a matrix.
const tile = 6

// matVec multiplies vectors by a matrix, or by its adjoint. The input and the output are groups of
// six vectors; all steps are in bytes. Each tile prefetches as many bytes as it has, from ahead on.
func matVec(t target, name string, adjoint bool) {
	t.function(name, "func(out, matrix, in *byte, outGroups, inGroups, outStep, inStep, row, tileOutStep, tileInStep, ahead, add int)")
	r := t.registers()
	// With z an entry and x the input, the sums are those of z Re x and of z Im x.
	byReal, byImag, re, im, entry := r.take(tile), r.take(tile), r.one(), r.one(), r.take(2)
	restore := flushDenormals()
	signs := t.alignedLocal(1)
	t.loadRealSigns(re)
	if adjoint {
		t.swap(re, re)
	}
	t.move(signs, re)
	out, first, row, outGroups := pointer("out"), loadArgument("matrix"), loadArgument("row"), loadArgument("outGroups")
	ahead := pointer("ahead")
	ADDQ(first, ahead.Base)

	Label("outGroup")
	for i := range tile {
		t.zero(byReal[i])
		t.zero(byImag[i])
	}
	in, inGroups, upper, lower := pointer("in"), loadArgument("inGroups"), GP64(), GP64()
	MOVQ(first, upper)
	Label("inGroup")
	LEAQ(Mem{Base: upper, Index: row, Scale: 2}, lower)
	ADDQ(row, lower)
	at := func(i, j int) Mem {
		m := Mem{Base: []reg.Register{upper, lower}[i/3], Disp: j * t.complex()}
		if i%3 > 0 {
			m = m.Idx(row, uint8(i%3))
		}
		return m
	}
	for j := range tile {
		t.splitParts(re, im, in.Offset(j*t.vector))
		for i := range tile {
			if adjoint {
				t.splatComplex(entry[i%2], at(j, i))
			} else {
				t.splatComplex(entry[i%2], at(i, j))
			}
			t.addMul(byReal[i], entry[i%2], re)
			t.addMul(byImag[i], entry[i%2], im)
		}
		if j*cacheLine < tile*tile*t.complex() {
			PREFETCHT1(ahead.Offset(j * cacheLine))
		}
	}
	ADDQ(U32(tile*tile*t.complex()), ahead.Base)
	ADDQ(argument("inStep"), in.Base)
	ADDQ(argument("tileInStep"), upper)
	DECQ(inGroups)
	JNZ(LabelRef("inGroup"))

	// z x = byReal + i byImag, and conj(z) x = conj(byReal) + swap(byImag).
	for i := range tile {
		t.swap(byImag[i], byImag[i])
		if adjoint {
			t.xor(byReal[i], byReal[i], signs)
		} else {
			t.xor(byImag[i], byImag[i], signs)
		}
		t.add(byReal[i], byReal[i], byImag[i])
	}
	jumpIfZero("add", "store")
	for i := range tile {
		t.add(byReal[i], byReal[i], out.Offset(i*t.vector))
	}
	Label("store")
	for i := range tile {
		t.move(out.Offset(i*t.vector), byReal[i])
	}
	ADDQ(argument("outStep"), out.Base)
	ADDQ(argument("tileOutStep"), first)
	DECQ(outGroups)
	JNZ(LabelRef("outGroup"))
	restore()
	leave()
}
