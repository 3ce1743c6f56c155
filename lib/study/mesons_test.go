package study

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

var cube = gauge.Ref{Extents: lattice.Extents{4, 4, 4, 8}}

// operatorTable writes operators with the short names of some mesons.
func operatorTable(operators ...string) string {
	names := strings.NewReplacer("pi+", "(dbar g5 u)", "pi-", "(ubar g5 d)", "pi0", "(ubar g5 u - dbar g5 d)", "eta", "(ubar g5 u + dbar g5 d)",
		"K+", "(sbar g5 u)", "K-", "(ubar g5 s)", "[", "sum[")
	lines := "[operators]\n"
	for i, o := range operators {
		lines += fmt.Sprintf("o%d = %q\n", i, names.Replace(o))
	}
	return lines
}

func TestPairsAndWaves(t *testing.T) {
	short := strings.NewReplacer("(dbar g5 u)", "pi", "(sbar g5 u)", "K", "(ubar g5 u + dbar g5 d)", "eta", "[0,0,0]", "", ",", "")
	z := [3]float64{0, 0, 1}
	for _, c := range []struct {
		study, pairs string
		wave         int
		direction    [3]float64
	}{
		{study: operatorTable("sum (dbar u)", "sum (sbar g5 u)(dbar g5 s)")},
		{study: "operators = 'a0'", pairs: "pi (sbar g5 s); K K"},
		{study: "operators = 'Ds0'", pairs: "(cbar g5 s) eta; (cbar g5 u) K"},
		{study: "operators = 'pipi'", pairs: "pi pi; pi[100] pi[-100]; pi[010] pi[0-10]; pi[001] pi[00-1]"},
		{operatorTable("[0,0,1] (dbar gz u)", "[0,0,1] pi+ sum pi0 - sum pi+ [0,0,1] pi0"), "pi pi[001]", 1, z},
		{operatorTable("[0,0,1] pi+ sum pi- - [0,0,1] pi- sum pi+"), "pi pi[001]", 1, z},
		{operatorTable("i sum pi+ [0,0,1] pi- - i [0,0,1] pi+ sum pi-"), "pi pi[001]", 1, z},
		{operatorTable("[0,0,1] pi+ sum pi- + sum pi+ [0,0,1] pi-"), "pi pi[001]", 0, [3]float64{}},
		{operatorTable("[1,1,0] pi+ sum pi- - sum pi+ [1,1,0] pi-"), "pi pi[110]", 1, [3]float64{math.Sqrt2 / 2, math.Sqrt2 / 2, 0}},
		{operatorTable("[1,0,0] pi+ [-1,0,0] pi- - [-1,0,0] pi+ [1,0,0] pi- + i [0,1,0] pi+ [0,-1,0] pi- - i [0,-1,0] pi+ [0,1,0] pi-"),
			"pi[100] pi[-100]; pi[010] pi[0-10]", 1, [3]float64{1, 0, 0}},
		// The factor of a gamma matrix counts as a coefficient.
		{operatorTable("[0,0,1] pi+ sum pi- + sum (dbar gygxgzgt u) [0,0,1] pi-"), "pi pi[001]", 1, z},
		// Identical mesons have no P wave, and terms that cancel no pair.
		{study: operatorTable("[1,0,0] pi+ [-1,0,0] pi+ - [0,1,0] pi+ [0,-1,0] pi+"), pairs: "pi[100] pi[-100]; pi[010] pi[0-10]", wave: 2},
		{study: operatorTable("[0,0,1] pi+ sum pi+ - sum pi+ [0,0,1] pi+ + [0,0,2] pi+ [0,0,-1] pi+"), pairs: "pi[00-1] pi[002]"},
		// The lowest wave of the lowest pairs counts.
		{study: operatorTable("[0,0,1] K+ sum pi+ - sum K+ [0,0,1] pi+", "[0,0,1] K+ sum pi+"), pairs: "pi K[001]; pi[001] K"},
		{operatorTable("[0,0,2] K+ [0,0,-1] pi+", "[0,0,1] K+ sum pi+ - sum K+ [0,0,1] pi+"), "pi K[001]; pi[001] K; pi[00-1] K[002]", 1, z},
		// Neutral mesons are found in the terms, however these are written.
		{study: operatorTable("sum pi+ sum pi- + sum pi- sum pi+ + sum pi0 sum pi0"), pairs: "pi pi"},
		{study: operatorTable("sum pi+ sum (ubar g5 u) - sum (dbar g5 d) sum pi+"), pairs: "pi pi"},
		{study: operatorTable("sum pi0 sum eta + sum eta sum pi0"), pairs: "pi eta"},
		{study: operatorTable("[0,0,1] pi0 sum eta + sum pi0 [0,0,1] eta"), pairs: "pi eta[001]; pi[001] eta"},
		{study: operatorTable("sum pi0 sum pi0 + 3 sum eta sum eta"), pairs: "pi pi; eta eta"},
		{study: operatorTable("sum pi+ sum (dbar g5 d)", "sum pi+ sum (2 i ubar g5 u)"), pairs: "pi (ubar g5 u)"},
		{study: operatorTable("sum K+ sum K-"), pairs: "K K"},
		// gz is longitudinal or at rest, and gx transverse.
		{study: operatorTable("[1,0,0] (dbar gx u) [-1,0,0] pi+ + [0,1,0] (dbar gx u) [0,-1,0] pi+ + sum (dbar gx u) sum pi+"),
			pairs: "pi (dbar gz u); pi[0-10] (dbar gx u)[010]; pi[-100] (dbar gz u)[100]"},
		{study: operatorTable("[1,0,0] (dbar gygz u) [-1,0,0] pi+ + [0,0,1] (dbar gygz u) [0,0,-1] pi+"),
			pairs: "pi[00-1] (dbar gygz u)[001]; pi[-100] (dbar gxgy u)[100]"},
	} {
		s := mustPlan(t, text(c.study), cube).Scattering()
		var pairs []string
		for _, pair := range s.Pairs {
			pairs = append(pairs, short.Replace(pair[0].Name()+" "+pair[1].Name()))
		}
		d := s.Polarisation
		off := math.Abs(d[0]-c.direction[0]) + math.Abs(d[1]-c.direction[1]) + math.Abs(d[2]-c.direction[2])
		if got := strings.Join(pairs, "; "); got != c.pairs || s.Wave != c.wave || !(off < 1e-15) {
			t.Errorf("%s\ngives %s, wave %d along %v; want %s, wave %d along %v", c.study, got, s.Wave, d, c.pairs, c.wave, c.direction)
		}
	}
}

