// Package stats gives statistical errors to means over Markov chains and to any function of them,
// by the jackknife, the bootstrap or the Gamma method.
package stats

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Method is a way to estimate errors.
type Method string

// The Gamma method sums the autocorrelation function of the unbinned jackknife replicas.
const (
	Jackknife Method = "jackknife"
	Bootstrap Method = "bootstrap"
	Gamma     Method = "gamma"
)

// Options choose a resampling.
type Options struct {
	Method Method
	// Bin is the number of consecutive configurations that count as one sample.
	Bin int
	// Draws and Seed are for the bootstrap.
	Draws int
	Seed  uint64
	// Interleaved is the number of streams that take turns in the positions, as the function of that name finds it.
	Interleaved int
	// Independent, unless 0, bounds the number of independent samples. Bootstrap samples hold no more than their configurations.
	Independent int
}

const (
	minDraws, maxDraws = 20, 100_000
	maxDrawnBins       = 200_000_000
	minGammaConfigs    = 5
)

// Resampling makes the replicas of all quantities of one ensemble, so that they keep their correlations.
type Resampling struct {
	method      Method
	positions   []int
	interleaved int
	independent int
	// Bin b holds the configurations from edges[b] up to edges[b+1], and stands at places[b].
	edges, places []int
	// draws[r][b] is how often bootstrap replica r holds bin b.
	draws [][]float64
	// weights, unless nil, reweight the configurations and have the mean 1. Replica r has the mean weight shares[r].
	weights []float64
	shares  Value
}

// Value is a quantity on the whole ensemble, followed by the same quantity on each replica.
type Value []float64

// Estimate is a quantity with its error. What is undefined is NaN.
type Estimate struct {
	Value, Error float64
	// Autocorrelation is set by the Gamma method only.
	Autocorrelation
}

// Undefined is the estimate of a quantity that has no value.
func Undefined() Estimate {
	nan := math.NaN()
	return Estimate{nan, nan, Autocorrelation{Tau: nan, TauError: nan}}
}

// SignalErrors is how many errors above zero a quantity must lie to count as measured.
const SignalErrors = 4

// HasSignal says that the value lies SignalErrors above zero.
func (e Estimate) HasSignal() bool { return e.Value > SignalErrors*e.Error }

// HasNegativeSignal says that the value lies SignalErrors below zero.
func (e Estimate) HasNegativeSignal() bool { return -e.Value > SignalErrors*e.Error }

// Defined says that both value and error are finite.
func (e Estimate) Defined() bool { return !math.IsNaN(e.Value - e.Value + e.Error*0) }

// New resamples configurations that stand at the given ascending positions of their chains; see StreamGap.
// Those that do not fill the last bin of a stream are spread over its others. A single one has no errors.
func New(positions []int, o Options) (*Resampling, error) {
	n := len(positions)
	switch {
	case o.Method != Jackknife && o.Method != Bootstrap && o.Method != Gamma:
		return nil, fmt.Errorf("unknown error method %q", o.Method)
	case n == 0:
		return nil, errors.New("no configurations")
	case o.Bin < 1:
		return nil, fmt.Errorf("a bin of %d configurations; want 1 or more", o.Bin)
	case o.Bin > 1 && n/o.Bin < 2:
		return nil, fmt.Errorf("%d configurations do not fill two bins of %d", n, o.Bin)
	case o.Method == Gamma && o.Bin > 1:
		return nil, errors.New("the Gamma method sums the autocorrelation itself, and takes no bins")
	case o.Method == Gamma && n < minGammaConfigs:
		return nil, fmt.Errorf("the Gamma method needs at least %d configurations, and there are %d", minGammaConfigs, n)
	}
	r := &Resampling{method: o.Method, positions: positions, interleaved: max(1, o.Interleaved), independent: o.Independent}
	r.edges, r.places = binsOf(positions, o.Bin)
	bins := r.Bins()
	if o.Method != Bootstrap {
		return r, nil
	}
	if most := min(maxDraws, maxDrawnBins/bins); o.Draws < minDraws || o.Draws > most {
		return nil, fmt.Errorf("%d bootstrap draws; want %d to %d", o.Draws, minDraws, most)
	}
	random := rand.New(rand.NewPCG(o.Seed, 0))
	for range o.Draws {
		counts := make([]float64, bins)
		for range bins {
			counts[random.IntN(bins)]++
		}
		r.draws = append(r.draws, counts)
	}
	return r, nil
}

// Bins is the number of samples after binning.
func (r *Resampling) Bins() int { return len(r.edges) - 1 }

// Len is the length of every Value. Jackknife replicas come first even under the bootstrap,
// since covariances are taken from them.
func (r *Resampling) Len() int { return 1 + r.Bins() + len(r.draws) }

