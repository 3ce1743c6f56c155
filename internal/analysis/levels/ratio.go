package levels

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// Single is the correlator of one meson, with its energy.
type Single struct {
	effective.Curve
	Shape  effective.Shape
	Energy stats.Value
}

// ByRatio fits a principal correlator divided by the product of two mesons' correlators, with the thermal terms removed from both.
// What the three share, of noise and of excited states, cancels before any range is chosen. The level is the mesons' energies
// plus the shift that the ratio gives. It has the doubts of the plain level, followed by any further ones.
func (s *Spectrum) ByRatio(state int, mesons [2]Single) Level {
	r, own := s.problem.Resampling, s.Levels[state]
	var measured effective.Curve
	pure := map[int]float64{}
	for _, t := range own.Principal.Between(own.First, own.Last).Times {
		product, one := make(stats.Value, r.Len()), 0.0
		for step, factor := range s.Shape.Stencil(t) {
			a, b := mesons[0].At(t+step), mesons[1].At(t+step)
			if a == nil || b == nil {
				return s.undefined(NoSignal, fmt.Sprintf("the mesons have no separation %d", t+step))
			}
			for i := range product {
				product[i] += factor * a[i] * b[i]
			}
			one += factor * mesons[0].Shape.Decay(mesons[0].Energy[0], t+step, own.First) * mesons[1].Shape.Decay(mesons[1].Energy[0], t+step, own.First)
		}
		measured.Add(t, product)
		pure[t] = one
	}
	// Multiplied by the product of two pure states, the ratio has the shape of a level again.
	var ratio effective.Curve
	measured = decay.Signal(r, measured)
	for i, t := range measured.Times {
		ratio.Add(t, stats.Apply(func(x []float64) float64 { return x[0] / x[1] * math.Abs(pure[t]) }, own.Principal.At(t), measured.Values[i]))
	}
	level := s.fitSignal(own.task, ratio, s.Shape)
	ofRatio := level.Doubts
	level.Doubts = slices.Clone(own.Doubts)
	for _, doubt := range ofRatio {
		level.doubt(doubt.Cause, "%s", doubt.Evidence)
	}
	free := mesons[0].Energy[0] + mesons[1].Energy[0]
	level.Resamples = stats.Apply(func(x []float64) float64 { return x[0] - free + x[1] + x[2] }, level.Resamples, mesons[0].Energy, mesons[1].Energy)
	level.Estimate = r.Estimate(level.Resamples)
	return level
}
