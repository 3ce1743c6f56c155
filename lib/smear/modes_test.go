package smear

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// scatteredField has links that are that far from 1.
func scatteredField(e lattice.Extents, width float64) *gauge.Field {
	rng, f := rand.New(rand.NewPCG(3, 4)), gauge.Unit(e)
	for i := range 4 * e.Volume() {
		u := &f.U[i/4][i%4]
		for n := range 9 {
			u[n/3][n%3] += complex(width*rng.NormFloat64(), width*rng.NormFloat64())
		}
		u.Reunitarise()
	}
	return f
}

func modesOf(tb testing.TB, f *gauge.Field, p Params) (*Modes, []SliceModes) {
	tb.Helper()
	found := make([]SliceModes, f.Extents[lattice.T])
	if err := FindModes(f, p, 1e-12, 100, func(t int, m SliceModes) error { found[t] = m; return nil }); err != nil {
		tb.Fatal(err)
	}
	m := &Modes{Gauge: gauge.Ref{Extents: f.Extents}, Basis: p.Basis(), Vectors: func(t int) ([]complex128, error) { return found[t].Vectors, nil }}
	for _, slice := range found {
		m.Values = append(m.Values, slice.Values)
	}
	return m, found
}

// checkModes demands orthonormal vectors that one Gaussian step multiplies by their weights.
func checkModes(t *testing.T, f *gauge.Field, m *Modes) {
	t.Helper()
	step := m.Basis
	step.Modes, step.GaussSteps, step.GaussKappa = 0, 1, 0.5
	gauss, err := New(f, step)
	if err != nil {
		t.Fatal(err)
	}
	for n, weight := range m.Profile(step, 1) {
		unit, mode := make([]complex128, 4*m.Basis.Modes), make([]lattice.Spinor, f.Extents.SliceVolume())
		unit[2*m.Basis.Modes+n] = 1
		if err := m.Expand(1, [][]complex128{unit}, mode); err != nil {
			t.Fatal(err)
		}
		back, _ := m.Project(1, mode)
		smeared := slices.Clone(mode)
		if err := gauss.Apply(1, smeared); err != nil {
			t.Fatal(err)
		}
		worst := 0.0
		for i, z := range back[0] {
			worst = max(worst, cmplx.Abs(z-unit[i]))
		}
		for i := range 12 * len(mode) {
			worst = max(worst, cmplx.Abs(smeared[i/12][i/3%4][i%3]-complex(weight, 0)*mode[i/12][i/3%4][i%3]))
		}
		if !(worst < 1e-12) {
			t.Fatalf("mode %d of %d is off by %g", n, m.Basis.Modes, worst)
		}
	}
}

// freeEigenvalues are those of H on the unit field, descending: 2 sum_j cos p_j, for each momentum and colour.
func freeEigenvalues(e lattice.Extents) []float64 {
	values := make([]float64, 3*e.SliceVolume())
	for i := range values {
		p := e.Coord(i / 3)
		for j := range 3 {
			values[i] += 2 * math.Cos(2*math.Pi*float64(p[j])/float64(e[j]))
		}
	}
	slices.Sort(values)
	slices.Reverse(values)
	return values
}

func TestTheUnitFieldGivesAnyNumberOfModes(t *testing.T) {
	for e, counts := range map[lattice.Extents][]int{{4, 4, 4, 2}: {70, 80, 192}, {2, 2, 2, 2}: {3, 12, 24}, {6, 2, 4, 2}: {40, 61, 144}} {
		f, exact := gauge.Unit(e), freeEigenvalues(e)
		for _, count := range counts {
			m, _ := modesOf(t, f, Params{Modes: count})
			checkModes(t, f, m)
			if !slices.EqualFunc(m.Values[1], exact[:count], func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
				t.Errorf("%d modes on %v have the eigenvalues %v; want the first of %v", count, e, m.Values[1], exact)
			}
		}
	}
}

func TestModesOfTheUnitFieldAreItsMultipletsOfPlaneWaves(t *testing.T) {
	e := lattice.Extents{6, 6, 6, 2}
	exact := freeEigenvalues(e)
	// A multiplet that is split a little is the harder case.
	for _, width := range []float64{0, 1e-9, 1e-4} {
		for count, whole := range map[int]bool{1: false, 3: true, 4: false, 21: true, 22: false} {
			f := scatteredField(e, width)
			m, found := modesOf(t, f, Params{Modes: count})
			checkModes(t, f, m)
			for n, h := range m.Values[0] {
				if !(math.Abs(h-exact[n]) < 1e-11+10*width) {
					t.Errorf("with links %g from 1, eigenvalue %d of %d is %v; want %v", width, n, count, h, exact[n])
				}
			}
			if width == 0 && (found[0].Gap > 1e-9) != whole {
				t.Errorf("the gap after %d modes is %g", count, found[0].Gap)
			}
		}
	}
}

func TestFewModesAreTheFirstOfAll(t *testing.T) {
	for _, width := range []float64{0.2, 5} {
		f := scatteredField(lattice.Extents{4, 4, 2, 2}, width)
		all, _ := modesOf(t, f, Params{APESteps: 1, APEAlpha: 0.4, Modes: 96})
		checkModes(t, f, all)
		for _, count := range []int{1, 7, 30} {
			few, _ := modesOf(t, f, Params{APESteps: 1, APEAlpha: 0.4, Modes: count})
			checkModes(t, f, few)
			if !slices.EqualFunc(few.Values[1], all.Values[1][:count], func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
				t.Errorf("%d modes have the eigenvalues %v; want the first of %v", count, few.Values[1], all.Values[1])
			}
		}
	}
}

func TestModesHaveTheSameBitsOnAnyThreads(t *testing.T) {
	f, p := scatteredField(lattice.Extents{10, 10, 8, 2}, 0.2), Params{Modes: 10}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	_, one := modesOf(t, f, p)
	runtime.GOMAXPROCS(5)
	if _, five := modesOf(t, f, p); !slices.Equal(one[1].Vectors, five[1].Vectors) {
		t.Error("the modes depend on the threads")
	}
}

func BenchmarkModes(b *testing.B) {
	f := scatteredField(lattice.Extents{16, 16, 16, 2}, 0.1)
	for b.Loop() {
		modesOf(b, f, Params{Modes: 32})
	}
}
