//go:build cgo

package contract_test

import (
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

func readSample(t *testing.T, path string) corr.Sample {
	t.Helper()
	samples, err := qfile.ReadCorrelators(path)
	if err != nil {
		t.Fatal(err)
	}
	return samples[0]
}

// checkSingleMesons runs a study, and demands just these mesons and methods, whole and at all times of the matrix.
func (w *world) checkSingleMesons(t *testing.T, head, methods string, mesons map[string]operator) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for _, row := range runStudy(t, dir, fmt.Sprintf("csw = %v\ntolerance = 1e-13\n%s\n%s%s", worldCsw, head, exactSampling, w.tables), w.path) {
		if mesons[row["sink"]] != nil {
			t.Fatalf("qstat dump prints %s", row["sink"])
		}
	}
	sample, c := readSample(t, filepath.Join(dir, "work", "corr.h5")), checker{w, mesons, map[string][5]complex128{}}
	sums, used := map[string]complex128{}, map[string]bool{}
	for _, s := range sample.Mesons {
		if mesons[s.Sink] == nil || s.Source != s.Sink || !s.Best || s.Solves == 0 {
			t.Fatalf("the result has %+v", s)
		}
		used[s.Method] = true
		for i, separation := range s.Times {
			sums[fmt.Sprint(s.Sink, s.SourceTime, separation)] += s.Values[i]
			if want := c.exact(s.Sink, s.Sink, s.SourceTime, separation)[s.Diagram[0]-'0']; !(cmplx.Abs(s.Values[i]-want) <= 1e-8*cmplx.Abs(want)) {
				t.Errorf("%v from %d is %v at t = %d; want %v", s.Key(), s.SourceTime, s.Values[i], separation, want)
			}
		}
	}
	for name := range mesons {
		for _, s := range sample.Series {
			for _, separation := range s.Times {
				exact, got := c.exact(name, name, s.SourceTime, separation), sums[fmt.Sprint(name, s.SourceTime, separation)]
				if want := exact[0] + exact[2]; !(cmplx.Abs(got-want) <= 1e-8*cmplx.Abs(want)) {
					t.Fatalf("%s from %d adds up to %v at t = %d; want %v", name, s.SourceTime, got, separation, want)
				}
			}
		}
	}
	if got := strings.Join(slices.Sorted(maps.Keys(used)), " "); got != methods {
		t.Errorf("the methods are %s; want %s", got, methods)
	}
	return dir
}

// moving names a meson at some momenta.
func (w *world) moving(all map[string]operator, antiquark, matrix, quark string, momenta ...[3]int) map[string]operator {
	if all == nil {
		all = map[string]operator{}
	}
	for _, p := range momenta {
		all[corr.Meson{Species: fmt.Sprintf("(%sbar %s %s)", antiquark, matrix, quark), Momentum: p}.Name()] = w.meson(antiquark, matrix, quark, p)
	}
	return all
}

func (w *world) a0Mesons() map[string]operator {
	return w.moving(w.moving(w.moving(nil, "d", "g5", "u", atRest), "s", "g5", "u", atRest), "s", "g5", "s", atRest)
}

