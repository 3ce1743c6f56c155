package levels

import (
	"math"

	"quarkpipe/internal/analysis/stats"
)

// hbarC is in MeV fm.
const hbarC = 197.3269804

// InMeV converts an energy by a lattice spacing in fm, whose error it adds in quadrature.
func InMeV(e stats.Estimate, spacing, spacingError float64) stats.Estimate {
	e.Value, e.Error = e.Value*hbarC/spacing, math.Hypot(e.Error, e.Value*spacingError/spacing)*hbarC/spacing
	return e
}
