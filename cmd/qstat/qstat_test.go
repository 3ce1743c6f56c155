package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
)

func TestScripts(t *testing.T) { testenv.Scripts(t, nil) }

// folderWith holds the samples as all.h5.
func folderWith(t *testing.T, samples []corr.Sample) string {
	t.Helper()
	dir := t.TempDir()
	if err := qfile.WriteCorrelators(filepath.Join(dir, "all.h5"), samples...); err != nil {
		t.Fatal(err)
	}
	return dir
}

// estimateIn returns the two numbers that follow the given cells at the start of a row.
func estimateIn(t *testing.T, tsv, cells string) measured {
	t.Helper()
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(strings.ReplaceAll(cells, " ", "\t")) + `\t(\S+)\t(\S+)`).FindStringSubmatch(tsv)
	if found == nil {
		t.Fatalf("no row %q in\n%s", cells, tsv)
	}
	value, _ := strconv.ParseFloat(found[1], 64)
	err, _ := strconv.ParseFloat(found[2], 64)
	return measured{value, err}
}

func expect(t *testing.T, tsv, cells string, want float64) {
	t.Helper()
	if got := estimateIn(t, tsv, cells); !(math.Abs(got.value-want) < 4*got.err && got.err < 0.06*want) {
		t.Errorf("%s: got %v, want %v", cells, got, want)
	}
}

func TestLevelsFromTheCommandLine(t *testing.T) {
	model := synthetic.Small()
	dir := folderWith(t, model.Samples(1))
	for command, header := range map[string]string{
		"gevp --t0 1 --plateau 2:5 --errors bootstrap --draws 50":                        "state energy error t_first",
		"fit --states 3 --range 1:9 --errors gamma":                                      "state energy error chi2 dof p",
		"fit --states 2:3 --range 1:6,C33=2:4 --exclude C13 --scan-end 1 --bin 4":        "state energy error chi2 dof p",
		"amias --states 3 --range 1:6 --steps 500 --prior 'dE=0.4(4)' --prior A:1=0+-10": "state energy error lower",
	} {
		out := testenv.Shell(t, dir, "qstat "+command+" all.h5 --threads 1")
		if !strings.HasPrefix(out, strings.ReplaceAll(header, " ", "\t")) || out != testenv.Shell(t, dir, "qstat "+command+" all.h5 --threads 3") {
			t.Errorf("%s has the wrong header, or depends on the threads:\n%s", command, out)
		}
		for n, energy := range model.Energies {
			expect(t, out, strconv.Itoa(n), energy)
		}
	}
	out := testenv.Shell(t, dir, "qstat dump all.h5 | cut -f 1-8 | qstat gevp --t0 1")
	if !strings.HasPrefix(out, "state\tt\tenergy\terror\n0\t0\tnan\tnan\n0\t1\tnan\tnan\n") {
		t.Errorf("got\n%s", out)
	}
	expect(t, out, "2 2", model.Energies[2])
}

func TestWarningsAndRefusals(t *testing.T) {
	model := synthetic.Small()
	model.InChain = 0.6
	dir := folderWith(t, model.Samples(1))
	for command, want := range map[string]string{
		"mean":                        "warning: the samples are autocorrelated",
		"fit --states 1 --range 1:4":  "warning: the model does not describe the data",
		"fit --states 1 --range 8:20": "warning: the range 8:20 reaches past the data",
		"fit --states 3 --bin 20":     "SVD cut",
		"fit --states 3 --elements C11 --bin 10 --range 3:9":  "warning: the data do not need state",
		"amias --states 4 --range 1:4 --steps 100 --rounds 1": "has not converged",
		"fit --states 0":                 "failed: --states",
		"fit --states 99":                "failed: 99 states are past the limit",
		"fit --states 3 --range 2":       "failed: 3 states have 12 parameters",
		"fit --range 30:40":              "failed: C11 has no separation",
		"fit --range C77=1:2":            `failed: --range: the selected data have no element "C77"`,
		"fit --states 2 --prior E2=1+-1": "failed: a prior names state 2",
		"fit --prior E0=1":               "has no width",
		"fit --scan-start 1000":          "failed: a scan",
		"amias --elements C12":           "failed: these elements leave",
		"gevp --t0 20":                   "failed: C11 has no value at t0 = 20",
		"gevp --prune 4":                 "failed: cannot prune",
		"quality":                        "failed: nothing to compare",
	} {
		out := testenv.Shell(t, dir, "qstat "+command+` all.h5 2>log >out || { test ! -s out; sed -i 's/^qstat:/failed:/' log; }; cat log`)
		if !strings.Contains(out, want) {
			t.Errorf("%s: got %q, want %q", command, out, want)
		}
	}
}

