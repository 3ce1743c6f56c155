package gaugefile

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// scatteredLink is that far from 1.
func scatteredLink(rng *rand.Rand, width float64) (u su3.Matrix) {
	for i := range 9 {
		u[i/3][i%3] = complex(width*rng.NormFloat64(), width*rng.NormFloat64())
	}
	for i := range 3 {
		u[i][i]++
	}
	u.Reunitarise()
	return u
}

func scatteredField(e lattice.Extents, width float64) *gauge.Field {
	rng, field := rand.New(rand.NewPCG(7, 8)), gauge.Unit(e)
	for i := range 4 * e.Volume() {
		field.U[i/4][i%4] = scatteredLink(rng, width)
	}
	return field
}

// fixLinks gives a timeslice the constant abelian links of a boundary, with the angles phi, -phi and 0 across the lattice.
func fixLinks(slice []gauge.Links, phi float64, extent int) {
	phase := cmplx.Rect(1, phi/float64(extent))
	for i := range 3 * len(slice) {
		slice[i/3][i%3] = su3.Matrix{{0: phase}, {1: cmplx.Conj(phase)}, {2: 1}}
	}
}

// rotateFirstSlice makes a random gauge transformation on timeslice 0, which an open boundary leaves free.
// The time links that leave the last timeslice end on the fixed one, and so stay.
func rotateFirstSlice(field *gauge.Field) {
	rng, slice := rand.New(rand.NewPCG(9, 10)), field.Slice(0)
	for site := range slice {
		g := scatteredLink(rng, 10)
		var adjoint su3.Matrix
		for i := range 9 {
			adjoint[i/3][i%3] = cmplx.Conj(g[i%3][i/3])
		}
		_, behind := field.Extents.Steps(field.Extents.Coord(site))
		for mu := range 4 {
			leaving := slice[site][mu]
			slice[site][mu].Mul(&g, &leaving)
			if mu != lattice.T {
				arriving := slice[site+behind[mu]][mu]
				slice[site+behind[mu]][mu].Mul(&arriving, &adjoint)
			}
		}
	}
}

func withHeaderPlaquette(tb testing.TB, field *gauge.Field, plaquette float64) []byte {
	tb.Helper()
	data := encode(tb, field, Target{Format: OpenQCD})
	binary.LittleEndian.PutUint64(data[16:], math.Float64bits(3*plaquette))
	return data
}

// exportedWithFixedEnd has the header that openQCD gives a field whose last timeslice is joined to fixed links.
func exportedWithFixedEnd(tb testing.TB, field *gauge.Field, phi float64) []byte {
	tb.Helper()
	e, fixed := field.Extents, make([]gauge.Links, field.Extents.SliceVolume())
	fixLinks(fixed, phi, e[0])
	sum := 0.5 // three of the six plaquettes of each site on the fixed timeslice
	for t := range e[lattice.T] {
		next := fixed
		if t+1 < e[lattice.T] {
			next = field.Slice(t + 1)
		}
		plaquette, _ := gauge.MeasureSlice(e, field.Slice(t), next)
		sum += plaquette
	}
	return withHeaderPlaquette(tb, field, sum/float64(e[lattice.T]))
}

func TestSchroedingerFunctionalIsRefusedByName(t *testing.T) {
	for _, e := range []lattice.Extents{{4, 4, 4, 8}, {4, 6, 4, 4}} {
		for _, width := range []float64{0, 0.15, 0.3, 10} {
			for _, phi := range []float64{0, math.Pi} {
				bothFixed, openAtFirst := scatteredField(e, width), scatteredField(e, width)
				fixLinks(bothFixed.Slice(0), phi/3, e[0])
				rotateFirstSlice(openAtFirst)
				for _, field := range []*gauge.Field{bothFixed, openAtFirst} {
					data := exportedWithFixedEnd(t, field, phi)
					for _, layout := range []Format{"", OpenQCD, DDalphaAMG} {
						wantRefusal(t, data, Options{Layout: layout, IgnoreChecksum: true}, "Schroedinger-functional")
					}
				}
			}
		}
	}
}

func TestOnlyTheRightLayoutOverridesAPlaquette(t *testing.T) {
	field := scatteredField(lattice.Extents{4, 4, 4, 8}, 0.2)
	wantRefusal(t, encode(t, field, Target{Format: OpenQCD}), Options{Layout: DDalphaAMG, IgnoreChecksum: true}, "the layout is openqcd")
	for _, excess := range []float64{-0.0625, 0.001, 0.1, 0.3} {
		data := withHeaderPlaquette(t, field, field.Plaquette()+excess)
		wantRefusal(t, data, Options{}, "read as openqcd", "read as ddalphaamg", "fits neither")
		wantField(t, data, Options{Layout: OpenQCD, IgnoreChecksum: true}, field)
	}
}
