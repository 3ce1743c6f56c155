package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// peoplesFiles is a folder with the files of testdata/layouts.py.
func peoplesFiles(t *testing.T) string {
	t.Helper()
	t.Parallel()
	script, err := filepath.Abs("testdata/layouts.py")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	testenv.Shell(t, dir, `"$1" "$2"`, testenv.Python(t), script)
	return dir
}

// sameMeans compares the means and errors of two tables of qstat mean, whatever their operators are called.
func sameMeans(t *testing.T, what, got, want string) {
	t.Helper()
	row := regexp.MustCompile(`(?m)^\S+\t\S+\t(-?\d+)\t(\S+)\t(\S+)`)
	rows, wanted := row.FindAllStringSubmatch(got, -1), row.FindAllStringSubmatch(want, -1)
	same := len(rows) == len(wanted) && len(rows) > 0
	for i := 0; same && i < len(rows); i++ {
		for column := 1; column <= 3; column++ {
			a, b := testenv.Number(t, rows[i][column]), testenv.Number(t, wanted[i][column])
			same = same && math.Abs(a-b) <= 1e-9*math.Abs(b)
		}
	}
	if !same {
		t.Errorf("%s: got\n%.1500s\nwant\n%.300s", what, got, want)
	}
}

func TestEveryLayoutGivesTheSameMeans(t *testing.T) {
	dir := peoplesFiles(t)
	for reference, layouts := range map[string][]string{
		"pion.tsv": {
			"each/pion.*.dat", "bare/*/c.txt", "rows.txt", "columns.csv", "numbered.txt", "long.txt", "real.txt", "from-R.txt", "other-names.csv",
			"tagged-numbered.txt", "tagged-long.txt", "blocks.txt", "list.txt --time-extent 48", "pairs.txt", "pairs.txt --axes config,t,part", "obs.json", "as-operator.txt",
			"c.npy", "transposed.npy", "fortran.npy", "parts.npy", "complex.npy", "<c.npy", "c.npy.gz", "c.npz", "several.npz --dataset pion",
			"array.h5", "groups.h5 --dataset pion", "each/meson.*.h5", "each/hadrons.*.h5 --operators Gamma5 --source-at 10",
			"each/random.*.h5 --source-at peak", "each/two.*.dat --files-are sources", "sources.npy --axes config,average,t", "sources.npy --axes config,2,t",
			"half-*.txt --files-are streams", "pion_r?.npy", "jack.npy --samples jackknife", "from1.txt --source-at 1",
			"each/beside-noise.*.h5 --source-at peak --operators Gamma5", "counted.npy", "timed.npy", "parts.h5", "jack_pion_r?.npy --samples jackknife", "timeslices.csv --source-at peak --time-extent 48",
		},
		"matrix.tsv": {"matrix.npy", "matrix-last.h5", "elements.h5", "indexed.txt", "C??.txt --files-are operators", "each/matrix.*.npy", "flat-matrix.npy --axes config,t,sink,source"},
	} {
		want := testenv.Shell(t, dir, "qstat mean "+reference)
		for _, layout := range layouts {
			sameMeans(t, layout, said(t, dir, "mean "+layout), want)
		}
	}
	for _, layout := range []string{"each/pion.*.dat", "obs.json", "tagged-long.txt", "no-zero.npy --time-extent 48", "each/hadrons.*.h5 --operators Gamma5 --source-at 10"} {
		expect(t, said(t, dir, "levels "+layout), "0", 0.14)
	}
	mentions(t, said(t, dir, "dump groups.h5 --dataset pion --times 0"), "\n1000\tpion\t", "\n1190\tpion\t")
	mentions(t, said(t, dir, "dump c.npz --times 0"), "\n1000\tpion\t", `"configs" labels the axis config`)
	mentions(t, said(t, dir, "mean pion_r?.npy"), "2 streams: r0 (10), r1 (10)")
	want := testenv.Shell(t, dir, "qstat levels matrix.tsv --mesons pion.tsv --table mesons | cut -f 3-")
	for _, mesons := range []string{"several.npz:pion", "'each/pion.*.dat'"} {
		if got := testenv.Shell(t, dir, "qstat levels elements.h5 --dataset 'C*' --table mesons --mesons "+mesons+" | cut -f 3-"); got != want {
			t.Errorf("%s: got\n%swant\n%s", mesons, got, want)
		}
	}
}

