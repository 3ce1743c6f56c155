package smear

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// gaussLinks are the APE links of a timeslice times kappa / (1 + 6 kappa).
type gaussLinks = [][3]simd.Colour

func newGaussLinks(links []spatialLinks, kappa float64) gaussLinks {
	scaled := make(gaussLinks, len(links))
	for site := range links {
		for j, u := range links[site] {
			u.Scale(complex(kappa/(1+6*kappa), 0))
			scaled[site][j] = u
		}
	}
	return scaled
}

// neighbours is the table of a timeslice.
func neighbours(e lattice.Extents) simd.Table {
	sites := make([]simd.Site, e.SliceVolume())
	for n := range sites {
		ahead, behind := e.Steps(e.Coord(n))
		sites[n].At = int32(n)
		for j := range 3 {
			sites[n].Ahead[j], sites[n].Behind[j] = int32(n+ahead[j]), int32(n+behind[j])
		}
	}
	return simd.NewTable(sites)
}

// perPack is the number of timeslices whose spins fill the columns of a kernel.
func perPack(path simd.Path) int { return simd.For[complex128](path).Lanes / 2 }

// gauss applies Gaussian smearing, as in appendix A of arXiv:1701.07228, to a pack of timeslices in place. Each step is
//
//	psi' = (psi + kappa H psi) / (1 + 6 kappa),
//
// where (H psi)(x) is the sum of U_j(x) psi(x+j) + U_j(x-j)^+ psi(x-j) over the three directions, on the APE links.
// It runs on up to that many threads.
func (s *Smearer) gauss(links gaussLinks, pack [][]lattice.Spinor, threads int) {
	const leastSites = 1024
	parts := max(1, min(threads, len(links)/leastSites))
	path := simd.Best()
	if len(pack) < perPack(path) {
		path = simd.Narrow // whose arithmetic is the same
	}
	columns := 4 * len(pack)
	size := 3 * columns * len(links)
	scratch, _ := s.scratch.Get().(*[]complex128)
	defer s.scratch.Put(scratch)
	from, to := (*scratch)[:size], (*scratch)[size:2*size]
	exchange := func(move func(own, packed *complex128)) {
		for site := range links {
			for v, slice := range pack {
				for i := range 12 {
					spin, colour := i&3, i>>2
					move(&slice[site][spin][colour], &from[(3*site+colour)*columns+4*v+spin])
				}
			}
		}
	}
	exchange(func(own, packed *complex128) { *packed = *own })
	for range s.params.GaussSteps {
		parallel.For(parts, func(part int) {
			sites := s.table.Part(part*len(links)/parts, (part+1)*len(links)/parts)
			simd.Gauss(simd.For[complex128](path), to, from, links, 1/(1+6*s.params.GaussKappa), sites)
		})
		from, to = to, from
	}
	exchange(func(own, packed *complex128) { *own = *packed })
}
