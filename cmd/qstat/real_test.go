package main

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
)

// cell returns the number in a named column of the first row.
func cell(t *testing.T, tsv, column string) float64 {
	t.Helper()
	lines := strings.Split(tsv, "\n")
	value, err := strconv.ParseFloat(strings.Split(lines[1], "\t")[slices.Index(strings.Split(lines[0], "\t"), column)], 64)
	if err != nil {
		t.Fatalf("%s of\n%s", column, tsv)
	}
	return value
}

// agrees allows two errors of both. The references are fits of one range that neglect autocorrelation, so their errors are smaller.
func agrees(t *testing.T, what string, got, reference measured) {
	t.Helper()
	if !(math.Abs(got.value-reference.value) < 2*math.Hypot(got.err, reference.err) && got.err < 5*reference.err) {
		t.Errorf("%s: got %v, and the reference is %v", what, got, reference)
	}
}

var twoPions = []measured{{0.29884, 0.00066}, {0.6453, 0.0024}, {0.884, 0.005}}

func TestRealLevelsWithNoOptions(t *testing.T) {
	t.Parallel()
	dir := testenv.Data(t, "correlators")
	pion, etas := measured{0.14472, 0.00030}, measured{0.41620, 0.00012}
	for command, references := range map[string][]measured{
		"levels pi.tsv.gz": {pion}, "levels etas.tsv.gz": {etas}, "levels pipi.tsv.gz": twoPions,
		"fit etas.tsv.gz": {etas}, "fit pipi.tsv.gz": twoPions[:1], "gevp pipi.tsv.gz --plateau auto --kind cosh --errors gamma": twoPions[:1],
	} {
		out := said(t, dir, command)
		for state, reference := range references {
			agrees(t, command, estimateIn(t, out, strconv.Itoa(state)), reference)
		}
		if strings.Contains(out, "thermal terms are") != strings.Contains(command, "pipi") {
			t.Errorf("%s:\n%s", command, out)
		}
	}
	agrees(t, "effmass", estimateIn(t, said(t, dir, "effmass etas.tsv.gz --plateau auto"), "etas etas"), etas)
	mentions(t, said(t, dir, "levels replicas.tsv.gz"), "\n0\tnan\tnan\t", "!failed")
}

func TestTheReferencesComeOutOfTheirOwnRanges(t *testing.T) {
	t.Parallel()
	out := said(t, testenv.Data(t, "correlators"), "levels pipi.tsv.gz --t0 2 --range 0=12:23,1=8:15,2=6:11 --exponentials 1 --errors jackknife")
	for state, want := range twoPions {
		if got := estimateIn(t, out, strconv.Itoa(state)); !(math.Abs(got.value-want.value) < 0.03*want.err && math.Abs(got.err/want.err-1) < 0.04) {
			t.Errorf("state %d: got %v, want %v", state, got, want)
		}
	}
}

func TestTheRealShiftHasItsCorrelatedError(t *testing.T) {
	t.Parallel()
	dir, command := testenv.Data(t, "correlators"), "scatter pipi.tsv.gz --mesons pi.tsv.gz --extent 24"
	out, reference := said(t, dir, command), measured{0.00946, 0.00036}
	mentions(t, out, "state\tenergy\terror\tshift\tshift_error\tk2\tkcot\tkcot_error\t", "state 1 lies above an inelastic threshold")
	shift := measured{cell(t, out, "shift"), cell(t, out, "shift_error")}
	agrees(t, "shift", shift, reference)
	if math.Abs(shift.err/reference.err-1) > 0.4 {
		t.Errorf("the shift is %v", shift)
	}
	agrees(t, "m a", estimateIn(t, said(t, dir, command+" --table amplitude"), "length m*a"), measured{-0.186, 0.006})
}

func TestRealFitsAreJudgedRightly(t *testing.T) {
	t.Parallel()
	dir := testenv.Data(t, "correlators")
	if p := cell(t, said(t, dir, "fit samplecf.tsv.gz --states 1 --range 8:24 --errors gamma"), "p"); !(p < 1e-10) {
		t.Errorf("a bad fit has p = %v", p)
	}
	advised := regexp.MustCompile(`--bin \d+`).FindString(said(t, dir, "fit samplecf.tsv.gz --states 1 --range 12:24"))
	mentions(t, said(t, dir, "fit samplecf.tsv.gz "+advised), "!failed", "!thermal")
	out := said(t, dir, "fit etas.tsv.gz --states 3 --range 5:32 --prior 'E0=0.4(2),dE=0.5(5),A=0(1)'")
	mentions(t, out, "!not need state 0", "not need state 2")
	if advised == "" {
		t.Error("no bins are advised")
	}
}
