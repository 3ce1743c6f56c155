package study

import (
	"fmt"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/wick"
)

const withModes = "operators = 'a0'\nsmearing.modes = 8\n"

func TestSolvesOfDistillation(t *testing.T) {
	for keys, want := range map[string]string{
		"max_separation = 3":          "s:128 d/u:32",
		"sampling.source_times = 16":  "s:512 d/u:512",
		"distillation.loops.time = 4": "s:160 d/u:32",
		"distillation = { loops = { time = 2, spin = 'none', mode = 2, noises = 3 }, lines = { mode = 4 } }": "s:44 d/u:32",
		"distillation = { loops = { time = 4 }, rough = 0.01, corrections = 2 }":                             "s:160 s:12 d/u:32 d/u:4",
		"methods = { default = 'none', C12.2x = 'distillation' }":                                            "s:32 d/u:32",
	} {
		if p := mustPlan(t, text(withModes+keys), testGauge); work(p, p.Schedule(nil)) != want {
			t.Errorf("%s solves %s; want %s", keys, work(p, p.Schedule(nil)), want)
		}
	}
}

func TestRoughSolvesNeverPassForExactOnes(t *testing.T) {
	rough, exact := mustPlan(t, text(withModes+"distillation.rough = 0.01"), testGauge), mustPlan(t, text(withModes), testGauge)
	inputs := made(rough.Schedule(nil))
	if got, want := work(exact, exact.Schedule(inputs)), work(exact, exact.Schedule(nil)); got != want {
		t.Errorf("beside rough solves, the exact study takes %s; want %s", got, want)
	}
	if _, _, err := exact.Locate(exact.Needs[0], inputs); err == nil {
		t.Error("a rough solve is located for an exact one")
	}
	tighter := mustPlan(t, text(withModes+"distillation.rough = 0.001"), testGauge)
	if got := work(tighter, tighter.Schedule(inputs)); got != "s:288 d/u:32" {
		t.Errorf("a tighter rough tolerance solves %s; want no corrections", got)
	}
}

func TestMistakesInDistillation(t *testing.T) {
	for keys, cause := range map[string]string{
		"operators = 'a0'\nmethods = 'distillation'":          "s.toml:3: distillation needs modes",
		"operators = 'a0'\ndistillation.rough = 0.1":          "s.toml:3: [distillation] needs smearing.modes",
		"operators = 'a0'\nsmearing.modes = 0":                "want a whole number from 1 to 2048",
		withModes + "distillation.lines.time = 2":             `s.toml:4: unknown key "distillation.lines.time"`,
		withModes + "distillation.loops = 4":                  "want a table",
		withModes + "distillation.loops.spin = 3":             "distillation.loops.spin is 3",
		withModes + "distillation.loops.noises = 2":           "fully diluted",
		withModes + "distillation.rough = 1e-12":              "want a number above 1e-10",
		withModes + "distillation.corrections = 2":            "give distillation.rough too",
		withModes + "distillation.loops.time = 5":             "does not divide the 16 timeslices",
		"operators = 'a0'\nsmearing.modes = 193":              "want 1 to 192",
		withModes + "modes = 3":                               "it belongs under [smearing]",
		withModes + "distillation = { loops = { time = 0 } }": "distillation.loops.time is 0",
	} {
		s, err := Parse("s.toml", []byte(text(keys)))
		if err == nil {
			_, err = NewPlan(s, testGauge)
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q gives %v; want %q", keys, err, cause)
		}
	}
	mustParse(t, text("operators = { modes = '(dbar u)', lines = '(dbar u)', rough = '(dbar u)' }"))
}

func TestEveryDistillationKeyIsInTheFingerprint(t *testing.T) {
	s := mustParse(t, text(withModes))
	testenv.EveryFieldCounts(t, &s.distillation, s.Fingerprint)
}

func TestEverySiteIsEquallyLikelyOnAGrid(t *testing.T) {
	const fields = 3000
	e, s := lattice.Extents{6, 4, 2, 4}, mustParse(t, text(withModes+"sampling.points = 3\nmethods = { default = 'none', C11.2x = 'distillation' }"))
	counts := [2][48]float64{}
	for field := range fields {
		p := &Plan{Study: s, Gauge: gauge.Ref{Extents: e, Fingerprint: gauge.Fingerprint(fmt.Sprint(field))}}
		fine, coarse := p.Grids(1)
		for i, grid := range [][]int{fine, coarse} {
			if distinct := len(slices.Compact(slices.Sorted(slices.Values(grid)))); distinct != len(grid) || distinct != []int{24, 4}[i] {
				t.Fatalf("a grid is %v", grid)
			}
			for _, site := range grid {
				counts[i][site] += 48.0 / float64(len(grid)) / fields
			}
		}
	}
	// A site's share scatters by 0.06 on the coarse grid.
	if all := slices.Concat(counts[0][:], counts[1][:]); slices.Min(all) < 0.75 || slices.Max(all) > 1.25 {
		t.Errorf("sites are drawn between %.2f and %.2f times as often as they should be", slices.Min(all), slices.Max(all))
	}
}