// pilot has two methods of a 4x diagram, where b has twice the error at a sixteenth of the cost, and a 2x
// diagram of a third of the size whose error grows against theirs as exp(0.4 t).
func pilot(operator string) (samples []corr.Sample) {
	random := rand.New(rand.NewPCG(1, 1))
	for c := range 800 {
		sample := corr.Sample{}
		sample.Gauge.Config = strconv.Itoa(c)
		for _, d := range []struct {
			diagram, method              string
			size, noise, growth, seconds float64
		}{{"4x", "a", 3, 0.01, 0, 16}, {"4x", "b", 3, 0.02, 0, 1}, {"2x", "a", -1, 0.01, 0.4, 4}} {
			s := corr.Series{Sink: operator, Source: operator, Diagram: d.diagram, Method: d.method, Best: d.method == "a", Seconds: d.seconds}
			for t := range 6 {
				value := math.Exp(-0.5*float64(t)) * (d.size + d.noise*math.Exp(d.growth*float64(t))*random.NormFloat64())
				s.Times, s.Values = append(s.Times, t), append(s.Values, complex(value, 0))
			}
			sample.Series = append(sample.Series, s)
		}
		samples = append(samples, sample)
	}
	return samples
}

func TestQuality(t *testing.T) {
	dir := folderWith(t, pilot("2"))
	out := testenv.Shell(t, dir, "qstat quality all.h5 --range 2:5")
	for cells, want := range map[string]float64{
		"R 2 2 4x b 0 0": 2, "R_mean 2 2 4x b 2 5": 2, "R_2x 2 2 2x a 3 3": 2 * math.Exp(-0.4*3),
		"alpha_mean 2 2 2x a 2 5": 0.4, "share 2 2 2x a 1 1": 0.25, "share_mean 2 2 2x a 2 5": 0.25,
	} {
		expect(t, out, cells, want)
	}
	if r := estimateIn(t, out, "R 2 2 4x b 0 0"); math.Abs(r.err/r.value*math.Sqrt(800)-1) > 0.15 {
		t.Errorf("the ratio of two Gaussian widths has the relative error 1 / sqrt(N), but R = %v", r)
	}
	expect(t, testenv.Shell(t, dir, "qstat quality all.h5 --cost equal"), "R_mean 2 2 4x b 1 5", 0.5)
}

// Method b is second and clearly worse. Method c is third, but its error is so unsure that it ties.
func TestATieIsLookedForBeyondTheRunnerUp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	samples := make([]corr.Sample, 40)
	for c := range samples {
		samples[c].Gauge.Config = strconv.Itoa(c)
		noise, outlier := random.NormFloat64(), 0.0
		if c == 0 {
			outlier = 8
		}
		for method, value := range map[string]float64{"a": noise, "b": 1.1*noise + 0.01*random.NormFloat64(), "c": 0.5*random.NormFloat64() + outlier} {
			samples[c].Series = append(samples[c].Series, corr.Series{
				Sink: "2", Source: "2", Diagram: "4x", Method: method, Best: method == "a", Seconds: 1, Times: []int{1}, Values: []complex128{complex(value, 0)},
			})
		}
	}
	out := testenv.Shell(t, folderWith(t, samples), "qstat quality all.h5 --choose")
	if !regexp.MustCompile(`= "a" # next is "b", .*a tie within two errors, with "c"`).MatchString(out) {
		t.Errorf("got\n%s", out)
	}
}

