package chisq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
)

// Covariance is that of a row of points, from which fits of several ranges take their parts.
//
// Where some modes of the points are slower than others, a short chain fixes their directions poorly, and a fit that was
// weighted by them would cancel their noise on the sample alone. So fits are weighted by the covariance on single
// configurations, scaled to the true variances as a whole, and are judged by the true one.
type Covariance struct {
	samples            float64
	weighting, judging *correlation
}

type correlation struct {
	errors []float64
	matrix mat.SymDense
}

func newCorrelation(rows [][]float64) *correlation {
	c, unit := &correlation{}, mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		c.errors = append(c.errors, floats.Norm(row, 2))
		floats.ScaleTo(unit.RawRowView(i), 1/c.errors[i], row)
	}
	c.matrix.SymOuterK(1, unit)
	return c
}

// NewCovariance estimates the covariance of the points; name(i) is what a message calls one.
func NewCovariance(r *stats.Resampling, points []stats.Value, name func(i int) string) (*Covariance, error) {
	n := len(points)
	if n > maxPoints {
		return nil, fmt.Errorf("%d points are past the limit of %d for one fit", n, maxPoints)
	}
	rows, samples := r.Fluctuations(points)
	if samples < fewestSamples {
		return nil, fmt.Errorf("a correlated fit needs at least %d independent samples, and there are %.0f", fewestSamples, math.Floor(samples))
	}
	single, widenings := make([][]float64, n), make([]float64, n)
	for i, row := range rows {
		if !(floats.Norm(row, 2) > 0) {
			return nil, fmt.Errorf("%s is the same on every configuration, so it has no error to weight it by", name(i))
		}
		single[i] = slices.Clone(points[i][1 : 1+r.Bins()])
		floats.AddConst(-single[i][0], single[i])
		floats.AddConst(-stat.Mean(single[i], nil), single[i])
		widenings[i] = floats.Norm(row, 2) / floats.Norm(single[i], 2)
	}
	c := &Covariance{samples: samples, weighting: newCorrelation(rows)}
	const rounding = 1e-9
	if floats.Max(widenings) > (1+rounding)*floats.Min(widenings) {
		for _, row := range single {
			floats.Scale(floats.Norm(widenings, 2)/math.Sqrt(float64(n)), row)
		}
		c.weighting, c.judging = newCorrelation(single), c.weighting
	}
	return c, nil
}

// NewMetric is that of all points of a new covariance.
func NewMetric(r *stats.Resampling, points []stats.Value, name func(i int) string, cut float64) (*Metric, error) {
	c, err := NewCovariance(r, points, name)
	if err != nil {
		return nil, err
	}
	return c.Metric(0, len(points), cut)
}

// Metric is for the points from first up to end. A cut of 0 refuses a covariance that would need one.
func (c *Covariance) Metric(first, end int, cut float64) (*Metric, error) {
	m, patterns, err := newMetric(c.weighting, c.samples, first, end, cut)
	if err != nil || c.judging == nil {
		return m, err
	}
	m.judging, _, err = newMetric(c.judging, c.samples, first, end, cut)
	if err != nil {
		return nil, err
	}
	m.asJudged = &mat.Dense{}
	m.asJudged.Mul(patterns, mat.NewDense(end-first, end-first, slices.Concat(m.judging.modes...)))
	return m, nil
}

// True is the metric of the true covariance, for those who sample exp(-chi^2/2).
func (m *Metric) True() *Metric { return cmp.Or(m.judging, m) }

// Typical has the same weights up to a factor, which makes a typical mode as wide as it truly is. The plain factor is
// that of the points, which the few slow modes dominate. A fit whose parameters take up those needs this one, to weigh
// its data against its priors.
func (m *Metric) Typical() *Metric {
	if m.judging == nil {
		return m
	}
	var norms []float64
	for k := range m.modes {
		norms = append(norms, floats.Norm(m.asJudged.RawRowView(k), 2))
	}
	slices.Sort(norms)
	factor, scaled := norms[len(norms)/2], *m
	scaled.modes, scaled.asJudged = nil, &mat.Dense{}
	for _, modes := range m.modes {
		scaled.modes = append(scaled.modes, floats.ScaleTo(make([]float64, len(modes)), factor, modes))
	}
	scaled.asJudged.Scale(1/factor, m.asJudged)
	return &scaled
}

// Chi2 is the least that the true covariance gives near a fit. It takes the residuals and their slopes by each parameter,
// as modes that may be followed by the rows of priors.
func (m *Metric) Chi2(residuals []float64, slopes func() [][]float64) float64 {
	if m.judging == nil {
		return floats.Dot(residuals, residuals)
	}
	var basis [][]float64
	rest := func(rows []float64) (left []float64, whole float64) {
		n := len(m.Errors)
		left = slices.Clone(rows)
		mat.NewVecDense(n, left[:n]).MulVec(m.asJudged.T(), mat.NewVecDense(n, rows[:n]))
		whole = floats.Norm(left, 2)
		return leastsq.ProjectOut(left, slices.Concat(basis, basis)), whole // twice, against rounding
	}
	const rounding = 1e-7
	for _, slope := range slopes() {
		left, whole := rest(slope)
		if norm := floats.Norm(left, 2); norm > rounding*whole {
			basis = append(basis, floats.ScaleTo(left, 1/norm, left))
		}
	}
	left, _ := rest(residuals)
	return floats.Dot(left, left)
}
