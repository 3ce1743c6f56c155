package streams

import (
	"math"
	"math/rand/v2"
	"testing"

	"quarkpipe/internal/analysis/stats"
)

// draw makes AR(1) streams of unit width. Each is shifted from the last, and shares a part of its variance with the others.
func draw(seed uint64, count, length int, rho, shift, shared float64) (positions, numbers []int, values []float64) {
	random := rand.New(rand.NewPCG(seed, 0))
	chain := func() []float64 {
		x := []float64{random.NormFloat64()}
		for len(x) < length {
			x = append(x, rho*x[len(x)-1]+math.Sqrt(1-rho*rho)*random.NormFloat64())
		}
		return x
	}
	common := chain()
	for s := range count {
		for i, own := range chain() {
			positions, numbers = append(positions, 2*s*stats.StreamGap+i), append(numbers, i)
			values = append(values, float64(s)*shift+math.Sqrt(shared)*common[i]+math.Sqrt(1-shared)*own)
		}
	}
	return positions, numbers, values
}

func TestAlarms(t *testing.T) {
	const trials, alarm = 200, 1e-4
	for _, c := range []struct {
		count, length      int
		rho, shift, shared float64
		// The alarms of each test are either at most 1% or at least 90%.
		means, dependence bool
	}{
		{count: 2, length: 3},
		{count: 2, length: 50},
		{count: 2, length: 400, rho: 0.8},
		{count: 32, length: 100, rho: 0.8},
		{count: 2, length: 50, shift: 2, means: true},
		{count: 2, length: 100, shared: 0.7, dependence: true},
		{count: 2, length: 100, shared: 1, dependence: true},
	} {
		var alarms [2]int
		for seed := range uint64(trials) {
			v := Judge(draw(seed, c.count, c.length, c.rho, c.shift, c.shared))
			for i, p := range []float64{v.EqualMeans, v.Independent} {
				if p < alarm {
					alarms[i]++
				}
			}
		}
		for i, due := range []bool{c.means, c.dependence} {
			if due && alarms[i] < trials*9/10 || !due && alarms[i] > trials/100 {
				t.Errorf("%+v: %v alarms in %d", c, alarms, trials)
			}
		}
	}
}
