package neon

import (
	"fmt"
	"math/bits"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The general registers keep their numbers. These two are free for addresses and for values.
const (
	addressRegister = "R16"
	valueRegister   = "R17"
)

// The bits that make each processor treat denormal numbers as zero, in MXCSR and in FPCR.
const (
	FlushBitsOfAMD64 = 1<<15 | 1<<6
	flushBitsOfARM64 = 1 << 24
)

func general(op operand.Op) string { return fmt.Sprint("R", number(op)) }

// place returns a memory operand, after any instruction that its index needs.
func (w *writer) place(op operand.Op) string {
	const linkRegister = 8 // bytes at the bottom of the frame
	m := op.(operand.Mem)
	switch {
	case m.Base == reg.FramePointer:
		return m.Asm()
	case m.Base == reg.StackPointer:
		return fmt.Sprintf("%d(RSP)", linkRegister+m.Disp)
	case m.Index == nil:
		return fmt.Sprintf("%d(%s)", m.Disp, general(m.Base))
	}
	w.emit("ADD", fmt.Sprintf("%s<<%d", general(m.Index), bits.TrailingZeros8(m.Scale)), general(m.Base), addressRegister)
	return fmt.Sprintf("%d(%s)", m.Disp, addressRegister)
}

// integer returns a register or a constant, after loading an operand in memory with that instruction.
func (w *writer) integer(op operand.Op, load string) string {
	switch op.(type) {
	case operand.Mem:
		w.emit(load, w.place(op), valueRegister)
		return valueRegister
	case reg.Register:
		return general(op)
	}
	return op.Asm()
}

var (
	moves      = map[string]string{"MOVQ": "MOVD", "MOVL": "MOVWU", "MOVLQSX": "MOVW", "MOVWQZX": "MOVHU"}
	arithmetic = map[string]string{"ADDQ": "ADD", "SUBQ": "SUBS", "ANDQ": "AND", "XORQ": "EOR", "SHLQ": "LSL"}
	jumps      = map[string]string{"JE": "BEQ", "JNE": "BNE", "JNZ": "BNE", "JL": "BLT", "JG": "BGT"}
	selections = map[string]string{"CMOVQEQ": "EQ", "CMOVQNE": "NE"}
	prefetches = map[string]string{"PREFETCHT0": "PLDL1KEEP", "PREFETCHT1": "PLDL2KEEP"}
)

// scalar translates an instruction that has no vector operand, and says whether it is one.
func (w *writer) scalar() bool {
	opcode, ops, compared := w.now.Opcode, w.now.Operands, w.compared
	w.compared = opcode == "SUBQ"
	either := func(op operand.Op) string {
		if operand.IsMem(op) {
			return w.place(op)
		}
		return w.integer(op, "")
	}
	switch {
	case (jumps[opcode] != "" || selections[opcode] != "") && !compared:
		w.refuse("its flags must come from the instruction before it")
	case jumps[opcode] != "":
		w.emit(jumps[opcode], ops[0].Asm())
	case selections[opcode] != "":
		w.emit("CSEL", selections[opcode], general(ops[0]), general(ops[1]), general(ops[1]))
	case moves[opcode] != "":
		w.emit(moves[opcode], either(ops[0]), either(ops[1]))
	case arithmetic[opcode] != "":
		w.emit(arithmetic[opcode], w.integer(ops[0], "MOVD"), general(ops[1]))
	case prefetches[opcode] != "":
		w.emit("PRFM", w.place(ops[0]), prefetches[opcode])
	default:
		return w.comparison() || w.otherScalar()
	}
	return true
}

func (w *writer) comparison() bool {
	ops := w.now.Operands
	switch w.now.Opcode {
	case "CMPQ":
		w.emit("CMP", w.integer(ops[1], "MOVD"), w.integer(ops[0], "MOVD"))
	case "CMPL":
		w.emit("CMP", ops[1].Asm(), w.integer(ops[0], "MOVW"))
	case "TESTB":
		w.emit("TST", ops[0].Asm(), w.integer(ops[1], "MOVBU"))
	case "DECQ":
		w.emit("SUBS", "$1", general(ops[0]))
	default:
		return false
	}
	w.compared = true
	return true
}

func (w *writer) otherScalar() bool {
	ops := w.now.Operands
	switch w.now.Opcode {
	case "JMP":
		w.emit("B", ops[0].Asm())
	case "RET":
		w.emit("RET")
	case "LEAQ":
		w.emit("MOVD", "$"+w.place(ops[0]), general(ops[1]))
	case "IMUL3Q":
		w.emit("MOVD", ops[0].Asm(), valueRegister)
		w.emit("MUL", valueRegister, general(ops[1]), general(ops[2]))
	case "VSTMXCSR":
		w.emit("MRS", "FPCR", valueRegister)
		w.emit("MOVW", valueRegister, w.place(ops[0]))
	case "VLDMXCSR":
		w.emit("MSR", w.integer(ops[0], "MOVWU"), "FPCR")
	case "ORL":
		if ops[0] != operand.U32(FlushBitsOfAMD64) {
			w.refuse("only the bits of MXCSR are expected")
		}
		w.emit("ORR", fmt.Sprint("$", flushBitsOfARM64), general(ops[1]))
	case "SFENCE", "VZEROUPPER": // no store goes past the cache, and no register has a wider state
	default:
		return false
	}
	return true
}
