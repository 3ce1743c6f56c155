package stats

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Outliers returns the fewest values that carry most of the variance, largest first, with their share of it.
// There are none unless they are at most a tenth of all, and lie further from the rest than Gaussian noise would put
// them once in a million times. So the hundreds of means of an ensemble raise no alarm by chance.
func Outliers(values []float64) (indices []int, share float64) {
	const fewestValues, chance = 8, 1e-6
	n := len(values)
	if n < fewestValues {
		return nil, 0
	}
	squares := centred(values, 1)
	floats.Mul(squares, squares)
	order := Consecutive(n)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(squares[b], squares[a]) })
	count, total := 0, floats.Sum(squares)
	for share <= 0.5 {
		if count == max(1, n/10) {
			return nil, 0
		}
		share += squares[order[count]] / total
		count++
	}
	var rest []float64
	for _, i := range order[count:] {
		rest = append(rest, values[i])
	}
	mean, deviation := stat.MeanStdDev(rest, nil)
	distance := math.Abs(values[order[count-1]]-mean) / deviation
	tails := 2 * distuv.StudentsT{Sigma: 1, Nu: float64(len(rest) - 1)}.Survival(min(distance, 1/chance))
	if !(float64(n)*tails < chance) {
		return nil, 0
	}
	return order[:count], share
}

// OutlyingBins is Outliers for the samples of any quantity, which its jackknife replicas show.
func (r *Resampling) OutlyingBins(v Value) (bins []int, share float64) {
	return Outliers(v[1 : 1+r.Bins()])
}
