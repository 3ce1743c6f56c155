package cli

import (
	"fmt"
	"strconv"
	"strings"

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
	items := strings.Split(string(text), ",")
	valid := len(items) == len(dst)
	for i := 0; valid && i < len(dst); i++ {
		var err error
		dst[i], err = strconv.Atoi(typed.Number(items[i]))
		valid = err == nil
	}
	if !valid {
		return fmt.Errorf("%q: want %d whole numbers %s", text, len(dst), form)
	}
	return nil
}
