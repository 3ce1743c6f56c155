package multiexp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
)

// thermalTerms have free sizes, in which the model is linear. So they are no parameters of the search:
// what they can describe is taken out of the residuals.
type thermalTerms struct {
	// shapes have a value for each point. correlated and diagonal span them among the rows of the two objectives, orthonormally.
	shapes, correlated, diagonal [][]float64
}

// newThermalTerms gives each part of an element exp(-gap t) + parity exp(-gap (T - t)), and for a gap with an error
// also the derivative of that.
func (p *problem) newThermalTerms(gaps []stats.Value) (terms thermalTerms) {
	for first, pt := range p.points {
		if first > 0 && p.points[first-1].element == pt.element && p.points[first-1].imaginary == pt.imaginary {
			continue
		}
		for _, gap := range gaps {
			shape, slope := make([]float64, len(p.points)), make([]float64, len(p.points))
			for i := first; i < len(p.points) && p.points[i].element == pt.element && p.points[i].imaginary == pt.imaginary; i++ {
				near := p.distances[p.points[i].distance]
				far := float64(p.extent) - near
				forward, backward := p.points[i].forward*math.Exp(-gap[0]*near), p.points[i].backward*math.Exp(-gap[0]*max(far, 0))
				shape[i], slope[i] = forward+backward, -near*forward-far*backward
			}
			terms.add(p, shape)
			if slices.Min(gap) < slices.Max(gap) {
				terms.add(p, slope)
			}
		}
	}
	return terms
}

// add passes over a shape that the others already span.
func (terms *thermalTerms) add(p *problem, shape []float64) {
	const rounding = 1e-7
	correlated, diagonal := make([]float64, len(shape)), floats.DivTo(make([]float64, len(shape)), shape, p.metric.Errors)
	whole := floats.Norm(diagonal, 2)
	leastsq.ProjectOut(diagonal, terms.diagonal)
	if !(floats.Norm(diagonal, 2) > rounding*whole) {
		return
	}
	for i, value := range shape {
		p.metric.Add(correlated, i, value)
	}
	leastsq.ProjectOut(correlated, terms.correlated)
	leastsq.ProjectOut(correlated, terms.correlated) // again, against rounding
	floats.Scale(1/floats.Norm(correlated, 2), correlated)
	floats.Scale(1/floats.Norm(diagonal, 2), diagonal)
	terms.shapes, terms.correlated, terms.diagonal = append(terms.shapes, shape), append(terms.correlated, correlated), append(terms.diagonal, diagonal)
}

// addThermalTerms adds to a model the terms that best describe the rest of the ensemble's data.
func (p *problem) addThermalTerms(model []float64) {
	shapes := p.thermal.shapes
	if shapes == nil {
		return
	}
	rest, modes := make([]float64, len(model)), mat.NewDense(len(shapes), len(model), nil)
	for i := range model {
		p.metric.Add(rest, i, p.means[i][0]-model[i])
		for s, shape := range shapes {
			p.metric.Add(modes.RawRowView(s), i, shape[i])
		}
	}
	for s, unit := range slices.Backward(p.thermal.correlated) {
		size := floats.Dot(unit, rest) / floats.Dot(unit, modes.RawRowView(s))
		floats.AddScaled(rest, -size, modes.RawRowView(s))
		floats.AddScaled(model, size, shapes[s])
	}
}