// Mean averages one value for each configuration, with their weights if they have any. Len further values
// are added to the replicas: the remainders of a quantity that is not linear in the means. Those of another resampling are left out.
func (r *Resampling) Mean(values []float64) Value {
	values, remainders := r.split(values)
	mean, excess := r.binned(values)
	v := append(make(Value, 0, r.Len()), mean)
	n, bins := float64(len(values)), float64(r.Bins())
	for _, sum := range excess {
		v = append(v, mean-sum/(n-n/bins))
	}
	for _, counts := range r.draws {
		v = append(v, mean+floats.Dot(counts, excess)/n)
	}
	for i, share := range r.shares {
		v[i] = mean + (v[i]-mean)/share
	}
	if len(remainders) == len(v) {
		floats.Add(v, remainders)
	}
	return v
}

func (r *Resampling) split(row []float64) (values, remainders []float64) {
	n := min(len(row), len(r.positions))
	return row[:n], row[n:]
}

// binned returns the mean, and each bin's weighted sum of deviations from it.
func (r *Resampling) binned(values []float64) (mean float64, excess []float64) {
	// So equal values give their mean exactly, and the order of the configurations does not reach its last digit.
	least, shifted := slices.Min(values), make([]float64, len(values))
	for c, x := range values {
		shifted[c] = r.weight(c) * (x - least)
	}
	mean, excess = least+floats.SumCompensated(shifted)/float64(len(values)), make([]float64, r.Bins())
	for b := range excess {
		for c := r.edges[b]; c < r.edges[b+1]; c++ {
			excess[b] += r.weight(c) * (values[c] - mean)
		}
	}
	return mean, excess
}

// ErrorOfMean is the jackknife error of a mean as a quantity of its own, with the spread of the bins
// taken anew on every replica. It needs three bins.
func (r *Resampling) ErrorOfMean(values []float64) Value {
	values, _ = r.split(values)
	_, excess := r.binned(values)
	unit := floats.Norm(excess, 2)
	if unit == 0 {
		return make(Value, r.Len())
	}
	floats.Scale(1/unit, excess)
	squares := floats.MulTo(make([]float64, len(excess)), excess, excess)
	bins := float64(r.Bins())
	errorFrom := func(sum, sumOfSquares, count float64) float64 {
		return unit * math.Sqrt(max(0, sumOfSquares-sum*sum/count)/(count-1)*bins) / float64(len(values))
	}
	v := append(make(Value, 0, r.Len()), errorFrom(0, 1, bins))
	for b, x := range excess {
		v = append(v, errorFrom(-x, 1-squares[b], bins-1))
	}
	for _, counts := range r.draws {
		v = append(v, errorFrom(floats.Dot(counts, excess), floats.Dot(counts, squares), bins))
	}
	return v
}

// Apply evaluates a function of quantities on the ensemble and on every replica.
func Apply(f func(x []float64) float64, args ...Value) Value {
	v, x := make(Value, len(args[0])), make([]float64, len(args))
	for i := range v {
		for a, arg := range args {
			x[a] = arg[i]
		}
		v[i] = f(x)
	}
	return v
}

// Estimate gives a quantity its error, which is undefined if the quantity is so on any replica.
func (r *Resampling) Estimate(v Value) Estimate {
	e := Undefined()
	if math.IsNaN(v[0] - v[0]) {
		return e
	}
	e.Value = v[0]
	deviations := r.deviations(v)
	if r.method == Bootstrap {
		deviations = centred(v[1+r.Bins():], 1/math.Sqrt(float64(len(r.draws)-1)))
	}
	if sum := floats.Sum(deviations); r.Bins() < 2 || math.IsNaN(sum-sum) {
		return e
	}
	e.Error = floats.Norm(deviations, 2)
	if r.method == Gamma {
		e.Autocorrelation = r.integrate(deviations)
		n := float64(r.Bins())
		e.Error *= math.Sqrt(2 * e.Tau * (1 - 1/(n*n)))
	}
	return e
}

// deviations are those of the jackknife replicas, scaled so that their squares add up to the variance.
func (r *Resampling) deviations(v Value) []float64 {
	return centred(v[1:1+r.Bins()], math.Sqrt(1-1/float64(r.Bins())))
}

func centred(values []float64, scale float64) []float64 {
	d := make([]float64, len(values))
	for i, x := range values {
		d[i] = x - values[0]
	}
	floats.AddConst(-stat.Mean(d, nil), d)
	floats.Scale(scale, d)
	return d
}

// Neglected is the autocorrelation that the errors leave out: that between bins, pooled over the quantities.
func (r *Resampling) Neglected(values []Value) Autocorrelation {
	if r.method == Gamma || r.Bins() < minGammaConfigs {
		return Autocorrelation{Tau: 0.5}
	}
	rows, _ := r.Fluctuations(values)
	if r.Bins() == len(r.positions) {
		return r.integrate(rows...)
	}
	return Integrate(r.places, rows...)
}

func (r *Resampling) integrate(series ...[]float64) Autocorrelation {
	return integrate(r.positions, r.interleaved, series)
}

// Consecutive returns the positions of a chain without gaps.
func Consecutive(n int) []int {
	positions := make([]int, n)
	for i := range positions {
		positions[i] = i
	}
	return positions
}
