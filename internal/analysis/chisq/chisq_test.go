package chisq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/internal/analysis/stats"
)

// pOfConstant fits a constant to points that share a slow mode of tau_int = 9.5, beside fast noise of their own.
// The last point is off by so many errors of the fast noise.
func pOfConstant(t *testing.T, seed uint64, off float64) float64 {
	t.Helper()
	const configs, points, slowness = 1000, 12, 0.9
	r, err := stats.New(stats.Consecutive(configs), stats.Options{Method: stats.Gamma, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(seed, 1))
	slow := []float64{random.NormFloat64()}
	for c := range configs - 1 {
		slow = append(slow, slowness*slow[c]+math.Sqrt(1-slowness*slowness)*random.NormFloat64())
	}
	var means []stats.Value
	for i := range points {
		values := make([]float64, configs)
		for c := range values {
			values[c] = (3+0.2*float64(i))*slow[c] + random.NormFloat64() + float64(i/(points-1))*off/math.Sqrt(configs)
		}
		means = append(means, r.Mean(values))
	}
	m, err := NewMetric(r, means, nil, AutoCut)
	if err != nil {
		t.Fatal(err)
	}
	residuals, constant := make([]float64, points), make([]float64, points)
	for i, mean := range means {
		m.Add(residuals, i, mean[0])
		m.Add(constant, i, 1)
	}
	return m.Judge(m.Chi2(residuals, func() [][]float64 { return [][]float64{constant} }), 1, 0).P
}

func TestASlowModeNeitherHidesAWrongShapeNorSpoilsARightOne(t *testing.T) {
	const ensembles = 200
	var low float64
	for seed := range uint64(ensembles) {
		if pOfConstant(t, seed, 0) < 0.25 {
			low++
		}
	}
	if math.Abs(low-0.25*ensembles) > 3*math.Sqrt(0.25*0.75*ensembles) {
		t.Errorf("p < 0.25 in %.0f of %d right fits", low, ensembles)
	}
	// Of the point's 100 in chi^2, the constant and the slow mode take about 30. 11 degrees of freedom add 11, which gives p = 1e-12.
	var wrong []float64
	for seed := range uint64(21) {
		wrong = append(wrong, pOfConstant(t, seed, 10))
	}
	slices.Sort(wrong)
	if wrong[10] > 1e-9 {
		t.Errorf("a point 10 errors off has the median p = %v", wrong[10])
	}
}

func TestAveragesHaveResamplesOfTheirWholeError(t *testing.T) {
	const configs = 200
	r, err := stats.New(stats.Consecutive(configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 1))
	fit := func(value, err float64) Result {
		values := make([]float64, configs)
		for c := range values {
			values[c] = random.NormFloat64()
		}
		return Stretched(r, r.Mean(values), stats.Estimate{Value: value, Error: err})
	}
	fits, weights := []Result{fit(1, 0.1), fit(1, 0.1), fit(5, 1000)}, []float64{1, 1, 0.002}
	median, _ := Median(r, fits, weights)
	mean, _ := Average(r, fits, weights)
	if math.Abs(median.Value-1) > 1e-3 || math.Abs(median.Error-0.1) > 1e-3 || mean.Error < 30 {
		t.Errorf("a light fit of a huge error gives the median %v and the mean %v", median.Estimate, mean.Estimate)
	}
	for _, result := range []Result{median, mean} {
		if got := r.Estimate(result.Resamples); got.Value != result.Value || math.Abs(got.Error/result.Error-1) > 1e-9 {
			t.Errorf("the resamples of %v give %v", result.Estimate, got)
		}
	}
}
