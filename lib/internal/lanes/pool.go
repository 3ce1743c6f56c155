package lanes

import "quarkpipe/lib/internal/simd"

// Pool is memory that serves for one set of fields after another, also of spaces with fewer lanes.
type Pool[C simd.Complex] struct {
	memory []C
	// placed counts the numbers that have been touched.
	placed int
}

// spacing keeps the same site of two fields out of the same cache sets.
func (s *Space[C]) spacing() int { return s.length + 11*12*s.Lanes }

// Reserve makes room for n fields, but touches none. A pool that has fewer is made anew.
func (p *Pool[C]) Reserve(s *Space[C], n int) {
	if len(p.memory) < n*s.spacing() {
		*p = Pool[C]{memory: simd.Reserve[C](n * s.spacing())}
	}
}

// Fields reserves n fields, and returns them with whatever they hold.
func (p *Pool[C]) Fields(s *Space[C], n int) [][]C {
	p.Reserve(s, n)
	fields := make([][]C, n)
	for i := range fields {
		if end := (i + 1) * s.spacing(); p.placed < end {
			simd.Place(p.memory[p.placed:end])
			p.placed = end
		}
		fields[i] = p.From(s, i)[:s.length:s.length]
	}
	return fields
}

// From returns all memory from a field on.
func (p *Pool[C]) From(s *Space[C], field int) []C { return p.memory[field*s.spacing():] }
