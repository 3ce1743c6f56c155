package levels

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

// Range is a range of separations. An end that is 0 is left to the data.
type Range struct{ From, To int }

// Level is one state, averaged over the fits of its principal correlator.
type Level struct {
	chisq.Result
	// Spread is the part of the error that is due to differences between the fits.
	Spread float64
	// Reason says why the level is undefined.
	Reason    string
	Principal effective.Curve
	// The fits lie within the separations First to Last. Best is the heaviest, or nil.
	First, Last int
	Fits        []*decay.Fit
	Best        *decay.Fit

	// state is its place before the levels are sorted.
	state int
	// joined says that separations were averaged, and cutShort that an unknown image took much of the range.
	joined, cutShort bool
}

func (s *Spectrum) open(reason string, args ...any) Level {
	return Level{Result: chisq.Undefined(s.problem.Resampling), Spread: math.NaN(), Reason: fmt.Sprintf(reason, args...)}
}

func (s *Spectrum) rangeOf(state int) Range {
	if own, found := s.problem.Ranges[state]; found {
		return own
	}
	return s.problem.Ranges[EveryState]
}

// fitLevel takes the lowest principal correlator to judge the backward signal by.
func (s *Spectrum) fitLevel(state int, principal, lowest effective.Curve) Level {
	r, asked := s.problem.Resampling, s.rangeOf(state)
	signal := decay.Signal(r, principal.Between(asked.From, math.MaxInt))
	whole := len(signal.Times)
	const enoughPoints = 6
	if asked.To > 0 {
		signal = principal.Between(asked.From, asked.To)
	} else if !s.Shape.Periodic && s.Shape.TimeExtent > 0 {
		signal = s.beforeImage(signal, lowest)
	}
	level := s.average(state, signal, s.Shape)
	level.state, level.Principal, level.cutShort = state, principal, asked.To == 0 && 3*len(signal.Times) < 2*whole && len(signal.Times) < enoughPoints
	return level
}

// beforeImage ends a curve where the backward signal of the lowest state, which no fit describes here, nears its error.
func (s *Spectrum) beforeImage(signal, lowest effective.Curve) effective.Curve {
	const noticeable = 0.3
	r := s.problem.Resampling
	lowest = decay.Signal(r, lowest)
	if len(lowest.Times) < 2 {
		return signal
	}
	i := (len(lowest.Times) - 1) / 2
	energy := math.Log(lowest.Values[i][0]/lowest.Values[i+1][0]) / float64(lowest.Times[i+1]-lowest.Times[i])
	for k, e := range signal.Estimates(r) {
		if lowest.Values[i][0]*math.Exp(-energy*float64(s.Shape.TimeExtent-signal.Times[k]-lowest.Times[i])) > noticeable*e.Error {
			return signal.Between(0, signal.Times[k]-1)
		}
	}
	return signal
}

const (
	// A fit of a lower p-value gives no level, unless its range was asked for.
	noFit = 1e-4
	// A level is fixed while its error is below this share of it.
	fixedShare = 1. / 3
)

func (s *Spectrum) average(state int, signal effective.Curve, shape effective.Shape) Level {
	n := len(signal.Times)
	if n < decay.FewestPoints {
		return s.open("a fit needs %d separations with a signal, and finds %d", decay.FewestPoints, n)
	}
	points, err := decay.NewPoints(s.problem.Resampling, signal, shape)
	if err != nil {
		return s.open("%v", err)
	}
	fits, err := points.Scan(s.rangesOf(state), s.forms()...)
	if err != nil {
		return s.open("%v", err)
	}
	fits = admitted(fits, state, s.distances[state])
	if len(fits) == 0 {
		return s.open("no fit from t = %d to %d finds a falling exponential", signal.Times[0], signal.Times[n-1])
	}
	for _, f := range fits {
		f.Prior = s.prior(f, signal.Times[0])
	}
	best := decay.Weigh(fits)
	var level Level
	level.Result, level.Spread = decay.Average(fits, decay.Energy)
	switch {
	case best.P < noFit && s.rangesOf(state) != decay.Whole:
		level = s.open("no range is described by one or two exponentials (the best has p = %.1g), as with oscillating terms or a wrong image", best.P)
	case !(level.Error < fixedShare*level.Value):
		level = s.open("the fits give only %s", notes.Label(level.Estimate))
	}
	level.First, level.Last, level.Fits, level.Best, level.joined = signal.Times[0], signal.Times[n-1], fits, best, points.Joined
	return level
}

func (s *Spectrum) rangesOf(state int) decay.Ranges {
	switch asked := s.rangeOf(state); {
	case asked.From > 0:
		return decay.Whole
	case asked.To > 0:
		return decay.LastEnd
	}
	return decay.EveryEnd
}

func (s *Spectrum) forms() []decay.Form {
	if count := s.problem.Exponentials; count > 0 {
		return []decay.Form{{Exponentials: count}}
	}
	return []decay.Form{{Exponentials: 1}, {Exponentials: 2}}
}

// admitted keeps the fits of one exponential, and those of two in which the lower has taken over and the upper is at least
// the given distance above. Others are mostly fits to noise, and count only if they are clearly better than all of those.
// Above the lowest state the lower must always take over, or it may be the trace of a lower state.
func admitted(fits []*decay.Fit, state int, distance float64) []*decay.Fit {
	const clearGain = 7 // in AIC, or a factor of 30 in weight
	regular := func(f *decay.Fit) bool { return f.Positive() && f.Dominant(f.To) && f.Distinct(distance) }
	best := math.Inf(1)
	for _, f := range fits {
		if regular(f) {
			best = min(best, f.AIC)
		}
	}
	return slices.DeleteFunc(fits, func(f *decay.Fit) bool {
		return !regular(f) && !(f.Positive() && (state == 0 || f.Dominant(f.To)) && f.AIC < best-clearGain)
	})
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
	for t := l.Best.From; t <= l.Best.To; t++ {
		curve.Add(t, stats.Value{l.Best.At(t)})
	}
	return curve
}
