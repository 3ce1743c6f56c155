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

// Plaquette returns the mean of Re tr/3 over the 6V plaquettes.
func (f *Field) Plaquette() float64 {
	return f.mean(6*3, func(site int) float64 {
		ahead, _ := f.Extents.Steps(f.Extents.Coord(site))
		var sum float64
		var muFirst, nuFirst su3.Matrix
		for mu := range 4 {
			for nu := range mu {
				muFirst.Mul(&f.U[site][mu], &f.U[site+ahead[mu]][nu])
				nuFirst.Mul(&f.U[site][nu], &f.U[site+ahead[nu]][mu])
				sum += muFirst.Dot(&nuFirst)
			}
		}
		return sum
	})
}

// LinkTrace returns the mean of Re tr/3 over the 4V links.
func (f *Field) LinkTrace() float64 {
	return f.mean(4*3, func(site int) float64 {
		var sum float64
		for mu := range 4 {
			sum += real(f.U[site][mu].Trace())
		}
		return sum
	})
}

// mean averages term/norm over the sites. Summing row by row, then plane by plane,
// keeps the rounding error near one epsilon on any volume.
func (f *Field) mean(norm float64, term func(site int) float64) float64 {
	e := f.Extents
	return parallel.Sum(e[lattice.T], func(t int) (slice float64) {
		site := t * e.SliceVolume()
		for range e[2] {
			var plane float64
			for range e[1] {
				var row float64
				for range e[0] {
					row += term(site)
					site++
				}
				plane += row
			}
			slice += plane
		}
		return slice
	}) / (norm * float64(e.Volume()))
}
