package neon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// form is how a 32-byte register is held. A broadcast leaves it short if all that read it can do with that.
type form int

const (
	// paired has both halves, and twice only the lower, which the upper equals.
	paired form = iota
	twice
	// element has one real number, in element 0.
	element
)

// source is the registers that hold an operand's lower and upper half.
type source struct {
	halves    [2]int
	byElement bool
}

func pairOf(n int) source { return source{halves: [2]int{2 * n, 2*n + 1}} }

// halves lists those of the instruction's last operand. The upper goes first, since it may be read from the lower.
func (w *writer) halves() []int {
	if slices.ContainsFunc(w.now.Operands, operand.IsYMM) {
		return []int{1, 0}
	}
	return []int{0}
}

// read returns an operand. One in memory is loaded to the result, if that is not read, or else to a spare register.
func (w *writer) read(op operand.Op) source {
	if !operand.IsMem(op) {
		s, form := pairOf(number(op)), w.forms[number(op)]
		s.byElement = form == element
		if form != paired {
			s.halves[1] = s.halves[0]
		}
		return s
	}
	result := w.now.Operands[len(w.now.Operands)-1]
	s := pairOf(number(result))
	if reads(w.now, result) {
		s = w.spare()
	}
	w.load(s, op)
	return s
}

func (w *writer) load(dst source, memory operand.Op) {
	if len(w.halves()) == 1 {
		w.emit("FMOVQ", w.place(memory), fmt.Sprint("F", dst.halves[0]))
		return
	}
	w.emit("FLDPQ", w.place(memory), fmt.Sprintf("(F%d, F%d)", dst.halves[0], dst.halves[1]))
}

func (w *writer) store(memory operand.Op, s source) {
	if len(w.halves()) == 1 {
		w.emit("FMOVQ", fmt.Sprint("F", s.halves[0]), w.place(memory))
		return
	}
	w.emit("FSTPQ", fmt.Sprintf("(F%d, F%d)", s.halves[0], s.halves[1]), w.place(memory))
}

// written returns the instruction's result, once its operands have been read.
func (w *writer) written() source {
	n := number(w.now.Operands[len(w.now.Operands)-1])
	w.forms[n] = paired
	return pairOf(n)
}

// spare returns a register that holds nothing during this instruction.
func (w *writer) spare() source {
	for _, r := range slices.Backward(reg.Vector.Registers()) {
		if r.Size() == 32 && number(r) < len(w.forms) && w.now.LiveIn[r.ID()]|w.now.LiveOut[r.ID()] == 0 {
			return pairOf(number(r))
		}
	}
	w.refuse("no register is spare")
	return source{}
}

func same(a, b operand.Op) bool {
	first, ok := a.(reg.Register)
	second, _ := b.(reg.Register)
	return ok && second != nil && first.ID() == second.ID()
}

func reads(i *ir.Instruction, r operand.Op) bool {
	return slices.ContainsFunc(i.InputRegisters(), func(input reg.Register) bool { return same(input, r) })
}

// shortestForm is that which the register just broadcast can keep until its last use. All of those must follow
// without a jump or a label. For an element, each must multiply by it, with an opcode that has this suffix.
func (w *writer) shortestForm(r reg.Register, suffix string) form {
	shortest, last := element, w.now
	for _, node := range w.nodes[w.next:] {
		if last.LiveOut[r.ID()] == 0 {
			break
		}
		i, ok := node.(*ir.Instruction)
		if !ok || i.IsBranch {
			return paired
		}
		last = i
		if !reads(i, r) {
			continue
		}
		if same(i.Operands[len(i.Operands)-1], r) {
			return paired
		}
		multiplies := strings.HasPrefix(i.Opcode, "VMUL") || strings.Contains(i.Opcode, "231") ||
			strings.Contains(i.Opcode, "213") && !same(i.Operands[0], r)
		if !multiplies || !strings.HasSuffix(i.Opcode, suffix) || same(i.Operands[0], i.Operands[1]) {
			shortest = twice
		}
	}
	return shortest
}
