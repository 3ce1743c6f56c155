package basis

import (
	"slices"
	"strings"
	"testing"
)

// written has the names and the definitions of a line's operators, which are what fingerprints take.
func written(t *testing.T, text string) (all []string) {
	t.Helper()
	line, err := ParseLine(text)
	if err != nil {
		t.Errorf("%s: %v", text, err)
		return nil
	}
	operators, err := line.Operators(flavours, 32)
	if err != nil {
		t.Errorf("%s: %v", text, err)
	}
	for _, p := range operators {
		all = append(all, p.Name(line.Stem)+" = "+Text(p.Operator))
	}
	return all
}

var spellings = map[string][]string{
	"pi pi, I = 1, T1-": {
		"π π, I=1, T1-", "ππ, I=1, T₁⁻", "𝜋𝜋; isospin 1; T1m;", `$\pi\pi$, $I=1$, $T_{1}^{--}$`, "pi+ pi0, I=1, T1u+",
		"PiPi, I^G = 1^+, T1--", "pipi, I=1, T1-, P=0", "pi pi, I=1, [000] T1-, at rest",
	},
	"rho, T1-": {
		"ρ, T1-", "rho, T1--", "rho, T1u+", "rho, T1m", "rho, T_1^-", "rho+, T1mm", `\rho^+, T_{1u}^+`, "ρ⁺, T1up, P^2 = 0",
		"rho, T1-, C = -1",
	},
	"pi pi, I = 2, A1+": {"pipi, I=2, A1+", "pi+ pi+, A1+", "π⁺π⁺, I=2, A1g", "pi pi, I=2, A1+,", "pi pi,, I=2.0, A1++"},
	"pi pi, I = 0, A1+": {"pi+pi-, I=0, A1+", "pi0 pi0, I=0, A1++"},
	"pi pi, I = 1, A1, P = [0,0,1]": {
		"pi pi, I=1, A1, P=[001]", "pi pi, I=1, A1, d=[0,0,1]", "pi pi, I=1, A1, P^2=1", "pi pi, I=1, [001]A_1",
		"pi pi, I=1, A1(0 0 1)", "pi pi, I=1, P=0,0,1, A1", `pi pi, I=1, A1, \vec{P}_\mathrm{tot} = (0,0,1), |d|² = 1`,
		"pi pi, I=1, A1, P=001", "pi pi, I=1, A1, P={0,0,1}", "pi pi, I=1, A1, PSQ1",
	},
	"pi pi, I = 2, A1+, p^2 up to 1": {"pipi, I=2, A1+, p² ≤ 1", `pipi, I=2, A1+, p^{2} \leq 1`, "pipi, I=2, A1+, p**2 <= 1"},
	"rho, B1, P = [1,0,-1]":          {"rho, B1, P=[10-1]", "rho, B_1, p = (1, 0, −1)"},
	"pi, A2, P = [1,1,2]":            {"pi, A2, d^2 = 6"},
	"K pi, I = 1/2, A1+":             {"Kpi, I=1/2, A1+", "Kπ, I=½, A1+", `K\pi, I=\frac{1}{2}, A_1^+`, "K0 pi+, I=0.5, A1+"},
	"K pi, I = 3/2, A1+":             {"K+pi+, A1+"},
	"Kbar pi, I = 1/2, A1+":          {"K-pi+, I=1/2, A1+", "K̄π, I=1/2, A1+", "anti-K pi, I=1/2, A1+"},
	"K Kbar, I = 0, A1+":             {"KKbar, I=0, A1+", "K+ K-, I=0, A1+", `K\bar K, I=0, A1+`, "K0 K0bar, I=0, A1+"},
	"Kbar K, I = 0, A1+":             {"KbarK, I=0, A1+", `\overline{K}^0K^0, I=0, A1+`},
	"D D*, I = 0, T1+":               {"DD*, I=0, T1+", "D Dstar, I=0, T1+", "DDstar, I=0, T1+", `D^0 D^{\ast +}, I=0, T1+`},
	"D D*bar, I = 1, T1+, C = -1":    {"DDstarbar, I=1, T1+-", "D D̄*, I=1, T1pm", `D\bar{D}^*, I=1, T1+-, G=+1`},
	"sum D D*, I = 0, T1+":           {"sum DD*, I=0, T1+"},
	"Ds*bar, T1-":                    {"Ds*-, T1-", `\bar{D}_s^*, T1-`, "D*_s-, T1-"},
	"D sigma, A1-":                   {"Dsigma, A1-", "D+ σ, A1-"},
	"J/psi pi, T1+":                  {"J/ψπ, T1+", "Jpsipi, T1+-"},
	"a0, A1+":                        {"a₀, A1++", "a_0^+, A1g-"},
	"eta_c:wide, A1-":                {"η_c:wide, A1-+", "etac:wide, A1-"},
	"pibar, A1-":                     {"pi-, A1-+"},
}