// Each flag that a question shows must settle it.
func TestQuestionsShowFlagsThatWork(t *testing.T) {
	dir := peoplesFiles(t)
	for files, want := range map[string]string{
		"sources.npy":       "--axes config,operator,t --axes config,average,t",
		"flat.npy":          "--axes config,t --axes t,config",
		"several.npz":       "--dataset pion --dataset plaquette",
		"each/two.*.dat":    "--files-are operators --files-are streams --files-are sources --files-are configurations",
		"half-*.txt":        "--files-are operators --files-are streams --files-are sources",
		"jack.npy":          "--samples jackknife --samples bootstrap --samples configurations",
		"with-momentum.txt": "--label-columns 1 --label-columns 4",
	} {
		out := said(t, dir, "mean "+files)
		mentions(t, out, "failed")
		flags := regexp.MustCompile(`(?m)^  (--\S+ \S+)`).FindAllStringSubmatch(out, -1)
		var shown []string
		for _, flag := range flags {
			shown = append(shown, flag[1])
			if again := said(t, dir, "dump "+files+" "+flag[1]); strings.Contains(again, "  "+flag[1]) {
				t.Errorf("%s %s is asked for again:\n%s", files, flag[1], again)
			}
		}
		mentions(t, strings.Join(shown, " "), want)
	}
	mentions(t, said(t, dir, "levels each/hadrons.*.h5 --operators Gamma5"), "failed", "--source-at 10 --time-extent 48")
	mentions(t, said(t, dir, "mean each/random.*.h5"), "warning: ", "--source-at peak")
	mentions(t, said(t, dir, "mean timeslices.csv"), "warning: ", "--source-at peak")
	mentions(t, said(t, dir, "mean each/m?.*.txt"), "warning: ", "are taken for one ensemble")
	for flags, want := range map[string]string{
		"c.npy --axes config,part":                  "part needs real numbers, and an axis of length 2",
		"c.npy --axes config,48":                    "axis 2 has no index 48",
		"c.npy --axes t,t":                          "t is named twice",
		"array.h5 --dataset kaon":                   "names none of its arrays, which are pion",
		"each/hadrons.*.h5 --time-extent 64":        "its time extent is 48",
		"each/pion.1.dat each/pion.1.dat":           "duplicate sample",
		"jack.npy --samples bootstrap --bin 2":      "--bin needs configurations",
		"jack.npy --samples jackknife --weights rw": "cannot reweight resamples",
		"text.h5": "no array of numbers",
	} {
		mentions(t, said(t, dir, "mean "+flags), "failed", want)
	}
}

func TestResamplesGiveTheErrorsOfTheirConfigurations(t *testing.T) {
	dir := peoplesFiles(t)
	want := estimateIn(t, said(t, dir, "fit pion.tsv --states 1 --range 15:24"), "0")
	if got := estimateIn(t, said(t, dir, "fit jack.npy --samples jackknife --states 1 --range 15:24"), "0"); math.Abs(got.value-want.value)+math.Abs(got.err-want.err) > 1e-5*want.err {
		t.Errorf("jackknife samples give %v, and their configurations %v", got, want)
	}
	out := said(t, dir, "fit boot.npy --samples bootstrap:20 --states 1 --range 15:24")
	if got := estimateIn(t, out, "0"); !(math.Abs(got.value-want.value) < 0.2*want.err && math.Abs(got.err/want.err-1) < 0.1) {
		t.Errorf("bootstrap samples give %v, and their configurations %v", got, want)
	}
	mentions(t, out, "!warning")
	mentions(t, said(t, dir, "mean boot.npy --samples bootstrap"), "warning: fits take that covariance")
	spread, err := os.ReadFile(filepath.Join(dir, "boot-error"))
	if got := estimateIn(t, said(t, dir, "mean boot.npy --samples bootstrap"), "1 1 5"); err != nil || math.Abs(got.err/testenv.Number(t, string(spread))-1) > 1e-9 {
		t.Errorf("got %v, and the samples spread by %s: %v", got, spread, err)
	}
}

func TestTagsOfQuarksAreNoMatrix(t *testing.T) {
	dir := peoplesFiles(t)
	mentions(t, said(t, dir, "mean flavours.txt"), "warning: flavours.txt: pseudo_ls is taken for the mixing", "--no-matrix")
	mentions(t, said(t, dir, "mean flavours.txt --matrix"), "!warning", "\npseudo_l\tpseudo_s\t")
	out := said(t, dir, "effmass flavours.txt --no-matrix --plateau 14:22")
	for tag, mass := range map[string]float64{"pseudo_ll": 0.14, "pseudo_ls": 0.25, "pseudo_ss": 0.32} {
		expect(t, out, fmt.Sprint(tag, " ", tag), mass)
	}
}
