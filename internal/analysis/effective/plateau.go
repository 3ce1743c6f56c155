package effective

import (
	"errors"
	"fmt"

	"quarkpipe/internal/analysis/notes"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/stats"
)

// Plateau is a constant fitted to the separations From to To.
type Plateau struct {
	chisq.Result
	chisq.Goodness
	From, To int
	// Cut states the SVD cut, if one was applied.
	Cut string
}

// FitPlateau is a correlated fit to all separations of the curve from one to another, which must all be defined.
func FitPlateau(r *stats.Resampling, c Curve, from, to int, cut float64) (Plateau, error) {
	part := c.Between(from, to)
	for i, e := range part.Estimates(r) {
		if !e.Defined() {
			return Plateau{}, fmt.Errorf("the effective energy is undefined at t = %d", part.Times[i])
		}
	}
	n := len(part.Times)
	if n == 0 {
		return Plateau{}, errors.New("the range holds no effective energy")
	}
	metric, err := chisq.NewMetric(r, part.Values, func(i int) string { return fmt.Sprintf("t = %d", part.Times[i]) }, cut)
	if err != nil {
		return Plateau{}, err
	}
	constant, modes := make([]float64, n), make([]float64, n)
	for i := range n {
		metric.Add(constant, i, 1)
	}
	norm, weights := floats.Dot(constant, constant), make([]float64, n)
	var added float64
	for i := range n {
		clear(modes)
		metric.Add(modes, i, 1)
		weights[i] = floats.Dot(modes, constant) / norm
		added += metric.Added[i] * constant[i] * constant[i] / (norm * norm)
	}
	level := stats.Apply(func(x []float64) float64 { return floats.Dot(weights, x) }, part.Values...)
	clear(modes)
	for i, v := range part.Values {
		metric.Add(modes, i, v[0]-level[0])
	}
	g := metric.Judge(metric.Chi2(modes, func() [][]float64 { return [][]float64{constant} }), 1, 0)
	return Plateau{chisq.Stretched(r, level, g.Widen(r.Estimate(level), added)), g, part.Times[0], part.Times[n-1], metric.Describe()}, nil
}

const (
	// An effective energy counts as signal while its relative error is below this.
	signalError = 0.3
	// A plateau that is found has at least shortestPlateau points, and at most longestPlateau.
	shortestPlateau, longestPlateau = 2, 64
)

// FindPlateau averages by AIC over the plateaus that end where the signal does, and at last at the latest.
// The range and goodness that it returns are those of the heaviest.
func FindPlateau(r *stats.Resampling, c Curve, last int, cut float64) (Plateau, error) {
	var signal []int
	for i, e := range c.Estimates(r) {
		if t := c.Times[i]; t > 0 && t <= last && e.Error < signalError*e.Value {
			signal = append(signal, t)
		} else if len(signal) >= shortestPlateau {
			break
		} else {
			signal = nil
		}
	}
	if len(signal) < shortestPlateau {
		return Plateau{}, fmt.Errorf("no %d separations in a row have a relative error below %g", shortestPlateau, signalError)
	}
	// More points than half the samples would need an SVD cut, which biases the AIC.
	signal = signal[:min(len(signal), max(shortestPlateau, min(r.Bins()/2, longestPlateau)))]
	var fits []Plateau
	var estimates []chisq.Result
	var aic []float64
	for _, from := range signal[:len(signal)-shortestPlateau+1] {
		fit, err := FitPlateau(r, c, from, signal[len(signal)-1], cut)
		if err != nil {
			return Plateau{}, err
		}
		fits, estimates, aic = append(fits, fit), append(estimates, fit.Result), append(aic, fit.AIC)
	}
	best := fits[floats.MinIdx(aic)]
	best.Result, _ = chisq.Average(r, estimates, chisq.Weights(aic))
	return best, nil
}

// Describe warns of a cut, and of a curve that is not constant.
func (p Plateau) Describe(name string, to *notes.List) {
	if p.Cut != "" {
		to.Warnf("%s: %s", name, p.Cut)
	}
	if p.P < chisq.PoorFit {
		to.Warnf("%s is not constant from t = %d to %d: p = %.2g", name, p.From, p.To, p.P)
	}
}
