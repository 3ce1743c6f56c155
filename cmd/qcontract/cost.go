package main

import (
	"regexp"
	"slices"
	"strings"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/study"
)

// costFlag says how "best" chooses. Without either flag it keeps a choice with which the work is done already.
type costFlag struct {
	IgnoreCost bool           `help:"Let \"best\" follow the paper's rules of thumb even where they make the study several times dearer."`
	WeighBy    study.Weighing `placeholder:"S,N,M" help:"Let \"best\" count solves as for S separations, N stochastic and M one-end vectors (default: the study's, or those of a larger one whose solves are there)."`
}

// costFlagFor gives the flags that make a study choose the methods of its variant.
func costFlagFor(s, variant *study.Study) costFlag {
	if variant.Weighing() != s.Weighing() {
		return costFlag{WeighBy: variant.Weighing()}
	}
	return costFlag{IgnoreCost: variant != s}
}

// words is empty, or has a space in front.
func (f costFlag) words() string {
	switch {
	case f.IgnoreCost:
		return " --ignore-cost"
	case f.WeighBy != study.Weighing{}:
		return " --weigh-by=" + f.WeighBy.String()
	}
	return ""
}

var weighByFlag = regexp.MustCompile(`--weigh-by[= ](\S+)`)

// weighingIn is the one with which a result was contracted, or zero for its study's own.
func weighingIn(history []string) (w study.Weighing) {
	match := weighByFlag.FindStringSubmatch(strings.Join(history, "\n"))
	if match == nil || w.UnmarshalText([]byte(match[1])) != nil {
		return study.Weighing{}
	}
	return w
}

func (f costFlag) apply(s *study.Study) *study.Study {
	if f.IgnoreCost {
		return s.IgnoringCost()
	}
	return s.WeighedBy(f.WeighBy)
}

// planFor takes other methods where only their plan is finished: those that ignore the cost, as the first release did,
// or those of an earlier weighing.
func (f costFlag) planFor(
	s *study.Study, ref gauge.Ref, finished func(*study.Plan) bool, earlier ...study.Weighing,
) (*study.Plan, error) {
	p, err := study.NewPlan(f.apply(s), ref)
	if err != nil || f.IgnoreCost || finished(p) {
		return p, err
	}
	others := []*study.Study{s.IgnoringCost()}
	if f.WeighBy == (study.Weighing{}) {
		for _, w := range earlier {
			others = append(others, s.WeighedBy(w))
		}
	}
	return firstThat(finished, p, others), nil
}

// reweighed takes the methods of a larger study where the inputs hold the solves of those, and not the plan's own.
func (f costFlag) reweighed(p *study.Plan, inputs []study.Input, held func(*study.Plan) bool) *study.Plan {
	inputs = slices.DeleteFunc(slices.Clone(inputs), func(in study.Input) bool { return p.Accept(in.Header) != nil })
	if f != (costFlag{}) || len(inputs) == 0 || held(p) {
		return p
	}
	return firstThat(held, p, p.Reweighed(inputs))
}

// firstThat is the plan of the first study that passes a test, or else p.
func firstThat(passes func(*study.Plan) bool, p *study.Plan, studies []*study.Study) *study.Plan {
	for _, s := range studies {
		if s == p.Study {
			continue
		}
		if other, err := study.NewPlan(s, p.Gauge); err == nil && passes(other) {
			return other
		}
	}
	return p
}
