//go:build cgo

package contract_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

// freeHead makes distillation exact on the unit field: its modes are the plane waves up to p^2 = 1.
const freeHead = "csw = 1\ntolerance = 1e-13\nmax_separation = 1\nsmearing.modes = 21\nkappa = { u = 0.11, d = 0.11, s = 0.11, c = 0.11 }\n"

var irrepsOf = map[string][]string{
	"0,0,0": {"A1+", "E+", "E+, row 2", "T1-", "T1-, row 1", "T2+", "T2-"}, "0,0,1": {"A1", "B1", "B2", "E", "E, row 2"},
	"0,1,1": {"A1", "A2", "B1", "B2"}, "1,1,1": {"A1", "E", "E, row 2"},
}

func writeField(t *testing.T, f *gauge.Field) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "field.h5")
	if err := gaugefile.Write(path, f, gaugefile.Target{}); err != nil {
		t.Fatal(err)
	}
	return path
}

// definitionsOf lists those of a line, or none.
func definitionsOf(t *testing.T, line string) (definitions []string) {
	t.Helper()
	text, err := study.Expand(line)
	var parsed struct{ Operators map[string]string }
	err = cmp.Or(err, toml.Unmarshal([]byte(text), &parsed))
	if err != nil && !strings.Contains(err.Error(), "no operator has") {
		t.Fatal(err)
	}
	return slices.Sorted(maps.Values(parsed.Operators))
}

// matrixOf computes the elements at t = 1 of operators that a study would refuse side by side. A generic term that
// is added to each hides their symmetry, and is taken out again.
func matrixOf(t *testing.T, dir, field, generic string, definitions []string) func(j, k int) complex128 {
	t.Helper()
	text := freeHead + fmt.Sprintf("[operators]\n%d = '%s'\n", len(definitions), generic)
	for i, definition := range definitions {
		text += fmt.Sprintf("%d = '''%s + %s'''\n", i, definition, generic)
	}
	values := map[string]complex128{}
	for _, row := range runStudy(t, dir, text, field) {
		if row["t"] == "1" {
			values[testenv.Key(row, "sink", "source")] += valueOf(t, row)
		}
	}
	at := func(j, k int) complex128 { return values[fmt.Sprint(j, k)] }
	return func(j, k int) complex128 { n := len(definitions); return at(j, k) - at(j, n) - at(n, k) + at(n, n) }
}

var momenta = regexp.MustCompile(`sum(?:\[(.*?)\])? `)

// Two mesons of four different flavours do not interact on the unit field. Every operator must then be a level of its own,
// with the product of the mesons' correlators: none is missing from its irrep, none is counted twice, and no two mix.
func TestFreeLevelsOnTheUnitField(t *testing.T) {
	field, dir := writeField(t, gauge.Unit(lattice.Extents{4, 4, 4, 4})), t.TempDir()
	for frame, irreps := range irrepsOf {
		generic := "sum[" + frame + "] (dbar g5 u + dbar u) sum "
		var free, pions, irrepOf []string
		for _, irrep := range irreps {
			options := fmt.Sprintf(", %s, P = [%s], p^2 up to 2", irrep, frame)
			free = append(free, definitionsOf(t, "(dbar g5 u) (cbar g5 s)"+options)...)
			if all := definitionsOf(t, "pi pi, I = 2"+options); len(all) > 0 {
				pions, irrepOf = append(pions, slices.MinFunc(all, func(a, b string) int { return len(a) - len(b) })), append(irrepOf, irrep)
			}
		}
		checkNoMixing(t, frame, irrepOf, matrixOf(t, dir, field, generic+"(dbar g5 u)", pions))
		checkFreeLevels(t, dir, frame, free, matrixOf(t, dir, field, generic+"(cbar g5 s)", free))
	}
}

func checkNoMixing(t *testing.T, frame string, irrepOf []string, c func(j, k int) complex128) {
	t.Helper()
	for j := range irrepOf {
		for k := range j {
			if mixing := cmplx.Abs(c(j, k) / cmplx.Sqrt(c(j, j)*c(k, k))); !(mixing < 1e-8) {
				t.Errorf("at %s two pions in %s and %s mix by %g", frame, irrepOf[j], irrepOf[k], mixing)
			}
		}
	}
}

func checkFreeLevels(t *testing.T, dir, frame string, definitions []string, c func(j, k int) complex128) {
	t.Helper()
	samples, err := qfile.ReadCorrelators(filepath.Join(dir, "work/corr.h5"))
	if err != nil {
		t.Fatal(err)
	}
	pion := map[string]complex128{}
	for _, s := range samples[0].Mesons {
		pion[s.Sink] = s.Values[1]
	}
	for j, definition := range definitions {
		want := complex128(1)
		for _, p := range momenta.FindAllStringSubmatch(definition, 2) {
			want *= pion["(cbar g5 u)["+cmp.Or(p[1], "0,0,0")+"]"]
		}
		for k := range definitions {
			if got := c(j, k) / want; !(cmplx.Abs(got-map[bool]complex128{true: 1}[j == k]) < 1e-8) {
				t.Errorf("at %s element %d, %d is %v times the product of the mesons, for %.80s", frame, j, k, got, definition)
			}
		}
	}
	t.Logf("%d levels at %s", len(definitions), frame)
}

func TestAverageIsTheMeanOfRowsAndDirections(t *testing.T) {
	field, dir := writeField(t, randomField(lattice.Extents{4, 4, 4, 2}, 1)), t.TempDir()
	run := func(average, options string) (values []complex128) {
		text := fmt.Sprintf("csw = 1\nkappa = { u = 0.11, d = 0.11 }\nsmearing.modes = 4\naverage = '%s'\noperators = ['rho, %s', 'pi pi, I = 1, %s']", average, options, options)
		for _, row := range runStudy(t, dir, text, field) {
			values = append(values, valueOf(t, row))
		}
		return values
	}
	for _, c := range []struct {
		average string
		parts   []string
	}{
		{"rows", []string{"T1-, row 1", "T1-, row 2", "T1-, row 3"}},
		{"rows", []string{"E, P = [1,-1,1], row 2", "E, P = [1,-1,1], row 1"}},
		{"all", []string{"A1, P = [0,0,1]", "A1, P = [0,0,-1]", "A1, P = [0,1,0]", "A1, P = [0,-1,0]", "A1, P = [1,0,0]", "A1, P = [-1,0,0]"}},
	} {
		got := run(c.average, c.parts[0])
		mean, size := make([]complex128, len(got)), make([]float64, len(got))
		for _, options := range c.parts {
			for i, z := range run("none", options) {
				mean[i], size[i] = mean[i]+z/complex(float64(len(c.parts)), 0), math.Max(size[i], cmplx.Abs(z))
			}
		}
		for i := range got {
			if !(cmplx.Abs(got[i]-mean[i]) < 1e-10*size[i]) {
				t.Errorf("the average of %s has %v in row %d; the mean is %v", c.parts[0], got[i], i, mean[i])
			}
		}
	}
}
