package main

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/lattice"
)

func TestScripts(t *testing.T) {
	testenv.Scripts(t, map[string]testenv.Command{"near": near, "flip": flip, "samequarks": sameQuarks, "tmlqcd": tmlqcd})
}

// near KEY VALUE holds a number of the JSON on standard output against a value, to 1e-9.
func near(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	want, err := strconv.ParseFloat(args[1], 64)
	ts.Check(err)
	if got, ok := object[args[0]].(float64); !ok || !(math.Abs(got-want) < 1e-9) {
		ts.Fatalf("%s is %v; want %v", args[0], object[args[0]], want)
	}
}

// flip FROM TO copies a file, and changes the lowest bit of a big-endian number in its middle.
func flip(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	data[len(data)/2|7] ^= 1
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), data, 0o600))
}

// samequarks A B TOLERANCE compares two sources or propagators by max |a - b| / max |a|.
func sameQuarks(ts *testscript.TestScript, negated bool, args []string) {
	var values [2][]lattice.Spinor
	for i := range values {
		r, err := qfile.OpenQuark(ts.MkAbs(args[i]))
		ts.Check(err)
		ts.Check(r.EachSlice(func(_, _ int, slice []lattice.Spinor) error {
			values[i] = append(values[i], slice...)
			return nil
		}))
		ts.Check(r.Close())
	}
	tolerance, err := strconv.ParseFloat(args[2], 64)
	ts.Check(err)
	if len(values[0]) != len(values[1]) {
		ts.Fatalf("the files have %d and %d sites", len(values[0]), len(values[1]))
	}
	var norm, distance float64
	for site := range values[0] {
		for i := range 12 {
			a, b := values[0][site][i/3][i%3], values[1][site][i/3][i%3]
			norm, distance = max(norm, cmplx.Abs(a)), max(distance, cmplx.Abs(a-b))
		}
	}
	ts.Logf("relative distance %.2g", distance/norm)
	if (distance/norm <= tolerance) == negated {
		ts.Fatalf("the tolerance is %g", tolerance)
	}
}

// makeEveryKind is a script that leaves a file of each kind.
const makeEveryKind = `
qconv "$1" -o conf.h5
qsource point --gauge conf.h5 --at 0,0,0,0 -o source.h5
qinvert --kappa 0.125 --csw 1.715 source.h5 -o light.h5
qcontract meson light.h5 light.h5 -o corr.h5
cp "$2" setup.h5
`

func everyKind(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Shell(t, dir, makeEveryKind, testenv.Exact(t, "tiny.ildg"), filepath.Join(testenv.Root(t), "formats/qfile/testdata/setup-v1.h5"))
	return dir
}

func TestInfoAndH5dumpReadEveryKind(t *testing.T) {
	dir := everyKind(t)
	kinds := map[string]string{"conf": "gauge", "source": "source", "light": "propagator", "corr": "correlator", "setup": "setup"}
	for name, kind := range kinds {
		var info struct {
			Format, Kind, Checksum string
			Extents, Datasets      []any
		}
		text := testenv.Shell(t, dir, `qconv verify -q "$1" && qconv info --json < "$1"`, name+".h5")
		if err := json.Unmarshal([]byte(text), &info); err != nil ||
			info.Format != "hdf5" || info.Kind != kind || info.Checksum != "ok" || len(info.Extents) != 4 || len(info.Datasets) == 0 {
			t.Errorf("%v: %s", err, text)
		}
	}
	h5dump := testenv.Tool(t, "h5dump")
	for name := range kinds {
		text := testenv.Shell(t, dir, `HDF5_PLUGIN_PRELOAD=:: "$1" "$2" 2>&1`, h5dump, name+".h5")
		if strings.Contains(text, "error") || !strings.Contains(text, `H5T_IEEE_F64LE "r"`) && !strings.Contains(text, `H5T_IEEE_F32LE "r"`) {
			t.Errorf("h5dump %s.h5:\n%.2000s", name, text)
		}
	}
}

// The example in docs/files.md must run with no plug-in, and find what the commands find.
func TestH5pyExample(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "files.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```python\n")
	example, _, _ = strings.Cut(example, "```")
	example += `
for name in "conf", "source", "light", "corr", "setup":
    with h5py.File(name + ".h5") as f:
        dict(f.attrs)
        f.visititems(lambda _, item: [item[...]] and None if isinstance(item, h5py.Dataset) else None)
`
	dir := everyKind(t)
	got := strings.Fields(testenv.Shell(t, dir, `HDF5_PLUGIN_PRELOAD=:: "$1" -c "$2"`, testenv.Python(t), example))
	want := strings.Fields(testenv.Shell(t, dir, `
qconv info conf.h5 | awk '$1 == "plaquette" { print $2 }'
qstat dump corr.h5 | awk '$6 == 1 { print $7, $7 }'`))
	if len(got) != 3 || len(want) != 3 {
		t.Fatalf("got %q; want %q", got, want)
	}
	for i := range want {
		x, _ := strconv.ParseFloat(got[i], 64)
		y, _ := strconv.ParseFloat(want[i], 64)
		if !(math.Abs(x/y-1) < 1e-9) {
			t.Errorf("got %q; want %q", got, want)
		}
	}
}

func TestFilesThatH5pyRewrote(t *testing.T) {
	const rewrite = `
import h5py
for name, dataset, change, options in [("lzf", "spinors", lambda x: x, {"compression": "lzf"}),
        ("small", "vectors/stored", lambda x: x.astype("i8"), {"compression": "lzf"}), ("bool", "vectors/stored", lambda x: x != 0, {})]:
    with h5py.File(name + ".h5", "r+") as f:
        x = change(f[dataset][...])
        del f[dataset]
        f.create_dataset(dataset, data=x, **options)
        f.attrs["sink_smeared"] = False
`
	got := testenv.Shell(t, t.TempDir(), `
qsource point --gauge "$1" --at 0,0,0,1 -o lzf.h5
cp lzf.h5 small.h5
cp lzf.h5 bool.h5
"$2" -c "$3"
qconv info bool.h5
HDF5_PLUGIN_PRELOAD=:: qconv verify lzf.h5 small.h5 2>&1 || true`, testenv.Exact(t, "tiny.ildg"), testenv.Python(t), rewrite)
	if !strings.Contains(got, "stored_times       1\n") || strings.Count(got, "filter LZF (32000)") != 2 {
		t.Error(got)
	}
}
