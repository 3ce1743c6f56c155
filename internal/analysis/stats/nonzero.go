package stats

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// ClearlyNonzero says that the mean lies too far from zero to be chance, even among thousands of means.
// It goes by a few long batches, which autocorrelation hardly reaches across.
func ClearlyNonzero(values []float64) bool {
	const fewest, most = 6, 16
	if len(values) < fewest {
		return false
	}
	batches := make([]float64, min(len(values), most))
	for b := range batches {
		batches[b] = stat.Mean(values[b*len(values)/len(batches):(b+1)*len(values)/len(batches)], nil)
	}
	n := float64(len(batches))
	mean, deviation := stat.MeanStdDev(batches, nil)
	// Under a Gaussian with zero mean, this is chi^2 with one degree of freedom to a good approximation.
	likelihoodRatio := (n - 1.5) * math.Log1p(mean*mean/(deviation*deviation)*n/(n-1))
	return likelihoodRatio > 30
}
