package levels

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

const noSumOfStates = ", which no sum of states does; without sea quarks, a scalar has such a negative part"

// doubtSigns withdraws a level whose correlator changes sign. The term that causes that can lie in any direction of a
// matrix, so if a diagonal element changes sign, all levels are in doubt. A level stays, in doubt, if the user has
// ended its range, or if only t = 1 has the other sign, since contact terms reach that far.
func (s *Spectrum) doubtSigns(all *principals) {
	for state := range s.Levels {
		level, own := &s.Levels[state], all.single
		if all.stages != nil {
			own = all.stage(state, level.T0).Projected(state)
		}
		t := s.signChange(own.Between(2, s.lastKnown()))
		if t == 0 {
			continue
		}
		evidence := fmt.Sprintf("its correlator changes sign after t = %d%s", t, noSumOfStates)
		if level.asked.To == 0 {
			s.withdraw(level, SignChange, evidence)
		}
		level.doubt(SignChange, "%s", evidence)
	}
	for _, el := range dataset.Diagonal(all.matrix) {
		t := s.signChange(effective.Mean(s.problem.Resampling, effective.Within(el.Curve, 1, s.lastKnown())))
		for state := 0; t > 0 && state < len(s.Levels); state++ {
			s.Levels[state].doubt(SignChange, "%s changes sign after t = %d%s", el.Name(), t, noSumOfStates)
		}
	}
}

// signChange is the last separation at which a curve clearly has its first sign, if it clearly has the other soon after.
// Otherwise it is 0. A shallow negative part shows only in the sum of several separations, from where it crosses zero.
func (s *Spectrum) signChange(c effective.Curve) int {
	// A curve that turns only after many times the length of its signal has met its backward part.
	const soon = 3
	r := s.problem.Resampling
	var clearAt int
	var sign float64
	opposite := make(stats.Value, r.Len())
	for i, e := range c.Estimates(r) {
		t := c.Times[i]
		switch {
		case (e.HasSignal() || e.HasNegativeSignal()) && sign*e.Value >= 0:
			clearAt, sign = t, math.Copysign(1, e.Value)
			clear(opposite)
		case sign == 0 || t > soon*clearAt || !(e.Error > 0):
		case sign*e.Value > 0 && opposite[0] <= 0:
			clear(opposite)
		default:
			floats.AddScaled(opposite, -sign/e.Error, c.Values[i])
			if r.Estimate(opposite).HasSignal() {
				return clearAt
			}
		}
	}
	return 0
}
