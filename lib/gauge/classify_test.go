package gauge

import (
	"math"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

func roughField() *Field {
	rng := rand.New(rand.NewPCG(1, 2))
	f := Unit(lattice.Extents{3, 2, 4, 5})
	for site := range f.U {
		for mu := range 4 {
			for i := range 6 {
				f.U[site][mu][i/3][i%3] = complex(rng.NormFloat64(), rng.NormFloat64())
			}
			f.U[site][mu].Reunitarise()
		}
	}
	return f
}

func scaleLinks(f *Field, t, mu int, z complex128) {
	for site := range f.Slice(t) {
		f.Slice(t)[site][mu].Scale(z)
	}
}

func TestClassify(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*Field)
		want   Class
	}{
		"untouched":         {func(*Field) {}, Class{Kind: InSU3}},
		"rounded":           {func(f *Field) { scaleLinks(f, 1, 0, 1+1e-6) }, Class{Kind: InSU3, Deviation: 3e-6}},
		"sign":              {func(f *Field) { scaleLinks(f, 4, 3, -1) }, Class{SignApplied, 4, 24, 24, 0}},
		"open":              {func(f *Field) { scaleLinks(f, 2, 3, 0) }, Class{OpenBoundary, 2, 24, 0, 0}},
		"sign in space":     {func(f *Field) { scaleLinks(f, 1, 2, -1) }, Class{Other, 1, 24, 0, 2}},
		"sign on one link":  {func(f *Field) { f.Slice(3)[7][3].Scale(-1) }, Class{Other, 3, 1, 1, 0}},
		"two signs":         {func(f *Field) { scaleLinks(f, 0, 3, -1); scaleLinks(f, 4, 3, -1) }, Class{Other, 0, 48, 48, 0}},
		"third row":         {func(f *Field) { f.Slice(2)[0][1][2][2] += 1e-4 }, Class{Other, 2, 1, 0, 1e-4}},
		"NaN after a sign":  {func(f *Field) { scaleLinks(f, 0, 3, -1); f.Slice(3)[0][0][2][1] = complex(math.NaN(), 0) }, Class{NotFinite, 3, 25, 24, 0}},
		"overflowing links": {func(f *Field) { f.U[0][0] = su3.Matrix{{1e200, 1e200}, {1e200, -1e200}} }, Class{Other, 0, 1, 0, math.Inf(1)}},
	} {
		f := roughField()
		c.change(f)
		got := f.Classify()
		if math.Abs(got.Deviation-c.want.Deviation) < 1e-10 {
			got.Deviation = c.want.Deviation
		}
		if got != c.want {
			t.Errorf("%s: got %#v; want %#v", name, got, c.want)
		}
	}
}

func TestUnitarityIgnoresTheDeterminant(t *testing.T) {
	f := roughField()
	scaleLinks(f, 1, 3, 1i)
	if got := Unitarity(f.U); got > 1e-13 {
		t.Errorf("got %g", got)
	}
	f.U[17][2].Scale(1.1)
	if got := Unitarity(f.U); math.Abs(got-0.21) > 1e-13 {
		t.Errorf("got %g; want 0.21", got)
	}
}
