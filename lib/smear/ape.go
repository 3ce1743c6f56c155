package smear

import (
	"fmt"
	"math"
	"math/cmplx"
	"sync/atomic"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// spatialLinks are the links that leave a site along x, y and z.
type spatialLinks = [3]su3.Matrix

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

func apeLinksOf(f gauge.Timeslices, t int, p Params) ([]spatialLinks, error) {
	slice, err := f.Timeslice(t)
	if err != nil {
		return nil, err
	}
	links, err := apeLinks(f.Lattice(), slice, p)
	if err != nil {
		return nil, fmt.Errorf("smearing timeslice %d: %w", t, err)
	}
	return links, nil
}

// apeLinks returns the spatial links of a timeslice after APE smearing, as in appendix A of arXiv:1701.07228.
// A step adds to every link its four spatial staples, and projects the sum back to SU(3):
//
//	U' = P(U + alpha * staples).
func apeLinks(e lattice.Extents, slice []gauge.Links, p Params) ([]spatialLinks, error) {
	links := make([]spatialLinks, len(slice))
	for site := range slice {
		links[site] = spatialLinks(slice[site][:3])
	}
	next := make([]spatialLinks, len(slice))
	for step := range p.APESteps {
		var singular atomic.Bool
		forSites(e, func(site int, ahead, behind [4]int) {
			for j := range 3 {
				v := &next[site][j]
				*v = links[site][j]
				addStaples(v, p.APEAlpha, links, j, site, &ahead, &behind)
				if !project(v) {
					singular.Store(true)
				}
			}
		})
		if singular.Load() {
			return nil, fmt.Errorf("APE step %d with alpha %v gives a singular link, which has no projection to SU(3)", step+1, p.APEAlpha)
		}
		links, next = next, links
	}
	return links, nil
}

// addStaples adds to v alpha times the four spatial paths of three links from the site to its neighbour along j.
func addStaples(v *su3.Matrix, alpha float64, links []spatialLinks, j, site int, ahead, behind *[4]int) {
	var path su3.Matrix
	for k := range 3 {
		if k == j {
			continue
		}
		path.Mul(&links[site][k], &links[site+ahead[k]][j])
		path.MulAdj(&path, &links[site+ahead[j]][k])
		v.AddScaled(alpha, &path)
		below := site + behind[k]
		path.AdjMul(&links[below][k], &links[below][j])
		path.Mul(&path, &links[below+ahead[j]][k])
		v.AddScaled(alpha, &path)
	}
}

// project sets v = W / det(W)^(1/3), with W = v (v^+ v)^(-1/2) and the principal root,
// or reports that v is singular. W is the limit of Newton's iteration X' = (g X + (g X)^-+) / 2,
// where the scale g = sqrt(|X^-1| / |X|) makes it converge in a few steps from any start.
func project(v *su3.Matrix) bool {
	const maxIterations = 30
	for range maxIterations {
		inverse, det := inverseAdjoint(v)
		// |X|^2 |X^-1|^2 / 9 is 1 for a multiple of a unitary matrix, and grows with the condition number.
		size, inverseSize := v.Dot(v), inverse.Dot(&inverse)
		if !(size*inverseSize < 1e24) {
			return false
		}
		g := math.Sqrt(math.Sqrt(inverseSize / size))
		var mean, gap su3.Matrix
		mean.AddScaled(g/2, v)
		gap = mean
		mean.AddScaled(0.5/g, &inverse)
		gap.AddScaled(-0.5/g, &inverse)
		*v = mean
		if gap.Dot(&gap) < 1e-16 { // which is about the error that remains
			v.Scale(cmplx.Rect(1, -cmplx.Phase(det)/3)) // the iteration keeps the phase of det
			return true
		}
	}
	return false
}

// inverseAdjoint returns (m^-1)^+, from the cofactors, and det m.
func inverseAdjoint(m *su3.Matrix) (su3.Matrix, complex128) {
	var cofactors su3.Matrix
	for i := range 3 {
		a, b := &m[(i+1)%3], &m[(i+2)%3]
		cofactors[i] = [3]complex128{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
	}
	det := m[0][0]*cofactors[0][0] + m[0][1]*cofactors[0][1] + m[0][2]*cofactors[0][2]
	norm := 1 / (real(det)*real(det) + imag(det)*imag(det))
	scale := complex(norm*real(det), norm*imag(det)) // 1 / conj(det)
	for i := range 3 {
		for j := range 3 {
			cofactors[i][j] = scale * cmplx.Conj(cofactors[i][j])
		}
	}
	return cofactors, det
}
