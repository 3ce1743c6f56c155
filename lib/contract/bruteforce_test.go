//go:build cgo

package contract_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
)

// world is a random gauge field with the exact propagators of some flavours.
type world struct {
	space
	vacuum
	field *gauge.Field
	path  string
	// tables is the part of a study file that fixes the action and the smearing, and makes every method exact.
	tables string
}

const (
	worldCsw      = 1.3
	worldSmearing = "--ape-steps 1 --ape-alpha 0.3 --gauss-steps 2 --gauss-kappa 0.2"
	exactSampling = "[sampling]\npoints = 'all'\nstochastic = 1\none_end = 1\ndilution = 'full'\n"
)

func newWorld(t *testing.T, e lattice.Extents, gaussSteps int, kappas map[string]float64) *world {
	t.Helper()
	return worldOn(t, randomField(e, uint64(e[0]+2*e[1])), gaussSteps, kappas)
}

func worldOn(t *testing.T, field *gauge.Field, gaussSteps int, kappas map[string]float64) *world {
	t.Helper()
	e := field.Extents
	w := &world{space: space(e), vacuum: vacuum{map[string]dense{}, 12 * e.SliceVolume()}, field: field}
	w.path = filepath.Join(t.TempDir(), "field.h5")
	if err := gaugefile.Write(w.path, w.field, gaugefile.Target{}); err != nil {
		t.Fatal(err)
	}
	w.tables = fmt.Sprintf("[smearing]\nape_steps = 1\nape_alpha = 0.3\ngauss_steps = %d\ngauss_kappa = 0.2\n[kappa]\n", gaussSteps)
	smearing := smear.Params{APESteps: 1, APEAlpha: 0.3, GaussSteps: gaussSteps, GaussKappa: 0.2}
	byKappa := map[float64]dense{}
	for flavour, kappa := range kappas {
		if byKappa[kappa] == nil {
			byKappa[kappa] = smearedPropagator(t, w.field, kappa, worldCsw, smearing)
		}
		w.propagators[flavour], w.tables = byKappa[kappa], w.tables+fmt.Sprintln(flavour, "=", kappa)
	}
	return w
}

// checker holds rows of qstat dump against brute force.
type checker struct {
	*world
	operators map[string]operator
	known     map[string][5]complex128
}

func (c checker) exact(sink, source string, sourceTime, separation int) [5]complex128 {
	key := fmt.Sprint(sink, " ", source, " ", sourceTime, separation)
	if _, found := c.known[key]; !found {
		sinkTime := c.field.Extents.Wrap(lattice.T, sourceTime+separation)
		c.known[key] = c.correlator(c.operators[sink], c.operators[source], sinkTime, sourceTime)
	}
	return c.known[key]
}

// check also demands that every pair of operators is there, with each diagram that does not vanish.
func (w *world) check(t *testing.T, operators map[string]operator, rows []map[string]string, valuesPerMethod int) {
	t.Helper()
	c, counts, diagrams := checker{w, operators, map[string][5]complex128{}}, map[string]int{}, map[string]bool{}
	whole := func(text string) int { return int(testenv.Number(t, text)) }
	for _, row := range rows {
		exact := c.exact(row["sink"], row["source"], whole(row["source_time"]), whole(row["t"]))
		if got, want := valueOf(t, row), exact[whole(row["diagram"][:1])]; !(cmplx.Abs(got-want) <= 1e-8*cmplx.Abs(want)) {
			t.Errorf("%s is %v; want %v", testenv.Key(row, "sink", "source", "diagram", "method", "source_time", "t"), got, want)
		}
		counts[testenv.Key(row, "sink", "source", "diagram", "method")]++
		diagrams[testenv.Key(row, "sink", "source", "diagram")], diagrams[testenv.Key(row, "source", "sink", "diagram")] = true, true
	}
	for method, count := range counts {
		if count != valuesPerMethod {
			t.Errorf("%s has %d values; want %d", method, count, valuesPerMethod)
		}
	}
	for sink := range operators {
		for source := range operators {
			for lines := 0; sink <= source && lines <= 4; lines += 2 {
				name := fmt.Sprint(sink, " ", source, " ", lines, "x")
				if !diagrams[name] && cmplx.Abs(c.exact(sink, source, whole(rows[0]["source_time"]), 1)[lines]) > 1e-13 {
					t.Errorf("the result lacks %s", name)
				}
			}
		}
	}
	t.Logf("%d methods of %d operators", len(counts), len(operators))
}

