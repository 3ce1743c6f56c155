package study

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

const kappas = "[kappa]\nu = 0.125\nd = 0.125\ns = 0.115\nc = 0.1\n"

var testGauge = gauge.Ref{Extents: lattice.Extents{4, 4, 4, 16}, Fingerprint: "first"}

// text puts its argument from line 2 on.
func text(lines string) string { return "csw = 1.715\n" + lines + "\n" + kappas }

func mustParse(t *testing.T, text string) *Study {
	t.Helper()
	s, err := Parse("s.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func mustPlan(t *testing.T, text string, ref gauge.Ref) *Plan {
	t.Helper()
	p, err := NewPlan(mustParse(t, text), ref)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestMistakesAreNamedWithTheirLine(t *testing.T) {
	const a0 = "operators = 'a0'\n"
	many := "[operators]\n"
	for i := range 33 {
		many += fmt.Sprintf("o%d = '(dbar u)'\n", i)
	}
	large := "sum (" + strings.Repeat("ubar u +", 15) + "ubar u)"
	for _, c := range [][2]string{
		{"", "s.toml is empty"},
		{"csw = 1,7", "s.toml:1: "},
		{"\x89HDF\r\n\x1a\n\x00", "not text"},
		{a0 + kappas, "s.toml: csw is missing"},
		{"csw = 1\n" + a0, "no flavours"},
		{text(""), "operators is missing"},
		{text(a0 + "residual = 1e-9"), `s.toml:3: unknown key "residual": the keys here are csw, tolerance`},
		{text(a0 + "[sampling]\nnoise = 3"), `s.toml:4: unknown key "sampling.noise"`},
		{text(a0 + "[smear]\nape_steps = 3"), `s.toml:3: unknown key "smear"`},
		{text(a0 + "one_end = 3"), "it belongs under [sampling]"},
		{text(a0) + "seed = 3", `s.toml:9: unknown key "kappa.seed": it belongs at the top`},
		{text(a0 + "seed = 1\nseed = 2"), "seed"},
		{text(a0 + "seed = -1"), "s.toml:3: seed is -1; want a whole number"},
		{text(a0 + "tolerance = nan"), "tolerance is NaN"},
		{text(a0 + "precision = 48"), "want 32 or 64"},
		{text(a0 + "backward = 'yes'"), "true or false"},
		{text(a0 + "source_time = [1, 1]"), "different ones"},
		{text(a0 + "source_time = [1, 2]\nsampling.source_times = 2"), "either"},
		{text(a0 + "sampling = 3"), "want a table [sampling]"},
		{text(a0 + "sampling.points = 0"), "sampling.points is 0"},
		{text(a0 + "sampling.points = [[0, 0, 0, 0]]"), "list of different points"},
		{text(a0 + "sampling.stochastic = 1.5"), "whole number"},
		{text(a0 + "sampling.dilution = 'time'"), "spin-colour"},
		{text(a0 + "smearing.gauss_steps = 5"), "go together"},
		{text(a0 + "smearing = {ape_steps = 5, ape_alpha = 0.5}"), "give smearing.gauss_steps too"},
		{text(a0) + "b = '0.1'", `s.toml:9: kappa.b is "0.1"; want a number`},
		{text(a0) + "g5 = 0.1", "a word of the operator notation"},
		{text("operators = 'a1'"), "the built-in sets are a0, Ds0, Zc, pipi"},
		{"csw = 1\n" + a0 + "kappa.u = 0.1\nkappa.d = 0.1", `unknown flavour "s"`},
		{text("[operators]\npi = '(dbar g5 u)'\nK = '(dbar g7 u)'"), "s.toml:4: operator K: unknown gamma"},
		{text("[operators]\npi = '(dbar g5 u)'\nK = '(sbar g5 u)'"), "s.toml:4: operators pi and K cannot mix: net flavour"},
		{text("[operators]\npi = '(ubar g5 u - dbar g5 d)'\neta = '(ubar g5 u + dbar g5 d)'"), "s.toml:4: operators pi and eta cannot mix"},
		{text("[operators]\n'a b' = '(dbar u)'"), "operator name"},
		{text(many), "more than 32 operators"},
		{text("[operators]\nlarge = '" + large + large + "'"), "more than 100000 Wick contractions"},
		{text(a0 + "methods = 'a'"), `want "best", "all", "distillation" or a table`},
		{text(a0 + "[methods]\n'C17.2x' = 'a'"), `s.toml:4: unknown diagram "C17.2x": the diagrams are C11.2x`},
		{text(a0 + "[methods]\n'C15.2x' = 'c'"), `s.toml:4: methods.C15.2x is "c"; want "best", "all", "none", or one or a list of its methods: a, b`},
		{text(a0 + "[methods]\n'C15.2x' = 'a'\nC51.2x = 'b'"), "s.toml:5: diagram C15.2x is listed twice"},
		{text(a0 + "[methods]\ndefault = 'none'"), "no diagram at all"},
	} {
		if _, err := Parse("s.toml", []byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.200q gives %v; want %q", c[0], err, c[1])
		}
	}
}

func TestStudiesThatDoNotFitTheLattice(t *testing.T) {
	for lines, cause := range map[string]string{
		"source_time = 16":                 "has the timeslices 0 to 15",
		"max_separation = 16":              "allows at most 15",
		"sampling.source_times = 17":       "has 16 timeslices",
		"sampling.points = 65":             "has 64 sites",
		"sampling.points = [[0, 4, 0]]":    "not on lattice",
		"sampling.stochastic = 1000000":    "more than 1048576 solves",
		"sampling.one_end = 1\n# odd here": "odd extent",
	} {
		ref := testGauge
		if strings.Contains(lines, "odd") {
			ref.Extents[1] = 5
		}
		if _, err := NewPlan(mustParse(t, text("operators = 'a0'\n"+lines)), ref); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives %v; want %q", lines, err, cause)
		}
	}
}

func TestFingerprintFollowsMeaningNotWording(t *testing.T) {
	plain := text("operators = 'a0'\nseed = 5")
	set, _ := Set("A0")
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(plain, "\n", " # café\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	want := mustParse(t, plain).Fingerprint()
	for _, same := range []string{string(wide), text("seed = 5.0\nmethods.C51.2x = 'a'\n" + set), strings.ReplaceAll(plain, " ", "\u00a0"),
		plain + "b = 0.01\n[smearing]\ngauss_steps = 0"} {
		if mustParse(t, same).Fingerprint() != want {
			t.Errorf("%q has another fingerprint", same)
		}
	}
	for _, change := range []string{"", "seed = 5\nbackward = true", "seed = 5\nmethods.C15.2x = 'b'", "seed = 5\ntolerance = 1e-9"} {
		if mustParse(t, text("operators = 'a0'\n"+change)).Fingerprint() == want {
			t.Errorf("%q keeps the fingerprint", change)
		}
	}
}

func TestMethodTable(t *testing.T) {
	s := mustParse(t, text(`operators = "a0"
		[methods]
		default = "none"
		"C(1,1).2x" = ["stochastic", "a"]
		C61.2x = "all"
		"C46.2x" = "best"`))
	var chosen []string
	for _, d := range s.Diagrams {
		for _, m := range d.Chosen {
			chosen = append(chosen, d.Name()+":"+m.Name)
		}
	}
	if got, want := strings.Join(chosen, " "), "C11.2x:stochastic C11.2x:a C16.2x:a C16.2x:b C16.2x:c C46.2x:b"; got != want {
		t.Errorf("chosen are %s; want %s", got, want)
	}
}

func TestPrecisionFollowsTolerance(t *testing.T) {
	for lines, want := range map[string]int{"": 64, "tolerance = 1e-8": 64, "tolerance = 1e-7": 32, "precision = 32": 32} {
		if got := mustParse(t, text("operators = 'pipi'\n"+lines)).Precision; got != want {
			t.Errorf("%q stores %d bits; want %d", lines, got, want)
		}
	}
}
