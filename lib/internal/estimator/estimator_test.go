package estimator

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// The values of estimators are held against brute force in lib/contract. These tests are of their structure.

var (
	light, strange = Quark{Action: quark.Action{Kappa: 0.125}}, Quark{Action: quark.Action{Kappa: 0.115}}
	quarks         = Quarks{"u": light, "d": light, "s": strange}
)

const (
	scalar = "sum (dbar u)"
	kaons  = "sum (sbar g5 u) sum (dbar g5 s)"
)

// channels have operators that mix, and between them every topology.
var channels = [][]string{
	{scalar, kaons, "sum (sbar g5 u)(dbar g5 s)", "sum (sbar Cg5 dbar)(u Cg5 s)", "sum (sbar g5 s) sum (dbar g5 u)"},
	{"sum (ubar u + dbar d)", "sum[0,0,1] (dbar g5 u) sum[0,0,-1] (ubar g5 d)", "sum (ubar gx u) sum (ubar gx u)", "sum (ubar gx u)(ubar gx u)"},
}

func parse(t *testing.T, text string) wick.Operator {
	t.Helper()
	o, err := wick.Parse(text, []string{"u", "d", "s"})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// eachEstimator visits those of every recipe and of distillation, for every diagram of the channels.
func eachEstimator(t *testing.T, visit func(name string, e *Estimator)) {
	t.Helper()
	noise := ModeNoise{Interlace: quark.Interlace{Spin: 1}, Count: 1}
	distillation := Distillation{Lines: noise, Loops: noise, Order: []Quark{light, strange}}
	for _, operators := range channels {
		for i := range len(operators) * len(operators) {
			sink, source := operators[i/len(operators)], operators[i%len(operators)]
			diagrams := map[int][]wick.Contraction{}
			for _, c := range Merge(wick.Contractions(parse(t, sink), parse(t, source)), quarks) {
				diagrams[c.Crossings()] = append(diagrams[c.Crossings()], c)
			}
			for lines, contractions := range diagrams {
				name, estimators := fmt.Sprintf("%dx of %s from %s", lines, sink, source), distillation.Apply(contractions, quarks)
				for _, r := range Recipes(contractions) {
					estimators = append(estimators, r.Apply(contractions, quarks)...)
				}
				if len(estimators) == len(contractions) {
					t.Errorf("%s has no recipe", name)
				}
				for i := range estimators {
					visit(name+" by "+Describe(estimators[i:i+1]), &estimators[i])
				}
			}
		}
	}
}

func TestEveryLineIsSolvedOnceWithItsOwnQuark(t *testing.T) {
	eachEstimator(t, func(name string, e *Estimator) {
		for _, line := range e.Lines {
			solved := slices.DeleteFunc(slices.Clone(e.SolvedLines), func(s SolvedLine) bool { return s.From != line.Quark && s.To != line.Quark })
			if len(solved) != 1 || e.Across(solved[0].From) != solved[0].To || solved[0].Solve.Quark != quarks[e.Field(line.Quark).Flavour] {
				t.Errorf("%s: the line %v is solved as %v", name, line, solved)
			}
		}
	})
}

func TestEverySummedLegHasOneSetOfVectors(t *testing.T) {
	eachEstimator(t, func(name string, e *Estimator) {
		count := map[wick.Leg]int{}
		for _, v := range e.AllVectors() {
			count[v.Leg]++
		}
		for v, vertex := range e.Vertices {
			for index := range vertex.Legs() {
				got, technique := count[wick.Leg{Vertex: v, Index: index}], e.Techniques[v]
				if technique == Summed && got != 1 || (technique == OneEnd || technique == Sequential) && got != 0 {
					t.Errorf("%s: leg %d of the %s vertex %d has %d", name, index, technique, v, got)
				}
			}
		}
	})
}

func TestNoiseProductsAreIndependent(t *testing.T) {
	most := 0
	eachEstimator(t, func(name string, e *Estimator) {
		streams := map[int]bool{}
		for _, product := range e.NoiseProducts {
			stream := product[0].Solve.Stream
			if streams[stream] || product[1].Solve.Stream != stream {
				t.Errorf("%s: the noise of %v is not its own", name, product)
			}
			streams[stream] = true
		}
		most = max(most, len(streams))
	})
	if most != 4 {
		t.Errorf("the most noise products are %d; want the four lines of a distilled diagram", most)
	}
}

// TestTheDiagramOfTheManual follows docs/diagram.md.
func TestTheDiagramOfTheManual(t *testing.T) {
	contractions := wick.Contractions(parse(t, scalar), parse(t, kaons))
	estimators := Recipe{First: OneEnd}.Apply(contractions, quarks)
	if len(estimators) != 1 || estimators[0].Weight != -1 || !slices.Equal(estimators[0].Techniques, []Technique{Summed, OneEnd, Sequential}) {
		t.Fatalf("the estimators are %+v", estimators)
	}
	noise := Solve{Quark: light, Shape: quark.Noise, Side: Source}
	parent, continued := noise, noise
	parent.Quark, continued.Step = strange, Step{Quark: strange, Side: Source, Gamma: "g5"}
	want := OuterProduct{
		{wick.Leg{Index: 1}, noise, Form{}},
		{wick.Leg{Index: 0}, continued, Form{Five: true, Conjugate: true}},
	}
	if got := estimators[0].NoiseProducts; len(got) != 1 || got[0] != want || estimators[0].Factor != 1 {
		t.Errorf("the noise products are %+v with the factor %v; want %+v", got, estimators[0].Factor, want)
	}
	if got, want := Needs(estimators), []Need{{noise, Sink}, {parent, Source}, {continued, Sink}}; !slices.Equal(got, want) {
		t.Errorf("the needs are %+v; want %+v", got, want)
	}
	if placed := continued.On(3, 7); placed.Time != 3 || placed.SourceTime() != 3 || placed.Parent() != parent.On(3, 9) {
		t.Errorf("from timeslice 3 the sequential solve is %+v", placed)
	}
}

func TestNoiseAndItsPartnerMakeTheVertex(t *testing.T) {
	for _, name := range []string{"1", "gx", "gt", "gxgy", "gzgt", "g5"} {
		matrix, _ := gamma.Parse(name)
		want, _, _ := matrix.Basis()
		if got, phase := OneEndVertex("", want); got != want || phase != 1 {
			t.Errorf("the partner for %s makes %v %s", want, phase, got)
		}
		// Exchanged, they make g5 Gamma^+ g5.
		_, sign, _ := gamma.Five().Mul(matrix.Adjoint()).Mul(gamma.Five()).Basis()
		if got, phase := OneEndVertex(want, ""); got != want || phase != sign {
			t.Errorf("exchanged, the partner for %s makes %v %s; want the sign %v", want, phase, got, sign)
		}
	}
}

func TestLoopsOfTheNeutralPionCancelOnlyForEqualQuarks(t *testing.T) {
	pion := parse(t, "(ubar g5 u - dbar g5 d)")
	all := wick.Contractions(pion, pion)
	if merged := Merge(all, quarks); len(merged) != 1 || merged[0].Crossings() != 2 || cmplx.Abs(merged[0].Weight) != 2 {
		t.Errorf("with equal quarks %d contractions are left: %+v", len(merged), merged)
	}
	if merged := Merge(all, Quarks{"u": light, "d": strange}); len(merged) != 6 {
		t.Errorf("with unequal quarks %d contractions are left; want 2 connected ones and 4 pairs of loops", len(merged))
	}
}

func TestWickOnceServesAllMomenta(t *testing.T) {
	pions := parse(t, "sum[0,0,1] (dbar g5 u) sum[0,0,-1] (ubar g5 d) - 2 i sum[0,1,0] (dbar g5 u) sum[0,-1,0] (ubar g5 d)")
	weights := map[shape]complex128{}
	plain := wick.Contractions(pions, pions)
	for _, c := range plain {
		weights[shapeOf(c, quarks)] += c.Weight
	}
	theorem := NewWick(quarks)
	for _, c := range theorem.Contractions(theorem.Split(pions), theorem.Split(pions), 1000) {
		weights[shapeOf(c, quarks)] -= c.Weight
	}
	for _, left := range weights {
		if cmplx.Abs(left) > 1e-14 {
			t.Errorf("a weight differs by %v from that of Wick's theorem on each term", left)
		}
	}
	if 4*theorem.Derived != len(plain) {
		t.Errorf("%d contractions were derived for the %d of four pairs of momenta", theorem.Derived, len(plain))
	}
}

func TestRulesOfThumb(t *testing.T) {
	traits := map[string]Traits{
		"three":         {NoiseProducts: 3},
		"two":           {NoiseProducts: 2},
		"one":           {NoiseProducts: 1},
		"light-point":   {PointLegs: 2, NoiseProducts: 1, PointKappa: 0.125},
		"strange-point": {PointLegs: 2, NoiseProducts: 1, PointKappa: 0.115},
		"exact-point":   {PointLegs: 2},
		"local-point":   {PointLegs: 4},
		"dear-one":      {NoiseProducts: 1, PerSeparation: true},
	}
	for given, want := range map[string]string{
		"three two one":                 "one two",
		"three":                         "three",
		"light-point strange-point two": "two strange-point light-point",
		"two exact-point":               "exact-point two",
		"local-point light-point":       "light-point local-point",
		"dear-one one":                  "one dear-one",
	} {
		if got := strings.Join(Rank(strings.Fields(given), func(name string) Traits { return traits[name] }), " "); got != want {
			t.Errorf("%s are ranked as %s; want %s", given, got, want)
		}
	}
}
