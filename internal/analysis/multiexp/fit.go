package multiexp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/corr"
)

// State is one term of the model.
type State struct {
	Energy chisq.Result
	// Amplitudes belong to the operators of the fit. Their common sign is a convention.
	Amplitudes []chisq.Result
	// Needed says that the data are significantly worse described without the state.
	// Anchored says that a prior holds its energy.
	Needed, Anchored bool
}

// Residual compares the model with one point.
type Residual struct {
	Element            *corr.Element
	Imaginary          bool
	T                  int
	Mean, Error, Model float64
}

// Fit is one model in one set of windows.
type Fit struct {
	chisq.Goodness
	Operators []string
	States    []State
	Residuals []Residual
	// Cut states the SVD cut, if one was applied.
	Cut string
	// Unconverged counts the minimisations, on the ensemble or a replica, that ran out of steps.
	Unconverged int
}

// resample repeats the fit on every replica, at the weights of the ensemble.
func (s *solution) resample() *Fit {
	constraints, w := s.constraints(s.states()), s.width()
	found := make([]leastsq.Minimum, s.Len())
	found[0] = s.Minimum
	parallel.For(len(found)-1, func(i int) { found[i+1] = s.objective(i+1, constraints, false).minimise(s.X, leastsq.Following) })
	f := &Fit{Goodness: s.Goodness, Operators: s.operators, Residuals: s.residuals(), Cut: s.metric.Describe()}
	values := make([]stats.Value, len(s.X))
	for _, m := range found {
		if !m.Converged {
			f.Unconverged++
		}
		for q := range values {
			values[q] = append(values[q], s.physical(m.X, q, constraints))
		}
	}
	whole, added := s.linearVariances(constraints)
	for n, needed := range s.needed {
		estimates, energy := make([]chisq.Result, w), s.X[n*w]
		loose := energy <= leastEnergy || energy >= greatestEnergy || !(whole[n*w] < greatestEnergy*greatestEnergy)
		for i := range estimates {
			q := n*w + i
			e := s.Widen(s.Estimate(values[q]), added[q])
			if slices.Contains(s.needed, false) { // replicas hardly move along a direction that is nearly flat
				e.Error = max(e.Error, math.Sqrt(whole[q]))
			}
			estimates[i] = chisq.Stretched(s.Resampling, values[q], e)
			if loose || i > 0 && s.floating[i-1] {
				estimates[i] = chisq.Undefined(s.Resampling)
			}
		}
		f.States = append(f.States, State{estimates[0], estimates[1:], needed, anchored(constraints, n)})
	}
	return f
}

// physical returns parameter q of x as E_n or A_jn. A state takes the sign that it has in the solution,
// where its largest amplitude is positive unless priors say otherwise.
func (s *solution) physical(x []float64, q int, constraints []constraint) float64 {
	w := s.width()
	at := q / w * w
	if q == at {
		return x[q]
	}
	own := s.X[at+1 : at+w]
	sign := math.Copysign(1, floats.Dot(own, x[at+1:at+w]))
	signed := slices.ContainsFunc(constraints, func(c constraint) bool { return c.Quantity == Amplitude && c.State == q/w && c.Mean != 0 })
	if !signed && -floats.Min(own) > floats.Max(own) {
		sign = -sign
	}
	return sign * x[q] * s.amplitudeUnit(x[at], q-at-1)
}

// linearVariances propagates the unit variance of every row of the objective to E_n and A_jn.
// added is the part that no replica shows: that of the priors and of the SVD cut.
func (s *solution) linearVariances(constraints []constraint) (whole, added []float64) {
	response, covariance := leastsq.Response(s.objective(0, constraints, false), s.X)
	whole = slices.Repeat([]float64{math.NaN()}, len(s.X))
	added = slices.Clone(whole)
	if response == nil {
		return whole, added
	}
	shares := slices.Concat(s.metric.Added, slices.Repeat([]float64{1}, len(constraints)))
	for q := range s.X {
		row := slices.Clone(response.RawRowView(q))
		if at := q / s.width() * s.width(); q != at {
			floats.AddScaled(row, s.X[q]*s.origin/2, response.RawRowView(at))
			floats.Scale(s.amplitudeUnit(s.X[at], q-at-1), row)
		}
		floats.Mul(row, row)
		whole[q], added[q] = floats.Sum(row), floats.Dot(row, shares)
		if q%s.width() == 0 { // an energy that changes no row at all has no response either
			whole[q] = max(whole[q], covariance.At(q, q))
		}
	}
	return whole, added
}

func (s *solution) residuals() []Residual {
	model := make([]float64, len(s.points))
	s.addModel(model, s.X, make(decays, len(s.distances)))
	s.addThermalTerms(model)
	all := make([]Residual, len(model))
	for i, pt := range s.points {
		all[i] = Residual{pt.element, pt.imaginary, pt.t, s.means[i][0], s.metric.Errors[i], model[i]}
	}
	return all
}
