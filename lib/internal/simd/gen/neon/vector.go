package neon

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// floats are the instructions that differ from NEON's in name only, without their suffixes PS and PD.
var floats = map[string]string{"VADD": "fadd", "VSUB": "fsub", "VMUL": "fmul", "VDIV": "fdiv", "VFMADD231": "fmla", "VFNMADD231": "fmls"}

// vector translates a vector instruction, and says whether it is one that it knows. Operands have Go's order: b, a, dst.
func (w *writer) vector() bool {
	opcode, ops := w.now.Opcode, w.now.Operands
	stem, p := splitOpcode(opcode)
	switch {
	case floats[stem] != "":
		w.combine(floats[stem], p)
	case stem == "VFMADD213" || stem == "VFMSUB213":
		w.scaleAdd(p, stem == "VFMSUB213")
	case stem == "VPERMIL" && ops[0] == operand.U8(0xFF):
		w.duplicate("VTRN2", p, ops[1])
	case stem == "VPERMIL":
		w.swap(p)
	case strings.HasPrefix(opcode, "VBROADCAST"):
		w.broadcast()
	case stem == "VMOVU" || stem == "VMOVNT":
		w.move()
	default:
		return w.rearrange()
	}
	return true
}

func splitOpcode(opcode string) (stem string, p precision) {
	if stem, found := strings.CutSuffix(opcode, "PD"); found {
		return stem, double
	}
	return strings.TrimSuffix(opcode, "PS"), single
}

// combine is dst = a name b, or for a fused instruction dst += a b or dst -= a b.
func (w *writer) combine(name string, p precision) {
	a, b, dst := w.read(w.now.Operands[1]), w.read(w.now.Operands[0]), w.written()
	w.arithmetic(name, p, dst, a, b)
}

func (w *writer) arithmetic(name string, p precision, dst, a, b source) {
	if a.byElement {
		a, b = b, a
	}
	if a.byElement {
		w.refuse("both factors are single elements")
	}
	for _, h := range w.halves() {
		w.float(name, p, dst.halves[h], a.halves[h], b.halves[h], b.byElement)
	}
}

// scaleAdd is dst = dst a + b, or dst a - b. NEON adds only to its destination.
func (w *writer) scaleAdd(p precision, minus bool) {
	a, b, sum, dst := w.read(w.now.Operands[1]), w.read(w.now.Operands[0]), w.spare(), w.written()
	for _, h := range w.halves() {
		if minus {
			w.negate(p, sum.halves[h], b.halves[h])
		} else {
			w.copy(sum.halves[h], b.halves[h])
		}
	}
	w.arithmetic("fmla", p, sum, dst, a)
	for _, h := range w.halves() {
		w.copy(dst.halves[h], sum.halves[h])
	}
}

// swap exchanges real and imaginary parts. With an alternating multiply-add after it, the two are dst = a b + i dst,
// or a b - i dst.
func (w *writer) swap(p precision) {
	z, dst := w.read(w.now.Operands[1]), w.written()
	next, _ := w.nodes[w.next].(*ir.Instruction)
	plus := next != nil && strings.HasPrefix(next.Opcode, "VFMADDSUB231")
	minus := next != nil && strings.HasPrefix(next.Opcode, "VFMSUBADD231")
	for _, h := range w.halves() {
		switch d, n := dst.halves[h], z.halves[h]; {
		case plus || minus:
			w.quarterTurn(p, d, n, plus)
		case p == single:
			w.native("VREV64", "S4", n, d)
		default:
			w.join(d, n, n)
		}
	}
	if plus || minus {
		w.now, w.next = next, w.next+1
		w.combine("fmla", p)
	}
}

// quarterTurn sets d = i n, or -i n.
func (w *writer) quarterTurn(p precision, d, n int, plus bool) {
	if p == single { // the sign of a double is that of an imaginary part
		if plus {
			w.negate(double, d, n)
			n = d
		}
		w.native("VREV64", "S4", n, d)
		if !plus {
			w.negate(double, d, d)
		}
		return
	}
	negative := w.spare().halves[0]
	w.negate(p, negative, n)
	if plus {
		w.join(d, negative, n)
	} else {
		w.join(d, n, negative)
	}
}

