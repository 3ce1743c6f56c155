package study

import (
	"slices"
	"testing"
)

// apidiff does not follow an exported field into an internal package, so this holds those names of version 0.1.0.
func TestReleasedNamesHaveTheirValues(t *testing.T) {
	p := mustPlan(t, text("operators = 'a0'"), testGauge)
	for _, d := range p.Study.Diagrams {
		for _, e := range d.Methods[0].Estimators {
			same := slices.Equal(e.Pieces, e.NoiseProducts) && slices.Equal(e.Strokes, e.SolvedLines) && len(e.Rays) == len(e.FromPoint) && slices.Equal(e.Ends(), e.AllVectors())
			if !same {
				t.Errorf("%s has %+v", d.Name(), e)
			}
		}
	}
	schedule := p.Schedule(nil)
	if len(schedule.Steps) == 0 || !slices.EqualFunc(schedule.Steps, schedule.Inversions, slices.Equal[Step]) {
		t.Errorf("the steps are %v, and the inversions %v", schedule.Steps, schedule.Inversions)
	}
}
