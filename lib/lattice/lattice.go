// Package lattice numbers the sites of a periodic four-dimensional lattice.
//
// Directions are ordered x, y, z, t. Sites are in natural order: x fastest, t slowest.
package lattice

import (
	"fmt"
	"strconv"
	"strings"
)

// T is the time direction; 0, 1 and 2 are x, y and z.
const T = 3

// Limits of size. They admit 256^3 x 512, and no count of bytes below them overflows.
const (
	maxExtent = 4096
	maxVolume = 1 << 34
)

// Extents are the numbers of sites along x, y, z and t.
type Extents [4]int

// Coord is a site's position along x, y, z and t.
type Coord [4]int

// Parse reads extents written XxYxZxT.
func Parse(text string) (Extents, error) {
	var e Extents
	parts := strings.Split(strings.NewReplacer("X", "x", "×", "x").Replace(strings.TrimSpace(text)), "x")
	if len(parts) != len(e) {
		return e, fmt.Errorf("lattice %q: want four extents XxYxZxT, such as 16x16x16x32", text)
	}
	for mu, part := range parts {
		n, err := strconv.Atoi(part)
		if err != nil {
			return e, fmt.Errorf("lattice %q: %q is not a whole number of sites", text, part)
		}
		e[mu] = n
	}
	return e, e.Check()
}

// UnmarshalText reads extents as Parse does.
func (e *Extents) UnmarshalText(text []byte) (err error) {
	*e, err = Parse(string(text))
	return err
}

func (e Extents) String() string { return fmt.Sprintf("%dx%dx%dx%d", e[0], e[1], e[2], e[3]) }

// Check refuses extents that are not positive or are past the limits of size.
func (e Extents) Check() error {
	for _, n := range e {
		if n < 1 || n > maxExtent {
			return fmt.Errorf("lattice %v: every extent must be between 1 and %d", e, maxExtent)
		}
	}
	if e.Volume() > maxVolume {
		return fmt.Errorf("lattice %v has %d sites; the limit is %d", e, e.Volume(), maxVolume)
	}
	return nil
}

// CheckEven is Check, and also refuses odd extents, which have no periodic checkerboard.
func (e Extents) CheckEven() error {
	if err := e.Check(); err != nil {
		return err
	}
	for mu, n := range e {
		if n%2 != 0 {
			return fmt.Errorf("lattice %v has the odd extent %d along %c; all extents must be even", e, n, "xyzt"[mu])
		}
	}
	return nil
}

// Volume is the number of sites.
func (e Extents) Volume() int { return e.SliceVolume() * e[T] }

// SliceVolume is the number of sites on one timeslice.
func (e Extents) SliceVolume() int { return e[0] * e[1] * e[2] }

// Times lists all timeslices.
func (e Extents) Times() []int {
	times := make([]int, e[T])
	for t := range times {
		times[t] = t
	}
	return times
}

// Site is the number of the site at c, which must lie on the lattice.
func (e Extents) Site(c Coord) int { return c[0] + e[0]*(c[1]+e[1]*(c[2]+e[2]*c[3])) }

// Coord is the position of a site.
func (e Extents) Coord(site int) Coord {
	var c Coord
	for mu, n := range e {
		site, c[mu] = site/n, site%n
	}
	return c
}

// Wrap brings the coordinate x along mu into [0, e[mu]).
func (e Extents) Wrap(mu, x int) int {
	if x >= 0 && x < e[mu] {
		return x
	}
	return (x%e[mu] + e[mu]) % e[mu]
}

// Shift moves c by steps sites along mu, around the lattice if need be.
func (e Extents) Shift(c Coord, mu, steps int) Coord {
	c[mu] = e.Wrap(mu, c[mu]+steps)
	return c
}

// Steps returns what to add to the number of the site at c to reach its neighbour
// ahead and behind in each direction. Steps along different directions add.
func (e Extents) Steps(c Coord) (ahead, behind [4]int) {
	stride := 1
	for mu, n := range e {
		ahead[mu], behind[mu] = stride, -stride
		if c[mu] == n-1 {
			ahead[mu] -= n * stride
		}
		if c[mu] == 0 {
			behind[mu] += n * stride
		}
		stride *= n
	}
	return ahead, behind
}

// Parity is 0 on even sites and 1 on odd ones.
func (c Coord) Parity() int { return (c[0] + c[1] + c[2] + c[3]) & 1 }
