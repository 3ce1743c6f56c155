package study

import (
	"slices"
	"testing"
)

func TestALoweredStudyFindsTheMethodsWhoseSolvesAreThere(t *testing.T) {
	for _, c := range [][2]string{
		{"max_separation = 4", "max_separation = 1"},
		{"", "max_separation = 0"},
		{"max_separation = 2\nbackward = true", "max_separation = 1"},
		{"max_separation = 1", "max_separation = 1\nsampling.stochastic = 2"},
		{"max_separation = 4\nsampling.one_end = 8", "max_separation = 2\nsampling = { one_end = 2, stochastic = 3 }"},
	} {
		var inputs []Input
		larger := mustPlan(t, text("operators = 'rho'\n"+c[0]), testGauge)
		for _, f := range slices.Concat(larger.Schedule(nil).Inversions...) {
			inputs = append(inputs, Input{f.Name, f.Header})
		}
		solved := func(s *Study) bool {
			p, err := NewPlan(s, testGauge)
			return err == nil && len(p.Schedule(inputs).Inversions) == 0
		}
		lowered := mustPlan(t, text("operators = 'rho'\n"+c[1]), testGauge)
		if solved(lowered.Study) || !slices.ContainsFunc(lowered.Reweighed(inputs), solved) {
			t.Errorf("from %q to %q: want its own methods to need new solves, and others to need none", c[0], c[1])
		}
	}
}

func FuzzWeighing(f *testing.F) {
	f.Add("17,15,3")
	f.Fuzz(func(t *testing.T, text string) {
		var read, again Weighing
		if read.UnmarshalText([]byte(text)) == nil && (again.UnmarshalText([]byte(read.String())) != nil || again != read) {
			t.Errorf("%q is read as %v, and that as %v", text, read, again)
		}
	})
}
