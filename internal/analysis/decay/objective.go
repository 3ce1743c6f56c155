package decay

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/leastsq"
)

// The rates are the parameters in which a model is not linear.
const (
	// energyRate is the level.
	energyRate = iota
	// gapRate moves the tower, in units of the width of its prior.
	gapRate
	// thermalRate is gap^2 of a thermal term, and exists only for FreeGap.
	thermalRate
)

const greatestEnergy = 12.0

// objective is chi^2 of one model as a function of its rates, with the amplitudes at their best.
//
// Its terms are the level, the excited states, and then any thermal term. Its rows are the modes of the points,
// the prior of each excited state's amplitude, and then the prior of the gap.
type objective struct {
	*window
	Model
	Tower
	// means and widths are those of the priors on the excited states' amplitudes.
	means, widths []float64
	// latest saves the Jacobian from repeating the work of the residuals.
	latest linearFit
}

// objective takes a rough energy of the level, to set the priors by.
func (w *window) objective(m Model, tower Tower, energy float64) *objective {
	const tiniest = 1e-30
	o := &objective{window: w, Model: m, Tower: tower}
	unit := make([]float64, w.length())
	for state := 1; state <= tower.States; state++ {
		clear(unit)
		o.addTerm(unit, state, 1, []float64{energy, 0})
		// whole is the amplitude at which the state alone would give the curve at the origin.
		whole := math.Abs(w.curve.At(w.origin)[0] / w.removed(unit, w.origin))
		fallen := max(math.Exp(-tower.gapOf(state, 0)*float64(w.origin-1)), tiniest)
		mean, width := tower.shareOf(state)
		o.means = append(o.means, mean*fallen*whole)
		o.widths = append(o.widths, width*fallen*whole)
	}
	return o
}

func (o *objective) Rows() int { return len(o.fitted) + o.States + 1 }

func (o *objective) terms() int {
	if o.Thermal == NoThermal {
		return 1 + o.States
	}
	return 2 + o.States
}

// addTerm adds one term to a function. At unit amplitude an exponential is 1 at the origin, and a thermal term at T/2.
func (o *objective) addTerm(values []float64, term int, amplitude float64, rates []float64) {
	switch {
	case term == 0:
		o.shape.AddDecays(values, amplitude, rates[energyRate], o.origin)
	case term <= o.States:
		o.shape.AddDecays(values, amplitude, rates[energyRate]+o.gapOf(term, rates[gapRate]), o.origin)
	case o.Thermal == Constant:
		floats.AddConst(amplitude, values)
	default: // A negative gap^2 turns the cosh into a cosine.
		gap := cmplx.Sqrt(complex(rates[thermalRate], 0))
		for i := range values {
			distance := float64(o.shape.TimeExtent)/2 - float64(o.origin+i)
			values[i] += amplitude * math.Cosh(real(gap)*distance) * math.Cos(imag(gap)*distance)
		}
	}
}

// sum adds the first terms, as many as there are amplitudes.
func (o *objective) sum(amplitudes, rates []float64) []float64 {
	values := make([]float64, o.length())
	for term, amplitude := range amplitudes {
		o.addTerm(values, term, amplitude, rates)
	}
	return values
}

// rowsOf is what a function of t adds to the rows.
func (o *objective) rowsOf(values []float64) []float64 {
	rows := make([]float64, o.Rows())
	for k, factors := range o.design {
		rows[k] = floats.Dot(factors, values)
	}
	return rows
}

// linearFit is the best of the amplitudes at given rates.
type linearFit struct {
	rates, amplitudes []float64
	// terms are the rows of each term at unit amplitude. basis is orthonormal, and spans them.
	terms, basis [][]float64
	residuals    []float64
}

func (o *objective) linear(rates []float64) linearFit {
	if slices.Equal(rates, o.latest.rates) {
		return o.latest
	}
	l := linearFit{rates: slices.Clone(rates), amplitudes: make([]float64, o.terms()), residuals: make([]float64, o.Rows())}
	l.terms = make([][]float64, o.terms())
	unit := make([]float64, o.length())
	for term := range l.terms {
		clear(unit)
		o.addTerm(unit, term, 1, rates)
		l.terms[term] = o.rowsOf(unit)
	}
	floats.ScaleTo(l.residuals[:len(o.data)], -1, o.data)
	for k, width := range o.widths { // The row of a prior is (amplitude - mean) / width.
		l.terms[1+k][len(o.data)+k] = 1 / width
		l.residuals[len(o.data)+k] = -o.means[k] / width
	}
	l.residuals[o.Rows()-1] = rates[gapRate]
	l.basis, _ = orthonormal(l.terms)
	for term, unit := range slices.Backward(l.basis) {
		l.amplitudes[term] = -floats.Dot(unit, l.residuals) / floats.Dot(unit, l.terms[term])
		floats.AddScaled(l.residuals, l.amplitudes[term], l.terms[term])
	}
	o.latest = l
	return l
}

// orthonormal is Gram and Schmidt's basis of some columns. logVolume is half the log of their Gram determinant.
func orthonormal(columns [][]float64) (basis [][]float64, logVolume float64) {
	basis = make([][]float64, 0, len(columns))
	for _, column := range columns {
		unit := slices.Clone(column)
		for range 2 { // The second pass removes the rounding errors of the first.
			leastsq.ProjectOut(unit, basis)
		}
		norm := floats.Norm(unit, 2)
		floats.Scale(1/norm, unit)
		basis = append(basis, unit)
		logVolume += math.Log(norm)
	}
	return basis, logVolume
}

func (o *objective) Residuals(rows, rates []float64) float64 {
	copy(rows, o.linear(rates).residuals)
	return floats.Dot(rows, rows)
}

// slope is the derivative of the rows by one rate, at fixed amplitudes.
func (o *objective) slope(amplitudes, rates []float64, rate int) []float64 {
	step := 1e-4 / o.span()
	if rate == thermalRate {
		step /= float64(o.shape.TimeExtent)
	}
	moved := func(by float64) []float64 {
		other := slices.Clone(rates)
		other[rate] += by
		return o.sum(amplitudes, other)
	}
	difference := moved(step)
	floats.Sub(difference, moved(-step))
	floats.Scale(1/(2*step), difference)
	rows := o.rowsOf(difference)
	if rate == gapRate {
		rows[o.Rows()-1] = 1
	}
	return rows
}

// Jacobian is Kaufman's for variable projection.
func (o *objective) Jacobian(slopes *mat.Dense, rates []float64) {
	l := o.linear(rates)
	for rate := range rates {
		slopes.SetRow(rate, leastsq.ProjectOut(o.slope(l.amplitudes, rates, rate), l.basis))
	}
}

func (o *objective) Tidy(rates []float64) []float64 {
	rates[energyRate] = min(max(rates[energyRate], o.leastEnergy(o.Thermal)), greatestEnergy)
	if o.Thermal == FreeGap {
		// The cosine keeps its sign, and the cosh stays below the level and finite.
		extent := float64(o.shape.TimeExtent)
		ofCosine, ofCosh := 2.5/extent, min(0.95*rates[energyRate], 600/extent)
		rates[thermalRate] = min(max(rates[thermalRate], -ofCosine*ofCosine), ofCosh*ofCosh)
	}
	return rates
}
