package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["loops"] = func() {
		sumLoops(avx512F64)
		sumLoops(avx2F64)
	}
}

// The layout and flags of simd.factor.
const (
	factorWeight, factorHops, factorLink, factorFlags, factorBytes = 0, 8, 12, 14, 16

	factorAdjoint, factorFirst, factorLast = 1, 2, 4
)

// matrixRows is a 3x3 fp64 matrix in registers. A row is three quarters of an AVX-512 register,
// or one and a half of AVX2.
type matrixRows [3][]Op

// rowUnit multiplies a matrix in registers from the left by matrices in memory.
type rowUnit struct {
	target
	product, next         matrixRows
	entry, imaginarySigns Op
	// rowMask covers the three numbers of a row, on AVX-512.
	rowMask Op
}

func (t target) matrixRows(r *registers) (m matrixRows) {
	for i := range m {
		m[i] = r.take(64 / t.vector)
	}
	return m
}

func colourEntry(m Mem, i, j int) Mem { return m.Offset((3*i + j) * 16) }
func asXMM(op Op) Op                  { return op.(reg.VecPhysical).AsX() }
func asYMM(op Op) Op                  { return op.(reg.VecPhysical).AsY() }

func newRowUnit(t target, r *registers) *rowUnit {
	u := &rowUnit{target: t, product: t.matrixRows(r), next: t.matrixRows(r), entry: r.one(), imaginarySigns: r.one()}
	t.loadRealSigns(u.imaginarySigns)
	t.swap(u.imaginarySigns, u.imaginarySigns)
	if t.wide() {
		bits := GP32()
		u.rowMask = K()
		MOVL(U32(0x3F), bits)
		KMOVW(bits, u.rowMask)
	}
	return u
}

// load sets product = m.
func (u *rowUnit) load(m Mem) {
	for i, row := range u.product {
		if u.wide() {
			VMOVUPD_Z(colourEntry(m, i, 0), u.rowMask, row[0])
		} else {
			u.move(row[0], colourEntry(m, i, 0))
			u.move(asXMM(row[1]), colourEntry(m, i, 2))
		}
	}
}

// loadAdjoint sets product = m^+.
func (u *rowUnit) loadAdjoint(m Mem) {
	for i, row := range u.product {
		u.move(asXMM(row[0]), colourEntry(m, 0, i))
		VINSERTF128(U8(1), colourEntry(m, 1, i), asYMM(row[0]), asYMM(row[0]))
		if u.wide() {
			VINSERTF64X2(U8(2), colourEntry(m, 2, i), row[0], row[0])
		} else {
			u.move(asXMM(row[1]), colourEntry(m, 2, i))
		}
		for _, part := range row {
			u.xor(part, part, u.imaginarySigns)
		}
	}
}

// store sets m = product, without masks, since a masked store is not forwarded to later loads.
func (u *rowUnit) store(m Mem) {
	for i, row := range u.product {
		u.move(colourEntry(m, i, 0), asYMM(row[0]))
		if u.wide() {
			VEXTRACTF64X2(U8(2), row[0], asXMM(row[0]))
		}
		u.move(colourEntry(m, i, 2), asXMM(row[len(row)-1]))
	}
}

// multiply sets product = m product, or m^+ product.
func (u *rowUnit) multiply(m Mem, adjoint bool) {
	for _, part := range []int{1, 0} {
		for k := range 3 {
			for i := range 3 {
				entry := colourEntry(m, i, k)
				if adjoint {
					entry = colourEntry(m, k, i)
				}
				u.splat(u.entry, entry.Offset(part*u.real))
				for h, out := range u.next[i] {
					u.accumulate(out, u.entry, u.product[k][h], k, part, adjoint)
				}
			}
		}
	}
	u.next.pair(u.product, func(next, product Op) { u.move(product, next) })
}

func (m matrixRows) pair(other matrixRows, do func(mine, others Op)) {
	for i, row := range m {
		for h := range row {
			do(row[h], other[i][h])
		}
	}
}

// newSum returns a zero matrix: in registers on AVX-512, and on the stack on AVX2.
func (u *rowUnit) newSum(r *registers) (sum matrixRows) {
	if u.wide() {
		sum = u.matrixRows(r)
	} else {
		stack := u.alignedLocal(6)
		for i := range sum {
			sum[i] = []Op{stack.Offset(2 * i * u.vector), stack.Offset((2*i + 1) * u.vector)}
		}
	}
	u.zero(u.entry)
	sum.pair(sum, func(part, _ Op) { u.move(part, u.entry) })
	return sum
}

// sumLoops writes the kernel of Path.SumLoops.
func sumLoops(t target) {
	t.function("sumLoops", "func(w, u, site, soon *[3][3]complex128, hops *int, factors *byte, count int)")
	r := t.registers()
	u := newRowUnit(t, r)
	sum := u.newSum(r)
	site, hops, factor, count := loadArgument("site"), loadArgument("hops"), pointer("factors"), loadArgument("count")
	link, hop := Mem{Base: GP64()}, GP64()
	jumpIfSet := func(flag uint8, label string) {
		TESTB(U8(flag), factor.Offset(factorFlags))
		JNE(LabelRef(label))
	}

	soon := pointer("soon")
	for line := 0; line < 4*9*t.complex(); line += cacheLine {
		PREFETCHT1(soon.Offset(line))
	}

	Label("factor")
	MOVWQZX(factor.Offset(factorLink), link.Base)
	ADDQ(site, link.Base)
	for i := range 2 {
		MOVWQZX(factor.Offset(factorHops+2*i), hop)
		ADDQ(Mem{Base: hops, Index: hop, Scale: 8}, link.Base)
	}
	jumpIfSet(factorFirst, "first")
	jumpIfSet(factorAdjoint, "adjoint")
	u.multiply(link, false)
	JMP(LabelRef("multiplied"))
	Label("first")
	jumpIfSet(factorAdjoint, "firstAdjoint")
	u.load(link)
	JMP(LabelRef("next"))
	Label("firstAdjoint")
	u.loadAdjoint(link)
	JMP(LabelRef("next"))
	Label("adjoint")
	u.multiply(link, true)

	Label("multiplied")
	TESTB(U8(factorLast), factor.Offset(factorFlags))
	JE(LabelRef("next"))
	t.splat(u.entry, factor.Offset(factorWeight))
	sum.pair(u.product, func(sum, product Op) {
		t.scaleAdd(product, u.entry, sum)
		t.move(sum, product)
	})
	Label("next")
	ADDQ(U8(factorBytes), factor.Base)
	DECQ(count)
	JNE(LabelRef("factor"))

	sum.pair(u.product, func(sum, product Op) { t.move(product, sum) })
	u.multiply(pointer("u"), false)
	u.store(pointer("w"))
	leave()
}
