package decay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
)

// window is the points that are fitted, as independent modes of unit variance.
// A function of t is given to it as its values at the separations from the origin on.
type window struct {
	*points
	fitted []point
	metric *chisq.Metric
	// origin is the first separation, and last the last.
	origin, last int
	// modes[i] is what a unit of point i adds to the modes.
	modes [][]float64
	// trust is a factor of all modes. The inverse of an estimated covariance is too large on average, which would make
	// the data count too much against the priors (Hartlap et al., astro-ph/0608064).
	trust float64
	// data are the modes of the points, and design has for each mode its factors of a function's values.
	data   []float64
	design [][]float64
}

func (p *points) windowFrom(first int) (*window, error) {
	metric, err := p.covariance.Metric(first, len(p.all), chisq.AutoCut)
	if err != nil {
		return nil, err
	}
	w := &window{points: p, fitted: p.all[first:], metric: metric.Typical()}
	w.origin, w.last = p.all[first].first, p.all[len(p.all)-1].last
	w.trust = math.Sqrt(1 - float64(len(w.fitted)-2)/(metric.Samples-1))
	for i := range w.fitted {
		modes := make([]float64, len(w.fitted))
		w.metric.Add(modes, i, w.trust)
		w.modes = append(w.modes, modes)
	}
	return w.about(nil), nil
}

// about returns the window in which a model M has the residuals C log(M / C) in place of M - C, for an M near the
// given function. With nil it has the plain ones. Noise that multiplies a correlator gives a point that lies low a small
// error too, and the plain residuals would then pull the fit below the points. In the logarithm they do not.
func (w *window) about(near []float64) *window {
	logged := *w
	logged.data, logged.design = make([]float64, len(w.fitted)), nil
	for range w.fitted {
		logged.design = append(logged.design, make([]float64, w.length()))
	}
	for i, pt := range w.fitted {
		from, to, ratio := pt.first-w.origin, pt.first-w.origin+len(pt.factors), 1.0
		if near != nil && pt.hasSignal {
			ratio = pt.value[0] / floats.Dot(pt.factors, near[from:to])
		}
		if !(ratio > 0) {
			ratio = 1
		}
		floats.AddScaled(logged.data, pt.value[0]*(1+math.Log(ratio)), w.modes[i])
		for k, mode := range w.modes[i] {
			floats.AddScaled(logged.design[k][from:to], mode*ratio, pt.factors)
		}
	}
	return &logged
}

func (w *window) span() float64 { return float64(w.last - w.origin) }

// length counts the values of a function. Each thermal term that is removed needs one beyond the last point.
func (w *window) length() int { return w.last - w.origin + 1 + len(w.shape.Gaps) }

// removed is a function at one separation, with the thermal terms removed as they are from the curve.
func (w *window) removed(values []float64, t int) float64 {
	stencil := w.shape.Stencil(t)
	return floats.Dot(stencil, values[t-w.origin:][:len(stencil)])
}

// leastEnergy keeps a level apart from the thermal terms, whether those are removed or fitted.
func (w *window) leastEnergy(thermal Thermal) float64 {
	const aboveZero = 1e-4
	switch {
	case thermal != NoThermal:
		return 1 / w.span()
	case w.shape.Gaps != nil:
		return slices.Max(w.shape.Gaps) + 1/float64(w.last)
	}
	return aboveZero
}

// roughEnergy starts a fit. It is the slope of the log of the curve over the middle third of the window.
func (w *window) roughEnergy() float64 {
	curve := w.curve.Between(w.origin, w.last)
	n := len(curve.Times)
	near, far := (n-1)/3, max(n/3+1, 2*(n-1)/3)
	energy := math.Log(curve.Values[near][0]/curve.Values[far][0]) / float64(curve.Times[far]-curve.Times[near])
	if least := w.leastEnergy(NoThermal) + 1/w.span(); !(energy > least) {
		return least
	}
	return energy
}
