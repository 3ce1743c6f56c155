package channel

import (
	"math"

	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
)

// Dispersion is E^2 = m^2 + c^2 p^2 of one kind of meson. It warns if c^2 is not the 1 that the quantisation condition assumes.
func (c *Channel) Dispersion(species scatter.Species, to *notes.List) scatter.Dispersion {
	const tolerated = 0.1
	r := c.Data.Resampling
	d, err := species.Dispersion(r, c.Extent)
	if err != nil {
		to.Warnf("the dispersion relation of %s: %v", species.Name, err)
	}
	if d.Fit == nil {
		return d
	}
	c2 := r.Estimate(d.Fit.C2)
	to.Notef("%s has E^2 = m^2 + c^2 p^2 with c^2 = %s", species.Name, notes.Label(c2))
	if c.Anisotropy != 1 || math.Abs(c2.Value-1) > tolerated {
		xi := stats.Apply(func(x []float64) float64 { return c.Anisotropy / math.Sqrt(x[0]) }, d.Fit.C2)
		to.Notef("%s would have c^2 = 1 with the anisotropy %s", species.Name, notes.Label(r.Estimate(xi)))
	}
	if d.Fit.Remark != "" {
		to.Warnf("the dispersion of %s: %s", species.Name, d.Fit.Remark)
	}
	if math.Abs(c2.Value-1) > max(tolerated, 3*c2.Error) {
		to.Warnf("c^2 of %s is far from 1, which the quantisation condition assumes: check L, the momenta and any anisotropy", species.Name)
	}
	return d
}
