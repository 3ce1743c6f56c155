package tests

import (
	"math"
	"strconv"
	"testing"

	"quarkpipe/internal/testenv"
)

// On the unit field every element mirrors exactly, so folding with the right parities changes nothing.
func TestTheDefinitionsGiveTheParitiesThatTheCorrelatorsHave(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testenv.Shell(t, dir, `cat >study.toml <<-EOF
		csw = 0
		backward = true
		kappa = { u = 0.1, d = 0.11, s = 0.09, c = 0.08 }
		[operators]
		a = "sum (ubar g5 d) (sbar g5 c)"
		b = "sum (ubar gt g5 d) (sbar g5 c)"
		c = "sum (d C g5 c) (ubar C g5 sbar)"
		d = "sum (d C gt g5 c) (ubar C g5 sbar)"
		e = "sum (d C gx c) (ubar C gx gt sbar)"
		EOF
		qgauge --lattice 2x2x2x8 --beta 6 --start cold --thermalise 0 -o unit.h5
		qcontract plan study.toml --gauge unit.h5 --dir run | sh`)
	means := func(flags string) map[string]float64 {
		all := map[string]float64{}
		for _, row := range testenv.Rows(testenv.Shell(t, dir, "qstat mean run/corr.h5 "+flags)) {
			all[testenv.Key(row, "sink", "source", "t")] = testenv.Number(t, row["mean"])
		}
		return all
	}
	plain, folded, odd := means(""), means("--fold"), 0
	for _, sink := range []string{"a", "b", "c", "d", "e"} {
		at := func(time int) string {
			return testenv.Key(map[string]string{"j": "a", "k": sink, "t": strconv.Itoa(time)}, "j", "k", "t")
		}
		if want := plain[at(2)]; want == 0 || math.Abs(folded[at(2)]/want-1) > 1e-6 {
			t.Errorf("with %s: %v is folded to %v", sink, want, folded[at(2)])
		}
		if plain[at(2)]*plain[at(-2)] < 0 {
			odd++
		}
	}
	if odd != 3 {
		t.Errorf("%d operators are odd", odd)
	}
}
