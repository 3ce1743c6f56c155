package effective

import (
	"math"

	"quarkpipe/internal/analysis/stats"
)

// Bends is C(t-1) C(t+1) / C(t)^2 - 1 at each separation that has both neighbours: nearly the step by which the
// effective energy falls there. A sum of states, with any images and thermal terms, never has a negative one.
func Bends(c Curve) (bends Curve) {
	for i, t := range c.Times {
		before, after := c.At(t-1), c.At(t+1)
		if before == nil || after == nil {
			continue
		}
		bends.Add(t, stats.Apply(func(x []float64) float64 { return math.Abs(x[0]/x[1])*math.Abs(x[2]/x[1]) - 1 }, before, c.Values[i], after))
	}
	return bends
}
