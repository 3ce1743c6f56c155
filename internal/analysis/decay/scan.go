package decay

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/parallel"
)

// Fit is one form fitted to the separations From to To.
type Fit struct {
	Form
	chisq.Goodness
	From, To int
	// Weight is set by Weigh, and is multiplied by Prior unless that is 0.
	Weight, Prior float64

	objective         *objective
	rates, amplitudes []float64
}

// Ranges say which parts of the points a scan fits.
type Ranges int

// EveryEnd tries every start with a few ends, LastEnd with the last point only, and Whole fits all points.
const (
	EveryEnd Ranges = iota
	LastEnd
	Whole
)

// Scan fits each form in every range that leaves it a degree of freedom.
func (p *Points) Scan(ranges Ranges, forms ...Form) ([]*Fit, error) {
	n := len(p.points)
	ends := []int{n}
	if ranges == EveryEnd {
		ends = slices.Compact([]int{n, n - n/8, n - n/4, n - n/2})
	}
	var windows [][2]int
	for _, end := range ends {
		for first := 0; first+FewestPoints <= end && (first == 0 || ranges != Whole); first++ {
			windows = append(windows, [2]int{first, end})
		}
	}
	fits := make([]*Fit, len(windows)*len(forms))
	err := parallel.Try(len(windows), func(w int) error {
		first, end := windows[w][0], windows[w][1]
		metric, err := p.covariance.Metric(first, end, chisq.AutoCut)
		if err != nil {
			return err
		}
		for f, form := range forms {
			if form.Parameters() < end-first {
				fits[w*len(forms)+f] = p.objective(form, p.points[first:end], metric).fit()
			}
		}
		return nil
	})
	return slices.DeleteFunc(fits, func(f *Fit) bool { return f == nil }), err
}

func (p *Points) objective(form Form, window []point, metric *chisq.Metric) *objective {
	o := &objective{Points: p, Form: form, window: window, metric: metric, origin: window[0].first, data: make([]float64, len(window))}
	o.span = float64(window[len(window)-1].last - o.origin)
	for i, pt := range window {
		metric.Add(o.data, i, pt.value[0])
	}
	return o
}

// Quantity is a parameter of a fit.
type Quantity int

// Size is that of the thermal term at T/2.
const (
	Energy Quantity = iota
	Size
	GapSquared
)

// index counts the rates, and then the amplitudes.
func (f *Fit) index(q Quantity) int {
	return [...]int{Energy: 0, GapSquared: f.Exponentials, Size: len(f.rates) + f.Exponentials}[q]
}

// Value is a parameter on the ensemble.
func (f *Fit) Value(q Quantity) float64 { return slices.Concat(f.rates, f.amplitudes)[f.index(q)] }

// At is the fitted curve.
func (f *Fit) At(t int) (sum float64) {
	for term := range f.amplitudes {
		sum += f.part(term, t)
	}
	return sum
}

func (f *Fit) part(term, t int) (sum float64) {
	for step, factor := range f.objective.shape.Stencil(t) {
		sum += factor * f.amplitudes[term] * f.objective.termAt(term, f.rates, t+step)
	}
	return sum
}

// Lowest is the lower exponential alone, before thermal terms are removed.
func (f *Fit) Lowest(t int) float64 { return f.amplitudes[0] * f.objective.termAt(0, f.rates, t) }

// Positive says that the lower exponential is a state's: of positive size, and within the bounds of the energy.
func (f *Fit) Positive() bool {
	return f.amplitudes[0] > 0 && f.rates[0] > f.objective.leastEnergy() && f.rates[0] < greatestEnergy
}

// Dominant says that the lower exponential has taken over at a separation.
func (f *Fit) Dominant(t int) bool {
	const factor = 2
	return f.Exponentials == 1 || f.part(0, t) > factor*math.Abs(f.part(1, t))
}

// Distinct says that the second exponential lies at least so far above the first, and falls clearly faster within the range.
// If not, the two can trade places freely.
func (f *Fit) Distinct(distance float64) bool {
	const exponent = 2
	return f.Exponentials == 1 || math.Exp(f.rates[1]) > max(distance, exponent/f.objective.span)
}

// Cut states the SVD cut, if one was applied.
func (f *Fit) Cut() string { return f.objective.metric.Describe() }

// Result follows a parameter to the replicas by the linear response of the fit, at the weights of the ensemble.
func (f *Fit) Result(q Quantity) chisq.Result {
	o, columns := f.objective, f.slopes()
	unit := floats.Norm(columns[f.index(q)], 2)
	slopes := mat.NewDense(len(columns), o.Rows(), nil)
	for c, column := range columns {
		if norm := floats.Norm(column, 2); norm > 0 {
			floats.ScaleTo(slopes.RawRowView(c), 1/norm, column)
		}
	}
	response, _ := leastsq.ResponseOf(slopes)
	if response == nil {
		return chisq.Undefined(o.Resampling)
	}
	byMode := floats.ScaleTo(make([]float64, o.Rows()), 1/unit, response.RawRowView(f.index(q)))
	v, modes := make(stats.Value, o.Len()), make([]float64, o.Rows())
	var added float64
	for i, pt := range o.window {
		clear(modes)
		o.metric.Add(modes, i, 1)
		floats.AddScaled(v, floats.Dot(modes, byMode), pt.value)
		added += o.metric.Added[i] * byMode[i] * byMode[i]
	}
	floats.AddConst(f.Value(q)-v[0], v)
	e := o.Estimate(v)
	return chisq.Stretched(o.Resampling, v, f.Widen(e, added))
}

// Weigh gives the fits their weights exp(-AIC/2), and returns the heaviest.
func Weigh(fits []*Fit) *Fit {
	aic := make([]float64, len(fits))
	for i, f := range fits {
		aic[i] = f.AIC - 2*math.Log(cmp.Or(f.Prior, 1))
	}
	for i, weight := range chisq.Weights(aic) {
		fits[i].Weight = weight
	}
	return fits[floats.MinIdx(aic)]
}

// Average is a parameter over fits that have been weighed.
func Average(fits []*Fit, q Quantity) (average chisq.Result, spread float64) {
	const negligible = 1e-4
	var results []chisq.Result
	var weights []float64
	for _, f := range fits {
		if f.Weight < negligible {
			continue
		}
		if result := f.Result(q); result.Defined() && result.Error > 0 {
			results, weights = append(results, result), append(weights, f.Weight)
		}
	}
	if results == nil {
		return chisq.Undefined(fits[0].objective.Resampling), math.NaN()
	}
	return chisq.Median(fits[0].objective.Resampling, results, weights)
}
