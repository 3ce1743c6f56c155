package simd

import (
	"math"
	"math/cmplx"
)

// SU2 is the matrix (a b; -b* a*). It is in SU(2) if |a|^2 + |b|^2 = 1, and else a multiple of such a one.
type SU2 [2]complex128

// Subgroups is the number of SU(2) subgroups that together cover SU(3).
const Subgroups = 3

// subgroupRows are the rows and columns on which each subgroup acts. The generator has the same.
var subgroupRows = [Subgroups][2]int{{0, 1}, {1, 2}, {0, 2}}

// smallestNorm keeps a vanishing projection from being divided by zero.
const smallestNorm = 0x1p-1000

// Project returns the first row of the SU2 v with Re tr(r w) = Re tr(r v)/2 + constant, for all r of the subgroup.
func Project(w *Colour, subgroup int) (a, b complex128) {
	p, q := subgroupRows[subgroup][0], subgroupRows[subgroup][1]
	return w[p][p] + cmplx.Conj(w[q][q]), w[p][q] - cmplx.Conj(w[q][p])
}

// Rotate multiplies both u and w from the left by r, as an element of the subgroup.
func (p Path) Rotate(u, w *Colour, subgroup int, r *SU2) {
	first, second := subgroupRows[subgroup][0], subgroupRows[subgroup][1]
	if p != Plain {
		nativeRotate(&u[first], &u[second], &w[first], &w[second], (*[2]complex128)(r))
		return
	}
	ar, ai, br, bi := real(r[0]), imag(r[0]), real(r[1]), imag(r[1])
	combine := func(a float64, x complex128, b float64, y, timesI complex128) complex128 {
		return addScaled(addScaled(complex(-imag(timesI), real(timesI)), a, x), b, y)
	}
	for _, m := range [...]*Colour{u, w} {
		for j := range 3 {
			x, y := m[first][j], m[second][j]
			m[first][j] = combine(ar, x, br, y, twoTerms(bi, y, ai, x))
			m[second][j] = combine(ar, y, -br, x, twoTerms(bi, x, -ai, y))
		}
	}
}

// Overrelax reflects each link u in each subgroup in turn, keeping Re tr w for its w = u staples. It overwrites ws.
// The reflection is r = (v^+)^2 / |v|^2 = s v^+ - 1, with v the projection of w and s = tr v / |v|^2.
func (p Path) Overrelax(us []*Colour, ws []Colour) {
	require(len(us) == len(ws), "every link needs its loops")
	if p != Plain {
		nativeOverrelax(us, ws)
		return
	}
	for i := range Subgroups * len(us) {
		u, w, subgroup := us[i/Subgroups], &ws[i/Subgroups], i%Subgroups
		a, b := Project(w, subgroup)
		ar, ai, br, bi := real(a), imag(a), real(b), imag(b)
		norm := math.FMA(ar, ar, math.FMA(ai, ai, smallestNorm)) + math.FMA(br, br, bi*bi)
		s := (ar + ar) / norm
		p.Rotate(u, w, subgroup, &SU2{complex(math.FMA(s, ar, -1), -s*ai), complex(-s*br, -s*bi)})
	}
}
