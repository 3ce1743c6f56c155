package effective

import (
	"math"
	"testing"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

func TestALevelIsExactOnceItsThermalTermsAreRemoved(t *testing.T) {
	const extent, energy = 32, 0.6
	for _, gaps := range [][]float64{{0}, {0.2}, {0.15, 0}, {0.2, 0.1, 0.05}} {
		for _, periodic := range []bool{true, false} {
			shape := Shape{Periodic: periodic, TimeExtent: extent, Gaps: gaps}
			var c corr.Curve
			for time := -8; time < extent; time++ {
				value := shape.Decay(energy, max(time, -time), 0)
				for _, gap := range gaps {
					value += 3 * math.Exp(-(energy-gap)/2*extent) * shape.Decay(gap, max(time, -time), 0)
				}
				c.Times, c.Re, c.Im = append(c.Times, time), append(c.Re, []float64{value}), append(c.Im, []float64{0})
			}
			var mean Curve
			cleaned := shape.Remove(c)
			for i, time := range cleaned.Times {
				mean.Add(time, stats.Value(cleaned.Re[i]))
			}
			energies := shape.Energies(mean)
			for time := -3; time < extent/2-len(gaps); time++ {
				if got := energies.At(time); got == nil || !(math.Abs(got[0]-energy) < 1e-8) {
					t.Errorf("%+v at t = %d: got %v", shape, time, got)
				}
			}
		}
	}
}
