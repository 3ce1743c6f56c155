package scidac

import (
	"cmp"
	"fmt"

	"quarkpipe/lib/lattice"
)

// The values of a private record's <recordtype>. 1 is global data, which has no sites.
const (
	wholeLattice = "0"
	box          = "2"
)

// Region is the box of sites that a field covers, with both corners. They are stored in natural order.
type Region struct {
	Lattice      lattice.Extents
	Lower, Upper lattice.Coord
}

// Whole is the region of all sites.
func Whole(e lattice.Extents) Region {
	return Region{Lattice: e, Upper: lattice.Coord{e[0] - 1, e[1] - 1, e[2] - 1, e[3] - 1}}
}

// Extents are those of the box.
func (r Region) Extents() (e lattice.Extents) {
	for mu := range e {
		e[mu] = r.Upper[mu] - r.Lower[mu] + 1
	}
	return e
}

// Sites is the number of sites in the box.
func (r Region) Sites() int { return r.Extents().Volume() }

func (r Region) xml() XML {
	if r == Whole(r.Lattice) {
		return Element("recordtype", wholeLattice)
	}
	return Element("recordtype", box) + Element("spacetime", 4) + Element("hyperlower", List(r.Lower)) + Element("hyperupper", List(r.Upper))
}

// List writes four numbers as QIO does.
func List(values [4]int) string {
	return fmt.Sprintf("%d %d %d %d ", values[0], values[1], values[2], values[3])
}

func (f Field) recordType() string {
	x := f.Text[PrivateRecord]
	return cmp.Or(x.Text("recordtype"), x.Text("globaldata"), wholeLattice)
}

// CoversLattice says that the field is neither a box nor global data.
func (f Field) CoversLattice() bool { return f.recordType() == wholeLattice }

// Region returns the sites that the field covers.
func (f Field) Region(e lattice.Extents) (Region, error) {
	if f.CoversLattice() {
		return Whole(e), nil
	}
	if f.recordType() != box {
		return Region{}, fmt.Errorf("<recordtype> is %.40q; want 0 or 2", f.recordType())
	}
	lower, lowerErr := f.Text[PrivateRecord].Four("hyperlower")
	upper, upperErr := f.Text[PrivateRecord].Four("hyperupper")
	err := cmp.Or(lowerErr, upperErr)
	for mu, n := range e {
		if err == nil && (lower[mu] < 0 || upper[mu] < lower[mu] || upper[mu] >= n) {
			err = fmt.Errorf("the box from %v to %v is not on lattice %v", lower, upper, e)
		}
	}
	return Region{e, lower, upper}, err
}
