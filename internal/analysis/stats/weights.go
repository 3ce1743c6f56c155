package stats

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Reweighted returns the same resampling with a factor w for each configuration: every mean, on the ensemble
// and on each replica, is then <w x> / <w>. Single factors may be zero or negative.
func (r *Resampling) Reweighted(weights []float64) (*Resampling, error) {
	if len(weights) != len(r.positions) {
		return nil, fmt.Errorf("%d weights for %d configurations", len(weights), len(r.positions))
	}
	largest := floats.Norm(weights, math.Inf(1))
	if floats.HasNaN(weights) || math.IsInf(largest, 0) {
		return nil, errors.New("a weight is not finite")
	}
	plain := *r
	plain.weights, plain.shares = nil, nil
	scaled := make([]float64, len(weights))
	for c, w := range weights {
		scaled[c] = w / largest
	}
	const rounding = 1e-12
	total := floats.Sum(scaled)
	if !(math.Abs(total) > rounding) {
		return nil, errors.New("the weights add up to zero")
	}
	floats.Scale(float64(len(scaled))/total, scaled)
	reweighted := plain
	reweighted.weights, reweighted.shares = scaled, plain.Mean(scaled)
	if r.Bins() > 1 && slices.Min(reweighted.shares) < rounding {
		return nil, errors.New("the weights add up to zero or less on a resample: too few configurations carry them")
	}
	return &reweighted, nil
}

func (r *Resampling) weight(config int) float64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[config]
}
