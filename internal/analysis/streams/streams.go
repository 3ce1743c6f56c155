// Package streams tests whether what pass for the Markov chains of one ensemble are that: equal in the mean, and independent.
package streams

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"quarkpipe/internal/analysis/stats"
)

// Verdict has the chances that sound streams look as bad as these. A test that the data do not allow gives 1.
type Verdict struct {
	// EqualMeans is from the analysis of variance, and Independent from the correlation of configurations with equal numbers.
	EqualMeans, Independent float64
}

// Judge takes a value for each position, and the configurations' numbers or nil.
func Judge(positions, numbers []int, values []float64) Verdict {
	verdict := Verdict{1, 1}
	mean, within := stat.Mean(values, nil), slices.Clone(values)
	var between, count float64
	for from, to := 0, 1; to <= len(values); to++ {
		if to == len(values) || positions[to]-positions[to-1] >= stats.StreamGap {
			own := stat.Mean(values[from:to], nil)
			floats.AddConst(-own, within[from:to])
			between, count, from = between+float64(to-from)*(own-mean)*(own-mean), count+1, to
		}
	}
	dof, squares := float64(len(values))-count, floats.Dot(within, within)
	if count < 2 || !(squares > 0) {
		return verdict
	}
	// Deviations from a stream's own mean lose the share (2 window + 1) / length of tau_int. Its error is added against false alarms.
	a := stats.Integrate(positions, within)
	kept := 1 - float64(2*a.Window+1)*count/float64(len(values))
	if kept <= 0 {
		return verdict
	}
	spacing := 2 * (a.Tau + 2*a.TauError) / kept
	if dof >= spacing {
		verdict.EqualMeans = distuv.F{D1: count - 1, D2: dof / spacing}.Survival(between / (count - 1) / (spacing * squares / dof))
	}
	verdict.Independent = independence(numbers, within, spacing)
	return verdict
}

// independence pairs each configuration with the last one before it of the same number. Of m independent
// pairs, atanh of the correlation coefficient scatters by 1 / sqrt(m - 3).
func independence(numbers []int, deviations []float64, spacing float64) float64 {
	var x, y []float64
	latest := map[int]float64{}
	for i, number := range numbers {
		if earlier, found := latest[number]; found {
			x, y = append(x, earlier), append(y, deviations[i])
		}
		latest[number] = deviations[i]
	}
	pairs := float64(len(x)) / spacing
	if pairs <= 4 {
		return 1
	}
	z := math.Atanh(min(stat.Correlation(x, y, nil), 1)) * math.Sqrt(pairs-3)
	if math.IsNaN(z) {
		return 1
	}
	return distuv.UnitNormal.Survival(z)
}

// PlaquettesDiffer says that two configurations of so many sites V are further apart than one ensemble explains.
// The plaquette's variance is (dP/dbeta) / 6V for Wilson's action, and away from a phase transition that slope stays below 0.3.
func PlaquettesDiffer(a, b float64, sites int) bool {
	const slope, deviations = 0.3, 5
	return math.Abs(a-b) > deviations*math.Sqrt(2*slope/float64(6*sites))
}
