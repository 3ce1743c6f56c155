package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["matrix"] = func() {
		for _, t := range []target{avx512F32, avx2F32} {
			matVec{t, false, false}.write("matVec")
			matVec{t, true, false}.write("matAdjVec")
			matVec{t, false, true}.write("shortMatVec")
			matVec{t, true, true}.write("shortMatAdjVec")
		}
	}
}

// tile is the edge of the squares into which matVec cuts a matrix.
const tile = 6

// matVec multiplies vectors by a matrix, or by its adjoint. The matrix may be of simd.Shorts.
type matVec struct {
	target
	adjoint, short bool
}

// column is the place in a row of a tile from which an entry is broadcast. Read two bytes early,
// a pair of short numbers has its second in the upper halves, so neither needs converting.
func (m matVec) column(j int) int {
	if m.short {
		return 8*(j/2) - 2*(j%2)
	}
	return j * m.complex()
}

// write makes the kernel of Matrix.multiply. The input and the output are groups of six vectors, whose places
// are listed. Steps are in bytes. Each tile prefetches as many bytes as it has, from ahead on.
func (m matVec) write(name string) {
	m.function(name, "func(out, matrix, in, outAt, inAt *byte, outGroups, inGroups, row, tileOutStep, tileInStep, ahead, add int)")
	r := m.registers()
	// With z an entry and x the input, the sums are those of z Re x and of z Im x.
	byReal, byImag, re, im, entry := r.take(tile), r.take(tile), r.one(), r.one(), r.one()
	restore := flushDenormals()
	signs := m.alignedLocal(1)
	m.loadRealSigns(re)
	if m.adjoint {
		m.swap(re, re)
	}
	m.move(signs, re)
	outAt, first, row, ahead := pointer("outAt"), loadArgument("matrix"), loadArgument("row"), pointer("ahead")
	ADDQ(first, ahead.Base)
	tileBytes := tile * m.column(tile)

	countDown("outGroups", 1, func() {
		out := element(argument("out"), outAt, tile*m.vector)
		for i := range tile {
			m.zero(byReal[i])
			m.zero(byImag[i])
			PREFETCHT0(out.Offset(i * m.vector))
		}
		inAt, upper, lower := pointer("inAt"), copyOf(first), GP64()
		at := func(i, j int) Mem {
			if m.adjoint {
				i, j = j, i
			}
			place := Mem{Base: []reg.Register{upper, lower}[i/3], Disp: m.column(j)}
			if i%3 > 0 {
				place = place.Idx(row, uint8(i%3))
			}
			return place
		}
		countDown("inGroups", 1, func() {
			in := element(argument("in"), inAt, tile*m.vector)
			LEAQ(Mem{Base: upper, Index: row, Scale: 2}, lower)
			ADDQ(row, lower)
			for j := range tile {
				m.splitParts(re, im, in.Offset(j*m.vector))
				for i := range tile {
					m.splatComplex(entry, at(i, j))
					m.addMul(byReal[i], entry, re)
					m.addMul(byImag[i], entry, im)
				}
				if j*cacheLine < tileBytes {
					PREFETCHT1(ahead.Offset(j * cacheLine))
				}
			}
			ADDQ(U32(tileBytes), ahead.Base)
			ADDQ(U8(4), inAt.Base)
			ADDQ(argument("tileInStep"), upper)
		})
		m.store(out, byReal, byImag, signs)
		ADDQ(U8(4), outAt.Base)
		ADDQ(argument("tileOutStep"), first)
	})
	restore()
	leave()
}

// store joins the sums: z x = byReal + i byImag, and conj(z) x = conj(byReal) + swap(byImag).
func (m matVec) store(out Mem, byReal, byImag []Op, signs Op) {
	for i := range tile {
		m.swap(byImag[i], byImag[i])
		if m.adjoint {
			m.xor(byReal[i], byReal[i], signs)
		} else {
			m.xor(byImag[i], byImag[i], signs)
		}
		m.add(byReal[i], byReal[i], byImag[i])
	}
	jumpIfZero("add", "store")
	for i := range tile {
		m.add(byReal[i], byReal[i], out.Offset(i*m.vector))
	}
	Label("store")
	for i := range tile {
		m.move(out.Offset(i*m.vector), byReal[i])
	}
}
