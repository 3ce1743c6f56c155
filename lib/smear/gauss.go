package smear

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// sitesPerTask is large enough that a small timeslice starts no thread.
const sitesPerTask = 128

// forSites calls visit on every site of a timeslice, with the steps to its neighbours.
func forSites(e lattice.Extents, visit func(site int, ahead, behind [4]int)) {
	n := e.SliceVolume()
	parallel.For((n+sitesPerTask-1)/sitesPerTask, func(task int) {
		for site := task * sitesPerTask; site < min(n, (task+1)*sitesPerTask); site++ {
			ahead, behind := e.Steps(e.Coord(site))
			visit(site, ahead, behind)
		}
	})
}

// gaussStep sets dst = (src + kappa H src) / (1 + 6 kappa), where
// H src(x) = sum_j U_j(x) src(x+j) + U_j(x-j)^+ src(x-j). The two must not overlap.
func gaussStep(dst, src []lattice.Spinor, e lattice.Extents, links []spatialLinks, kappa float64) {
	stay, hop := 1/(1+6*kappa), kappa/(1+6*kappa)
	forSites(e, func(site int, ahead, behind [4]int) {
		var sum lattice.Spinor
		var back su3.Matrix
		for j := range 3 {
			addProduct(&sum, &links[site][j], &src[site+ahead[j]])
			back.Adjoint(&links[site+behind[j]][j])
			addProduct(&sum, &back, &src[site+behind[j]])
		}
		for spin := range 4 {
			for c := range 3 {
				own, near := src[site][spin][c], sum[spin][c]
				dst[site][spin][c] = complex(stay*real(own)+hop*real(near), stay*imag(own)+hop*imag(near))
			}
		}
	})
}

// addProduct adds u psi to sum.
func addProduct(sum *lattice.Spinor, u *su3.Matrix, psi *lattice.Spinor) {
	for spin := range 4 {
		v := &psi[spin]
		for c := range 3 {
			sum[spin][c] += u[c][0]*v[0] + u[c][1]*v[1] + u[c][2]*v[2]
		}
	}
}
