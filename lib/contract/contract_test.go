package contract

import (
	"errors"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
	"quarkpipe/lib/wick"
)

// The values of the correlators are held against exact matrices and brute force by the tests of package contract_test.
// Those run the commands, and so need cgo.

// randomStudy plans the paper's study, with changes to its text, and makes up its propagators. Each solve took a second.
func randomStudy(tb testing.TB, e lattice.Extents, changes ...string) (*study.Plan, []Propagator) {
	tb.Helper()
	text, err := os.ReadFile(filepath.Join(testenv.Root(tb), "examples", "pacs-cs.toml"))
	if err != nil {
		tb.Fatal(err)
	}
	s, err := study.Parse("study", []byte(strings.NewReplacer(changes...).Replace(string(text))))
	if err != nil {
		tb.Fatal(err)
	}
	p, err := study.NewPlan(s, gauge.Ref{Extents: e})
	if err != nil {
		tb.Fatal(err)
	}
	const shifts = 1021
	pool := randomSlice(rand.New(rand.NewPCG(1, 2)), e.SliceVolume()+shifts)
	var propagators []Propagator
	for i, f := range slices.Concat(p.Schedule(nil).Inversions...) {
		for v := range f.Header.Vectors {
			f.Header.Vectors[v].Seconds = 1
		}
		propagators = append(propagators, Propagator{Input: study.Input{Name: f.Name, Header: f.Header}, Read: func(vector, t int, dst []lattice.Spinor) error {
			copy(dst, pool[(101*i+17*t+vector)%shifts:])
			return nil
		}})
	}
	return p, propagators
}

