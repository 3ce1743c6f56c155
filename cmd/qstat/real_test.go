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

// agrees allows two errors of both. Most references are fits of one range that neglect autocorrelation, so their errors are smaller.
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

// The references' errors are those of their own ranges under the Gamma method. The excited states of pipi and B450 have
// not died out in those ranges, as the next test shows, so only the lowest levels can be as sharp.
func TestRealLevelsAreAsSharpAsTheReferences(t *testing.T) {
	t.Parallel()
	dir := testenv.Data(t, "correlators")
	for file, reference := range map[string]measured{
		"pi": {0.14472, 0.00079}, "etas": {0.41620, 0.00012}, "pipi": {0.29884, 0.0017}, "B450": {2.15246, 0.00089},
	} {
		out := testenv.Shell(t, dir, "qstat levels "+file+".tsv.gz")
		got := estimateIn(t, out, "0")
		agrees(t, file, got, reference)
		if doubt := testenv.Rows(out)[0]["doubt"]; got.err > 1.5*reference.err || doubt != "-" {
			t.Errorf("%s: got %v with the doubt %s, and the reference is %v", file, got, doubt, reference)
		}
	}
}

// One exponential falls by more than the reference's error when it starts a little later, and then meets our level.
func TestTheReferencesOfExcitedLevelsStartTooEarly(t *testing.T) {
	t.Parallel()
	dir := testenv.Data(t, "correlators")
	for command, references := range map[string][]measured{
		"pipi.tsv.gz --t0 2 --range 1=10:15,2=8:11": twoPions[1:],
		"B450.tsv.gz --t0 10 --range 19:24":         {{2.17874, 0.00092}, {2.18834, 0.00089}},
	} {
		later := testenv.Shell(t, dir, "qstat levels --exponentials 1 "+command)
		ours := testenv.Shell(t, dir, "qstat levels "+strings.Fields(command)[0])
		for i, reference := range references {
			late, own := estimateIn(t, later, strconv.Itoa(i+1)), estimateIn(t, ours, strconv.Itoa(i+1))
			if late.value > reference.value-1.5*reference.err || math.Abs(own.value-late.value) > math.Hypot(own.err, late.err) {
				t.Errorf("%s: the reference is %v, a later start gives %v, and levels gives %v", command, reference, late, own)
			}
		}
	}
}

func TestARealMatrixWithoutAPlateauIsInDoubt(t *testing.T) {
	t.Parallel()
	out := said(t, testenv.Data(t, "correlators"), "levels pion2x2.data.gz --time-extent 48")
	agrees(t, "pion2x2", estimateIn(t, out, "0"), measured{0.365, 0.027})
	mentions(t, out, "warning: state 0 is in doubt (no plateau)", "warning: state 1 is in doubt (no plateau)")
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
