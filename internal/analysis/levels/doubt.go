package levels

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
)

// Cause is a reason not to trust a level, as the column doubt has it.
type Cause string

// The causes.
const (
	NoSignal    Cause = "no signal"
	NoPlateau   Cause = "no plateau"
	Misfit      Cause = "misfit"
	SignChange  Cause = "change of sign"
	Oscillation Cause = "oscillation"
	UnstableT0  Cause = "unstable t0"
	ThermalTerm Cause = "thermal term"
	Outliers    Cause = "outliers"
	Numbering   Cause = "numbering"
)

// Doubt is a cause, with what the data show of it.
type Doubt struct {
	Cause
	Evidence string
}

// doubt keeps the first evidence of each cause.
func (l *Level) doubt(cause Cause, format string, args ...any) {
	if !l.has(cause) {
		l.Doubts = append(l.Doubts, Doubt{cause, fmt.Sprintf(format, args...)})
	}
}

func (l Level) has(cause Cause) bool {
	return slices.ContainsFunc(l.Doubts, func(d Doubt) bool { return d.Cause == cause })
}

// Causes lists those of the level's doubts, or is empty.
func (l Level) Causes() string {
	var causes []string
	for _, d := range l.Doubts {
		causes = append(causes, string(d.Cause))
	}
	return strings.Join(causes, ", ")
}

const usualMisfits = ", as with a wrong image or a thermal term"

// doubtFits holds a level against the points that it was fitted to.
func (s *Spectrum) doubtFits(level *Level, signal effective.Curve) {
	// diedOut is the share of the correlator below which the excited states leave a plateau. It is about exp(-4).
	const diedOut = 0.02
	r := s.problem.Resampling
	var excited float64
	for _, f := range level.Fits {
		excited += f.Weight * math.Abs(f.Excited(f.To))
	}
	if excited > diedOut {
		level.doubt(NoPlateau, "excited states still add %.0f%% where the fit ends, at t = %d", 100*excited, level.Best.To)
	}
	if level.Best.P < chisq.PoorFit {
		level.doubt(Misfit, "the fit does not describe the data (p = %.2g)", level.Best.P)
	}
	if level.Best.To < level.Last {
		level.doubt(Misfit, "no sum of states describes the data beyond t = %d%s", level.Best.To, usualMisfits)
	}
	for i, v := range signal.Values {
		if bins, share := r.OutlyingBins(v); bins != nil {
			level.doubt(Outliers, "%.0f%% of the variance at t = %d is due to %s", 100*share, signal.Times[i], message.Count(len(bins), "sample"))
		}
	}
}

// doubtOscillation passes over one that ends in the first quarter of the signal, as that of domain walls does.
func (s *Spectrum) doubtOscillation(level *Level, signal effective.Curve, oscillates int) {
	level.oscillates = oscillates
	if oscillates == 0 || level.Defined() && 4*oscillates <= signal.Times[len(signal.Times)-1] {
		return
	}
	evidence := fmt.Sprintf("the data oscillate until t = %d, as those of staggered quarks do, and oscillating terms are not fitted", oscillates)
	if !level.Defined() {
		s.withdraw(level, Oscillation, evidence)
	}
	level.doubt(Oscillation, "%s", evidence)
}

// doubtTail holds a level against the separations after its signal. A weak negative term, which raises the level and
// can make a perfect plateau, shows only there. It is not for eigenvalues, which repel one another in the noise.
func (s *Spectrum) doubtTail(level *Level) {
	r := s.problem.Resampling
	tail := level.Principal.Between(level.Last+1, min(2*level.Last, s.lastKnown()))
	lack := make(stats.Value, r.Len())
	for i, e := range tail.Estimates(r) {
		floats.AddScaled(lack, -1/e.Error, tail.Values[i])
		floats.AddConst(level.Best.Extrapolated(tail.Times[i])/e.Error, lack)
	}
	if e := r.Estimate(lack); distuv.UnitNormal.Survival(e.Value/e.Error) < chisq.PoorFit {
		level.doubt(Misfit, "the separations after t = %d lie %.1f errors below the fit, as a negative term would make them",
			level.Last, e.Value/e.Error)
	}
}

// lastKnown is the last separation at which the form of a state is known. Without its image, that is well before T/2.
func (s *Spectrum) lastKnown() int {
	if s.Shape.Periodic {
		return dataset.LastForward(s.Shape.TimeExtent)
	}
	return 2 * dataset.LastForward(s.Shape.TimeExtent) / 3
}

// lastOscillation is the last separation at which the effective energy clearly falls, after it has clearly fallen and
// risen at the two before. It is 0 if there is none.
func lastOscillation(r *stats.Resampling, signal effective.Curve) (last int) {
	bends := effective.Bends(signal)
	estimates := bends.Estimates(r)
	for i := 1; i+1 < len(estimates); i++ {
		if estimates[i].HasNegativeSignal() && estimates[i-1].HasSignal() && estimates[i+1].HasSignal() {
			last = bends.Times[i+1]
		}
	}
	return last
}

// doubtNumbers marks the levels whose place in the order is unsure. Their energies may be right, but belong to another
// state. That is so above a level that is undefined, and beside one that may lie three of their errors on their other side.
func (s *Spectrum) doubtNumbers() {
	for state := range s.Levels {
		level := &s.Levels[state]
		for number, other := range s.Levels {
			lowest, highest := other.bounds()
			switch {
			case !level.Defined():
			case number < state && !other.Defined():
				level.doubt(Numbering, "state %d is not fixed, and may lie above it", number)
			case number < state && highest > level.Value+3*level.Error, number > state && lowest < level.Value-3*level.Error:
				level.doubt(Numbering, "state %d, at %s, may lie on its other side", number, notes.Label(other.Estimate))
			}
		}
	}
}

// bounds are two errors about a level. Those of a level that depends on t0 include its values at the other t0.
func (l Level) bounds() (lowest, highest float64) {
	lowest, highest = l.Value-2*l.Error, l.Value+2*l.Error
	for _, trial := range l.Trials {
		if l.has(UnstableT0) && trial.Defined() {
			lowest, highest = min(lowest, trial.Value), max(highest, trial.Value)
		}
	}
	return lowest, highest
}
