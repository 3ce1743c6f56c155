package levels

import (
	"fmt"
	"math"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/lib/corr"
)

// task is what all fits of one state share.
type task struct {
	// state is its place before the levels are sorted.
	state int
	asked Range
	model decay.Model
}

// taskOf expects no excited state below the next level, unless that is in doubt. The GEVP gives only upper bounds,
// so such a level may be far too high.
func (s *Spectrum) taskOf(state int) task {
	t := task{state, s.rangeOf(state), decay.Model{Exponentials: s.problem.Exponentials}}
	above := s.Levels[state+1:]
	if len(above) == 0 || above[0].Doubts != nil {
		return t
	}
	t.model.Next = math.Inf(1)
	for _, level := range above { // They are not sorted yet.
		if level.Defined() {
			t.model.Next = min(t.model.Next, level.Value-2*level.Error)
		}
	}
	return t
}

func (s *Spectrum) rangeOf(state int) Range {
	if own, found := s.problem.Ranges[state]; found {
		return own
	}
	return s.problem.Ranges[EveryState]
}

// fitState fits a state at its own t0, and tries the neighbouring ones.
func (s *Spectrum) fitState(all *principals, state int) Level {
	own, t0 := s.taskOf(state), s.t0Of(all, state)
	signal := s.signalOf(all, state, t0, own.asked)
	level := s.fitSignal(own, signal, s.Shape)
	level.T0, level.Principal = t0, all.single
	if all.stages != nil {
		level.Principal = all.stage(state, t0).Principal(state)
		s.tryOtherT0(all, &level)
	} else if level.Defined() && own.asked.To == 0 {
		s.doubtTail(&level)
	}
	const enoughPoints = 6
	whole := decay.Signal(s.problem.Resampling, level.Principal.Between(max(own.asked.From, t0+1), corr.MaxSeparation))
	level.cutShort = own.asked.To == 0 && 3*len(signal.Times) < 2*len(whole.Times) && len(signal.Times) < enoughPoints
	return level
}

// signalOf is the part of a principal correlator that may be fitted.
func (s *Spectrum) signalOf(all *principals, state, t0 int, asked Range) effective.Curve {
	curve := all.at(state, t0)
	if asked.To > 0 {
		return curve.Between(asked.From, asked.To)
	}
	signal := decay.Signal(s.problem.Resampling, curve.Between(asked.From, s.reach(all, state, t0)))
	if s.Shape.Periodic || s.Shape.TimeExtent == 0 {
		return signal
	}
	return s.beforeImage(signal, all.at(0, t0))
}

// reach is the last separation at which a state still has a signal with one vector for all t. Its eigenvalue cannot
// tell that, since the eigenvalues of several noisy directions repel one another, and the largest passes for a signal.
func (s *Spectrum) reach(all *principals, state, t0 int) int {
	if all.stages == nil {
		return corr.MaxSeparation
	}
	projected := all.stage(state, t0).Projected(state).Between(t0+1, corr.MaxSeparation)
	for i, e := range projected.Estimates(s.problem.Resampling) {
		if !e.HasSignal() {
			return projected.Times[i] - 1
		}
	}
	return corr.MaxSeparation
}

// beforeImage ends a curve where the backward signal of the lowest state, which no fit describes here, nears its error.
func (s *Spectrum) beforeImage(signal, lowest effective.Curve) effective.Curve {
	const noticeable = 0.3
	r := s.problem.Resampling
	lowest = decay.Signal(r, lowest)
	if len(lowest.Times) < 2 {
		return signal
	}
	middle := (len(lowest.Times) - 1) / 2
	size, at := lowest.Values[middle][0], lowest.Times[middle]
	energy := math.Log(size/lowest.Values[middle+1][0]) / float64(lowest.Times[middle+1]-at)
	for i, e := range signal.Estimates(r) {
		backward := size * math.Exp(-energy*float64(s.Shape.TimeExtent-signal.Times[i]-at))
		if backward > noticeable*e.Error {
			return signal.Between(0, signal.Times[i]-1)
		}
	}
	return signal
}

// fitSignal gives a level with the doubts that its own fits raise.
func (s *Spectrum) fitSignal(own task, signal effective.Curve, shape effective.Shape) Level {
	const (
		// A fit of a lower p-value gives no level, unless its start was asked for.
		noFit = 1e-4
		// A level is fixed while its error is below this share of it.
		fixedShare = 1. / 3
	)
	oscillates := lastOscillation(s.problem.Resampling, signal)
	posterior, err := s.posterior(own, signal, shape, oscillates)
	level := Level{task: own}
	if err != nil {
		s.withdraw(&level, NoSignal, err.Error())
	} else {
		level.First, level.Last = signal.Times[0], signal.Times[len(signal.Times)-1]
		level.Fits, level.Best = posterior.Fits, posterior.Best
		level.Result, level.Spread = posterior.Average(decay.Energy)
		switch {
		case level.Best.P < noFit && own.asked.From == 0:
			s.withdraw(&level, Misfit, fmt.Sprintf("no sum of states describes the data (p = %.1g)%s", level.Best.P, usualMisfits))
		case !(level.Error < fixedShare*level.Value):
			s.withdraw(&level, NoSignal, "the fits give only "+notes.Label(level.Estimate))
		default:
			s.doubtFits(&level, signal)
		}
	}
	s.doubtOscillation(&level, signal, oscillates)
	return level
}

// posterior begins after any oscillation, unless the start was asked for.
func (s *Spectrum) posterior(own task, signal effective.Curve, shape effective.Shape, oscillates int) (*decay.Posterior, error) {
	r, model := s.problem.Resampling, own.model
	if own.asked.From > 0 {
		return decay.FitAll(r, signal, shape, model)
	}
	signal = signal.Between(oscillates+1, corr.MaxSeparation)
	if model.Exponentials > 0 {
		return decay.FitEachStart(r, signal, shape, model.Exponentials)
	}
	whole, err := decay.FitLate(r, signal, shape, model)
	if err != nil || whole.Best.P >= chisq.PoorFit || own.asked.To > 0 {
		return whole, err
	}
	// What spoils the fit lies late, as a thermal term does. The early part still gives a level, which is then in doubt.
	for _, quarters := range []int{3, 2} {
		early := signal.Between(0, signal.Times[(len(signal.Times)-1)*quarters/4])
		if part, err := decay.FitLate(r, early, shape, model); err == nil && part.Best.P >= chisq.PoorFit {
			return part, nil
		}
	}
	return whole, nil
}
