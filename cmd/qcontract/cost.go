package main

import (
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/study"
)

type costFlag struct {
	IgnoreCost bool `help:"Let \"best\" follow the paper's rules of thumb even where they make the study several times dearer."`
}

// planFor also ignores the cost where only that plan is finished, as one of the first release may be.
func (f costFlag) planFor(s *study.Study, ref gauge.Ref, finished func(*study.Plan) bool) (*study.Plan, error) {
	byRules := s.IgnoringCost()
	if f.IgnoreCost || byRules == s {
		return study.NewPlan(byRules, ref)
	}
	p, err := study.NewPlan(s, ref)
	if err != nil || finished(p) {
		return p, err
	}
	if earlier, err := study.NewPlan(byRules, ref); err == nil && finished(earlier) {
		return earlier, nil
	}
	return p, nil
}
