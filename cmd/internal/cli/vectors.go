package cli

import (
	"fmt"

	"quarkpipe/internal/typed"
	"quarkpipe/lib/lattice"
)

// Momentum is a flag px,py,pz, in units of 2 pi / L.
type Momentum [3]int

// UnmarshalText reads three whole numbers.
func (p *Momentum) UnmarshalText(text []byte) error { return parseVector(p[:], text, "px,py,pz") }

// Point is a flag x,y,z,t.
type Point lattice.Coord

// UnmarshalText reads four whole numbers.
func (x *Point) UnmarshalText(text []byte) error { return parseVector(x[:], text, "x,y,z,t") }

func parseVector(dst []int, text []byte, form string) error {
	if !typed.Tuple(dst, string(text)) {
		return fmt.Errorf("%q: want %d whole numbers %s", text, len(dst), form)
	}
	return nil
}
