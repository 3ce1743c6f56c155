//go:build cgo

package contract_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/pilot"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/study"
	"quarkpipe/lib/su3"
)

// matchTable demands that each row is in the table and agrees with it, and that no row of the table is left, unless it is rounding.
func matchTable(t *testing.T, rows []map[string]string, table string, columns ...string) {
	t.Helper()
	exact, seen := map[string]complex128{}, map[string]bool{}
	for _, row := range testenv.Rows(readExact(t, table)) {
		exact[testenv.Key(row, columns...)] = valueOf(t, row)
	}
	for _, row := range rows {
		key := testenv.Key(row, columns...)
		if got := valueOf(t, row); !(cmplx.Abs(got-exact[key]) <= 1e-8*cmplx.Abs(exact[key])) {
			t.Errorf("%s: %s is %v; want %v", table, key, got, exact[key])
		}
		seen[key] = true
	}
	for key, value := range exact {
		if !seen[key] && cmplx.Abs(value) > 1e-13 {
			t.Errorf("%s: the result lacks %s", table, key)
		}
	}
}

func TestDistillationMatchesExact(t *testing.T) {
	field := testenv.Exact(t, "tiny.ildg")
	for name, more := range map[string]string{"tiny-modes": "", "tiny-vacuum": "", "tiny-smeared": "modes = 48\n"} {
		t.Run(name, func(t *testing.T) {
			dir, text := t.TempDir(), strings.Replace(readExact(t, name+".toml"), `methods = "all"`, `methods = "distillation"`, 1)
			matchTable(t, runStudy(t, dir, text+more, field), name+".tsv", "sink", "source", "diagram", "t")
			if name == "tiny-vacuum" {
				matchTable(t, testenv.Rows(testenv.Shell(t, dir, "qstat dump --vacuum work/corr.h5")), name+".vev.tsv", "operator", "t")
			}
		})
	}
}

func TestThePapersMethodsTakeModes(t *testing.T) {
	field, dir := testenv.Exact(t, "tiny.ildg"), t.TempDir()
	checkExact(t, t.TempDir(), "tiny-modes", field, "all")
	text := strings.NewReplacer(`methods = "all"`, `methods = "best"`, "max_separation = 2", "max_separation = 0").Replace(readExact(t, "tiny-vacuum.toml"))
	runStudy(t, dir, text, field)
	matchTable(t, testenv.Rows(testenv.Shell(t, dir, "qstat dump --vacuum work/corr.h5")), "tiny-vacuum.vev.tsv", "operator", "t")
}

// noisyStudy has loops of two flavours, two loops at one sink, and vertices with four lines.
const noisyStudy = `csw = 1.715
tolerance = 1e-12
max_separation = 1
kappa = { u = 0.125, d = 0.125, s = 0.115 }
smearing = { ape_steps = 1, ape_alpha = 0.45, gauss_steps = 2, gauss_kappa = 0.5, modes = 3 }
%s
[operators]
sigma = "sum (ubar u + dbar d)"
KK = "sum[1,0,0] (sbar g5 u) sum[-1,0,0] (ubar g5 s)"
four = "sum (ubar g5 u + sbar g5 s)(ubar g5 u)"
`

func parseNoisy(t *testing.T, keys string) *study.Study {
	t.Helper()
	s, err := study.Parse("study", fmt.Appendf(nil, noisyStudy, keys))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// completePerambulators solves those of noisyStudy, and holds them in memory.
func completePerambulators(t *testing.T) (*pilot.Perambulators, gauge.Ref) {
	t.Helper()
	dir := t.TempDir()
	runStudy(t, dir, fmt.Sprintf(noisyStudy, "sampling.source_times = 6"), testenv.Exact(t, "tiny.ildg"))
	paths, _ := filepath.Glob(filepath.Join(dir, "work", "*-perambulator-*"))
	var files []contract.Propagator
	for _, path := range paths {
		file, err := qfile.OpenQuark(path, qfile.KindPerambulator)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = file.Close() })
		kept := map[[2]int][]complex128{}
		files = append(files, contract.Propagator{
			Input: study.Input{Name: path, Header: &file.Header},
			ReadNumbers: func(vector, t int, dst []complex128) (err error) {
				if kept[[2]int{vector, t}] == nil {
					err = file.ReadNumbers(vector, t, dst)
					kept[[2]int{vector, t}] = slices.Clone(dst)
				}
				copy(dst, kept[[2]int{vector, t}])
				return err
			},
		})
	}
	modes, err := qfile.OpenModes(files[0].Header.Modes.Path, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	return pilot.NewPerambulators(&modes.Modes, files), files[0].Header.Gauge
}