// pions writes two of them with isospin 0, or in a P wave with isospin 1, summed over a shell of momenta.
func pions(isospin, square int) string {
	var terms []string
	for i := range 125 {
		x, y, z := i%5-2, i/5%5-2, i/25-2
		pair := func(factor float64, a, b string) {
			terms = append(terms, fmt.Sprintf("%+g sum[%d,%d,%d] (%s) sum[%d,%d,%d] (%s)", factor, x, y, z, a, -x, -y, -z, b))
		}
		const plus, minus, neutral = "dbar g5 u", "ubar g5 d", "ubar g5 u - dbar g5 d"
		switch {
		case x*x+y*y+z*z != square:
		case isospin == 0:
			pair(1, plus, minus)
			pair(1, minus, plus)
			pair(0.5, neutral, neutral)
		case z != 0:
			pair(float64(z), plus, neutral)
		}
	}
	return fmt.Sprintf("pipi%d = '%s'\n", square, strings.Join(terms, " "))
}

func solvesOf(t *testing.T, s *Study) (solves int) {
	t.Helper()
	p, err := NewPlan(s, gauge.Ref{Extents: lattice.Extents{32, 32, 32, 64}})
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range p.Needs {
		solves += n.Vectors
	}
	return solves
}

func TestBestWeighsTheCostOfALargeBasis(t *testing.T) {
	s := mustParse(t, text("max_separation = 20\n[operators]\nrho = '(dbar gz u)'\nrhoT = '(dbar gz gt u)'\n"+pions(1, 1)+pions(1, 2)+pions(1, 3)))
	if weighed, byRules := solvesOf(t, s), solvesOf(t, s.IgnoringCost()); weighed > 1000 || byRules != 15618 {
		t.Errorf("the rho takes %d solves, and %d by the rules alone; want under 1000, and 15618", weighed, byRules)
	}
	if got := s.IgnoringCost().Fingerprint(); got != "707cb3ab3366d31cdd14" {
		t.Errorf("by the rules alone the fingerprint is %s; want that of the first release", got)
	}
	for _, set := range []string{"a0", "Ds0", "Zc", "pipi"} { // those of the first release
		if s := mustParse(t, text("operators = '"+set+"'")); s.IgnoringCost() != s {
			t.Errorf("the cost changes the methods of the set %s", set)
		}
	}
}

func TestMomentaAreTakenOutOfWicksTheorem(t *testing.T) {
	s := mustParse(t, text("[operators]\nsigma = '(ubar u + dbar d)'\n"+pions(0, 0)+pions(0, 1)+pions(0, 2)))
	theorem, sink, source := estimator.NewWick(s.quarks), s.Operators[2].terms, s.Operators[3].terms
	got, want := theorem.Contractions(theorem.Split(sink), theorem.Split(source), maxContractions), estimator.Merge(wick.Contractions(sink, source), s.quarks)
	if len(got) != len(want) || theorem.Derived > 400 {
		t.Fatalf("%d contractions from %d at rest; want %d from those of one pair of momenta", len(got), theorem.Derived, len(want))
	}
	for _, c := range want {
		if !slices.ContainsFunc(got, func(d wick.Contraction) bool {
			return slices.Equal(c.Lines, d.Lines) && cmplx.Abs(c.Weight-d.Weight) < 1e-14 && reflect.DeepEqual(c.Vertices, d.Vertices)
		}) {
			t.Fatalf("%+v is missing", c)
		}
	}
}

func TestPartsShareOutEverySolveOnce(t *testing.T) {
	p := mustPlan(t, text("operators = 'a0'"), testGauge)
	var inputs []Input
	var loads []int
	for index := range 3 {
		part := p.Part(index, 3)
		files := made(part.Schedule(nil))
		inputs, loads = append(inputs, files...), append(loads, 0)
		for _, f := range files {
			loads[index] += len(f.Header.Vectors)
		}
		for _, f := range slices.Concat(part.Schedule(nil).Inversions...) {
			if f.Needs[0].Sequential() && f.Parent == "" {
				t.Errorf("part %d lacks the parent of %s", index, f.Name)
			}
		}
	}
	if left := work(p, p.Schedule(inputs)); left != "" || loads[0]+loads[1]+loads[2] != 204 || slices.Max(loads)-slices.Min(loads) > 15 {
		t.Errorf("the parts take %v solves, and leave %q", loads, left)
	}
}

func FuzzDistillation(f *testing.F) {
	f.Add("loops = { time = 4, spin = 'none', mode = 3, noises = 2 }\nrough = 0.1\ncorrections = 2")
	f.Add("lines = { mode = 'full', spin = 2 }")
	f.Fuzz(func(t *testing.T, table string) {
		s, err := Parse("s.toml", []byte(text("operators.eta = '(sbar g5 s)'\nsmearing.modes = 5\n[distillation]\n"+table)))
		if err != nil {
			return
		}
		p, err := NewPlan(s, testGauge)
		for i := 0; err == nil && i < len(p.Needs); i++ {
			if n := p.Needs[i]; len(p.Origins(n)) != n.Vectors {
				t.Fatalf("%s has %d sources for %d solves", p.Sources(n), len(p.Origins(n)), n.Vectors)
			}
		}
	})
}
