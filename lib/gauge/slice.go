package gauge

import (
	"math"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// MeasureSlice returns the means of Re tr/3 over the plaquettes and over the links that start on
// one timeslice, for a field that is read as a stream. next is the timeslice after it.
func MeasureSlice(e lattice.Extents, slice, next []Links) (plaquette, linkTrace float64) {
	// The two sums travel as one complex number. Adding row by row keeps the error near one epsilon.
	sums := parallel.Sum(e[2], func(z int) (plane complex128) {
		for y := range e[1] {
			var row complex128
			for x := range e[0] {
				at := lattice.Coord{x, y, z}
				site := e.Site(at)
				ahead, _ := e.Steps(at)
				row += measureSite(&slice[site],
					[4]*Links{&slice[site+ahead[0]], &slice[site+ahead[1]], &slice[site+ahead[2]], &next[site]})
			}
			plane += row
		}
		return plane
	})
	sites := float64(e.SliceVolume())
	return real(sums) / (6 * 3 * sites), imag(sums) / (4 * 3 * sites)
}

func measureSite(here *Links, ahead [4]*Links) complex128 {
	var plaquettes, traces float64
	var muFirst, nuFirst su3.Matrix
	for mu := range 4 {
		traces += real(here[mu].Trace())
		for nu := range mu {
			muFirst.Mul(&here[mu], &ahead[mu][nu])
			nuFirst.Mul(&here[nu], &ahead[nu][mu])
			plaquettes += muFirst.Dot(&nuFirst)
		}
	}
	return complex(plaquettes, traces)
}

// Unitarity returns the largest modulus of an entry of U U^+ - 1 among the links of some sites.
func Unitarity(sites []Links) float64 {
	var worst float64
	var product su3.Matrix
	for site := range sites {
		for mu := range 4 {
			product.MulAdj(&sites[site][mu], &sites[site][mu])
			for i := range 3 {
				product[i][i]--
				for j := range i + 1 {
					worst = max(worst, abs2(product[i][j]))
				}
			}
		}
	}
	return math.Sqrt(worst)
}