func randomSlice(rng *rand.Rand, sites int) []lattice.Spinor {
	slice := make([]lattice.Spinor, sites)
	for i := range components * sites {
		slice[i/components][i/3%4][i%3] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return slice
}

func mustContract(tb testing.TB, p *study.Plan, propagators []Propagator) []corr.Series {
	tb.Helper()
	steps := 0
	series, err := Matrix(p, propagators, func() { steps++ })
	if want := len(p.SourceTimes) * len(p.Separations); err != nil || steps != want {
		tb.Fatalf("%v after %d of %d steps", err, steps, want)
	}
	return series
}

var shortAndAll = []string{"max_separation = 14", "max_separation = 1", `methods = "best"`, `methods = "all"`}

func TestThreadsChangeNoBit(t *testing.T) {
	p, propagators := randomStudy(t, lattice.Extents{6, 6, 10, 4}, shortAndAll...)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := mustContract(t, p, propagators)
	runtime.GOMAXPROCS(3)
	for i, s := range mustContract(t, p, propagators) {
		if !slices.Equal(s.Values, want[i].Values) || s.Values[1] == 0 {
			t.Errorf("%v is %v with 3 threads and %v with 1", s.Key(), s.Values, want[i].Values)
		}
	}
}

func TestCostIsThatOfTheMethodAlone(t *testing.T) {
	p, propagators := randomStudy(t, lattice.Extents{2, 2, 2, 4}, shortAndAll...)
	want := map[corr.Key]int{
		{Sink: "1", Source: "1", Diagram: "2x", Method: "a"}: 2 * 3,
		{Sink: "1", Source: "5", Diagram: "2x", Method: "b"}: 36,
		{Sink: "6", Source: "6", Diagram: "2x", Method: "a"}: 3 + 12 + 2*15,
	}
	for _, s := range mustContract(t, p, propagators) {
		if solves, listed := want[s.Key()]; listed && s.Solves != solves || s.Seconds <= float64(s.Solves) {
			t.Errorf("%v took %d solves and %v seconds; want %d, and a second for each and some for the contraction", s.Key(), s.Solves, s.Seconds, solves)
		}
	}
}

func TestMesonsChangeNothingInTheMatrix(t *testing.T) {
	p, propagators := randomStudy(t, lattice.Extents{2, 2, 2, 4}, shortAndAll...)
	want, steps := mustContract(t, p, propagators), 0
	sample, err := Sample(p, propagators, func() { steps++ })
	if err != nil || len(sample.Series) != len(want) || len(sample.Mesons) != 4 || steps != len(p.Separations) {
		t.Fatalf("%d series and %d of mesons after %d steps: %v", len(sample.Series), len(sample.Mesons), steps, err)
	}
	for i, s := range sample.Series {
		if s.Key() != want[i].Key() || !slices.Equal(s.Values, want[i].Values) || s.Solves != want[i].Solves {
			t.Errorf("with the mesons a series is %v; want %v", s, want[i])
		}
	}
}

func TestSharedWorkIsChargedOnceToEach(t *testing.T) {
	shared := &cost{time: 5}
	product := &cost{time: 2, used: []*cost{shared}}
	var a, b account
	a.charge(&cost{time: 1, used: []*cost{shared, product}})
	a.charge(&cost{time: 1, used: []*cost{product}})
	b.charge(&cost{time: 1, used: []*cost{product}})
	if a.time != 9 || b.time != 8 {
		t.Errorf("the accounts have %d and %d; want 9 and 8", a.time, b.time)
	}
}

func TestMemoryBoundsTheFields(t *testing.T) {
	p, propagators := randomStudy(t, lattice.Extents{4, 4, 4, 8},
		"max_separation = 14", "max_separation = 2\nbackward = true", "points = 1", "points = 3\nsource_times = 4")
	ev, _, err := evaluatorFor(p, propagators)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := ev.sweep(ev.tasksOf(newCompiler(p.Gauge.Extents), slices.Concat(p.Study.Diagrams, mesonDiagrams(p))), func() {}); err != nil {
		t.Fatal(err)
	}
	var held int64
	for width, fields := range ev.free {
		held += int64(16 * width * len(fields) * p.Gauge.Extents.SliceVolume())
	}
	if bound := Memory(p); held > bound || held < bound/2 {
		t.Errorf("the fields took %d bytes; the estimate is %d", held, bound)
	}
}

func TestAFailedReadIsAnError(t *testing.T) {
	p, propagators := randomStudy(t, lattice.Extents{2, 2, 2, 4}, shortAndAll...)
	broken := errors.New("broken")
	propagators[len(propagators)-1].Read = func(int, int, []lattice.Spinor) error { return broken }
	if series, err := Matrix(p, propagators, func() {}); !errors.Is(err, broken) || series != nil {
		t.Errorf("the result is %d series and %v", len(series), err)
	}
}

// TestPrimitivesMatchTheirFormulas takes several chunks, a block that is not full, and an odd count above one panel.
func TestPrimitivesMatchTheirFormulas(t *testing.T) {
	const count = panel + 3
	e, momentum, rng := lattice.Extents{3, 5, 9, 2}, [3]int{1, -2, 4}, rand.New(rand.NewPCG(3, 4))
	var vectors [2 * count][]lattice.Spinor
	for i := range vectors {
		vectors[i] = randomSlice(rng, e.SliceVolume())
	}
	entries := []wick.Entry{{Index: [4]int{2, 7}, Value: 1i}, {Index: [4]int{11, 0}, Value: -2}}
	meson := func(i, j int) (sum complex128) {
		for site := range e.SliceVolume() {
			a, b, x := &vectors[i][site], &vectors[count+j][site], e.Coord(site)
			sum += phase(e, momentum, [3]int(x[:3])) * (1i*cmplx.Conj(a[0][2])*b[2][1] - 2*cmplx.Conj(a[3][2])*b[0][0])
		}
		return sum
	}
	for _, path := range simd.Paths() {
		w := newFieldAlgebra(e)
		w.path = path
		var sides [2]field
		for side := range sides {
			sides[side], _ = w.load(count, func(i int, dst []lattice.Spinor) error {
				copy(dst, vectors[side*count+i])
				return nil
			})
		}
		sides[0].conjugate = true
		check := func(what string, got, want complex128) {
			if !(cmplx.Abs(got-want) < 1e-11) {
				t.Fatalf("%v: %s gives %v; want %v", path, what, got, want)
			}
		}
		m, trace, local := w.mesons(entries, sides[0], sides[1], w.wave(w.extents, nil, momentum)), complex128(0), complex128(0)
		for i := range count {
			for j := range count {
				check("mesons", m.at(i, j), meson(i, j))
			}
			trace, local = trace+meson(i, i), local+cmplx.Conj(vectors[i][130][1][1])*vectors[count+i][130][3][0]
		}
		check("diagonal", w.diagonal(entries, sides[0], sides[1], w.wave(w.extents, nil, momentum)), trace)
		check("outer", w.outer(sides[0], sides[1], nil).at(130, components*4+9), local)
	}
}

// BenchmarkPaperStudy is all contractions of one configuration, from propagators in memory.
func BenchmarkPaperStudy(b *testing.B) {
	for _, methods := range []string{`"best"`, `"all"`} {
		b.Run("16x16x16x32/"+strings.Trim(methods, `"`), func(b *testing.B) {
			p, propagators := randomStudy(b, lattice.Extents{16, 16, 16, 32}, `methods = "best"`, "methods = "+methods)
			for b.Loop() {
				mustContract(b, p, propagators)
			}
		})
	}
}
