package scatter

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
)

// response carries the minimum of a fit to the replicas, to first order in the points' fluctuations.
type response struct {
	r        *stats.Resampling
	goodness chisq.Goodness
	// minimum is the chi^2 that was minimised. That of goodness is by the true covariance.
	minimum float64
	// replicas holds the parameters on the ensemble, then on each replica.
	replicas [][]float64
	// added are independent fluctuations of the parameters that no replica shows, being due to the SVD cut.
	added [][]float64
	// axes are the half axes of the ellipse where chi^2 should have risen by one.
	axes [][]float64
}

var errUndetermined = errors.New("the energies do not determine the parameters")

// respond takes a problem whose residuals are the metric's modes of the points minus the model.
func respond(r *stats.Resampling, metric *chisq.Metric, points []stats.Value, p leastsq.Problem, best leastsq.Minimum) (response, error) {
	slopes, covariance := leastsq.Response(p, best.X)
	var eigen mat.EigenSym
	if slopes == nil || !eigen.Factorize(covariance, true) {
		return response{}, errUndetermined
	}
	rows := make([]float64, p.Rows())
	p.Residuals(rows, best.X)
	chi2 := metric.Chi2(rows, func() [][]float64 {
		all := mat.NewDense(len(best.X), p.Rows(), nil)
		p.Jacobian(all, best.X)
		return slices.Collect(slices.Chunk(all.RawMatrix().Data, p.Rows()))
	})
	s := response{r: r, goodness: metric.Judge(chi2, len(best.X), 0), minimum: best.Chi2}
	for replica := range r.Len() {
		modes, x := make([]float64, len(points)), slices.Clone(best.X)
		for i, point := range points {
			metric.Add(modes, i, point[replica]-point[0])
		}
		for q := range x {
			x[q] -= floats.Dot(slopes.RawRowView(q), modes)
		}
		s.replicas = append(s.replicas, x)
	}
	for mode, share := range metric.Added {
		if share > 0 {
			s.added = append(s.added, scaledColumn(slopes, mode, share))
		}
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for q, variance := range eigen.Values(nil) {
		s.axes = append(s.axes, scaledColumn(&vectors, q, variance))
	}
	return s, nil
}

func scaledColumn(m *mat.Dense, j int, variance float64) []float64 {
	column := mat.Col(nil, j, m)
	floats.Scale(math.Sqrt(variance), column)
	return column
}

// moved is the minimum plus a multiple of a direction.
func (s response) moved(by float64, direction []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(direction)), s.replicas[0], by, direction)
}

// derive evaluates a function of the parameters, and scales its deviations so that they give the widened error.
func (s response) derive(f func(x []float64, replica int) float64) stats.Value {
	const step = 1e-3
	v := make(stats.Value, len(s.replicas))
	for replica, x := range s.replicas {
		v[replica] = f(x, replica)
	}
	var added float64
	for _, direction := range s.added {
		added += math.Pow((f(s.moved(step, direction), 0)-v[0])/step, 2)
	}
	e := s.r.Estimate(v)
	if !(e.Error > 0) {
		return v
	}
	return chisq.Stretched(s.r, v, s.goodness.Widen(e, added)).Resamples
}

// parabolic says that chi^2 gives the same errors as the linear response, within a factor of two on either side.
func (s response) parabolic(p leastsq.Problem) bool {
	rows := make([]float64, p.Rows())
	for _, axis := range s.axes {
		for _, side := range []float64{-1, 1} {
			rise := p.Residuals(rows, s.moved(side, axis)) - s.minimum
			if !(rise > 0.25 && rise < 4) {
				return false
			}
		}
	}
	return true
}
