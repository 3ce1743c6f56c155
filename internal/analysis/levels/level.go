package levels

import (
	"math"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// Range is a range of separations. An end that is 0 is left to the data.
type Range struct{ From, To int }

// Level is one state, from the fits of its principal correlator.
type Level struct {
	chisq.Result
	// Spread is the part of the error that is due to differences between the fits.
	Spread float64
	// Reason says why the level is undefined, and Doubts why it is not to be trusted. An undefined level has a doubt too.
	Reason string
	Doubts []Doubt
	// Principal has all separations from 1, also those before T0. T0 is 0 for a single correlator.
	Principal effective.Curve
	T0        int
	// The signal goes from First to Last. The fits lie within it, and Best is the heaviest, or nil.
	First, Last int
	Fits        []*decay.Fit
	Best        *decay.Fit
	// Trials are the level at its own and the neighbouring t0.
	Trials []Trial

	task
	// cutShort says that an unknown image took much of the range.
	cutShort bool
	// oscillates is the last separation at which the data clearly do, or 0.
	oscillates int
}

func (s *Spectrum) undefined(cause Cause, reason string) (level Level) {
	s.withdraw(&level, cause, reason)
	return level
}

// withdraw makes a level undefined, and keeps its fits for the plots.
func (s *Spectrum) withdraw(level *Level, cause Cause, reason string) {
	level.Result, level.Spread, level.Reason = chisq.Undefined(s.problem.Resampling), math.NaN(), reason
	level.Doubts = []Doubt{{cause, reason}}
}

// FittedAt is the heaviest fit, or NaN outside its range.
func (l Level) FittedAt(t int) float64 {
	if l.Best == nil || t < l.Best.From || t > l.Best.To {
		return math.NaN()
	}
	return l.Best.At(t)
}

// Fitted is the heaviest fit in its range, without replicas.
func (l Level) Fitted() (curve effective.Curve) {
	if l.Best == nil {
		return curve
	}
	for t := l.Best.From; t <= l.Best.To; t++ {
		curve.Add(t, stats.Value{l.Best.At(t)})
	}
	return curve
}
