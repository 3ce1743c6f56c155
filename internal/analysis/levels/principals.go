package levels

import (
	"slices"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/lib/corr"
)

// principals are the principal correlators of a matrix at each t0, or the one correlator that there is.
type principals struct {
	// count is the number of states.
	count int
	// matrix has no thermal terms.
	matrix *corr.Matrix
	// stages are solved as they are asked for, and end in nil once there is no further one. A single correlator has none.
	stages []*gevp.Stage
	single effective.Curve
}

func (s *Spectrum) principals(shape effective.Shape) (*principals, error) {
	p := s.problem
	all := &principals{matrix: effective.Changed(p.Matrix, shape.Remove)}
	if len(p.Operators) == 1 {
		all.count = 1
		all.single = effective.Mean(p.Resampling, all.matrix.Elements[0].Curve).Between(1, corr.MaxSeparation)
		return all, nil
	}
	options := gevp.Choose(p.Resampling, all.matrix, p.T0, p.Prune)
	if options.Prune == 0 {
		return all, nil
	}
	first, err := gevp.FirstStage(p.Resampling, all.matrix, options)
	all.count, all.stages = options.Prune, []*gevp.Stage{first}
	return all, err
}

// upTo returns the stages that have a state, as far as some t0. The first stage is always among them.
func (all *principals) upTo(state, t0 int) []*gevp.Stage {
	for last := all.stages[len(all.stages)-1]; last != nil && last.T0 < t0; {
		last = last.Next()
		all.stages = append(all.stages, last)
	}
	later := slices.DeleteFunc(slices.Clone(all.stages[1:]), func(s *gevp.Stage) bool {
		return s == nil || s.T0 > t0 || !s.Has(state)
	})
	return append(all.stages[:1:1], later...)
}

func (all *principals) stage(state, t0 int) *gevp.Stage {
	stages := all.upTo(state, t0)
	return stages[len(stages)-1]
}

// at is the principal correlator of a state after a t0. It is empty if the state does not reach that stage.
func (all *principals) at(state, t0 int) effective.Curve {
	if all.stages == nil {
		return all.single
	}
	if stage := all.stage(state, t0); stage.T0 == t0 && stage.Has(state) {
		return stage.Principal(state).Between(t0+1, corr.MaxSeparation)
	}
	return effective.Curve{}
}

// t0Of is a quarter of the last separation at which a state has a signal. A later t0 suppresses the states that the
// operators leave out, and an earlier one leaves more separations to fit.
func (s *Spectrum) t0Of(all *principals, state int) int {
	if all.stages == nil {
		return 0
	}
	earliest := all.stages[0].T0
	signal := s.signalOf(all, state, earliest, Range{})
	if s.problem.T0 > 0 || len(signal.Times) == 0 {
		return earliest
	}
	latest := signal.Times[len(signal.Times)-1] / 4
	if from := s.rangeOf(state).From; from > 0 {
		latest = min(latest, from-1)
	}
	return all.stage(state, latest).T0
}
