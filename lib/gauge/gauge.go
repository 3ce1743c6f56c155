// Package gauge holds SU(3) gauge fields and measures them.
package gauge

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Links are the four links that leave a site, along x, y, z and t.
type Links = [4]su3.Matrix

// Field is a gauge field. U[site][mu] points from the site to its neighbour along mu.
type Field struct {
	Extents lattice.Extents
	U       []Links
}

// Unit returns the field whose links are all 1.
func Unit(e lattice.Extents) *Field {
	f := &Field{Extents: e, U: make([]Links, e.Volume())}
	one := su3.One()
	for site := range f.U {
		f.U[site] = Links{one, one, one, one}
	}
	return f
}

// Slice returns the links of timeslice t, without copying them.
func (f *Field) Slice(t int) []Links {
	n := f.Extents.SliceVolume()
	return f.U[t*n : (t+1)*n]
}

// Timeslices is a gauge field that need not be in memory, such as one in a file. A Field is one too.
type Timeslices interface {
	Lattice() lattice.Extents
	// Timeslice returns the links of one, to several goroutines. Nobody may change them.
	Timeslice(t int) ([]Links, error)
}

// Lattice returns the field's extents.
func (f *Field) Lattice() lattice.Extents { return f.Extents }

// Timeslice is Slice, and never fails.
func (f *Field) Timeslice(t int) ([]Links, error) { return f.Slice(t), nil }

// Plaquette returns the mean of Re tr/3 over the 6V plaquettes.
func (f *Field) Plaquette() float64 { return real(f.means()) }

// LinkTrace returns the mean of Re tr/3 over the 4V links.
func (f *Field) LinkTrace() float64 { return imag(f.means()) }

// means returns the plaquette and the link trace as one complex number.
func (f *Field) means() complex128 {
	times := f.Extents[lattice.T]
	return parallel.Sum(times, func(t int) complex128 {
		return complex(MeasureSlice(f.Extents, f.Slice(t), f.Slice((t+1)%times)))
	}) / complex(float64(times), 0)
}
