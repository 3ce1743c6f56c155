package multiexp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// posterior is exp(-chi^2/2) within a box, for the levels of a reference fit followed by spare terms.
//
// It is sampled in coordinates (z, spare), with levels = reference + root z - response model(spare).
// Here root root^T is the covariance of the reference fit, and response is how that fit answers to a change
// of the data. The map is a shear, so it keeps the measure, and z is nearly a unit Gaussian whatever the spares do.
type posterior struct {
	*solution
	terms          int
	maxEnergy      float64
	maxAmplitude   []float64
	priorTerms     []constraint
	root, response *mat.Dense
	// finest is about the smallest amplitude that changes chi^2.
	finest float64
}

// amplitudeRoom bounds each amplitude, in units of its operator's size at the first separation.
const amplitudeRoom = 3

func newPosterior(reference *solution, terms int, maxEnergy float64) (*posterior, error) {
	w, n := reference.width(), len(reference.x)
	highest := reference.x[n-w]
	if maxEnergy == 0 {
		maxEnergy = max(2*highest, highest+1)
	}
	if !(maxEnergy > highest) || math.IsInf(maxEnergy, 0) {
		return nil, fmt.Errorf("the largest energy must be finite and above the level at %.3g", highest)
	}
	p := &posterior{solution: reference, terms: terms, maxEnergy: maxEnergy, priorTerms: reference.constraints(terms), finest: 1}
	for j := range p.operators {
		var squares float64
		for state := range slices.Chunk(p.x, w) {
			squares += state[1+j] * state[1+j]
		}
		p.maxAmplitude = append(p.maxAmplitude, amplitudeRoom*math.Sqrt(max(1, squares)))
	}
	o := p.objective(0, p.constraints(p.states()), false)
	slopes := mat.NewDense(n, o.rows(), nil)
	o.jacobian(slopes, p.x)
	for q := range n {
		floats.Scale(1/p.Widening, slopes.RawRowView(q)[:len(p.points)])
	}
	h := curvature(slopes)
	for q := range n {
		p.finest = min(p.finest, math.Pow(h.At(q, q), -0.25))
		h.SetSym(q, q, h.At(q, q)*(1+1e-13)+1) // the box, roughly
	}
	var factors mat.Cholesky
	if !factors.Factorize(h) {
		return nil, errors.New("the best fit has no covariance to start the sampling from")
	}
	// An ill-conditioned inverse makes the sampling slow, which the diagnostics show, but not wrong.
	var upper, inverse mat.TriDense
	factors.UTo(&upper)
	_ = inverse.InverseTri(&upper)
	p.root, p.response = mat.DenseCopyOf(&inverse), &mat.Dense{}
	byPoint, modes := mat.NewDense(n, len(p.points), nil), make([]float64, len(p.points))
	for i := range p.points {
		clear(modes)
		p.metric.Add(modes, i, 1/p.Widening)
		for q := range n {
			byPoint.Set(q, i, floats.Dot(slopes.RawRowView(q)[:len(modes)], modes))
		}
	}
	_ = factors.SolveTo(p.response, byPoint)
	return p, nil
}

// walker is a point of the posterior. x holds the levels and then the spares.
type walker struct {
	z, x []float64
	// shift is response model(spare).
	shift []float64
	chi2  float64
}

func (p *posterior) newWalker() *walker {
	return &walker{z: make([]float64, len(p.x)), x: make([]float64, p.terms*p.width()), shift: make([]float64, len(p.x))}
}

func (w *walker) set(other *walker) {
	copy(w.z, other.z)
	copy(w.x, other.x)
	copy(w.shift, other.shift)
}

func (w *walker) spares() []float64 { return w.x[len(w.z):] }

// evaluator is the posterior with scratch space.
type evaluator struct {
	*posterior
	objective *objective
	rows      []float64
}

func (p *posterior) newEvaluator() evaluator {
	o := p.solution.objective(0, p.priorTerms, false)
	return evaluator{p, o, make([]float64, o.rows())}
}

// evaluate completes a walker from z and the spares. Outside the domain chi^2 is infinite.
func (e evaluator) evaluate(w *walker, sparesMoved bool) {
	w.chi2 = math.Inf(1)
	if !e.inBox(w.spares()) {
		return
	}
	if model := e.objective.scratch; sparesMoved {
		clear(model)
		e.addModel(model, w.spares(), e.objective.decays)
		for q := range w.shift {
			w.shift[q] = floats.Dot(e.response.RawRowView(q), model)
		}
	}
	for q := range w.z {
		w.x[q] = e.x[q] + floats.Dot(e.root.RawRowView(q), w.z) - w.shift[q]
	}
	if e.inBox(w.x) && e.labelled(w.x) {
		e.objective.residuals(e.rows, w.x)
		data, priors := e.rows[:len(e.points)], e.rows[len(e.points):]
		w.chi2 = floats.Dot(data, data)/(e.Widening*e.Widening) + floats.Dot(priors, priors)
	}
}

func (p *posterior) inBox(x []float64) bool {
	for state := range slices.Chunk(x, p.width()) {
		if !(0 < state[0] && state[0] < p.maxEnergy) {
			return false
		}
		for j, limit := range p.maxAmplitude {
			if !(math.Abs(state[1+j]) < limit) {
				return false
			}
		}
	}
	return true
}

// labelled admits one of the orders and signs of the terms that give the same model: that in which each level,
// lowest first, is the remaining term nearest to its reference and points the same way.
func (p *posterior) labelled(x []float64) bool {
	w := p.width()
	for at := 0; at < len(p.x); at += w {
		reference := p.x[at : at+w]
		norm := floats.Dot(reference[1:], reference[1:]) + p.finest*p.finest
		distance := func(term []float64) float64 {
			apart := (term[0] - reference[0]) / (reference[0] + 0.1)
			return apart*apart + (floats.Dot(term[1:], term[1:])-2*math.Abs(floats.Dot(term[1:], reference[1:])))/norm
		}
		if floats.Dot(x[at+1:at+w], reference[1:]) < 0 {
			return false
		}
		own := distance(x[at : at+w])
		for term := range slices.Chunk(x[at+w:], w) {
			if distance(term) < own {
				return false
			}
		}
	}
	return true
}