// study runs all methods, and then distillation, through the real binaries.
func (w *world) study(t *testing.T, head string, operators map[string]operator, valuesPerMethod int) {
	t.Helper()
	text := fmt.Sprintf("csw = %v\ntolerance = 1e-13\nmethods = 'all'\n%s\n%s%s", worldCsw, head, exactSampling, w.tables)
	w.check(t, operators, runStudy(t, t.TempDir(), text, w.path), valuesPerMethod)
	// With all modes, the cut changes nothing.
	text = strings.NewReplacer("methods = 'all'", "methods = 'distillation'", "[smearing]", fmt.Sprint("[smearing]\nmodes = ", 3*w.field.Extents.SliceVolume())).Replace(text)
	w.check(t, operators, runStudy(t, t.TempDir(), text, w.path), valuesPerMethod)
}

var atRest [3]int

// sixOperators are the paper's, for any flavours in the places of its u, d and s.
func (s space) sixOperators(u, d, strange string) map[string]operator {
	return map[string]operator{
		"1": s.meson(d, "1", u, atRest),
		"2": s.molecule(strange, "g5", u, d, "g5", strange, atRest),
		"3": s.molecule(strange, "g5", strange, d, "g5", u, atRest),
		"4": s.diquarks(strange, "Cg5", d, u, "Cg5", strange, atRest),
		"5": s.meson(strange, "g5", u, atRest).times(s.meson(d, "g5", strange, atRest)),
		"6": s.meson(strange, "g5", strange, atRest).times(s.meson(d, "g5", u, atRest)),
	}
}

func TestShippedSetsMatchBruteForce(t *testing.T) {
	w := newWorld(t, lattice.Extents{2, 2, 2, 4}, 2, map[string]float64{"u": 0.121, "d": 0.118, "s": 0.11, "c": 0.08})
	t.Run("a0 from two source times, backward too", func(t *testing.T) {
		w.study(t, "operators = 'a0'\nsource_time = [0, 3]\nmax_separation = 2\nbackward = true", w.sixOperators("u", "d", "s"), 10)
	})
	t.Run("Zc from a random source time", func(t *testing.T) {
		w.study(t, "operators = 'Zc'\nsource_time = 'random'\nmax_separation = 1", w.sixOperators("u", "d", "c"), 2)
	})
	t.Run("Ds0", func(t *testing.T) {
		operators := w.sixOperators("c", "s", "u")
		for name, withDown := range w.sixOperators("c", "s", "d") {
			if name != "1" {
				operators[name] = operators[name].plus(withDown).scaled(1 / math.Sqrt2)
			}
		}
		w.study(t, "operators = 'Ds0'\nsource_time = 3\nmax_separation = 1", operators, 2)
	})
}

