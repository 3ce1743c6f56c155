package study

import (
	"fmt"
	"slices"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
)

// crosses walks from the source to the sink.
func crosses(ref gauge.Ref, source, separation int) bool {
	for t := min(0, separation); t < max(0, separation); t++ {
		if (source+t+16)%16 == ref.Boundary.Last {
			return true
		}
	}
	return false
}

func TestNoPlanCrossesAnOpenBoundary(t *testing.T) {
	for _, last := range []int{15, 0, 6} {
		ref := gauge.Ref{Extents: testGauge.Extents, Boundary: gauge.Boundary{Open: true, Last: last}}
		p := mustPlan(t, text("operators = 'a0'\nmax_separation = 5\nbackward = true\nsampling.source_times = 16"), ref)
		for _, source := range p.SourceTimes {
			want := slices.DeleteFunc(slices.Clone(p.Separations), func(s int) bool { return crosses(ref, source, s) })
			if got := p.SeparationsFrom(source); !slices.Equal(got, want) {
				t.Errorf("open after %d, from %d: the separations are %v; want %v", last, source, got, want)
			}
		}
	}
}

func TestRandomSourceTimesKeepEverySeparation(t *testing.T) {
	for study, count := range map[string]int{
		"max_separation = 5": 11, "max_separation = 5\nbackward = true": 6, "max_separation = 7\nsampling.source_times = 4": 9,
	} {
		s, times := mustParse(t, text("operators = 'pipi'\nsource_time = 'random'\n"+study)), map[int]bool{}
		for config := range 200 {
			ref := gauge.Ref{Extents: testGauge.Extents, Fingerprint: gauge.Fingerprint(fmt.Sprint(config)), Boundary: gauge.Boundary{Open: true, Last: 3}}
			chosen := s.sampling.sourceTimes(ref)
			for _, source := range chosen {
				times[source] = true
				if slices.ContainsFunc(s.sampling.separations(ref.Extents), func(n int) bool { return crosses(ref, source, n) }) {
					t.Fatalf("%q draws the source time %d", study, source)
				}
			}
			if len(slices.Compact(chosen)) != s.sampling.spread {
				t.Fatalf("%q draws %v", study, chosen)
			}
		}
		if len(times) != count {
			t.Errorf("%q uses %d timeslices; want %d", study, len(times), count)
		}
	}
}

func TestEverySamplingKeyIsInTheFingerprint(t *testing.T) {
	s := sampling{times: []int{0}, points: [][3]int{{}}}
	testenv.EveryFieldCounts(t, &s, s.identity)
}
