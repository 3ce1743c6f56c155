package main

import . "github.com/mmcloughlin/avo/operand"

// colourUnit multiplies two colour vectors by one link, each number of which is broadcast once.
type colourUnit struct {
	target
	// in and out are indexed 3*vector + colour.
	in, out []Op
	entry   []Op
	// between is called after each entry's arithmetic, to spread prefetches through it.
	between func()
}

func newColourUnit(t target, r *registers) colourUnit {
	return colourUnit{target: t, in: r.take(6), out: r.take(6), entry: r.take(2), between: func() {}}
}

// multiply sets out = U in, or U^+ in.
func (u colourUnit) multiply(link Mem, adjoint bool) {
	for _, part := range []int{1, 0} {
		for j := range 3 {
			for i := range 3 {
				index := 3*i + j
				if adjoint {
					index = 3*j + i
				}
				entry := u.entry[(i+j)%2]
				u.splat(entry, link.Offset(index*u.complex()+part*u.real))
				for v := range 2 {
					u.accumulate(u.out[3*v+i], entry, u.in[3*v+j], j, part, adjoint)
				}
				u.between()
			}
		}
	}
}

// accumulate is one step of out = sum_j z_j in_j, or of that with conj(z_j), where entry holds a part of z_j.
// All imaginary parts (part 1) must go first, so that one swap of the sum stands for the factor i.
func (t target) accumulate(out, entry, in Op, j, part int, conjugate bool) {
	switch {
	case j > 0:
		t.addMul(out, entry, in)
	case part == 1:
		t.mul(out, entry, in)
	default:
		t.mulPlusI(out, entry, in, conjugate)
	}
}
