// Package quality compares diagrams by their statistical error at equal computing time, as section 4 of arXiv:1701.07228 does:
// R(t) = Delta C_a(t) sqrt(tau_a) / Delta C_b(t) sqrt(tau_b), which is below 1 where a is the better.
package quality

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/notes"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Cost is the measure of tau.
type Cost string

// Under Equal, errors are compared as they are. AutoCost is the first of the others that the data have.
const (
	AutoCost Cost = "auto"
	Seconds  Cost = "seconds"
	Solves   Cost = "solves"
	Equal    Cost = "equal"
)

func (c Cost) perConfig(d corr.Diagram) []float64 {
	switch c {
	case Seconds:
		return d.Seconds
	case Solves:
		return d.Solves
	default:
		return slices.Repeat([]float64{1}, len(d.Seconds))
	}
}

// knownFor says that every diagram has this cost on every configuration.
func (c Cost) knownFor(diagrams []corr.Diagram) bool {
	return !slices.ContainsFunc(diagrams, func(d corr.Diagram) bool { return floats.Min(c.perConfig(d)) <= 0 })
}

// settle checks that the diagrams have this cost, and replaces AutoCost.
func (c Cost) settle(diagrams []corr.Diagram, to *notes.List) (Cost, error) {
	switch {
	case c != AutoCost && !c.knownFor(diagrams):
		return "", fmt.Errorf("--cost %s: some diagrams do not record their %[1]s", c)
	case c != AutoCost:
		return c, nil
	case Seconds.knownFor(diagrams):
		return Seconds, nil
	case Solves.knownFor(diagrams):
		to.Warnf("some diagrams do not record their seconds, so the cost is the number of solves")
		return Solves, nil
	}
	to.Warnf("some diagrams record neither seconds nor solves, so all costs are taken as equal")
	return Equal, nil
}

// comparer compares on one resampling.
type comparer struct {
	*stats.Resampling
	// unweighted has the same replicas without reweighting, for the costs.
	unweighted *stats.Resampling
	Options
}

// tau is the mean cost of a configuration.
func (c comparer) tau(d corr.Diagram) stats.Value { return c.unweighted.Mean(c.Cost.perConfig(d)) }

// ratio is R(t) at the separations that both have. It is undefined where either has no error.
func (c comparer) ratio(a, b corr.Diagram) effective.Curve {
	tauA, tauB := c.tau(a), c.tau(b)
	return whereBoth(a, b, func(x, y []float64) stats.Value {
		return stats.Apply(func(v []float64) float64 {
			if v[0] == 0 {
				return math.NaN()
			}
			return v[0] / v[1] * math.Sqrt(v[2]/v[3])
		}, c.ErrorOfMean(x), c.ErrorOfMean(y), tauA, tauB)
	})
}

// share is |a| / (|a| + |b|) of the means.
func (c comparer) share(a, b corr.Diagram) effective.Curve {
	return whereBoth(a, b, func(x, y []float64) stats.Value {
		return stats.Apply(func(v []float64) float64 { return math.Abs(v[0]) / (math.Abs(v[0]) + math.Abs(v[1])) }, c.Mean(x), c.Mean(y))
	})
}

func whereBoth(a, b corr.Diagram, f func(x, y []float64) stats.Value) (curve effective.Curve) {
	for i, t := range a.Times {
		if other := b.At(t); other != nil {
			curve.Add(t, f(a.Re[i], other))
		}
	}
	return curve
}

// average is the plain mean over the separations of a curve, of which there must be one.
func average(c effective.Curve) stats.Value {
	return stats.Apply(func(x []float64) float64 { return stat.Mean(x, nil) }, c.Values...)
}

// exponent is alpha of the least-squares line log R = constant - alpha |t|. It needs two separations.
func exponent(ratio effective.Curve) stats.Value {
	times, logs := make([]float64, len(ratio.Times)), make([]float64, len(ratio.Times))
	for i, t := range ratio.Times {
		times[i] = math.Abs(float64(t))
	}
	return stats.Apply(func(x []float64) float64 {
		for i := range x {
			logs[i] = math.Log(x[i])
		}
		_, slope := stat.LinearRegression(times, logs, nil, false)
		return -slope
	}, ratio.Values...)
}

// Contender is a method with its mean R against some one method.
type Contender struct {
	Method string
	Ratio  stats.Value
}

// rank returns the methods best first, with their ratios against the winner, and all that are within two errors of it.
func (c comparer) rank(all []Contender) (ranked []Contender, tied []string) {
	ranked = slices.SortedStableFunc(slices.Values(all), func(a, b Contender) int { return cmp.Compare(b.Ratio[0], a.Ratio[0]) })
	winner := ranked[0].Ratio
	for i := range ranked {
		ranked[i].Ratio = stats.Apply(func(x []float64) float64 { return x[1] / x[0] }, winner, ranked[i].Ratio)
		if e := c.Estimate(ranked[i].Ratio); i > 0 && 1-e.Value < 2*e.Error {
			tied = append(tied, ranked[i].Method)
		}
	}
	return ranked, tied
}
