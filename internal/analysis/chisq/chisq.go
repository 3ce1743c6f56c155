// Package chisq holds what correlated fits share: the weights from an estimated covariance,
// the statistics that allow for its being estimated, and averages over fits.
package chisq

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"quarkpipe/internal/analysis/stats"
)

// AutoCut asks for an SVD cut where the samples are too few, and only there.
const AutoCut = -1

const (
	maxPoints = 2000
	// fewestSamples that are independent give a covariance.
	fewestSamples = 8
	// A covariance is inverted as it is if there are this many samples for each point.
	samplesPerPoint = 1.5
	// roundingCut is the relative size below which an eigenvalue is rounding error.
	roundingCut = 1e-13
)

// Metric turns residuals into independent modes of unit variance, whose squares add up to chi^2.
type Metric struct {
	// Errors are those of the points.
	Errors []float64
	// Added is the share of each mode's variance that is due to the cut.
	Added []float64
	// Raised eigenvalues of the correlation matrix were set to Cut times the largest.
	Raised int
	Cut    float64
	// Samples counts the independent samples behind the covariance.
	Samples float64
	// modes[i] is what a unit residual of point i adds to the modes.
	modes [][]float64
	// judging, unless nil, is the metric of the true covariance, and row k of asJudged is mode k in its modes.
	judging  *Metric
	asJudged *mat.Dense
}

// newMetric is for the points from first up to end. A cut of 0 refuses a covariance that would need one.
// Row k of patterns is the residuals that make a unit of mode k.
func newMetric(c *correlation, samples float64, first, end int, cut float64) (m *Metric, patterns *mat.Dense, err error) {
	n := end - first
	m = &Metric{Samples: samples, Errors: c.errors[first:end], Added: make([]float64, n)}
	var eigen mat.EigenSym
	if !eigen.Factorize(c.matrix.SliceSym(first, end), true) {
		return nil, nil, errors.New("the covariance matrix has no eigenvalues")
	}
	values := eigen.Values(nil)
	if err := m.chooseCut(values, cut); err != nil {
		return nil, nil, err
	}
	floor, weights := m.Cut*values[n-1], make([]float64, n)
	for k, value := range values {
		weights[k] = 1 / math.Sqrt(max(value, floor))
		if value < floor*(1-1e-9) {
			m.Raised, m.Added[k] = m.Raised+1, 1-max(value, 0)/floor
		}
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	patterns = mat.NewDense(n, n, nil)
	patterns.Apply(func(k, i int, _ float64) float64 { return vectors.At(i, k) * m.Errors[i] / weights[k] }, patterns)
	for i := range n {
		row := vectors.RawRowView(i)
		floats.Mul(row, weights)
		floats.Scale(1/m.Errors[i], row)
		m.modes = append(m.modes, row)
	}
	return m, patterns, nil
}

// chooseCut takes ascending eigenvalues. Of too few samples, it trusts as many as half their number.
func (m *Metric) chooseCut(values []float64, asked float64) error {
	n := len(values)
	few, singular := m.Samples-1 < samplesPerPoint*float64(n), values[0] < roundingCut*values[n-1]
	switch {
	case asked == 0 && few:
		return fmt.Errorf("%.0f independent samples are too few for the covariance of %d points: fit fewer points or allow an SVD cut", m.Samples, n)
	case asked == 0 && singular:
		return errors.New("the covariance is singular, as when points repeat one another: fit fewer points or allow an SVD cut")
	case asked == AutoCut && few:
		asked = values[n-int((m.Samples-1)/2)] / values[n-1]
	case asked > 0 && float64(n-floats.Count(func(x float64) bool { return x < asked*values[n-1] }, values)) > (m.Samples-1)/samplesPerPoint:
		return fmt.Errorf("an SVD cut of %g leaves more modes than %.0f independent samples determine: raise it, or leave it automatic", asked, m.Samples)
	}
	m.Cut = max(asked, roundingCut)
	return nil
}

// Describe states the cut, or returns "" if it changed nothing.
func (m *Metric) Describe() string {
	if m.Raised == 0 {
		return ""
	}
	return fmt.Sprintf("SVD cut %.3g: with %.0f independent samples, %d of the %d eigenvalues of the correlation matrix are raised to that fraction "+
		"of the largest; errors include the added variance, and chi^2 is too low to expose every wrong model", m.Cut, m.Samples, m.Raised, len(m.Errors))
}

// Add adds to modes what a residual of point i contributes.
func (m *Metric) Add(modes []float64, i int, residual float64) {
	floats.AddScaled(modes, residual, m.modes[i])
}

// PoorFit is the p-value below which a model does not describe the data.
const PoorFit = 0.01

// Goodness judges a fit.
type Goodness struct {
	Chi2 float64
	Dof  int
	// P is NaN without degrees of freedom.
	P float64
	// Widening is the factor by which the noise of the covariance enlarges the errors of the parameters.
	Widening float64
	// AIC compares fits to different points of the same data: each point left out costs as much as a parameter.
	// A mode under the cut counts by the share of its variance that is its own.
	AIC float64
}

// Judge allows for the covariance being estimated with nu = samples - 1 degrees of freedom. For Gaussian data
// and a linear model chi^2 is then Hotelling's T^2, and errors at fixed weights are too small
// by sqrt((nu + chi^2) / (nu - dof)). Modes under the cut have fixed weights and do not count in that.
func (m *Metric) Judge(chi2 float64, parameters, priors int) Goodness {
	free := len(m.Errors) - parameters
	g := Goodness{Chi2: chi2, Dof: free + priors, P: math.NaN(), Widening: 1, AIC: chi2 - 2*(float64(free)-floats.Sum(m.Added))}
	if g.Dof <= 0 {
		return g
	}
	nu, dof := m.Samples-1, float64(g.Dof)
	if m.Raised > 0 || dof >= nu {
		g.P = distuv.ChiSquared{K: dof}.Survival(chi2)
		estimated := float64(max(0, free-m.Raised))
		g.Widening = math.Sqrt((nu + chi2*estimated/dof) / (nu - estimated))
		return g
	}
	g.P = distuv.Beta{Alpha: (nu - dof + 1) / 2, Beta: dof / 2}.CDF(nu / (nu + chi2))
	g.Widening = math.Sqrt((nu + chi2) / (nu - dof))
	// Bartlett's form of T^2 is distributed as chi^2 is for a known covariance.
	g.AIC += (nu-dof/2)*math.Log1p(chi2/nu) - chi2
	return g
}

// Widen completes an error from replicas at fixed weights. added is the variance due to priors and the cut.
func (g Goodness) Widen(e stats.Estimate, added float64) stats.Estimate {
	e.Error = math.Hypot(g.Widening*e.Error, math.Sqrt(added))
	return e
}
