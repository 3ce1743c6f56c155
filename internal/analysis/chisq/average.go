package chisq

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"quarkpipe/internal/analysis/stats"
)

// OneSigma is the share of a Gaussian within one error of its centre.
const OneSigma = 0.682689492

// Result is an estimate with resamples that scatter by its whole error, so that what is derived from them has the right one.
type Result struct {
	stats.Estimate
	Resamples stats.Value
}

// Plain is a quantity whose error is all in its replicas.
func Plain(r *stats.Resampling, v stats.Value) Result { return Result{r.Estimate(v), v} }

// Undefined has no value on any replica.
func Undefined(r *stats.Resampling) Result {
	v := make(stats.Value, r.Len())
	floats.AddConst(math.NaN(), v)
	return Result{stats.Undefined(), v}
}

// Stretched moves the replicas of a quantity to the value and the error of an estimate.
func Stretched(r *stats.Resampling, v stats.Value, e stats.Estimate) Result {
	factor := 1.0
	if own := r.Estimate(v).Error; own > 0 {
		factor = e.Error / own
	}
	return Result{e, stats.Apply(func(x []float64) float64 { return e.Value + factor*(x[0]-v[0]) }, v)}
}

// Weights gives each of several fits to the same data its probability, exp(-AIC/2) divided by the sum of those.
// With AIC = chi^2 + 2 parameters + 2 points left out, that is the model average of Jay and Neil, arXiv:2008.01069.
func Weights(aic []float64) []float64 {
	weights := floats.ScaleTo(make([]float64, len(aic)), -0.5, aic)
	total := floats.LogSumExp(weights)
	for i, w := range weights {
		weights[i] = math.Exp(w - total)
	}
	return weights
}

// Average adds the spread between fits to their mean variance. The autocorrelation is that of the heaviest.
func Average(r *stats.Resampling, fits []Result, weights []float64) (average Result, spread float64) {
	if len(fits) == 1 {
		return fits[0], 0
	}
	shares := normalised(weights)
	var mean, variance float64
	for i, fit := range fits {
		mean, variance = mean+shares[i]*fit.Value, variance+shares[i]*fit.Error*fit.Error
	}
	for i, fit := range fits {
		spread += shares[i] * (fit.Value - mean) * (fit.Value - mean)
	}
	return combined(r, fits, shares, mean, math.Sqrt(variance+spread)), math.Sqrt(spread)
}

// Median takes the fits as Gaussians, adds those with their weights, and returns the median of the sum with half its central 68%.
// Unlike a variance, that is not swamped by light fits of huge errors. spread is the same width of the fits' values alone.
func Median(r *stats.Resampling, fits []Result, weights []float64) (median Result, spread float64) {
	if len(fits) == 1 {
		return fits[0], 0
	}
	shares := normalised(weights)
	width := func(scale float64) float64 {
		return (quantile(fits, shares, scale, 0.5+OneSigma/2) - quantile(fits, shares, scale, 0.5-OneSigma/2)) / 2
	}
	value := quantile(fits, shares, 1, 0.5)
	// The median moves with each fit by that fit's share of the density there.
	pulls := make([]float64, len(fits))
	for i, fit := range fits {
		pulls[i] = math.Log(shares[i]) + distuv.Normal{Mu: fit.Value, Sigma: fit.Error}.LogProb(value)
	}
	floats.Scale(-2, pulls)
	return combined(r, fits, Weights(pulls), value, width(1)), width(1e-6)
}

func normalised(weights []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
}

// quantile is that of the sum of Gaussians, with their widths scaled.
func quantile(fits []Result, shares []float64, scale, probability float64) float64 {
	const halvings = 64
	low, high := math.Inf(1), math.Inf(-1)
	for _, fit := range fits {
		low, high = min(low, fit.Value-2*fit.Error), max(high, fit.Value+2*fit.Error)
	}
	for range halvings {
		middle, below := (low+high)/2, 0.0
		for i, fit := range fits {
			below += shares[i] * distuv.Normal{Mu: fit.Value, Sigma: scale * fit.Error}.CDF(middle)
		}
		if below < probability {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// combined gives a value and its error resamples. The mean of the fits' resamples scatters less than that error. It gets the rest
// along the difference between the less and the more precise fits, so that two averages of like data share as much of it
// as those differences do.
func combined(r *stats.Resampling, fits []Result, shares []float64, value, err float64) Result {
	mean, away := make(stats.Value, r.Len()), make(stats.Value, r.Len())
	var meanError float64
	for i, fit := range fits {
		floats.AddScaled(mean, shares[i], fit.Resamples)
		meanError += shares[i] * fit.Error
	}
	for i, fit := range fits {
		floats.AddScaled(away, shares[i]*(fit.Error-meanError), fit.Resamples)
	}
	e := fits[floats.MaxIdx(shares)].Estimate
	e.Value, e.Error = value, err
	return Stretched(r, widenedAlong(r, mean, away, err), e)
}

// widenedAlong adds to v as much of the direction as gives it the wanted error.
func widenedAlong(r *stats.Resampling, v, direction stats.Value, wanted float64) stats.Value {
	const halvings = 12
	sum := make(stats.Value, len(v))
	low, high := 0.0, 2*wanted/r.Estimate(direction).Error
	if math.IsNaN(high - high) {
		return v
	}
	for range halvings {
		middle := (low + high) / 2
		if r.Estimate(floats.AddScaledTo(sum, v, middle, direction)).Error < wanted {
			low = middle
		} else {
			high = middle
		}
	}
	return sum
}

// Disagree says that two analyses of the same data differ by more than two of their errors in quadrature.
// They are correlated, so chance alone does that more rarely than for independent ones.
func Disagree(a, b stats.Estimate) bool {
	return math.Abs(a.Value-b.Value) > 2*math.Hypot(a.Error, b.Error)
}
