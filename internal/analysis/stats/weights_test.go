package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func TestEveryReplicaIsTheReweightedMeanOfItsConfigurations(t *testing.T) {
	const bin, bins = 3, 8
	random := rand.New(rand.NewPCG(1, 1))
	values, weights := make([]float64, bin*bins), make([]float64, bin*bins)
	for c := range values {
		values[c], weights[c] = random.NormFloat64(), 1e-200*math.Exp(random.NormFloat64())
	}
	weights[4], weights[7] = 0, -weights[7]/10
	plain, err := New(Consecutive(len(values)), Options{Method: Bootstrap, Bin: bin, Draws: 20, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	r, err := plain.Reweighted(weights)
	if err != nil {
		t.Fatal(err)
	}
	counts := [][]float64{slices.Repeat([]float64{1}, bins)}
	for b := range bins {
		counts = append(counts, slices.Clone(counts[0]))
		counts[1+b][b] = 0
	}
	for i, count := range append(counts, r.draws...) {
		drawn := slices.Clone(weights)
		for c := range drawn {
			drawn[c] *= count[c/bin]
		}
		if got, want := r.Mean(values)[i], stat.Mean(values, drawn); math.Abs(got-want) > 1e-13 {
			t.Errorf("replica %d: got %v, want %v", i, got, want)
		}
	}
	if math.Abs(plain.Mean(values)[0]-floats.Sum(values)/(bin*bins)) > 1e-13 {
		t.Error("the plain resampling has changed")
	}
}

func TestWeightsThatGiveNoMeanAreRefused(t *testing.T) {
	r, err := New(Consecutive(3), Options{Method: Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	for want, weights := range map[string][]float64{
		"2 weights for 3": {1, 1}, "not finite": {1, math.Inf(1), 1}, "add up to zero": {0, 0, 0}, "on a resample": {1, 0, 0},
	} {
		if _, err := r.Reweighted(weights); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", weights, err, want)
		}
	}
}
