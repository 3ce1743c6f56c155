package decay

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// Thermal is the kind of thermal term that a fit has beside its exponentials.
type Thermal int

// FreeGap is B cosh(gap (T/2 - t)), with gap^2 as its parameter, so that a constant is no edge case.
const (
	NoThermal Thermal = iota
	Constant
	FreeGap
)

// Model says what is fitted beside the level.
type Model struct {
	// Exponentials, unless 0, replaces the tower: 1 is the level alone, and 2 has one free excited state.
	Exponentials int
	Thermal      Thermal
	// Next, unless 0, is the energy of the next level, below which no excited state is expected.
	Next float64
}

// parameters counts those that no prior holds.
func (m Model) parameters() int {
	return 2*max(1, m.Exponentials) + [...]int{NoThermal: 0, Constant: 1, FreeGap: 2}[m.Thermal]
}

// Posterior is a set of rival fits, with their weights.
type Posterior struct {
	Fits []*Fit
	// Best is the heaviest.
	Best *Fit
}

// FitAll fits all separations of a curve, from which the shape's thermal terms are already removed.
func FitAll(r *stats.Resampling, c effective.Curve, shape effective.Shape, m Model) (*Posterior, error) {
	p, err := newPoints(r, c, shape)
	if err != nil {
		return nil, err
	}
	return p.fitFrom(0, m)
}

// FitLate is FitAll from the first separation that gives a good fit. The earliest can hold terms that are no states,
// such as those of contact or of an improved action. If no start in the first half is good, it returns the whole fit.
func FitLate(r *stats.Resampling, c effective.Curve, shape effective.Shape, m Model) (*Posterior, error) {
	whole, err := FitAll(r, c, shape, m)
	if err != nil || !(whole.Best.P < chisq.PoorFit) {
		return whole, err
	}
	for skipped := 1; 2*skipped <= len(c.Times); skipped += 1 + skipped/4 {
		later, err := FitAll(r, c.Between(c.Times[skipped], math.MaxInt), shape, m)
		if err == nil && later.Best.P >= chisq.PoorFit {
			return later, nil
		}
	}
	return whole, nil
}

// FitEachStart fits a fixed number of exponentials from every start, and weighs the starts by exp(-AIC/2).
func FitEachStart(r *stats.Resampling, c effective.Curve, shape effective.Shape, exponentials int) (*Posterior, error) {
	p, err := newPoints(r, c, shape)
	if err != nil {
		return nil, err
	}
	var fits []*Fit
	for first := range p.all {
		if posterior, err := p.fitFrom(first, Model{Exponentials: exponentials}); err == nil {
			posterior.Best.cost = posterior.Best.AIC
			fits = append(fits, posterior.Best)
		}
	}
	return p.weigh(fits)
}

// fitFrom fits every tower to the points from one on.
func (p *points) fitFrom(first int, m Model) (*Posterior, error) {
	if count := len(p.all) - first; count <= m.parameters() {
		return nil, fmt.Errorf("%d points are too few for %d parameters", count, m.parameters())
	}
	w, err := p.windowFrom(first)
	if err != nil {
		return nil, err
	}
	energy := w.roughEnergy()
	starts := [][]float64{{energy, 0}}
	if m.Thermal == FreeGap { // The slope of the curve may be that of the level, or that of the thermal term.
		starts = [][]float64{{energy, 0, 0}, {2 * energy, 0, energy * energy}}
	}
	if m.Exponentials == 0 {
		w = w.logarithmic(m, energy, starts)
	}
	var fits []*Fit
	for _, tower := range towersOf(m, w.last) {
		if f := w.objective(m, tower, energy).fit(starts); f != nil && f.takesOver() {
			f.cost -= 2 * math.Log(tower.prior(m.Next-f.Value(Energy)))
			fits = append(fits, f)
		}
	}
	return p.weigh(fits)
}

// logarithmic expands the logarithm of the model about a first fit. Any that passes near the points will do.
func (w *window) logarithmic(m Model, energy float64, starts [][]float64) *window {
	const passes = 2
	for range passes {
		f := w.objective(m, usualTower(usualGap), energy).fit(starts)
		if f == nil {
			break
		}
		w = w.about(f.objective.sum(f.amplitudes, f.rates))
	}
	return w
}

// takesOver says that the level outweighs the excited states by the end of the fit. Otherwise it is only a trace of
// something lower. Beside a thermal term it must do so early, or it could play that term itself.
func (f *Fit) takesOver() bool {
	by := f.To
	if f.objective.Thermal != NoThermal {
		early := cmp.Or(f.objective.shape.TimeExtent/4, (f.From+f.To)/2)
		by = max(f.From, min(by, early))
	}
	return math.Abs(f.Excited(by)) < 1
}

func (p *points) weigh(fits []*Fit) (*Posterior, error) {
	if fits == nil {
		return nil, fmt.Errorf("no fit from t = %d to %d finds a falling exponential", p.curve.Times[0], slices.Max(p.curve.Times))
	}
	costs := make([]float64, len(fits))
	for i, f := range fits {
		costs[i] = f.cost
	}
	for i, weight := range chisq.Weights(costs) {
		fits[i].Weight = weight
	}
	return &Posterior{Fits: fits, Best: fits[floats.MinIdx(costs)]}, nil
}

// Average is the median of a parameter over the fits. spread is the part of its error that is due to their differences.
func (p *Posterior) Average(q Quantity) (average chisq.Result, spread float64) {
	const negligible = 1e-3
	r := p.Best.objective.Resampling
	var results []chisq.Result
	var weights []float64
	for _, f := range p.Fits {
		if f.Weight < negligible*p.Best.Weight {
			continue
		}
		if result := f.Result(q); result.Defined() && result.Error > 0 {
			results, weights = append(results, result), append(weights, f.Weight)
		}
	}
	if results == nil {
		return chisq.Undefined(r), math.NaN()
	}
	average, spread = chisq.Median(r, results, weights)
	if p.Best.objective.Exponentials > 0 { // Such a fit is the plain one that was asked for.
		return average, spread
	}
	bias, factor := p.Best.heavyTails(average.Resamples)
	corrected := average.Estimate
	corrected.Value -= bias
	corrected.Error *= factor
	return chisq.Stretched(r, average.Resamples, corrected), spread
}