// valuesOf contracts derived perambulators. Rough ones are spoilt, and not linearly.
func valuesOf(t *testing.T, complete *pilot.Perambulators, s *study.Study, ref gauge.Ref, spoil bool) map[string]complex128 {
	t.Helper()
	p, err := study.NewPlan(s, ref)
	if err != nil {
		t.Fatal(err)
	}
	files := complete.Derive(p)
	for i, f := range files {
		if spoil && f.Header.Tolerance > s.Tolerance {
			files[i].ReadNumbers = func(vector, t int, dst []complex128) error {
				err := f.ReadNumbers(vector, t, dst)
				for a, z := range dst {
					dst[a] = 0.8*z + complex(0.1*cmplx.Abs(z), 0)
				}
				return err
			}
		}
	}
	sample, err := contract.Sample(p, files, func() {})
	if err != nil {
		t.Fatal(err)
	}
	return valuesIn(sample)
}

func valuesIn(sample corr.Sample) map[string]complex128 {
	values := map[string]complex128{}
	for _, s := range slices.Concat(sample.Series, sample.Mesons, sample.Vacuum) {
		for i, z := range s.Values {
			values[fmt.Sprint(s.Key(), " t=", s.Times[i])] = z
		}
	}
	return values
}

// worstPull is that of all real and imaginary parts that scatter, and it counts them.
func worstPull(t *testing.T, complete *pilot.Perambulators, s *study.Study, ref gauge.Ref, exact map[string]complex128) (worst float64, at string, count int) {
	t.Helper()
	const samples = 250
	parts := map[string][2][]float64{}
	for sample := range samples {
		ref.Fingerprint = gauge.Fingerprint(fmt.Sprint(sample))
		for name, z := range valuesOf(t, complete, s, ref, true) {
			parts[name] = [2][]float64{append(parts[name][0], real(z)), append(parts[name][1], imag(z))}
		}
	}
	for name, values := range parts {
		for i, want := range []float64{real(exact[name]), imag(exact[name])} {
			mean, deviation := stat.MeanStdDev(values[i], nil)
			if rounding := 1e-10 * cmplx.Abs(exact[name]); deviation > rounding || math.Abs(mean-want) > rounding {
				count++
				if !(math.Abs(mean-want) <= worst*stat.StdErr(deviation, samples)) {
					worst, at = math.Abs(mean-want)/stat.StdErr(deviation, samples), name
				}
			}
		}
	}
	return worst, at, count
}

func TestNoiseInTheModesIsUnbiased(t *testing.T) {
	const bound = 4.5 // 600 fair pulls pass it in 996 of 1000 tries
	complete, ref := completePerambulators(t)
	const grids = "sampling.points = 1\n"
	exact := valuesOf(t, complete, parseNoisy(t, "sampling.points = 'all'"), ref, false)
	const undiluted = grids + "distillation = { lines = { spin = 1, mode = 1 }, loops = { time = 1, spin = 1, mode = 1 } }"
	for name, keys := range map[string]string{
		"sparse grids":      grids,
		"interlaced loops":  grids + "distillation.loops.time = 2",
		"no dilution":       undiluted,
		"partial dilution":  grids + "distillation = { lines = { spin = 2, noises = 2 }, loops = { time = 3, mode = 2, noises = 2 } }",
		"rough solves":      grids + "distillation.rough = 0.1",
		"all that together": grids + "distillation = { rough = 0.1, corrections = 2, lines = { mode = 2 }, loops = { time = 3, noises = 2 } }",
	} {
		worst, at, count := worstPull(t, complete, parseNoisy(t, keys), ref, exact)
		t.Logf("%s: the worst of %d pulls is %.1f", name, count, worst)
		if !(worst < bound) || count < 6 {
			t.Errorf("%s: %s is %.1f errors from the exact value, and %d values scatter", name, at, worst, count)
		}
	}
	for _, keys := range []string{undiluted, grids + "distillation.rough = 0.1"} {
		shared := parseNoisy(t, keys)
		shareStreams(shared)
		if worst, _, _ := worstPull(t, complete, shared, ref, exact); !(worst > bound) {
			t.Errorf("with %s the test does not see that lines share their noise: the worst pull is %.1f", keys, worst)
		}
	}
}