// mesonsOf lists the mesons with their methods, or the reason why they have none.
func mesonsOf(p *Plan) string {
	var items []string
	for _, m := range p.Mesons() {
		item := m.Name() + " " + m.Omitted
		for _, d := range m.Diagrams {
			item += d.Chosen[0].Name + " "
		}
		items = append(items, strings.TrimSpace(strings.ReplaceAll(item, "[0,0,0]", "")))
	}
	return strings.Join(items, "; ")
}

var mesonStudies = map[string]string{
	"operators = 'a0'":                  "(dbar g5 u) one-end; (sbar g5 s) one-end point-loop; (sbar g5 u) one-end",
	"operators = 'a0'\nmethods = 'all'": "(dbar g5 u) one-end; (sbar g5 s) one-end point-loop; (sbar g5 u) one-end",
	"operators = 'a0'\nmethods = {default = 'none', 'C22.2x' = 'a'}": "(dbar g5 u) point; (sbar g5 s) point point-loop; (sbar g5 u) point",
	"operators = 'a0'\nmethods = {default = 'none', 'C12.2x' = 'a'}": "(dbar g5 u) point; " +
		"(sbar g5 s) the study has no solves for its 0x diagram; (sbar g5 u) point",
	"operators = 'a0'\nmethods = {default = 'none', 'C16.2x' = 'a'}": "(dbar g5 u) one-end; " +
		"(sbar g5 s) the study has no solves for its 2x or 0x diagram; (sbar g5 u) the study has no solves for its 2x diagram",
	"operators = 'a0'\nmethods = {default = 'none', 'C22.2x' = 'a', 'C66.4x' = 'a'}": "(dbar g5 u) one-end; " +
		"(sbar g5 s) one-end stochastic-loop; (sbar g5 u) point",
	operatorTable("[0,0,1] K- [0,0,-1] pi-"): "(dbar g5 u) one-end; (dbar g5 u)[0,0,-1] one-end; (sbar g5 u) stochastic; " +
		"(sbar g5 u)[0,0,1] (sbar g5 u)[0,0,-1] stands in for it; (sbar g5 u)[0,0,-1] one-end",
	operatorTable("sum (sbar s) sum pi+"): "(dbar g5 u) one-end; (sbar s) it may have a vacuum expectation value",
}

func TestMesonsDependOnlyOnTheStudy(t *testing.T) {
	open := cube
	open.Boundary = gauge.Boundary{Open: true, Last: 7}
	for study, want := range mesonStudies {
		for _, times := range []string{"", "source_time = [0, 1, 2, 3, 4, 5, 6, 7]\n", "source_time = 7\nbackward = true\nmax_separation = 0\n"} {
			for _, ref := range []gauge.Ref{cube, open} {
				if got := mesonsOf(mustPlan(t, text(times+study), ref)); got != want {
					t.Errorf("%s%s\ngives %s\n want %s", times, study, got, want)
				}
			}
		}
	}
}

func TestMesonsReadOnlyWhatThePlanKeeps(t *testing.T) {
	open := cube
	open.Boundary = gauge.Boundary{Open: true, Last: 7}
	for study := range mesonStudies {
		study = text("source_time = [1, 6]\nmax_separation = 2\nbackward = true\n" + study)
		p, without := mustPlan(t, study, open), mustPlan(t, study, open)
		for _, meson := range p.Mesons() {
			for _, d := range meson.Diagrams {
				for _, sourceTime := range p.SourceTimes {
					p.add("", d.Chosen[0], sourceTime, p.SeparationsFrom(sourceTime))
				}
			}
		}
		same := func(a, b *Need) bool { return a.Solve == b.Solve && slices.Equal(a.Keep, b.Keep) }
		if !slices.EqualFunc(p.Needs, without.Needs, same) || !reflect.DeepEqual(p.Scattering(), without.Scattering()) {
			t.Errorf("%s\nneeds more for its mesons than for its matrix", study)
		}
	}
}

func TestMesonsTakeTheNoiseOfTheTwoMesonDiagrams(t *testing.T) {
	// Both quarks are solved on both streams, but C66.4x has the eta_s on the first and the pion on the second.
	want := map[string][]int{"(sbar g5 s)": {0}, "(dbar g5 u)": {1}, "(sbar g5 u)": {0, 1}}
	for _, m := range mustPlan(t, text("operators = 'a0'"), cube).Mesons() {
		var streams []int
		for _, e := range m.Diagrams[0].Chosen[0].Estimators {
			streams = append(streams, e.NoiseProducts[0][0].Solve.Stream)
		}
		slices.Sort(streams)
		if !slices.Equal(streams, want[m.Species]) {
			t.Errorf("%s takes the streams %v; want %v", m.Species, streams, want[m.Species])
		}
	}
}
