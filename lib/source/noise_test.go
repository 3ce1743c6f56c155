package source_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

var (
	ref   = gauge.Ref{Extents: lattice.Extents{4, 6, 8, 4}, Fingerprint: "f00d"}
	plain = quark.Origin{Shape: quark.Noise, Time: 1, Seed: 7, Stream: 2, Index: 3, Dilution: quark.Undiluted}
)

func filled(tb testing.TB, ref gauge.Ref, o quark.Origin) []lattice.Spinor {
	tb.Helper()
	slice := slices.Repeat([]lattice.Spinor{{{99}}}, ref.Extents.SliceVolume())
	if err := source.Fill(slice, ref, o); err != nil {
		tb.Fatal(err)
	}
	return slice
}

func entries(slice []lattice.Spinor) (all []complex128) {
	for _, psi := range slice {
		all = append(all, slices.Concat(psi[0][:], psi[1][:], psi[2][:], psi[3][:])...)
	}
	return all
}

// wantZeroMean allows five standard deviations for the mean of n independent terms of modulus 1.
func wantZeroMean(tb testing.TB, what string, n int, term func(i int) complex128) {
	tb.Helper()
	var sum complex128
	for i := range n {
		sum += term(i)
	}
	if cmplx.Abs(sum) > 5*math.Sqrt(float64(n)) {
		tb.Errorf("%s has the mean %v over %d entries", what, sum/complex(float64(n), 0), n)
	}
}

func TestNoiseIsWhiteZ2xZ2(t *testing.T) {
	xi := entries(filled(t, ref, plain))
	for _, z := range xi {
		if math.Abs(real(z)) != math.Sqrt2/2 || math.Abs(imag(z)) != math.Sqrt2/2 {
			t.Fatalf("%v is not (+-1 +- i) / sqrt 2", z)
		}
	}
	wantZeroMean(t, "xi", len(xi), func(i int) complex128 { return xi[i] })
	wantZeroMean(t, "xi xi", len(xi), func(i int) complex128 { return xi[i] * xi[i] })
	for lag := 1; lag <= 48; lag++ {
		wantZeroMean(t, "xi(i) xi(i+lag)^*", len(xi)-lag, func(i int) complex128 { return xi[i] * cmplx.Conj(xi[i+lag]) })
		wantZeroMean(t, "xi(i) xi(i+lag)", len(xi)-lag, func(i int) complex128 { return xi[i] * xi[i+lag] })
	}
}

func TestEveryPartOfTheKeyGivesIndependentNoise(t *testing.T) {
	xi := entries(filled(t, ref, plain))
	for part, change := range map[string]func(*gauge.Ref, *quark.Origin){
		"seed":             func(_ *gauge.Ref, o *quark.Origin) { o.Seed++ },
		"top bit of seed":  func(_ *gauge.Ref, o *quark.Origin) { o.Seed |= 1 << 63 },
		"configuration":    func(r *gauge.Ref, _ *quark.Origin) { r.Fingerprint = "f00e" },
		"timeslice":        func(_ *gauge.Ref, o *quark.Origin) { o.Time++ },
		"stream":           func(_ *gauge.Ref, o *quark.Origin) { o.Stream++ },
		"index":            func(_ *gauge.Ref, o *quark.Origin) { o.Index++ },
		"stream and index": func(_ *gauge.Ref, o *quark.Origin) { o.Stream, o.Index = o.Index, o.Stream },
	} {
		r, o := ref, plain
		change(&r, &o)
		other := entries(filled(t, r, o))
		wantZeroMean(t, "the overlap with another "+part, len(xi), func(i int) complex128 { return xi[i] * cmplx.Conj(other[i]) })
	}
	moved := ref
	moved.Path, moved.Config = "/elsewhere", "renamed"
	if !slices.Equal(xi, entries(filled(t, moved, plain))) {
		t.Error("the noise depends on the gauge file's name")
	}
}

// Files store only the key, so old files are right only while the generator stays the same.
func TestNoiseNeverChanges(t *testing.T) {
	var signs []byte
	for _, z := range entries(filled(t, ref, plain))[:24] {
		for _, x := range []float64{real(z), imag(z)} {
			signs = append(signs, "+-"[math.Float64bits(x)>>63])
		}
	}
	if want := "++-+-++-+---+-+++-++--+++--+-++--+---+++++-+++++"; string(signs) != want {
		t.Errorf("the first signs are %s; want %s", signs, want)
	}
}

func TestDilutionsPartitionTheNoise(t *testing.T) {
	small := gauge.Ref{Extents: lattice.Extents{2, 4, 2, 4}}
	xi := entries(filled(t, small, plain))
	for dilution, partOf := range map[quark.Dilution]func(entry int) int{
		quark.Spin:       func(i int) int { return i / 3 % 4 },
		quark.Colour:     func(i int) int { return i % 3 },
		quark.SpinColour: func(i int) int { return i % 12 },
		quark.Full:       func(i int) int { return i },
	} {
		o := plain
		o.Dilution = dilution
		origins, err := source.Noises(small.Extents, o, []int{o.Time}, 1)
		if err != nil || len(origins) != partOf(len(xi)-1)+1 {
			t.Fatalf("%s: %d parts (%v)", dilution, len(origins), err)
		}
		for part, o := range origins {
			for i, z := range entries(filled(t, small, o)) {
				if inside := partOf(i) == part; inside && z != xi[i] || !inside && z != 0 {
					t.Fatalf("%s: entry %d of part %d is %v", dilution, i, part, z)
				}
			}
		}
	}
}

// vertex returns exp(+i p.x) m psi(x), by the plain formula.
func vertex(e lattice.Extents, m gamma.Matrix, p [3]int, psi []lattice.Spinor) []lattice.Spinor {
	result := make([]lattice.Spinor, len(psi))
	for site := range psi {
		var angle float64
		for j, x := range e.Coord(site) {
			if j < 3 {
				angle += 2 * math.Pi * float64(p[j]*x) / float64(e[j])
			}
		}
		for k := range 48 {
			row, column, c := k/12, k/3%4, k%3
			result[site][row][c] += cmplx.Rect(1, angle) * m[row][column] * psi[site][column][c]
		}
	}
	return result
}

func distance(a, b []lattice.Spinor) (worst float64) {
	other := entries(b)
	for i, z := range entries(a) {
		worst = max(worst, cmplx.Abs(z-other[i]))
	}
	return worst
}

func TestPartners(t *testing.T) {
	for _, name := range append(gamma.Names(), "C", "Cg5") {
		for _, dilution := range []quark.Dilution{quark.Undiluted, quark.Spin} {
			o := plain
			o.Dilution, o.Component = dilution, dilution.Components(ref.Extents)/2
			xi := filled(t, ref, o)
			o.Partner, o.Momentum = name, [3]int{1, -2, 11}
			m, _ := gamma.Parse(name)
			want := vertex(ref.Extents, gamma.Five().Mul(m.Adjoint()), o.Momentum, xi)
			if d := distance(filled(t, ref, o), want); !(d < 1e-13) {
				t.Errorf("the partner for %s, dilution %s, is off by %g", name, dilution, d)
			}
		}
	}
}
