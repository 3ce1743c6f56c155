package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Fluctuations returns rows whose dot products are the covariances of the quantities, and the number of
// independent samples behind those.
//
// Under the Gamma method, combinations of the quantities that are clearly slower than the others are widened each
// by its own 2 tau_int, and the rest by a common one. The size of a correlator is typically slow and its shape fast:
// one factor for all would hide a wrong shape, and one for each quantity would distort their strong correlations.
func (r *Resampling) Fluctuations(values []Value) (rows [][]float64, samples float64) {
	for _, v := range values {
		rows = append(rows, r.deviations(v))
	}
	if r.independent > 0 {
		return rows, float64(min(r.Bins(), r.independent))
	}
	if r.method != Gamma {
		return rows, float64(r.Bins())
	}
	modes := modesOf(rows)
	slow := r.slowOf(modes)
	parts := make([][]float64, len(rows))
	for i, row := range rows {
		for _, mode := range slow {
			parts[i] = append(parts[i], floats.Dot(row, mode))
			floats.AddScaled(row, -floats.Dot(row, mode), mode)
		}
	}
	common := r.integrate(rows...).Tau
	taus := slices.Repeat([]float64{common}, max(1, len(modes)))
	for k, mode := range slow {
		taus[k] = r.integrate(mode).Tau
	}
	for i, row := range rows {
		floats.Scale(math.Sqrt(2*common), row)
		for k, mode := range slow {
			floats.AddScaled(row, math.Sqrt(2*taus[k])*parts[i][k], mode)
		}
	}
	return rows, float64(r.Bins()) / productSpacing(taus)
}

// productSpacing is the mean distance of independent products of two series, which decorrelate as rho rho' if they do as rho and rho'.
func productSpacing(taus []float64) (spacing float64) {
	for _, a := range taus {
		for _, b := range taus {
			product := (2*a - 1) / (2*a + 1) * (2*b - 1) / (2*b + 1)
			spacing += (1 + product) / (1 - product)
		}
	}
	return spacing / float64(len(taus)*len(taus))
}

// modesOf returns the orthonormal series of the eigenvectors of the correlation matrix.
func modesOf(rows [][]float64) (modes [][]float64) {
	units := normalised(rows)
	if len(units) < 2 {
		return nil
	}
	const rounding = 1e-12
	values, combined := diagonalise(units, units)
	for k, value := range values {
		if value > rounding*float64(len(units)) {
			modes = append(modes, combined[k])
		}
	}
	return normalised(modes)
}

// diagonalise returns the ascending eigenvalues of (a b^T + b a^T) / 2, and the rows of a combined by its eigenvectors.
func diagonalise(a, b [][]float64) (values []float64, combined [][]float64) {
	products := mat.NewSymDense(len(a), nil)
	for j := range a {
		for k := j; k < len(a); k++ {
			products.SetSym(j, k, (floats.Dot(a[j], b[k])+floats.Dot(b[j], a[k]))/2)
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(products, true) {
		return nil, nil
	}
	var vectors, series mat.Dense
	eigen.VectorsTo(&vectors)
	series.Mul(vectors.T(), mat.NewDense(len(a), len(a[0]), slices.Concat(a...)))
	for k := range a {
		combined = append(combined, series.RawRowView(k))
	}
	return eigen.Values(nil), combined
}

// slowOf returns orthonormal combinations of the modes whose correlation rho between neighbours stands out from
// that of the faster ones. atanh(rho) scatters by 1 / sqrt(n (1 - rho^2)).
func (r *Resampling) slowOf(modes [][]float64) (slow [][]float64) {
	const suspect, clearly = 2, 4
	if len(modes) < 2 {
		return nil
	}
	next, rhos := make([][]float64, len(modes)), make([]float64, len(modes))
	for k, mode := range modes {
		next[k] = r.successors(mode)
		rhos[k] = floats.Dot(mode, next[k])
	}
	sorted := slices.Sorted(slices.Values(rhos))
	typical := max(0, sorted[(len(sorted)-1)/2])
	excess := func(rho float64) float64 {
		return (math.Atanh(rho) - math.Atanh(typical)) * math.Sqrt(float64(r.Bins())*(1-typical*typical))
	}
	if !(excess(sorted[len(sorted)-1]) > clearly) {
		return nil
	}
	var candidates, later [][]float64
	for k, rho := range rhos {
		if excess(rho) > suspect {
			candidates, later = append(candidates, modes[k]), append(later, next[k])
		}
	}
	_, slow = diagonalise(candidates, later)
	return slow
}

// successors has for each configuration the value on the next of its stream, or 0.
func (r *Resampling) successors(series []float64) []float64 {
	next := make([]float64, len(series))
	for c := range len(series) - r.interleaved {
		if r.positions[c+r.interleaved]-r.positions[c] < StreamGap {
			next[c] = series[c+r.interleaved]
		}
	}
	return next
}
