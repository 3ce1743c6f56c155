package thermal

import (
	"math"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// FoldedExtent tells the periodic image from a constant in data of unknown extent that level off. It returns twice their
// last separation if an image about that point describes the lowest state, and does so clearly better than a constant,
// and than an image about the next point. Otherwise it returns 0.
func FoldedExtent(r *stats.Resampling, f *dataset.Forward) int {
	const clearly = 9 // in AIC, as three errors are
	curves, times := probes(r, f), f.Elements[0].Times
	if curves == nil {
		return 0
	}
	folded, signal := 2*times[len(times)-1], decay.Signal(r, curves[0])
	best := func(extent int, term decay.Thermal) (aic, p float64) {
		posterior := fit(r, signal, effective.Shape{Periodic: extent > 0, TimeExtent: extent}, term)
		if posterior == nil {
			return math.Inf(1), 0
		}
		return posterior.Best.AIC, posterior.Best.P
	}
	aic, p := best(folded, decay.NoThermal)
	later, _ := best(folded+2, decay.NoThermal)
	constant, _ := best(0, decay.Constant)
	if p < chisq.PoorFit || aic+clearly > min(later, constant) {
		return 0
	}
	return folded
}
