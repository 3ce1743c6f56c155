package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["sites"] = func() {
		for _, t := range []target{avx512F64, avx2F64} {
			siteProduct(t)
			siteSparse(t)
		}
	}
}

// A site block holds its real parts, then its imaginary parts.
const (
	siteBlockShift = 7
	siteBlockBytes = 1 << siteBlockShift
)

// split is a complex number on each of several sites, as two registers.
type split struct{ re, im Op }

func (r *registers) split() split { return split{r.one(), r.one()} }

func (t target) loadSplit(dst split, block Mem) {
	t.move(dst.re, block)
	t.move(dst.im, block.Offset(siteBlockBytes/2))
}

// loadSigned loads a block with the bits of sign flipped in its imaginary parts.
func (t target) loadSigned(dst split, block Mem, sign Op) {
	t.move(dst.re, block)
	t.xor(dst.im, sign, block.Offset(siteBlockBytes/2))
}

func (t target) storeSplit(block Mem, z split) {
	t.move(block, z.re)
	t.move(block.Offset(siteBlockBytes/2), z.im)
}

func (t target) mulSplit(dst, a, b split) {
	t.mul(dst.re, a.re, b.re)
	t.mul(dst.im, a.re, b.im)
	t.subMul(dst.re, a.im, b.im)
	t.addMul(dst.im, a.im, b.re)
}

func (t target) addMulSplit(dst, a, b split) {
	t.addMul(dst.re, a.re, b.re)
	t.addMul(dst.im, a.re, b.im)
	t.subMul(dst.re, a.im, b.im)
	t.addMul(dst.im, a.im, b.re)
}

func (t target) signArguments(r *registers) (aSign, bSign Op) {
	aSign, bSign = r.one(), r.one()
	t.splat(aSign, argument("aSign"))
	t.splat(bSign, argument("bSign"))
	return aSign, bSign
}

// countDown runs body until a copy of the parameter, less step each time, is used up.
func countDown(name string, step int, body func()) {
	left := loadArgument(name)
	Label(name + "Loop")
	body()
	SUBQ(U8(step), left)
	JG(LabelRef(name + "Loop"))
}

func copyOf(r reg.Register) reg.Register {
	copied := GP64()
	MOVQ(r, copied)
	return copied
}

// siteProduct keeps a tile of 2 x 2 sums in registers.
func siteProduct(t target) {
	t.function("siteProduct", "func(dst, a, b *byte, rows, columns, depth, aRow, aColumn, bRow, bColumn int, aSign, bSign uint64)")
	r := t.registers()
	aSign, bSign := t.signArguments(r)
	sums := [2][2]split{{r.split(), r.split()}, {r.split(), r.split()}}
	left, right := [2]split{r.split(), r.split()}, r.split()
	dst, a := loadArgument("dst"), loadArgument("a")
	aRow, bRow, dstRow := loadArgument("aRow"), loadArgument("bRow"), loadArgument("columns")
	SHLQ(U8(siteBlockShift), dstRow)
	twoRows := func(base, row reg.Register) [2]Mem { return [2]Mem{{Base: base}, {Base: base, Index: row, Scale: 1}} }
	overTile := func(visit func(sum split, block Mem)) {
		for i, row := range twoRows(dst, dstRow) {
			visit(sums[i][0], row)
			visit(sums[i][1], row.Offset(siteBlockBytes))
		}
	}
	countDown("rows", 2, func() {
		b := loadArgument("b")
		countDown("columns", 2, func() {
			overTile(t.loadSplit)
			aNext, bNext := copyOf(a), copyOf(b)
			countDown("depth", 1, func() {
				for i, block := range twoRows(aNext, aRow) {
					t.loadSigned(left[i], block, aSign)
				}
				for j, block := range twoRows(bNext, bRow) {
					t.loadSigned(right, block, bSign)
					t.addMulSplit(sums[0][j], left[0], right)
					t.addMulSplit(sums[1][j], left[1], right)
				}
				ADDQ(argument("aColumn"), aNext)
				ADDQ(argument("bColumn"), bNext)
			})
			overTile(func(sum split, block Mem) { t.storeSplit(block, sum) })
			ADDQ(U32(2*siteBlockBytes), dst)
			LEAQ(Mem{Base: b, Index: bRow, Scale: 2}, b)
		})
		ADDQ(dstRow, dst)
		LEAQ(Mem{Base: a, Index: aRow, Scale: 2}, a)
	})
	leave()
}

// siteSparse reads terms of three 32-bit indices, a gap, and a complex value.
func siteSparse(t target) {
	const valueOffset, termBytes = 16, 32
	t.function("siteSparse", "func(dst, a, b, terms *byte, count, rows, dstRow, aRow, bRow int, aSign, bSign uint64)")
	r := t.registers()
	aSign, bSign := t.signArguments(r)
	left, right, product, value, sum := r.split(), r.split(), r.split(), r.split(), r.split()
	bases := []reg.Register{loadArgument("dst"), loadArgument("a"), loadArgument("b")}
	countDown("rows", 1, func() {
		term := pointer("terms")
		countDown("count", 1, func() {
			var blocks [3]Mem
			for i, base := range bases {
				offset := GP64()
				MOVLQSX(term.Offset(4*i), offset)
				SHLQ(U8(siteBlockShift), offset)
				blocks[i] = Mem{Base: base, Index: offset, Scale: 1}
			}
			t.loadSigned(left, blocks[1], aSign)
			t.loadSigned(right, blocks[2], bSign)
			t.mulSplit(product, left, right)
			t.splat(value.re, term.Offset(valueOffset))
			t.splat(value.im, term.Offset(valueOffset+t.real))
			t.loadSplit(sum, blocks[0])
			t.addMulSplit(sum, value, product)
			t.storeSplit(blocks[0], sum)
			ADDQ(U8(termBytes), term.Base)
		})
		for i, row := range []string{"dstRow", "aRow", "bRow"} {
			ADDQ(argument(row), bases[i])
		}
	})
	leave()
}
