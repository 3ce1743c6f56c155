package decay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
)

// Fit is a level with one tower of excited states, fitted to the separations From to To.
type Fit struct {
	Tower
	chisq.Goodness
	From, To int
	// Weight is the fit's probability among its rivals.
	Weight float64

	// cost is -2 log of that probability, up to a constant.
	cost      float64
	objective *objective
	linearFit
	// slopes are the derivatives of the rows by the rates, and then by the amplitudes.
	slopes [][]float64
}

// fit returns nil if the best minimum has no level: a positive term within the bounds of the energy.
func (o *objective) fit(starts [][]float64) *Fit {
	best := leastsq.Minimum{Chi2: math.Inf(1)}
	for _, start := range starts {
		if found := leastsq.Minimise(o, start, leastsq.Settling); found.Chi2 < best.Chi2 {
			best = found
		}
	}
	if best.X == nil {
		return nil
	}
	f := &Fit{Tower: o.Tower, From: o.origin, To: o.last, objective: o, linearFit: o.linear(best.X)}
	if energy := f.Value(Energy); !(f.amplitudes[0] > 0 && o.leastEnergy(o.Thermal) < energy && energy < greatestEnergy) {
		return nil
	}
	for rate := range f.rates {
		f.slopes = append(f.slopes, o.slope(f.amplitudes, f.rates, rate))
	}
	f.slopes = append(f.slopes, f.terms...)
	chi2 := o.metric.Chi2(f.residuals, func() [][]float64 { return f.slopes })
	f.Goodness = o.metric.Judge(chi2/(o.trust*o.trust), o.parameters(), 0)

	// The evidence is Laplace's integral over all parameters. The level's amplitude has a prior that grows in proportion
	// to it, or else a term too weak to have a definite energy would gain by that.
	_, logVolume := orthonormal(f.slopes)
	logVolume -= math.Log(f.amplitudes[0])
	for _, width := range o.widths {
		logVolume += math.Log(width)
	}
	f.cost = best.Chi2 + 2*logVolume
	if math.IsNaN(f.cost) {
		return nil
	}
	return f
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
	return [...]int{Energy: energyRate, GapSquared: thermalRate, Size: len(f.rates) + 1 + f.States}[q]
}

// Value is a parameter on the ensemble.
func (f *Fit) Value(q Quantity) float64 { return slices.Concat(f.rates, f.amplitudes)[f.index(q)] }

// At is the fitted curve at one of its separations.
func (f *Fit) At(t int) float64 { return f.firstTerms(len(f.amplitudes), t) }

func (f *Fit) firstTerms(count, t int) float64 {
	return f.objective.removed(f.objective.sum(f.amplitudes[:count], f.rates), t)
}

// Excited is the sum of the excited states over the level's term, at one of the fit's separations.
func (f *Fit) Excited(t int) float64 { return f.firstTerms(1+f.States, t)/f.firstTerms(1, t) - 1 }

// Lowest is the level's term alone at any separation, before thermal terms are removed.
func (f *Fit) Lowest(t int) float64 {
	return f.amplitudes[0] * f.objective.shape.Decay(f.rates[energyRate], t, f.From)
}

// Extrapolated is the level's term alone at any separation, with the thermal terms removed as they are from the curve.
func (f *Fit) Extrapolated(t int) float64 {
	return f.amplitudes[0] * f.objective.shape.DecayAfterRemoval(f.rates[energyRate], t, f.From)
}

// Joined says that neighbouring separations were averaged, since the samples are too few for all.
func (f *Fit) Joined() bool { return len(f.objective.all) < len(f.objective.curve.Times) }

// Cut states the SVD cut, if one was applied.
func (f *Fit) Cut() string { return f.objective.metric.Describe() }

// Result follows a parameter to the replicas by the linear response of the fit, at the weights of the ensemble.
// Its error includes the widths of the priors.
func (f *Fit) Result(q Quantity) chisq.Result {
	o, at := f.objective, f.index(q)
	// The response to the rows is the part of the parameter's slope that no other slope has, over its squared norm.
	others := slices.Delete(slices.Clone(f.slopes), at, at+1)
	basis, _ := orthonormal(append(others, f.slopes[at]))
	response := basis[len(others)]
	floats.Scale(1/floats.Dot(response, f.slopes[at]), response)
	byMode, byPrior := response[:len(o.fitted)], response[len(o.fitted):]

	v, added := make(stats.Value, o.Len()), floats.Dot(byPrior, byPrior)
	for i, pt := range o.fitted {
		floats.AddScaled(v, floats.Dot(o.modes[i], byMode), pt.value)
		added += o.metric.Added[i] * byMode[i] * byMode[i]
	}
	floats.AddConst(f.Value(q)-v[0], v)
	return chisq.Stretched(o.Resampling, v, f.Widen(o.Estimate(v), added))
}

// heavyTails says what noise that is not Gaussian does to a quantity of this fit: it has a bias, and its error is
// too small by a factor.
//
// The weights come from the same samples as the data, so a fit partly cancels the noise of a sample that stands out.
// If that has the share h of the variance of the residuals, its replica moves 1 - h times as far as it would with weights
// that were made without it. Judge allows for the mean h, which is all that Gaussian noise has. Where the noise is skewed,
// the samples of large h also lie on one side, so that the cancelling shifts the fit by the sum of h times their moves.
func (f *Fit) heavyTails(v stats.Value) (bias, factor float64) {
	const greatestShare = 0.99
	o := f.objective
	basis, _ := orthonormal(f.slopes)
	rows := make([]float64, o.Rows())
	var plain, widened, meanShare float64
	for replica := 1; replica <= o.Bins(); replica++ {
		clear(rows)
		for i, pt := range o.fitted {
			floats.AddScaled(rows[:len(o.fitted)], (pt.value[replica]-pt.value[0])/o.trust, o.modes[i])
		}
		leastsq.ProjectOut(rows, basis)
		share, move := min(floats.Dot(rows, rows), greatestShare), v[replica]-v[0]
		bias += share * move
		plain += move * move
		whole := move / (1 - share)
		widened += whole * whole
		meanShare += share / float64(o.Bins())
	}
	return bias, max(1, math.Sqrt(widened/plain)*(1-meanShare))
}