func TestSingleMesonsMatchBruteForce(t *testing.T) {
	field, _, _, err := gaugefile.Read(testenv.Exact(t, "tiny.ildg"), gaugefile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	w := worldOn(t, field, 2, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.105})
	forth, back, alongZ := [3]int{1, 0, 0}, [3]int{-1, 0, 0}, [3]int{0, 0, 1}
	pions := func(momenta ...[3]int) map[string]operator { return w.moving(nil, "d", "g5", "u", momenta...) }
	const short = "max_separation = 1\n"

	t.Run("pipi", func(t *testing.T) {
		w.checkSingleMesons(t, short+"operators = 'pipi'", "one-end",
			pions(atRest, forth, back, [3]int{0, 1, 0}, [3]int{0, -1, 0}, alongZ, [3]int{0, 0, -1}))
	})
	t.Run("a0 from two source times, backward too", func(t *testing.T) {
		w.checkSingleMesons(t, short+"operators = 'a0'\nsource_time = [0, 5]\nbackward = true", "one-end point-loop", w.a0Mesons())
	})
	t.Run("a0 from points alone", func(t *testing.T) {
		w.checkSingleMesons(t, short+"operators = 'a0'\nmethods = {default = 'none', 'C22.2x' = 'a'}", "point point-loop", w.a0Mesons())
	})
	t.Run("a0 without points", func(t *testing.T) {
		w.checkSingleMesons(t, short+"operators = 'a0'\nmethods = {default = 'none', 'C66.4x' = 'a', 'C13.2x' = 'b'}", "one-end stochastic-loop", w.a0Mesons())
	})
	t.Run("rho", func(t *testing.T) {
		w.checkSingleMesons(t, short+`[operators]
			rho = "sum[0,0,1] (dbar gz u)"
			pipi = """1/sqrt(2) sum[0,0,1] (dbar g5 u) sum (ubar g5 u - dbar g5 d)
				- 1/sqrt(2) sum (dbar g5 u) sum[0,0,1] (ubar g5 u - dbar g5 d)"""`, "one-end", pions(atRest, alongZ))
	})
	t.Run("unequal masses in a moving frame", func(t *testing.T) {
		dir := w.checkSingleMesons(t, short+`source_time = 4
			[operators]
			Kpi = "sum[1,0,0] (sbar g5 u) sum (dbar g5 u)"
			piK = "sum[1,0,0] (dbar g5 u) sum (sbar g5 u)"`, "one-end", w.moving(pions(atRest, forth), "s", "g5", "u", atRest, forth))
		testenv.Shell(t, dir, `qstat merge work/corr.h5 -o merged.h5`)
		want, got := readSample(t, filepath.Join(dir, "work", "corr.h5")), readSample(t, filepath.Join(dir, "merged.h5"))
		if len(want.Scattering.Pairs) != 2 || !reflect.DeepEqual(got.Scattering, want.Scattering) || !reflect.DeepEqual(got.Mesons, want.Mesons) {
			t.Errorf("qstat merge gives %+v; want %+v", got, want)
		}
	})
	t.Run("an antikaon that is never at rest", func(t *testing.T) {
		w.checkSingleMesons(t, short+"[operators]\nKpi = 'sum[1,0,0] (ubar g5 s) sum[-1,0,0] (ubar g5 d)'", "one-end stochastic",
			w.moving(pions(atRest, back), "s", "g5", "u", atRest, back))
	})
	t.Run("a vector meson at rest from two partners", func(t *testing.T) {
		w.checkSingleMesons(t, short+`[operators]
			rhopi = "sum[1,0,0] (dbar gtgx u) sum[-1,0,0] (dbar g5 u)"
			pirho = "sum[1,0,0] (dbar g5 u) sum[-1,0,0] (dbar gtgx u)"`, "one-end",
			w.moving(pions(atRest, forth, back), "d", "gxgt", "u", atRest, forth, back))
	})
	t.Run("a mixture of flavours", func(t *testing.T) {
		mesons := pions(atRest)
		mesons["(ubar g5 u + dbar g5 d - 2 sbar g5 s)[0,0,0]"] = w.meson("u", "g5", "u", atRest).
			plus(w.meson("d", "g5", "d", atRest), w.meson("s", "g5", "s", atRest).scaled(-2)).scaled(complex(1/math.Sqrt(6), 0))
		w.checkSingleMesons(t, short+"[operators]\netapi = 'sum (2 sbar g5 s - ubar g5 u - dbar g5 d) sum (dbar g5 u)'", "one-end point-loop", mesons)
	})
}

func TestSingleMesonsAreUnbiased(t *testing.T) {
	const samples, bound = 500, 4.5
	w := newWorld(t, lattice.Extents{2, 2, 2, 4}, 8, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.11})
	mesons := func(p *study.Plan, propagators []contract.Propagator, progress func()) ([]corr.Series, error) {
		sample, err := contract.Sample(p, propagators, progress)
		return sample.Mesons, err
	}
	// In the first study the kaon takes two stochastic lines. In the second, the loops of the eta_s meet at t = 0.
	for method, diagrams := range map[string]string{"stochastic": `"C66.4x" = "a"`, "stochastic-loop": `"C66.4x" = "a", "C13.2x" = "b"`} {
		s, err := study.Parse("study", fmt.Appendf(nil, "csw = 1.3\noperators = 'a0'\nmax_separation = 1\n"+
			"methods = {default = 'none', %s}\nsampling = {stochastic = 2, one_end = 1}\n%s", diagrams, w.tables))
		if err != nil {
			t.Fatal(err)
		}
		pulls := w.pullsOf(t, s, samples, w.a0Mesons(), mesons)
		for name, pull := range pulls {
			if !(math.Abs(pull) < bound) {
				t.Errorf("%s is %.1f errors from the exact value", name, pull)
			}
		}
		if !strings.Contains(fmt.Sprint(pulls), "(method "+method+") t=0 re") {
			t.Errorf("no meson by the method %s scatters: %v", method, pulls)
		}
	}
}
