// Package stats gives statistical errors to means over a Markov chain and to any function of them,
// by the jackknife, the bootstrap or the Gamma method. The work is done in internal/analysis, with all other statistics.
package stats

import "quarkpipe/internal/analysis/stats"

// Method is a way to estimate errors.
type Method string

// The Gamma method sums the autocorrelation function of the unbinned jackknife replicas.
const (
	Jackknife = Method(stats.Jackknife)
	Bootstrap = Method(stats.Bootstrap)
	Gamma     = Method(stats.Gamma)
)

// Options choose a resampling.
type Options struct {
	Method Method
	// Bin is the number of consecutive configurations that count as one sample.
	Bin int
	// Draws and Seed are for the bootstrap.
	Draws int
	Seed  uint64
}

// Value is a quantity on the whole ensemble, followed by the same quantity on each replica.
type Value []float64

// Estimate is a quantity with its error. What is undefined is NaN.
type Estimate struct {
	Value, Error float64
	// Autocorrelation is set by the Gamma method only.
	Autocorrelation
}

// Autocorrelation is the integrated autocorrelation time, which is 1/2 for independent samples,
// and the last lag that was summed. Both count steps of the chain.
type Autocorrelation struct {
	Tau, TauError float64
	Window        int
}

func estimateOf(e stats.Estimate) Estimate {
	return Estimate{e.Value, e.Error, Autocorrelation(e.Autocorrelation)}
}

func inner(values []Value) []stats.Value {
	converted := make([]stats.Value, len(values))
	for i, v := range values {
		converted[i] = stats.Value(v)
	}
	return converted
}

// Undefined is the estimate of a quantity that has no value.
func Undefined() Estimate { return estimateOf(stats.Undefined()) }

// Defined says that both value and error are finite.
func (e Estimate) Defined() bool { return stats.Estimate{Value: e.Value, Error: e.Error}.Defined() }

// Resampling makes the replicas of all quantities of one ensemble, so that they keep their correlations.
type Resampling struct{ inner stats.Resampling }

// New resamples configurations that stand at the given ascending positions of their chain.
func New(positions []int, o Options) (*Resampling, error) {
	r, err := stats.New(positions, stats.Options{Method: stats.Method(o.Method), Bin: o.Bin, Draws: o.Draws, Seed: o.Seed})
	if err != nil {
		return nil, err
	}
	return &Resampling{*r}, nil
}

// Consecutive returns the positions of a chain without gaps.
func Consecutive(n int) []int { return stats.Consecutive(n) }

// Bins is the number of samples after binning.
func (r *Resampling) Bins() int { return r.inner.Bins() }

// Len is the length of every Value. Jackknife replicas come first, even under the bootstrap.
func (r *Resampling) Len() int { return r.inner.Len() }

// Mean averages one value for each configuration.
func (r *Resampling) Mean(values []float64) Value { return Value(r.inner.Mean(values)) }

// ErrorOfMean is the jackknife error of a mean, as a quantity of its own. It needs three bins.
func (r *Resampling) ErrorOfMean(values []float64) Value { return Value(r.inner.ErrorOfMean(values)) }

// Apply evaluates a function of quantities on the ensemble and on every replica.
func Apply(f func(x []float64) float64, args ...Value) Value {
	return Value(stats.Apply(f, inner(args)...))
}

// Estimate gives a quantity its error, which is undefined if the quantity is so on any replica.
func (r *Resampling) Estimate(v Value) Estimate { return estimateOf(r.inner.Estimate(stats.Value(v))) }

// Fluctuations returns rows whose dot products are the covariances of the quantities, and the number of independent samples behind those.
func (r *Resampling) Fluctuations(values []Value) (rows [][]float64, samples float64) {
	return r.inner.Fluctuations(inner(values))
}

// Neglected is the autocorrelation that the errors leave out: that between bins, pooled over the quantities.
func (r *Resampling) Neglected(values []Value) Autocorrelation {
	return Autocorrelation(r.inner.Neglected(inner(values)))
}

// Integrate sums the normalised autocorrelation function, averaged over the given series of deviations from their means.
func Integrate(positions []int, series ...[]float64) Autocorrelation {
	return Autocorrelation(stats.Integrate(positions, series...))
}
