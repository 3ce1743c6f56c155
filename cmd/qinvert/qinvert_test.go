package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
)

func TestScripts(t *testing.T) {
	testenv.Scripts(t, map[string]testenv.Command{"same": same, "negate": negate, "flip": flip})
}

// readAll returns the stored timeslices of a quark file, by vector and t.
func readAll(path string) (stored [][][]lattice.Spinor, err error) {
	r, err := qfile.OpenQuark(path)
	if err != nil {
		return nil, err
	}
	e := r.Header.Gauge.Extents
	for i, v := range r.Header.Vectors {
		stored = append(stored, make([][]lattice.Spinor, e[lattice.T]))
		for _, t := range v.Times {
			stored[i][t] = make([]lattice.Spinor, e.SliceVolume())
			if err := r.ReadSlice(i, t, stored[i][t]); err != nil {
				return nil, err
			}
		}
	}
	return stored, r.Close()
}

// same A B compares the timeslices of two quark files bit by bit.
func same(ts *testscript.TestScript, negated bool, args []string) {
	a, err := readAll(ts.MkAbs(args[0]))
	ts.Check(err)
	b, err := readAll(ts.MkAbs(args[1]))
	ts.Check(err)
	if slices.EqualFunc(a, b, func(x, y [][]lattice.Spinor) bool { return slices.EqualFunc(x, y, slices.Equal) }) == negated {
		ts.Fatalf("the files are the same: %t", negated)
	}
}

// negate IN OUT N copies a gauge field, with the first N time links of its last timeslice negated.
func negate(ts *testscript.TestScript, _ bool, args []string) {
	f, _, _, err := gaugefile.Read(ts.MkAbs(args[0]), gaugefile.Options{})
	ts.Check(err)
	n, err := strconv.Atoi(args[2])
	ts.Check(err)
	for site := range n {
		f.Slice(f.Extents[lattice.T] - 1)[site][lattice.T].Scale(-1)
	}
	ts.Check(gaugefile.Write(ts.MkAbs(args[1]), f, gaugefile.Target{}))
}

// flip PATTERN changes a bit in the middle of the first matching file.
func flip(ts *testscript.TestScript, _ bool, args []string) {
	paths, err := filepath.Glob(ts.MkAbs(args[0]))
	ts.Check(err)
	data := []byte(ts.ReadFile(paths[0]))
	data[len(data)/2] ^= 4
	ts.Check(os.WriteFile(paths[0], data, 0o600))
}

// pionCheckpoints returns the rows of checkpoints.tsv for a gauge file: csw 0, csw 1.715, and that smeared.
func pionCheckpoints(t *testing.T, gauge string) (rows [][]string) {
	t.Helper()
	text, err := os.ReadFile(testenv.Exact(t, "checkpoints.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(line, "\t"); fields[0] == filepath.Base(gauge) && !strings.Contains(fields[1], "plaquette") {
			rows = append(rows, strings.Fields(fields[2]))
		}
	}
	if len(rows) != 3 {
		t.Fatalf("%d pions of %s are in the checkpoints", len(rows), gauge)
	}
	return rows
}

func checkPions(t *testing.T, gauge, flags string) {
	t.Helper()
	dir := t.TempDir()
	testenv.Shell(t, dir, `
		solve() { qinvert --kappa 0.125 --tol 1e-12 `+flags+` "$@"; }
		qsource point --gauge "$1" --at 0,0,0,0 | solve --csw 0 > 0.h5
		qsource point --gauge "$1" --at 0,0,0,0 | solve --csw 1.715 > 1.h5
		qsource point --gauge "$1" --at 0,0,0,0 --ape-steps 2 --ape-alpha 0.45 --gauss-steps 3 --gauss-kappa 0.5 |
			solve --csw 1.715 > 2.h5`, gauge)
	for n, row := range pionCheckpoints(t, gauge) {
		stored, err := readAll(filepath.Join(dir, strconv.Itoa(n)+".h5"))
		if err != nil {
			t.Fatal(err)
		}
		for time, text := range row {
			var got float64
			for _, vector := range stored {
				for i := range 12 * len(vector[time]) {
					z := vector[time][i/12][i%4][i/4%3]
					got += real(z)*real(z) + imag(z)*imag(z)
				}
			}
			if want, _ := strconv.ParseFloat(text, 64); !(math.Abs(got/want-1) < 1e-10) {
				t.Errorf("pion %d at t = %d is %.13e; want %s", n, time, got, text)
			}
		}
	}
}

func TestPionOnEverySolverAndPath(t *testing.T) {
	for _, kernels := range solver.Kernels() {
		for _, method := range []string{"auto", "multigrid", "bicgstab", "cg"} {
			t.Run(kernels+"/"+method, func(t *testing.T) {
				checkPions(t, testenv.Exact(t, "tiny.ildg"), "--kernels "+kernels+" --solver "+method)
			})
		}
	}
}

// Users make sources of their own by editing ours.
func TestSourcesEditedInPython(t *testing.T) {
	got := testenv.Shell(t, t.TempDir(), `
		edit() {
			qsource point --gauge "$gauge" --at 0,0,0,0 -o source.h5
			"$python" -c "import h5py; f = h5py.File('source.h5', 'r+'); s = f['spinors']; $1; f.close()"
			qinvert --kappa 0.125 --csw 1.715 source.h5 -o out.h5 2>&1 | grep -o 'does not list it' ||
				qcontract meson out.h5 out.h5 --gamma g5 | qstat dump | awk 'NR == 3 { printf "%.6e\n", $7 }'
		}
		python=$1 gauge=$2
		edit 's[...] = s[...] * 1e-20'
		edit 's[...] = 0 * s[...]'
		edit 's[3, 2] = s[3, 0]'`, testenv.Python(t), testenv.Exact(t, "tiny.ildg"))
	if want := "3.313125e-40\n0.000000e+00\ndoes not list it\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestPionOnARealField(t *testing.T) {
	checkPions(t, testenv.Data(t, "gauge", "milc_4x4x4x8_f32_foreign.ildg"), "")
}