func TestANegativeDiagonalIsPointedOut(t *testing.T) {
	if log := testenv.Shell(t, folderWith(t, pilot("2")[:40]), "qstat fit all.h5 --diagrams 2x --states 1 2>&1"); !strings.Contains(log, "C22 is negative at t = 1") {
		t.Errorf("got\n%s", log)
	}
}

func TestChoiceIsAStudyTable(t *testing.T) {
	for operator, element := range map[string]string{"2": "C22", "K\"\\\n": "C(K\"\\\n,K\"\\\n)"} {
		var study struct{ Methods map[string]string }
		out := testenv.Shell(t, folderWith(t, pilot(operator)), "qstat quality all.h5 --choose")
		if err := toml.Unmarshal([]byte(out), &study); err != nil || study.Methods[element+".4x"] != "b" || study.Methods[element+".2x"] != "a" {
			t.Errorf("got %v, %v from\n%s", study, err, out)
		}
	}
}

func TestEveryCommandPlotsAndPrintsJSON(t *testing.T) {
	dir := folderWith(t, pilot("2")[:40])
	magic := map[string]string{"png": "\x89PNG", "svg": "<?xml", "pdf": "%PDF"}
	for i, command := range []string{"merge", "dump", "mean", "effmass", "quality", "gevp", "fit", "amias --steps 100 --rounds 1", "report", "levels"} {
		format := []string{"png", "svg", "pdf"}[i%3]
		if command != "merge" {
			command += " --json"
		}
		out := testenv.Shell(t, dir, fmt.Sprintf("qstat %s all.h5 --plot %d.%s", command, i, format))
		var tables map[string][]any
		if err := json.Unmarshal([]byte(out), &tables); i > 0 && (err != nil || len(tables) < 2) {
			t.Errorf("%s: %v", command, err)
		}
		if plot, err := os.ReadFile(filepath.Join(dir, fmt.Sprint(i, ".", format))); err != nil || !strings.HasPrefix(string(plot), magic[format]) {
			t.Errorf("%s: no %s: %v", command, format, err)
		}
	}
}

func TestReport(t *testing.T) {
	dir := folderWith(t, pilot("<script>")[:40])
	page := testenv.Shell(t, dir, `qstat report all.h5 --title '<script>' --spacing '0.1(1)' --errors gamma`)
	outside := regexp.MustCompile(`<script|Left out|No figure|src=|url\(|href="[^#d]`)
	if found := outside.FindString(page); found != "" || strings.Count(page, "<svg") != 8 || !strings.Contains(page, "<td>0.500") {
		t.Errorf("the page has %d figures, and %q", strings.Count(page, "<svg"), found)
	}
	opening, _, _ := strings.Cut(page, "</section>")
	level := estimateIn(t, testenv.Shell(t, dir, "qstat levels all.h5"), "0").String()
	mentions(t, opening, `<section id="result">`, "<td>"+level+"</td>", "<th>doubt</th>")
	mentions(t, page, "state 0: "+level+"</text>")
	page = testenv.Shell(t, dir, "qstat report all.h5 --configs 3")
	if strings.Count(page, "Left out") != 4 || !strings.Contains(page, "a single configuration") {
		t.Errorf("of one configuration:\n%s", page)
	}
}

func TestNumbersWithErrors(t *testing.T) {
	for text, want := range map[string]string{
		"0.0907(13)": "0.0907(13)", "1.2(0.3)": "1.20(30)", "-5+-1.5": "-5.0(1.5)", "12(3)": "12.0(3.0)",
		"1.50e-7(25)": "1.50(25)e-7", "2 ± 1e-2": "2.000(10)", "1782(133)": "1782(133)", ".5": "0.5",
	} {
		var m measured
		if err := m.UnmarshalText([]byte(text)); err != nil || m.String() != want {
			t.Errorf("%s: got %v, %v, want %s", text, m, err, want)
		}
	}
	for _, text := range []string{"", "nan", "1(", "1(.)", "1+-", "1e999", "0,5"} {
		if err := new(measured).UnmarshalText([]byte(text)); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