// shareStreams gives all lines of a contraction that start alike the noise of the first.
func shareStreams(s *study.Study) {
	for _, d := range s.Diagrams {
		for _, m := range d.Chosen {
			for _, e := range m.Estimators {
				for i := range e.SolvedLines {
					if solve := &e.SolvedLines[i].Solve; solve.Shape == quark.InModes {
						solve.Stream -= solve.Stream % 4
					}
				}
			}
		}
	}
}

// The statistical test derives its perambulators. Those of the real commands are the same.
func TestTheCommandsSolveTheNoiseThatTheContractionExpects(t *testing.T) {
	complete, ref := completePerambulators(t)
	const keys = "seed = 5\ndistillation = { rough = 1e-11, corrections = 2, lines = { spin = 2, noises = 2 }, loops = { time = 3, mode = 2 } }"
	dir := t.TempDir()
	runStudy(t, dir, fmt.Sprintf(noisyStudy, keys), testenv.Exact(t, "tiny.ildg"))
	got, want := valuesIn(readSample(t, filepath.Join(dir, "work", "corr.h5"))), valuesOf(t, complete, parseNoisy(t, keys), ref, false)
	for name, z := range want {
		if !(cmplx.Abs(got[name]-z) <= 1e-8*cmplx.Abs(z)) {
			t.Errorf("%s is %v; want %v", name, got[name], z)
		}
	}
}

// That is why the noise of the one-point values cancels in the subtraction.
func TestDisconnectedDiagramsAreProductsOfOnePointValues(t *testing.T) {
	complete, ref := completePerambulators(t)
	values := valuesOf(t, complete, parseNoisy(t, "distillation = { rough = 0.1, lines = { mode = 1 }, loops = { time = 2 } }"), ref, true)
	value := func(sink, source string, separation int) complex128 {
		return values[fmt.Sprint(corr.Key{Sink: sink, Source: source, Diagram: "0x", Method: "distillation"}, " t=", separation)]
	}
	for _, sink := range []string{"sigma", "KK", "four"} {
		for _, source := range []string{"sigma", "KK", "four"} {
			got, want := value(sink, source, 1), value(sink, "", 1)*value("", source, 0)
			if !(cmplx.Abs(got-want) < 1e-12*cmplx.Abs(want)) {
				t.Errorf("the 0x diagram of %s and %s is %v; want %v", sink, source, got, want)
			}
		}
	}
}

func TestSingleMesonsComeFromThePerambulators(t *testing.T) {
	w := newWorld(t, lattice.Extents{2, 2, 2, 4}, 2, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.11})
	w.tables = strings.Replace(w.tables, "[smearing]", "[smearing]\nmodes = 24", 1)
	w.checkSingleMesons(t, "operators = 'a0'\nmax_separation = 1\nbackward = true", "distillation", w.a0Mesons())
}

func TestDistillationStopsAtAnOpenBoundary(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 4}
	field := randomField(e, 9)
	for site := range field.Slice(3) {
		field.Slice(3)[site][lattice.T] = su3.Matrix{}
	}
	w := worldOn(t, field, 2, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.11})
	text := fmt.Sprintf("csw = %v\ntolerance = 1e-13\noperators = 'a0'\nsource_time = 2\nbackward = true\n%s%s", worldCsw, exactSampling,
		strings.Replace(w.tables, "[smearing]", "[smearing]\nmodes = 24", 1))
	w.check(t, w.sixOperators("u", "d", "s"), runStudy(t, t.TempDir(), text, w.path), 4)
}