func TestEverySpellingGivesTheSameNamesAndOperators(t *testing.T) {
	for usual, others := range spellings {
		want := written(t, usual)
		for _, other := range others {
			if got := written(t, other); !slices.Equal(got, want) {
				t.Errorf("%s gives\n%q, but %s gives\n%q", other, got, usual, want)
			}
		}
	}
}

func TestABarWithinANameStaysInTheNamesOfOperators(t *testing.T) {
	if got := written(t, "Dbar*, T1-"); !slices.Equal(got, []string{"Dbarstar = sum (cbar gz d)"}) {
		t.Errorf("got %q", got)
	}
}

func TestChargesAreHonoured(t *testing.T) {
	const pi0 = "(ubar g5 u - dbar g5 d)"
	for line, want := range map[string]string{
		"pi0, A1-+": pi0, "pi0, I = 1, A1-": pi0, "K0, A1-": "(sbar g5 d)", "Kbar0, A1-": "(dbar g5 s)", "K-, I = 1/2, A1-": "(ubar g5 s)",
		"D*0, T1-": "(ubar gz c)", "D0bar, A1-": "(cbar g5 u)", "B0, A1-": "(bbar g5 d)", "B-, A1-": "(ubar g5 b)",
		"Bs0, A1-": "(bbar g5 s)", "a00, A1+": "(ubar u - dbar d)",
		"pi- pi-, A1+":         "sum (ubar g5 d) sum (ubar g5 d)",
		"D0 Ds+, A1+":          "sum (ubar g5 c) sum (sbar g5 c)",
		"pi+ pi-, I = 1, T1--": "sum[0,0,1] (dbar g5 u) sum[0,0,-1] (ubar g5 d) - sum[0,0,-1] (dbar g5 u) sum[0,0,1] (ubar g5 d)",
		"K+ pi-, I = 1/2, A1+": "sum (sbar g5 u) sum (ubar g5 d) - 0.5 sum (sbar g5 d) sum " + pi0,
	} {
		a, got := algebra{}, operatorsOf(t, line)
		if len(got) != 1 || a.expand(got[0]).multiple(a.expand(parse(t, want))) == 0 {
			t.Errorf("%s gives %q; want %s", line, written(t, line), want)
		}
	}
}

func TestSpellingsThatContradictOrAreAmbiguous(t *testing.T) {
	for line, cause := range map[string]string{
		"rho, T1-+":                    "no operator has",
		"rho, T1u-":                    "no operator has",
		"pi pi, I=2, A1+-":             "no operator has",
		"K, A1-+":                      "neither C nor G",
		"rho, T1--, C=+1":              "repeats or contradicts",
		"rho, I=1, T1--, G=-1":         "contradict G = C (-1)^I",
		"rho, A1+, P=[001]":            "write C = +1 or G = +1",
		"pi+ pi-, A1+":                 "I = 0 or I = 1 or I = 2",
		"pi+ pi+, I=0, A1+":            "cannot have I = 0, only I = 2",
		"pi0 rho0, I=1, T1+":           "only I = 0 or I = 2",
		"pi0, I=0, A1-":                "cannot have",
		"pi+ pi, I=2, A1+":             "only one of the two has a charge",
		"pi-omega, T1+":                `write "pi omega" or "pi- omega"`,
		"Ds0, A1+":                     "no Ds of charge 0",
		"Kbar+, A1-":                   "no Kbar of charge +",
		"omega+, T1-":                  "no omega of charge +",
		"D0*, A1+":                     "may be a spin or a charge",
		"K*₀, A1+":                     "may be a spin or a charge",
		"B_{s0}, A1+":                  "may be a spin or a charge",
		"πη, A1+":                      "may be eta_l",
		"K K~, I=1, A1+":               "unknown particle",
		"Sigma, A1+":                   "unknown particle",
		"rho(770), T1-":                `leave out "(770)"`,
		"pipi:wide, I=2, A1+":          "both particles",
		"pi, A2, P^2=9":                "P = [1,2,2] or P = [0,0,3]",
		"pi, A2, P^2=7":                "no total momentum",
		"pi, A2, P^2=2, P=[001]":       "contradicts the total momentum",
		"pi, A2, P=[0010]":             "three whole numbers",
		"pi, A2, P=[1 10]":             "three whole numbers",
		"pi pi, I=2, A1+, P^2 up to 2": "several total momenta",
		"pi pi, I=2, A1, p=[0,0,1]":    "or that of a meson",
	} {
		if _, err := projected(line); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives %v; want %q", line, err, cause)
		}
	}
}
