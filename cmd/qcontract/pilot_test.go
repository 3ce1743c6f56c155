package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

const pilotStudy = `csw = 1
tolerance = 1e-8
max_separation = 2
kappa = { u = 0.12, d = 0.12 }
smearing = { ape_steps = 1, ape_alpha = 0.45, modes = 4 }
operators = { eta = "sum (ubar g5 u + dbar g5 d)" }
`

func TestPilot(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "study.toml"), []byte(pilotStudy), 0o600); err != nil {
		t.Fatal(err)
	}
	table := func(goal string) []map[string]string {
		return testenv.Rows(testenv.Shell(t, dir, "qcontract pilot study.toml ens/* --dir pilot --table all.tsv -o tuned.toml $1; cat all.tsv", goal))
	}
	testenv.Shell(t, dir, "qgauge --lattice 2x2x2x4 --beta 5.5 --count 4 --thermalise 5 --separation 2 -o 'ens/c.%d'")
	rows, found := table("--configs 100"), map[string]map[string]string{}
	for _, row := range rows {
		found[testenv.Key(row, "methods", "modes", "source_times", "lines", "loops")] = row
	}

	// The gauge noise is the scatter of the complete result, which has no sampling noise.
	means := testenv.Shell(t, dir, "qstat mean pilot/complete/configs/*/corr.h5")
	at := func(separation int, column string) float64 {
		return testenv.Number(t, testenv.Rows(means)[separation][column])
	}
	complete, want := found["distillation 4 4 full full"], at(2, "error")*math.Sqrt(4)/math.Abs(at(1, "mean"))
	if got := testenv.Number(t, complete["gauge_noise"]); !(math.Abs(got/want-1) < 1e-9) || complete["sampling_noise"] != "0" || complete["solves"] != "64" {
		t.Errorf("the complete choice is %v; want the gauge noise %v, no other, and 64 solves", complete, want)
	}
	for _, name := range []string{"distillation 4 1 full full", "distillation 4 4 full time 2", "best 4 1 - -"} {
		row := found[name]
		parts := math.Hypot(testenv.Number(t, row["gauge_noise"]), testenv.Number(t, row["sampling_noise"]))
		if row["gauge_noise"] != complete["gauge_noise"] || !(testenv.Number(t, row["sampling_noise"]) > 0) || !(math.Abs(parts/testenv.Number(t, row["noise"])-1) < 1e-9) {
			t.Errorf("%s is %v; want the same gauge noise, and some more of its own", name, row)
		}
	}

	// The printed study is the first choice, and runs.
	solves := testenv.Shell(t, dir, `qcontract plan tuned.toml --gauge ens/c.1 --dir work | tee plan.sh | sh; grep 'It takes' plan.sh`)
	if !strings.Contains(solves, " "+rows[0]["solves"]+" solves") {
		t.Errorf("the first choice is %v, and its plan says %s", rows[0], solves)
	}
	least := math.Inf(1)
	for _, row := range rows {
		least = min(least, testenv.Number(t, row["error"]))
	}
	if rows[0]["configs"] != "100" || !(testenv.Number(t, rows[0]["error"]) <= 1.1*least) {
		t.Errorf("the first choice is %v, and the least error %v", rows[0], least)
	}

	// A budget buys more configurations of a cheaper choice.
	rows = table("--hours 2")
	for _, row := range rows {
		want := testenv.Number(t, row["noise"]) * math.Sqrt(testenv.Number(t, row["seconds"])/7200)
		if got := testenv.Number(t, row["error"]); !(math.Abs(got/want-1) < 1e-9) || got < testenv.Number(t, rows[0]["error"]) {
			t.Errorf("%v; want the error %v, and no less than that of the first", row, want)
		}
	}
}
