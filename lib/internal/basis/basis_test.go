package basis

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/internal/cubic"
	"quarkpipe/lib/wick"
)

var flavours = []string{"b", "c", "d", "s", "u"}

func parse(t *testing.T, text string) wick.Operator {
	t.Helper()
	o, err := wick.Parse(text, flavours)
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func projected(text string) ([]Projected, error) {
	line, err := ParseLine(text)
	if err != nil {
		return nil, err
	}
	return line.Operators(flavours, 200)
}

// operatorsOf goes through the printed text, as a study does. It is empty where a line has no operator.
func operatorsOf(t *testing.T, text string) (operators []wick.Operator) {
	t.Helper()
	all, err := projected(text)
	if err != nil && !strings.Contains(err.Error(), "no operator has") {
		t.Fatalf("%s: %v", text, err)
	}
	for _, p := range all {
		operators = append(operators, parse(t, Text(p.Operator)))
	}
	return operators
}

// spinorOf finds the matrix S with S gamma_i S^+ = gamma of the turned axis, and S gamma_t S^+ = gamma_t, among the products
// of the quarter turns 1 + gamma_i gamma_j and of gamma_t. Nothing of the package's own way to turn a matrix enters.
func spinorOf(s cubic.Symmetry) gamma.Matrix {
	generators := []gamma.Matrix{gamma.Mu(3)}
	for i := range 2 {
		m := gamma.Mu(i).Mul(gamma.Mu(i + 1))
		for k := range 4 {
			m[k][k]++
		}
		generators = append(generators, m.Scale(complex(1/1.4142135623730951, 0)))
	}
	rng, spinor := rand.New(rand.NewPCG(1, 1)), gamma.One()
	for {
		gap := 0.0
		for i := range 3 * 16 {
			axis, row, column := i/16, i/4%4, i%4
			turned := spinor.Mul(gamma.Mu(axis)).Mul(spinor.Adjoint())
			gap += cmplx.Abs(turned[row][column] - complex(float64(s.Signs[axis]), 0)*gamma.Mu(s.Axes[axis])[row][column])
		}
		if gap < 1e-9 {
			return spinor
		}
		spinor = spinor.Mul(generators[rng.IntN(len(generators))])
	}
}

// transformed replaces each quark q by S^+ q, and each antiquark by qbar S.
func transformed(o wick.Operator, s cubic.Symmetry, spinor gamma.Matrix) wick.Operator {
	column := map[bool]gamma.Matrix{false: spinor.Adjoint(), true: spinor.Transpose()}
	o = Changed(o, func(p *wick.Pair) complex128 {
		p.Gamma = column[p.Fields[0].Bar].Transpose().Mul(p.Gamma).Mul(column[p.Fields[1].Bar])
		for i := range 16 {
			if cmplx.Abs(p.Gamma[i/4][i%4]) < 1e-9 {
				p.Gamma[i/4][i%4] = 0
			}
		}
		return 1
	})
	for _, term := range o {
		for i, v := range term.Vertices {
			term.Vertices[i].Momentum = s.Vector(v.Momentum)
		}
	}
	return o
}

func TestOperatorsTransformAsTheirIrrepUnderEveryElement(t *testing.T) {
	spinors, checked := map[cubic.Symmetry]gamma.Matrix{}, 0
	for _, g := range cubic.Group() {
		spinors[g] = spinorOf(g)
	}
	for _, p := range [][3]int{{0, 0, 0}, {0, 0, 1}, {0, 1, 1}, {1, 1, 1}, {0, 1, 2}} {
		for _, r := range cubic.Irreps(p) {
			for _, subject := range []string{
				"pi pi, I = 1, p^2 up to 3", "D D*, I = 0, p^2 up to 2", "rho rho, I = 2, p^2 up to 1", "(sbar gxgt u)",
				"sum (ubar Cgxg5 dbar)(c Cgz c), I = 0", "sum rho a1, I = 1",
			} {
				checked += checkRows(t, subject, p, r, spinors)
			}
		}
	}
	if checked < 200 {
		t.Errorf("only %d operators were checked", checked)
	}
}

// checkRows returns the number of operators in a row. The last row stands for all, since the others are its images.
func checkRows(t *testing.T, subject string, p [3]int, r cubic.Irrep, spinors map[cubic.Symmetry]gamma.Matrix) int {
	t.Helper()
	var rows [][]wick.Operator
	for row := range r.Rows() {
		rows = append(rows, operatorsOf(t, fmt.Sprintf("%s, %s, row %d, P = [%d,%d,%d]", subject, r.Name, row+1, p[0], p[1], p[2])))
	}
	last := r.Rows() - 1
	for n, o := range rows[last] {
		for _, g := range cubic.LittleGroup(p) {
			difference := scaled(transformed(o, g, spinors[g]), -1)
			for row := range rows {
				difference = append(difference, scaled(rows[row][n], complex(r.Entry(g, row, last), 0))...)
			}
			if gap := (algebra{}).expand(difference).norm(); !(gap < 1e-9) || Vanishes(o) {
				t.Fatalf("%s, %s at %v: operator %d is off by %g under %v", subject, r.Name, p, n, gap, g)
			}
		}
	}
	return len(rows[last])
}

func TestOperatorsHaveTheirIsospin(t *testing.T) {
	for line, twiceI := range map[string]int{
		"pi pi, I = 0, A1+, p^2 up to 1": 0, "pi pi, I = 1, T1-": 2, "pi pi, I = 2, E+": 4, "K pi, I = 1/2, T1-": 1, "K pi, I = 3/2, A1+": 3,
		"K Kbar, I = 0, A1+": 0, "D D*, I = 1, T1+": 2, "pi omega, I = 1, T1+": 2, "sum (ubar Cgz dbar)(u Cgz d), I = 1, T1+": 2,
	} {
		operators := operatorsOf(t, line)
		for _, o := range operators {
			lowered := o
			for range twiceI {
				lowered = light.lowered(lowered)
			}
			if !Vanishes(light.raised(o)) || Vanishes(lowered) || !Vanishes(light.lowered(lowered)) {
				t.Errorf("%s gives %s, which is not the top of %d states", line, Text(o), twiceI+1)
			}
		}
		if len(operators) == 0 {
			t.Errorf("%s gives nothing", line)
		}
	}
}

func TestLinesGiveTheOperatorsOfTheBooks(t *testing.T) {
	const pi0 = "(ubar g5 u - dbar g5 d)"
	for line, want := range map[string]string{
		"pi pi, I = 1, T1-":                "sum[0,0,1] (dbar g5 u) sum[0,0,-1] " + pi0 + " - sum[0,0,-1] (dbar g5 u) sum[0,0,1] " + pi0,
		"pi pi, I=0, A1g":                  "2 sum (dbar g5 u) sum (ubar g5 d) + 0.5 sum " + pi0 + " sum " + pi0,
		"K pi, I = 1/2, A1+":               "sum (sbar g5 d) sum (dbar g5 u) + 0.5 sum (sbar g5 u) sum " + pi0,
		"D D*, I = 0, T1+":                 "sum (ubar g5 c) sum (dbar gz c) - sum (dbar g5 c) sum (ubar gz c)",
		"D D*bar, I = 1, T1+, C = −":       "sum (dbar g5 c) sum (cbar gz u) + sum (dbar gz c) sum (cbar g5 u)",
		"pi:wide, A2, P = (0, -2, 0)":      "sum[0,-2,0] (dbar g5 u):wide",
		"rho, B2, P = [0,1,1]":             "sum[0,1,1] (dbar gy u - dbar gz u)",
		"rho, B1, P = [1,0,-1]":            "sum[1,0,-1] (dbar gy u)",
		"(dbar (1+gt) gx u), T1-, row = 2": "(dbar gy u + dbar gtgy u)",
	} {
		a, got := algebra{}, operatorsOf(t, line)
		if len(got) != 1 || a.expand(got[0]).multiple(a.expand(parse(t, want))) == 0 {
			t.Errorf("%s gives %d operators, the first %s; want %s", line, len(got), Text(slices.Concat(got[:min(1, len(got))]...)), want)
		}
	}
}

func TestVanishingOperators(t *testing.T) {
	for text, vanishes := range map[string]bool{
		"sum (cbar Cg5 cbar)(u Cg5 d)": true, "sum (cbar Cgz cbar)(u Cg5 d)": false, "sum (cbar Cgz cbar)(u Cgz d - d Cgz u)": true,
		"(dbar gxgy u + dbar gygx u)": true, "(dbar u):a - (dbar u):b": false, "1e-50 (dbar u)": false,
		"sum[1,0,0] (dbar g5 u) sum[-1,0,0] (dbar g5 u) - sum[-1,0,0] (dbar g5 u) sum[1,0,0] (dbar g5 u)": true,
		"sum[1,0,0] (dbar g5 u) sum[-1,0,0] (sbar g5 u) - sum[-1,0,0] (dbar g5 u) sum[1,0,0] (sbar g5 u)": false,
		"sum (dbar g5 u)(sbar s) - sum (sbar s)(dbar g5 u)":                                               true,
		// One spin component of a quark cannot stand twice with one colour, but there are three colours.
		"sum (dbar (1+g5)(1+i gxgy) u)(dbar (1+g5)(1+i gxgy) u)": false,
	} {
		if Vanishes(parse(t, text)) != vanishes {
			t.Errorf("%s vanishes: %t", text, !vanishes)
		}
	}
}

func TestCAndG(t *testing.T) {
	for text, want := range map[string][]int{
		"(ubar g5 u - dbar g5 d)": {1, -1}, "(ubar gz u - dbar gz d)": {-1, 1}, "(ubar gz u + dbar gz d)": {-1, -1}, "(sbar gzg5 s)": {1, 1}, "(cbar gxgy c)": {-1, -1},
		"(dbar g5 u)": {0, -1}, "(dbar u)": {0, -1}, "(dbar gt u)": {0, 1}, "(ubar u)": {1, 0}, "(sbar g5 u)": {0, 0},
		"sum (sbar Cg5 dbar)(u Cg5 s)": {0, -1}, "sum (ubar Cgz dbar)(u Cgz d)": {1, 1}, "sum (sbar g5 u) sum (dbar g5 s)": {0, -1},
		"sum[1,0,0] (sbar g5 u) sum[-1,0,0] (dbar g5 s)":                                                  {0, 0},
		"sum[1,0,0] (sbar g5 u) sum[-1,0,0] (dbar g5 s) - sum[-1,0,0] (sbar g5 u) sum[1,0,0] (dbar g5 s)": {0, 1},
	} {
		if got := ParitiesOf(parse(t, text), []Doublet{light}).signs; !slices.Equal(got, want) {
			t.Errorf("%s has C and G %v; want %v", text, got, want)
		}
	}
}

func TestBadLines(t *testing.T) {
	for line, cause := range map[string]string{
		"pi pi, T1-": "give it, as in I = 1", "pi pi, I = 1": "no irrep is given", "pi pi, I = 1, T1": "only A1+, A1-", "rho, T1-, P = [0,0,1]": "only A1, A2, B1, B2, E",
		"pi pi, I = 1, A1+": "no operator has", "pi pi, I = 1/2, A1+": "cannot have that isospin", "pi pi, I = 2, A1+, I = 0": "repeats or contradicts",
		"pion, A1-": `unknown particle "pion"`, "pi pi pi, I = 1, A1-": "more than four quark", "rho, T1-, row 4": "no row 4", "rho, T1-, p^2 up to 2": "one operator",
		"pi pi, I = 2, A1+, p^2 up to 17": "the limit is 16", "K pi, I = 1/2, A1+, G = 1": "neither C nor G", ", A1+": "begins with its particles",
		"rho, T1-, spin 1": `"spin 1" is not understood`, "sum (cbar Cg5 cbar)(u Cg5 d), A1+": "vanish identically", "rho rho, I = 1, T2-, p^2 up to 16": "more than",
		"(dbar (1+gx)(1+gy)(1+gz) u) (dbar (1+gx)(1+gy) u), A1+":  "the limit is 16",
		"(ubar (1+gx)(1+g5) u) (ubar (1+gx)(1+g5) u), I = 0, A1+": "the limit is 256",
		strings.Repeat("pi ", 400) + ", A1+":                      "the limit is 1024",
	} {
		l, err := ParseLine(line)
		if err == nil {
			_, err = l.Operators(flavours, 32)
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.60q gives %v; want %q", line, err, cause)
		}
	}
}

func FuzzLine(f *testing.F) {
	for _, seed := range []string{
		"pi pi, I = 1, T1-, p^2 up to 1", "K:a Kbar, I=0, G=+1, A1, P=[0,1,1]", "sum (ubar Cg5 dbar)(c Cgz c), T1+, row 1", "(dbar (1+gt)/2 gx u), E, P=(1,1,1)",
	} {
		f.Add(seed)
	}
	for _, others := range spellings {
		f.Add(others[len(others)-1])
	}
	f.Fuzz(func(t *testing.T, text string) {
		line, err := ParseLine(text)
		if err != nil {
			return
		}
		all, _ := line.Operators(flavours, 4)
		for _, p := range all {
			o, err := wick.Parse(Text(p.Operator), flavours)
			if err != nil && !strings.Contains(err.Error(), "limit") && !strings.Contains(err.Error(), "terms") || err == nil && Vanishes(o) {
				t.Fatalf("%q gives %s: %v", text, Text(p.Operator), err)
			}
		}
	})
}
