package stats_test

import (
	"fmt"
	"log"
	"math"

	"quarkpipe/lib/stats"
)

// An effective mass from a correlator on four configurations, with its jackknife error.
func Example() {
	earlier, later := []float64{1.00, 1.10, 0.90, 1.00}, []float64{0.60, 0.69, 0.53, 0.60}
	r, err := stats.New(stats.Consecutive(4), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		log.Fatal(err)
	}
	mass := r.Estimate(stats.Apply(func(c []float64) float64 { return math.Log(c[0] / c[1]) }, r.Mean(earlier), r.Mean(later)))
	fmt.Printf("%.3f +- %.3f\n", mass.Value, mass.Error)
	// Output: 0.503 +- 0.014
}
