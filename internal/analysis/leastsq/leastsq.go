// Package leastsq minimises sums of squares by Levenberg and Marquardt's method.
package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Problem is chi^2 as a sum of squares, in parameters of order one.
type Problem interface {
	Rows() int
	// Residuals overwrites rows and returns chi^2.
	Residuals(rows, x []float64) float64
	// Jacobian overwrites row q of slopes with the derivatives of the residuals by parameter q.
	Jacobian(slopes *mat.Dense, x []float64)
	// Tidy brings parameters within their bounds. It may overwrite them.
	Tidy(x []float64) []float64
}

// Minimum is where a minimisation ended.
type Minimum struct {
	X         []float64
	Chi2      float64
	Converged bool
}

// Effort bounds a minimisation: it ends when a nearly undamped step, or each of several in a row, gains less than tolerance.
type Effort struct {
	steps              int
	tolerance, damping float64
}

// Scouting is for a rough start, Polishing for the best of those, and Following for a replica, from the fit of the ensemble.
// Settling is for a few parameters from a good start, to about a hundredth of their errors.
var (
	Scouting  = Effort{steps: 150, tolerance: 1e-3, damping: 1e-2}
	Settling  = Effort{steps: 25, tolerance: 1e-4, damping: 1e-9}
	Polishing = Effort{steps: 2000, tolerance: 1e-11, damping: 1e-8}
	Following = Effort{steps: 200, tolerance: 1e-9, damping: 1e-10}
)

// Minimise goes downhill from start.
func Minimise(p Problem, start []float64, e Effort) Minimum {
	const leastDamping, slightDamping, mostDamping = 1e-14, 1e-7, 1e8
	const mostIdle = 10
	rows, trialRows := make([]float64, p.Rows()), make([]float64, p.Rows())
	m := Minimum{X: p.Tidy(slices.Clone(start))}
	m.Chi2 = p.Residuals(rows, m.X)
	if len(start) == 0 {
		return m
	}
	slopes, damping := mat.NewDense(len(start), p.Rows(), nil), e.damping
	var gradient, step mat.VecDense
	idle := 0
	for range e.steps {
		p.Jacobian(slopes, m.X)
		h := Curvature(slopes)
		gradient.MulVec(slopes, mat.NewVecDense(len(rows), rows))
		trial := Minimum{Chi2: math.Inf(1)}
		for ; damping < mostDamping; damping *= 5 {
			if factors, ok := Damped(h, damping); ok {
				_ = factors.SolveVecTo(&step, &gradient) // an ill-conditioned step is judged by its chi^2, like any other
				trial.X = p.Tidy(floats.SubTo(make([]float64, len(start)), m.X, step.RawVector().Data))
				trial.Chi2 = p.Residuals(trialRows, trial.X)
				if trial.Chi2 <= m.Chi2 {
					break
				}
			}
		}
		if damping >= mostDamping {
			m.Converged = true // no step goes downhill
			return m
		}
		idle++
		if m.Chi2-trial.Chi2 > e.tolerance*(1+trial.Chi2/1000) {
			idle = 0
		}
		trial.Converged = idle > 0 && damping < slightDamping || idle == mostIdle
		m, rows, trialRows, damping = trial, trialRows, rows, max(damping/6, leastDamping)
		if m.Converged {
			break
		}
	}
	return m
}

// Curvature is J^T J.
func Curvature(slopes *mat.Dense) *mat.SymDense {
	n, _ := slopes.Dims()
	h := mat.NewSymDense(n, nil)
	for q := range n {
		for s := q; s < n; s++ {
			h.SetSym(q, s, floats.Dot(slopes.RawRowView(q), slopes.RawRowView(s)))
		}
	}
	return h
}

// Damped factorises h with its diagonal enlarged by a share. Parameters are of order one, so a
// curvature of one stands in where a parameter has none.
func Damped(h *mat.SymDense, share float64) (*mat.Cholesky, bool) {
	enlarged := mat.NewSymDense(h.SymmetricDim(), nil)
	enlarged.CopySym(h)
	for q := range h.SymmetricDim() {
		enlarged.SetSym(q, q, h.At(q, q)+share*(1+h.At(q, q)))
	}
	var factors mat.Cholesky
	return &factors, factors.Factorize(enlarged)
}

// Response linearises the problem at x. A change of the residuals moves the minimum by minus response times it,
// and covariance is that of the parameters for rows of unit variance. Both are nil if the slopes are not finite.
func Response(p Problem, x []float64) (response *mat.Dense, covariance *mat.SymDense) {
	slopes := mat.NewDense(len(x), p.Rows(), nil)
	p.Jacobian(slopes, x)
	return ResponseOf(slopes)
}

// ResponseOf is Response for given slopes.
func ResponseOf(slopes *mat.Dense) (response *mat.Dense, covariance *mat.SymDense) {
	h := Curvature(slopes)
	for share := 1e-14; share < 1; share *= 10 {
		if factors, ok := Damped(h, share); ok {
			response, covariance = &mat.Dense{}, &mat.SymDense{}
			_, _ = factors.SolveTo(response, slopes), factors.InverseTo(covariance) // a flat direction is meant to give a large variance
			return response, covariance
		}
	}
	return nil, nil
}

// ProjectOut takes from rows their parts along orthonormal vectors, which may span only the first rows, and returns them.
func ProjectOut(rows []float64, units [][]float64) []float64 {
	for _, unit := range units {
		floats.AddScaled(rows[:len(unit)], -floats.Dot(rows[:len(unit)], unit), unit)
	}
	return rows
}
