package neon

import "fmt"

// precision is the bit sz of an encoding.
type precision uint32

const (
	single precision = iota
	double
)

// arrangement is that of a whole register, in Go's syntax.
func (p precision) arrangement() string { return [...]string{"S4", "D2"}[p] }

// encodings are those of the Arm Architecture Reference Manual for 128-bit vectors of single precision,
// with all registers 0: of the form with two vectors, and of that with element 0 of the last.
var encodings = map[string][2]uint32{
	"fadd": {0x4E20D400},
	"fsub": {0x4EA0D400},
	"fdiv": {0x6E20FC00},
	"fneg": {0x6EA0F800},
	"fmul": {0x6E20DC00, 0x4F809000},
	"fmla": {0x4E20CC00, 0x4F801000},
	"fmls": {0x4EA0CC00, 0x4F805000},
}

// float writes "name d, n, m", with element 0 of m if byElement.
func (w *writer) float(name string, p precision, d, n, m int, byElement bool) {
	shape := [...]string{"4s", "2d"}[p]
	word, last := encodings[name][0], shape
	if byElement {
		word, last = encodings[name][1], shape[1:]+"[0]"
	}
	word |= uint32(p)<<22 | uint32(m<<16|n<<5|d)
	w.emit("WORD", fmt.Sprintf("$%#08x // %s v%d.%s, v%d.%[4]s, v%[6]d.%s", word, name, d, shape, n, m, last))
}

// negate writes "fneg d, n".
func (w *writer) negate(p precision, d, n int) {
	word := encodings["fneg"][0] | uint32(p)<<22 | uint32(n<<5|d)
	w.emit("WORD", fmt.Sprintf("$%#08x // fneg v%d.%s, v%d.%[3]s", word, d, [...]string{"4s", "2d"}[p], n))
}

// native writes an instruction that Go's assembler has, whose destination comes last.
func (w *writer) native(opcode, arrangement string, registers ...int) {
	operands := make([]any, len(registers))
	for i, r := range registers {
		operands[i] = fmt.Sprintf("V%d.%s", r, arrangement)
	}
	w.emit(opcode, operands...)
}

func (w *writer) copy(d, n int) {
	if d != n {
		w.native("VMOV", "B16", n, d)
	}
}

// join sets d to the upper half of n, and then the lower half of m.
func (w *writer) join(d, n, m int) { w.native("VEXT $8,", "B16", m, n, d) }
