//go:build cgo

package contract_test

import (
	"math/cmplx"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/solver"
)

func readExact(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Exact(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func valueOf(t *testing.T, row map[string]string) complex128 {
	t.Helper()
	return complex(testenv.Number(t, row["re"]), testenv.Number(t, row["im"]))
}

// runStudy plans, with these flags, and runs a study in dir, and returns the rows of its result.
func runStudy(t *testing.T, dir, text, gaugePath string, flags ...string) []map[string]string {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, "study.toml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return testenv.Rows(testenv.Shell(t, dir, `qcontract plan study.toml --dir work --gauge "$@" | sh; qstat dump work/corr.h5`,
		append([]string{gaugePath}, flags...)...))
}

// checkExact holds every method that the table lists, or only the best, against the exact matrix.
func checkExact(t *testing.T, dir, name, gaugePath, methods string, flags ...string) {
	t.Helper()
	text := strings.NewReplacer(`methods = "all"`, "methods = "+strconv.Quote(methods), `methods = "best"`, "methods = "+strconv.Quote(methods)).
		Replace(readExact(t, name+".toml"))
	exact := map[string]complex128{}
	for _, row := range testenv.Rows(readExact(t, name+".tsv")) {
		exact[testenv.Key(row, "sink", "source", "diagram", "t")] = valueOf(t, row)
	}
	due := map[string]string{}
	table := testenv.Rows(readExact(t, "methods.tsv") + "C11\t2x\tstochastic\tno\t1\t1\t2\t0\t-\n")
	for _, row := range table {
		for separation := 0; separation <= 3 && (methods == "all" || row["best"] == "yes"); separation++ {
			row["t"] = strconv.Itoa(separation)
			due[testenv.Key(row, "sink", "source", "diagram", "method", "t")] = row["best"]
		}
	}
	worst := 0.0
	for _, row := range runStudy(t, dir, text, gaugePath, flags...) {
		key := testenv.Key(row, "sink", "source", "diagram", "method", "t")
		if row["method"] == "distillation" && methods == "all" {
			due[key] = "no"
		}
		got, want := valueOf(t, row), exact[testenv.Key(row, "sink", "source", "diagram", "t")]
		deviation := cmplx.Abs(got-want) / cmplx.Abs(want)
		worst = max(worst, deviation)
		if !(deviation <= 1e-8) {
			t.Errorf("%s is %v; want %v", key, got, want)
		}
		if row["best"] != due[key] || !(testenv.Number(t, row["seconds"]) > 0) {
			t.Errorf("%s has best = %q and %s seconds; want best = %q and a cost", key, row["best"], row["seconds"], due[key])
		}
		delete(due, key)
	}
	if len(due) > 0 {
		t.Errorf("the result lacks %v", due)
	}
	t.Logf("%s methods: the worst relative deviation is %.1e", methods, worst)
}

func TestTinyMatchesExact(t *testing.T) {
	for _, name := range []string{"tiny", "tiny-smeared"} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			checkExact(t, dir, name, testenv.Exact(t, "tiny.ildg"), "best")
			checkExact(t, dir, name, testenv.Exact(t, "tiny.ildg"), "all")
		})
	}
}

func TestEverySolverAndKernelPathMatchesExact(t *testing.T) {
	for _, kernels := range solver.Kernels() {
		for _, method := range []string{"multigrid", "bicgstab", "cg"} {
			t.Run(kernels+"/"+method, func(t *testing.T) {
				// Where plain Go is all there is, as in make test-portable, its quickest method runs.
				short := len(solver.Kernels()) == 1 && method == "bicgstab"
				if kernels == "go" && !short && os.Getenv("QUARKPIPE_SLOW") != "1" {
					t.Skip("set QUARKPIPE_SLOW=1")
				}
				t.Setenv("QUARKPIPE_KERNELS", kernels)
				checkExact(t, t.TempDir(), "tiny-smeared", testenv.Exact(t, "tiny.ildg"), "best", "--solver", method)
			})
		}
	}
}

func TestMPIOnTwoRanksMatchesExact(t *testing.T) {
	for _, library := range testenv.MPIs {
		t.Run(library, func(t *testing.T) {
			testenv.UseMPI(t, library)
			checkExact(t, t.TempDir(), "tiny-smeared", testenv.Exact(t, "tiny.ildg"), "best", "--nodes", "2", "--solver", "multigrid")
		})
	}
}

func TestMILCMatchesExact(t *testing.T) {
	if os.Getenv("QUARKPIPE_SLOW") != "1" {
		t.Skip("set QUARKPIPE_SLOW=1")
	}
	checkExact(t, t.TempDir(), "milc", testenv.Data(t, "gauge", "milc_4x4x4x8_f32_foreign.ildg"), "best")
}

func TestPionMatchesCheckpoints(t *testing.T) {
	const smearing = "--ape-steps 2 --ape-alpha 0.45 --gauss-steps 3 --gauss-kappa 0.5"
	settings := map[string][]string{
		"pion from the origin, kappa 0.125, csw 0":            {"0", ""},
		"pion from the origin, kappa 0.125, csw 1.715":        {"1.715", ""},
		"the same, both ends smeared as in tiny-smeared.toml": {"1.715", smearing},
	}
	checked := 0
	for line := range strings.Lines(readExact(t, "checkpoints.tsv")) {
		cells := strings.Split(line, "\t")
		setting := settings[cells[1]]
		if cells[0] != "tiny.ildg" || setting == nil {
			continue
		}
		rows := testenv.Rows(testenv.Shell(t, t.TempDir(), `
			qsource point --gauge "$1" --at 0,0,0,0 $3 | qinvert --kappa 0.125 --csw "$2" --tol 1e-12 > light.h5
			qcontract meson light.h5 light.h5 --gamma g5 | qstat dump`, testenv.Exact(t, "tiny.ildg"), setting[0], setting[1]))
		for i, want := range strings.Fields(cells[2]) {
			if got := valueOf(t, rows[i]); rows[i]["t"] != strconv.Itoa(i) || !(cmplx.Abs(got/complex(testenv.Number(t, want), 0)-1) < 1e-9) {
				t.Errorf("%s: row %v; want %s at t = %d", cells[1], rows[i], want, i)
			}
			checked++
		}
	}
	if checked != 18 {
		t.Errorf("%d values were checked; want 18", checked)
	}
}