func TestMomentaMatchBruteForce(t *testing.T) {
	w := newWorld(t, lattice.Extents{2, 4, 2, 4}, 2, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.105})
	pion := func(p [3]int) operator { return w.meson("d", "g5", "u", p) }
	up, down := [3]int{0, 1, 0}, [3]int{0, -1, 0}
	t.Run("pipi", func(t *testing.T) {
		moving := pion(up).times(pion(down)).plus(
			pion([3]int{1, 0, 0}).times(pion([3]int{-1, 0, 0})), pion([3]int{0, 0, 1}).times(pion([3]int{0, 0, -1})))
		w.study(t, "operators = 'pipi'\nsource_time = 1\nmax_separation = 1", map[string]operator{
			"pipi0": pion(atRest).times(pion(atRest)), "pipi1": moving.scaled(complex(1/math.Sqrt(3), 0)),
		}, 2)
	})
	t.Run("a moving vector channel", func(t *testing.T) {
		w.study(t, `source_time = 3
			max_separation = 1
			[operators]
			rho = "sum[0,1,0] (dbar gy u + 0.5 i dbar gygt u)"
			KK = "sum[0,2,0] (sbar g5 u) sum[0,-1,0] (dbar g5 s) - 2 sum (sbar gx u) sum[0,1,0] (dbar gxgt s)"
			local = "sum[0,1,0] (sbar gyg5 u)(dbar g5 s) + 1/3 sum[0,1,0] (dbar gt u)"
			QQ = "i sum[0,1,0] (sbar Cg5 dbar)(u Cgyg5 s)"`, map[string]operator{
			"rho": w.meson("d", "gy", "u", up).plus(w.meson("d", "gygt", "u", up).scaled(0.5i)),
			"KK": w.meson("s", "g5", "u", [3]int{0, 2, 0}).times(w.meson("d", "g5", "s", down)).
				plus(w.meson("s", "gx", "u", atRest).times(w.meson("d", "gxgt", "s", up)).scaled(-2)),
			"local": w.molecule("s", "gyg5", "u", "d", "g5", "s", up).plus(w.meson("d", "gt", "u", up).scaled(1.0 / 3)),
			"QQ":    w.diquarks("s", "Cg5", "d", "u", "Cgyg5", "s", up).scaled(1i),
		}, 2)
	})
	t.Run("vacuum quantum numbers", func(t *testing.T) {
		w.study(t, `source_time = 2
			max_separation = 1
			[operators]
			sigma = "sum (ubar u + dbar d)"
			pipi = "sum[0,1,0] (dbar g5 u) sum[0,-1,0] (ubar g5 d)"
			etas = "sum[0,1,0] (ubar gtg5 u) sum[0,-1,0] (ubar g5 u)"
			four = "sum (ubar gx u)(ubar gx u)"`, map[string]operator{
			"sigma": w.meson("u", "1", "u", atRest).plus(w.meson("d", "1", "d", atRest)),
			"pipi":  pion(up).times(w.meson("u", "g5", "d", down)),
			"etas":  w.meson("u", "gtg5", "u", up).times(w.meson("u", "g5", "u", down)),
			"four":  w.molecule("u", "gx", "u", "u", "gx", "u", atRest),
		}, 2)
	})
	t.Run("the neutral pion has no loops", func(t *testing.T) {
		w.study(t, "max_separation = 3\n[operators]\npi0 = '(ubar g5 u - dbar g5 d)'",
			map[string]operator{"pi0": w.meson("u", "g5", "u", atRest).plus(w.meson("d", "g5", "d", atRest).scaled(-1))}, 4)
	})
	t.Run("meson", func(t *testing.T) { checkMesons(t, w) })
}

func checkMesons(t *testing.T, w *world) {
	t.Helper()
	rows := testenv.Rows(testenv.Shell(t, t.TempDir(), `
		solve() { qinvert --kappa "$1" --csw `+fmt.Sprint(worldCsw)+` --tol 1e-13 -o "$2"; }
		qsource point --gauge "$1" --every-site --time 1,2 `+worldSmearing+` -o point.h5
		solve 0.12 u.h5 < point.h5
		solve 0.105 s.h5 < point.h5
		qcontract meson u.h5 s.h5 --gamma all --momentum 0,1,0 | qstat dump
		qcontract meson u.h5 s.h5 --gamma C --source-gamma gy --momentum 0,1,0 | qstat dump | tail -n +2
		noise="qsource noise --time 1,2 --count 2 --seed 3 --dilution full `+worldSmearing+`"
		$noise --gauge "$1" | solve 0.12 u.h5
		$noise --gauge "$1" --partner gx --momentum 0,-1,0 | solve 0.105 s.h5
		qcontract meson u.h5 s.h5 --gamma gx --momentum 0,1,0 | qstat dump | tail -n +2
		$noise --gauge "$1" --partner gygt --momentum 0,1,0 | solve 0.12 u.h5
		$noise --gauge "$1" | solve 0.105 s.h5
		qcontract meson u.h5 s.h5 --gamma C --momentum 0,1,0 | qstat dump | tail -n +2`, w.path))
	if len(rows) != 19*2*4 {
		t.Errorf("%d rows; want 19 channels from 2 timeslices with 4 separations", len(rows))
	}
	for _, row := range rows {
		source, _ := strconv.Atoi(row["source_time"])
		separation, _ := strconv.Atoi(row["t"])
		meson := func(column string) operator { return w.meson("s", row[column], "u", [3]int{0, 1, 0}) }
		want := w.correlator(meson("sink"), meson("source"), (source+separation)%4, source)[2]
		if got := valueOf(t, row); !(cmplx.Abs(got-want) <= 1e-8*cmplx.Abs(want)) {
			t.Errorf("%s is %v; want %v", testenv.Key(row, "sink", "source", "method", "source_time", "t"), got, want)
		}
	}
}