// broadcast loads only one element where it can, since a multiplication takes that as it is.
func (w *writer) broadcast() {
	r, memory := w.now.Operands[1].(reg.Register), w.now.Operands[0]
	dst, size := w.written(), strings.TrimPrefix(w.now.Opcode, "VBROADCAST")
	form := w.shortestForm(r, "P"+size[1:])
	switch {
	case size == "F128":
		w.emit("FMOVQ", w.place(memory), fmt.Sprint("F", dst.halves[0]))
	case form == element:
		w.emit("FMOV"+size[1:], w.place(memory), fmt.Sprint("F", dst.halves[0]))
	default:
		_, p := splitOpcode("P" + size[1:])
		w.emit("MOVD", "$"+w.place(memory), addressRegister)
		w.emit("VLD1R", "("+addressRegister+")", fmt.Sprintf("[V%d.%s]", dst.halves[0], p.arrangement()))
	}
	w.forms[number(r)] = form
	if form == paired {
		w.copy(dst.halves[1], dst.halves[0])
	}
}

func (w *writer) move() {
	from, to := w.now.Operands[0], w.now.Operands[1]
	s := w.read(from)
	if operand.IsMem(to) {
		w.store(to, s)
		return
	}
	dst := w.written()
	for _, h := range w.halves() {
		w.copy(dst.halves[h], s.halves[h])
	}
}

// duplicate sets both parts of each number to its real part with VTRN1, or to its imaginary part with VTRN2.
func (w *writer) duplicate(opcode string, p precision, from operand.Op) {
	z, dst := w.read(from), w.written()
	for _, h := range w.halves() {
		w.native(opcode, p.arrangement(), z.halves[h], z.halves[h], dst.halves[h])
	}
}

// rearrange translates the instructions that move or mask bits.
func (w *writer) rearrange() bool {
	ops := w.now.Operands
	bitwise := func(opcode, arrangement string, operands ...operand.Op) {
		var lower, upper []int
		for _, op := range operands {
			s := w.read(op)
			lower, upper = append(lower, s.halves[0]), append(upper, s.halves[1])
		}
		dst := w.written()
		for _, h := range w.halves() {
			w.native(opcode, arrangement, append([][]int{lower, upper}[h], dst.halves[h])...)
		}
	}
	switch opcode := w.now.Opcode; {
	case opcode == "VXORPS" && same(ops[0], ops[1]):
		bitwise("VMOVI $0,", "B16")
	case opcode == "VXORPS":
		bitwise("VEOR", "B16", ops[0], ops[1])
	case opcode == "VPCMPEQD" && same(ops[0], ops[1]):
		bitwise("VMOVI $255,", "B16")
	case opcode == "VPSLLQ":
		bitwise("VSHL "+ops[0].Asm()+",", "D2", ops[1])
	case opcode == "VPSLLDQ" && ops[0] == operand.U8(8):
		z, zero, dst := w.read(ops[1]), w.spare().halves[0], w.written()
		w.native("VMOVI $0,", "B16", zero)
		for _, h := range w.halves() {
			w.join(dst.halves[h], zero, z.halves[h])
		}
	case opcode == "VMOVSLDUP":
		w.duplicate("VTRN1", single, ops[0])
	case opcode == "VMOVSHDUP":
		w.duplicate("VTRN2", single, ops[0])
	case opcode == "VMOVDDUP":
		w.duplicate("VTRN1", double, ops[0])
	case opcode == "VINSERTF128" && ops[0] == operand.U8(1) && same(ops[2], ops[3]):
		w.emit("FMOVQ", w.place(ops[1]), fmt.Sprint("F", w.written().halves[1]))
	case opcode == "VCVTSD2SS":
		dst := fmt.Sprint("F", w.written().halves[0])
		w.emit("FMOVD", w.place(ops[0]), dst)
		w.emit("FCVTDS", dst, dst)
	case opcode == "VMOVSS":
		w.emit("FMOVS", fmt.Sprint("F", w.read(ops[0]).halves[0]), w.place(ops[1]))
	default:
		return false
	}
	return true
}
