package exchange

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"
)

// reweight returns x = m + w (O - m) / <w> with m = <w O> / <w>. The plain mean of x is m, and
// its fluctuations are those of the ratio to first order.
func reweight(values, weights []float64) []float64 {
	mean, meanWeight := stat.Mean(values, weights), stat.Mean(weights, nil)
	x := make([]float64, len(values))
	for c, w := range weights {
		x[c] = mean + w/meanWeight*(values[c]-mean)
	}
	return x
}

// unweight undoes reweight. A value of weight 0 counts for nothing, and becomes the mean.
func unweight(x, weights []float64) []float64 {
	mean, meanWeight := stat.Mean(x, nil), stat.Mean(weights, nil)
	values := make([]float64, len(x))
	for c, w := range weights {
		values[c] = mean
		if w != 0 {
			values[c] += meanWeight / w * (x[c] - mean)
		}
	}
	return values
}

func reweightRows(rows [][]float64, weights []float64) [][]float64 {
	reweighted := make([][]float64, len(rows))
	for i, row := range rows {
		reweighted[i] = reweight(row, weights)
	}
	return reweighted
}

// weightsOf is nil if the configurations have none.
func weightsOf(configs []Config) (weights []float64, err error) {
	for _, config := range configs {
		if config.Weight != nil {
			weights = append(weights, *config.Weight)
		}
	}
	if weights == nil {
		return nil, nil
	}
	if len(weights) < len(configs) {
		return nil, errors.New("only some configurations have a weight")
	}
	if mean := stat.Mean(weights, nil); mean == 0 || math.IsInf(mean, 0) {
		return nil, errors.New("the sum of the weights is zero or overflows")
	}
	return weights, nil
}
