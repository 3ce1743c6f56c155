package stats

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Autocorrelation is the integrated autocorrelation time, which is 1/2 for independent samples,
// and the last lag that was summed. Both count steps of the chain.
type Autocorrelation struct {
	Tau, TauError float64
	Window        int
}

// windowFactor is Wolff's S: the assumed ratio of the slowest time scale to the one that tau_int implies.
const windowFactor = 2

// Integrate sums the normalised autocorrelation function, averaged over the given series of deviations from
// their means, up to the automatic window of Wolff (hep-lat/0306017), with his correction of the bias.
// A lag is averaged over the pairs that the streams have, so they may have gaps.
func Integrate(positions []int, series ...[]float64) Autocorrelation {
	return integrate(positions, 1, series)
}

// normalised scales each series to length 1, and drops those that cannot be.
func normalised(series [][]float64) (units [][]float64) {
	for _, s := range series {
		if norm := floats.Norm(s, 2); norm > 0 && !math.IsInf(norm, 0) {
			units = append(units, floats.ScaleTo(make([]float64, len(s)), 1/norm, s))
		}
	}
	return units
}

// integrate closes the window only after whole turns of the interleaved streams, and measures it in those.
func integrate(positions []int, interleaved int, series [][]float64) Autocorrelation {
	units := normalised(series)
	a := Autocorrelation{Tau: 0.5}
	if units == nil {
		return a
	}
	n, sum := float64(len(positions)), 0.5
	longest := max(1, longestStream(positions)/2-1)
	for a.Window < longest {
		a.Window++
		product, _ := meanProduct(positions, units, a.Window)
		sum += n * product
		a.Tau = max(sum, 0.5)
		if a.Window%interleaved != 0 {
			continue
		}
		if sum <= 0.5 {
			break
		}
		w, slowest := float64(a.Window/interleaved), windowFactor/math.Log((2*sum+1)/(2*sum-1))
		if math.Exp(-w/slowest) < slowest/math.Sqrt(w*n) {
			break
		}
	}
	w := float64(a.Window)
	a.TauError = 2 * a.Tau * math.Sqrt(math.Abs(w+0.5-a.Tau)/n)
	a.Tau *= (n + 2*w + 1) / (n + 1)
	return a
}

// meanProduct averages s[i] s[j] over the series and over the pairs that stand lag apart, which it counts.
func meanProduct(positions []int, series [][]float64, lag int) (mean float64, count int) {
	var sum float64
	j := 0
	for i, position := range positions {
		for j < len(positions)-1 && positions[j] < position+lag {
			j++
		}
		if positions[j] != position+lag {
			continue
		}
		count++
		for _, s := range series {
			sum += s[i] * s[j]
		}
	}
	return sum / float64(max(1, count*len(series))), count
}
