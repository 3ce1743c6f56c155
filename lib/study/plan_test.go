package study

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// work lists the solves of each step, as in "s:243 d/u:24".
func work(p *Plan, schedule Schedule) string {
	var steps []string
	for _, step := range schedule.Inversions {
		solves := 0
		for _, f := range step {
			solves += len(f.Header.Vectors)
		}
		steps = append(steps, fmt.Sprint(p.Study.Flavours(step[0].Header.Action.Kappa), ":", solves))
	}
	return strings.Join(steps, " ")
}

// made returns the files of a schedule, under names that say nothing.
func made(schedule Schedule) (inputs []Input) {
	for i, f := range slices.Concat(schedule.Inversions...) {
		inputs = append(inputs, Input{fmt.Sprint(i), f.Header})
	}
	return inputs
}

func TestThePapersStudyTakesThreeSteps(t *testing.T) {
	example, err := os.ReadFile(filepath.Join(testenv.Root(t), "examples", "pacs-cs.toml"))
	if err != nil {
		t.Fatal(err)
	}
	p := mustPlan(t, string(example), gauge.Ref{Extents: lattice.Extents{32, 32, 32, 64}})
	if got, want := work(p, p.Schedule(nil)), "s:243 d/u:24 s:45"; got != want {
		t.Errorf("the steps are %s; want %s", got, want)
	}
}

func TestOnlyWhatDependsOnAChangeIsSolvedAgain(t *testing.T) {
	base := text("operators = 'a0'\nseed = 1\nmax_separation = 3\n[sampling]\npoints = [[0, 1, 2]]\nstochastic = 5\none_end = 2")
	inputs := made(mustPlan(t, base, testGauge).Schedule(nil))
	for _, c := range [][3]string{
		{"", "", ""},
		{"max_separation = 3", "max_separation = 2", ""},
		{"stochastic = 5", "stochastic = 4", ""},
		{"c = 0.1", "c = 0.09", ""},
		{"seed = 1", "seed = 2", "s:24 d/u:8 s:8"},              // all but the points
		{"s = 0.115", "s = 0.11", "s:44 d/u:2"},                 // of the light solves only the sequential
		{"0.125", "0.126", "d/u:20 s:8"},                        // of the strange solves only the sequential
		{"[[0, 1, 2]]", "[[0, 1, 3]]", "s:12 d/u:12"},           // only the points
		{"seed = 1", "source_time = [0, 2]", "s:26 d/u:20 s:8"}, // with two new loops
		{"seed = 1", "methods.C15.2x = 'b'", "d/u:12"},          // continues the strange point
		{"seed = 1", "methods.C11.2x = 'b'", ""},
		{"csw = 1.715", "csw = 1.7", "s:36 d/u:20 s:8"},
		{"seed = 1", "tolerance = 1e-9", "s:36 d/u:20 s:8"},
		{"one_end = 2", "one_end = 1", ""},
		{"seed = 1", "smearing.gauss_steps = 0\nprecision = 64", ""},
	} {
		changed := base
		if c[0] != "" {
			changed = strings.ReplaceAll(base, c[0], c[1])
		}
		p := mustPlan(t, changed, testGauge)
		if got := work(p, p.Schedule(inputs)); got != c[2] {
			t.Errorf("with %q the steps are %q; want %q", c[1], got, c[2])
		}
	}
	p := mustPlan(t, base, gauge.Ref{Extents: testGauge.Extents, Fingerprint: "second"})
	if schedule := p.Schedule(inputs); len(schedule.Reused) > 0 {
		t.Errorf("another gauge field reuses %v", schedule.Reused)
	}
}

func TestADiagramAddedLaterReusesAllTimeslices(t *testing.T) {
	const first = "operators = 'a0'\nmethods.default = 'none'\nmethods.C12.2x = 'a'\n"
	inputs := made(mustPlan(t, text(first), testGauge).Schedule(nil)) // which reads the strange point only at the source
	p := mustPlan(t, text(first+"methods.C22.4x = 'a'"), testGauge)
	if schedule := p.Schedule(inputs); len(schedule.Inversions) > 0 || len(schedule.Reused) != 2 {
		t.Errorf("the steps are %q, with %d files reused; want none and 2", work(p, schedule), len(schedule.Reused))
	}
}

func TestAParentWithSpareVectorsIsNotContinued(t *testing.T) {
	const study = "operators = 'a0'\nmethods.default = 'none'\n"
	inputs := made(mustPlan(t, text(study+"methods.C55.4x = 'a'\nsampling.one_end = 3"), testGauge).Schedule(nil))
	p := mustPlan(t, text(study+"methods.C15.2x = 'a'\nsampling.one_end = 2"), testGauge)
	if got, want := work(p, p.Schedule(inputs)), "s:2 d/u:2"; got != want {
		t.Errorf("the steps are %q; want %q", got, want)
	}
}

func TestRandomSourcesCoverTheLattice(t *testing.T) {
	s := mustParse(t, text("operators = 'pipi'\nsource_time = 'random'\nsampling = {source_times = 4, points = 3}"))
	times, sites := map[int]bool{}, map[[3]int]bool{}
	for config := range 100 {
		ref := gauge.Ref{Extents: testGauge.Extents, Fingerprint: gauge.Fingerprint(fmt.Sprint(config))}
		chosen := s.sampling.sourceTimes(ref)
		if first := chosen[0]; !slices.Equal(chosen, []int{first, first + 4, first + 8, first + 12}) {
			t.Fatalf("the source times are %v; want four evenly spaced", chosen)
		}
		for _, time := range chosen {
			times[time] = true
			points := s.sampling.pointsOn(ref, time)
			if points[0] == points[1] || points[1] == points[2] || points[0] == points[2] || points[0][lattice.T] != time {
				t.Fatalf("the points on timeslice %d are %v", time, points)
			}
			sites[[3]int(points[0][:3])] = true
		}
	}
	if len(times) != 16 || len(sites) < 60 {
		t.Errorf("100 configurations use %d of 16 timeslices and %d of 64 sites", len(times), len(sites))
	}
}

func TestAProgramMaySetCswAfterParsing(t *testing.T) {
	s := mustParse(t, text("operators = 'a0'"))
	s.Csw = 1.9
	p, err := NewPlan(s, testGauge)
	if err != nil {
		t.Fatal(err)
	}
	written := mustPlan(t, strings.Replace(text("operators = 'a0'"), "1.715", "1.9", 1), testGauge)
	if left := p.Schedule(made(written.Schedule(nil))); len(left.Inversions) > 0 || p.Fingerprint() != written.Fingerprint() {
		t.Errorf("the steps %q are left of a study that has that csw in its text", work(p, left))
	}
}
