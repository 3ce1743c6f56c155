package levels

import (
	"math"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/notes"
)

// Trial is a level at one t0.
type Trial struct {
	T0 int
	chisq.Result
}

// tryOtherT0 fits a level again at the neighbouring t0, and doubts it if a later one moves it.
func (s *Spectrum) tryOtherT0(all *principals, level *Level) {
	const around, movedErrors = 2, 2
	for _, stage := range all.upTo(level.state, level.T0+around) {
		if stage.T0 < level.T0-around {
			continue
		}
		trial := Trial{stage.T0, level.Result}
		if stage.T0 != level.T0 {
			signal := s.signalOf(all, level.state, stage.T0, level.asked)
			trial.Result = s.fitSignal(level.task, signal, s.Shape).Result
		}
		level.Trials = append(level.Trials, trial)
		if trial.T0 > level.T0 && math.Abs(trial.Value-level.Value) > movedErrors*max(trial.Error, level.Error) {
			level.doubt(UnstableT0, "it moves to %s at t0 = %d", notes.Label(trial.Estimate), trial.T0)
		}
	}
}

// Start is one exponential fitted from one separation to the end of the signal.
type Start struct {
	From int
	chisq.Result
	// Weight is exp(-AIC/2), as a share of that of all starts.
	P, Weight float64
}

// AgainstStart is the usual check of a plateau, which assumes nothing about the excited states.
func (s *Spectrum) AgainstStart(l Level) (starts []Start) {
	posterior, err := decay.FitEachStart(s.problem.Resampling, l.Principal.Between(l.First, l.Last), s.Shape, 1)
	if err != nil {
		return nil
	}
	for _, fit := range posterior.Fits {
		starts = append(starts, Start{fit.From, fit.Result(decay.Energy), fit.P, fit.Weight})
	}
	return starts
}
