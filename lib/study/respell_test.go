package study

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestStudiesAsTheyAreTypedAndPasted(t *testing.T) {
	const plain = `operators = { 01 = "sum (dbar g5 u)" } # it's 5., or .5
		csw = 1
		tolerance = 1.0e-8
		backward = true
		source_time = [1, 8]
		mass = { u = -0.5, d = -0.5 }`
	want := mustParse(t, plain).Fingerprint()
	for _, edit := range [][]string{
		{"1.0e-8", "1.0D-8"}, {"1.0e-8", "1.d\u22128"}, {"-0.5", "\u22120.5"}, {"-0.5", "\u2013.5"}, {"csw = 1", "csw = 1."},
		{"[1, 8]", "[01, 08]"}, {"true", "True"}, {"true", ".TRUE."}, {" = ", "\u202f=\u2009"}, {"csw", "\u200bcsw"},
		{`"sum`, "“sum", `u)"`, "u)”"}, {`"sum`, "‘sum", `u)"`, "u)’"}, {`"sum`, "„sum", `u)"`, "u)“"}, {`u)"`, "u)”"},
	} {
		s := mustParse(t, strings.NewReplacer(edit...).Replace(plain))
		if s.Fingerprint() != want || !strings.Contains(s.Text, "# it's 5., or .5") {
			t.Errorf("with %q the study is\n%s", edit, s.Text)
		}
	}
}

func TestWhatCannotBeRespelledIsNamed(t *testing.T) {
	for line, want := range map[string]string{
		"tolerance = 1,5e-8":                   `"1,5e-8" has a comma: write a decimal point, as in 1.5e-8`,
		"tolerance = 0,05":                     `as in 0.05`,
		"mass = { b = 0,25, t = 1 }":           `"0,25" has a comma`,
		"mass = { b = 1, t = \u22120,25 }":     `"-0,25" has a comma`,
		"tolerance = 1×10⁻⁸ # as in the paper": `"1×10⁻⁸" is not a number`,
		"tolerance = 10^-8":                    `"10^-8" is not a number`,
		"tolerance = 1/8":                      `"1/8" is not a number`,
		"seed = 1 000":                         `"1 000" is not a number`,
		"κ = 0.1":                              "U+03BA 'κ'",
		"seed = ±1":                            "U+00B1 '±'",
		"seed ＝ 1":                             "U+FF1D '＝'",
		`average = "\é"`:                       "U+00E9 'é'",
		"precision = '32'":                     "want 32 or 64, without the quotes",
		"average = rows":                       "quoted",
	} {
		_, err := Parse("s.toml", []byte(text("operators = 'a0'\n"+line)))
		if err == nil || !strings.HasPrefix(err.Error(), "s.toml:3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %s", line, err, want)
		}
	}
}

func TestOperatorsTakeTheMinusSignOfAPaper(t *testing.T) {
	plain := text("operators.pi = 'sum[0,0,-1] (ubar g5 u - dbar g5 d)'")
	if mustParse(t, strings.ReplaceAll(plain, "-", "\u2212")).Fingerprint() != mustParse(t, plain).Fingerprint() {
		t.Error("the fingerprint differs")
	}
}

func FuzzRespell(f *testing.F) {
	f.Add("a = [.5, 1D3] # “x”\nb = “y” \nc = 1,5\nd = ±")
	f.Fuzz(func(t *testing.T, text string) {
		if !utf8.ValidString(text) {
			return // Parse has decoded it
		}
		respelled := respell(text)
		if strings.Count(respelled, "\n") != strings.Count(text, "\n") {
			t.Errorf("%q becomes %q", text, respelled)
		}
		if _, err := readDocument("s", text); err != nil && strings.Contains(err.Error(), "â") && !strings.ContainsAny(text, "â\\") {
			t.Errorf("%q gives %v", text, err)
		}
	})
}
