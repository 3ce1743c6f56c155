package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["dense"] = func() {
		denseProduct(avx512F64, 4)
		denseProduct(avx2F64, 2)
	}
}

// denseProduct keeps a tile of that many rows and two vectors in registers, as the sums of Re a times b and of Im a times b.
func denseProduct(t target, tileRows int) {
	t.function("denseProduct", "func(dst, a, b *byte, rows, columns, depth, dstRow, aRow, aColumn, bRow int, aSign uint64)")
	r := t.registers()
	signs, flip, scalar, right := r.one(), r.one(), r.take(2), r.take(2)
	t.loadRealSigns(signs)
	t.splat(flip, argument("aSign"))
	t.xor(signs, signs, flip)
	var sums [][]Op
	for range tileRows {
		sums = append(sums, r.take(4))
	}
	dst, a, dstRow, aRow := loadArgument("dst"), loadArgument("a"), loadArgument("dstRow"), loadArgument("aRow")
	countDown("rows", tileRows, func() {
		offset := GP64()
		XORQ(offset, offset)
		countDown("columns", 2*t.vector/t.complex(), func() {
			for _, row := range sums {
				for _, sum := range row {
					t.zero(sum)
				}
			}
			b, pairs := loadArgument("b"), []reg.Register{copyOf(a)}
			ADDQ(offset, b)
			if tileRows > 2 {
				pairs = append(pairs, GP64())
				LEAQ(Mem{Base: a, Index: aRow, Scale: 2}, pairs[1])
			}
			countDown("depth", 1, func() {
				t.move(right[0], Mem{Base: b})
				t.move(right[1], Mem{Base: b, Disp: t.vector})
				for i, row := range sums {
					entry := Mem{Base: pairs[i/2]}
					if i%2 == 1 {
						entry = entry.Idx(aRow, 1)
					}
					for part := range 2 {
						t.splat(scalar[part], entry.Offset(part*t.real))
						t.addMul(row[2*part], scalar[part], right[0])
						t.addMul(row[2*part+1], scalar[part], right[1])
					}
				}
				for _, pair := range pairs {
					ADDQ(argument("aColumn"), pair)
				}
				ADDQ(argument("bRow"), b)
			})
			t.addTile(copyOf(dst), offset, dstRow, sums, signs)
			ADDQ(U32(2*t.vector), offset)
		})
		LEAQ(Mem{Base: dst, Index: dstRow, Scale: uint8(tileRows)}, dst)
		LEAQ(Mem{Base: a, Index: aRow, Scale: uint8(tileRows)}, a)
	})
	leave()
}

// addTile adds Re a b + i Im a b to the rows that start at out + offset. It moves out past them.
func (t target) addTile(out, offset, stride reg.Register, sums [][]Op, signs Op) {
	for _, row := range sums {
		for v := range 2 {
			place := Mem{Base: out, Index: offset, Scale: 1, Disp: v * t.vector}
			t.timesI(row[2+v], row[2+v], signs)
			t.add(row[v], row[v], row[2+v])
			t.add(row[v], row[v], place)
			t.move(place, row[v])
		}
		ADDQ(stride, out)
	}
}
