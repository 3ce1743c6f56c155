package phases

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// Asymmetry is a separation at which C_jk is clearly not the conjugate of C_kj.
type Asymmetry struct {
	Sink, Source string
	T            int
	// Errors is their difference in units of its error, and Ratio is C_jk over the conjugate of C_kj.
	Errors float64
	Ratio  complex128
}

// Cancels says that the two point in opposite directions, so that their average loses the mixing of the operators.
func (a Asymmetry) Cancels() bool { return real(a.Ratio) < 0 }

func (a Asymmetry) String() string {
	ratio := fmt.Sprintf("%.3g", real(a.Ratio))
	if math.Abs(imag(a.Ratio)) > math.Abs(real(a.Ratio))/10 {
		ratio = fmt.Sprintf("%.3g", a.Ratio)
	}
	return fmt.Sprintf("%s and the conjugate of %s differ by %.0f errors at t = %d, where their ratio is %s",
		corr.ElementName(a.Sink, a.Source), corr.ElementName(a.Source, a.Sink), a.Errors, a.T, ratio)
}

// Asymmetries has the clearest of each pair of operators that the selection would average, the clearest of all first.
// It passes over t = 0, which has contact terms, and over differences of the size of rounding.
func Asymmetries(e *corr.Ensemble, s corr.Selection) (all []Asymmetry) {
	if s.Ordered {
		return nil
	}
	s.Ordered, s.Fold, s.Resample = true, false, nil
	m, err := e.Matrix(s)
	if err != nil { // then the two ways round share no element, or the caller's own selection gives the error
		return nil
	}
	elements := map[[2]string]*corr.Element{}
	for _, el := range m.Elements {
		elements[[2]string{el.Sink, el.Source}] = el
	}
	for _, el := range m.Elements {
		other := elements[[2]string{el.Source, el.Sink}]
		if other == nil || slices.Index(m.Operators, el.Sink) >= slices.Index(m.Operators, el.Source) {
			continue
		}
		if a := clearest(el, other, elements[[2]string{el.Sink, el.Sink}], elements[[2]string{el.Source, el.Source}]); a.Errors > 0 {
			all = append(all, a)
		}
	}
	slices.SortStableFunc(all, func(a, b Asymmetry) int { return -cmp.Compare(a.Errors, b.Errors) })
	return all
}

// clearest compares an element with its transpose. The diagonal elements, which may be nil, give the scale of rounding.
func clearest(el, transposed, first, second *corr.Element) (a Asymmetry) {
	const negligible = 1e-4
	for i, t := range el.Times {
		k, found := slices.BinarySearch(transposed.Times, t)
		if !found || t == 0 {
			continue
		}
		one := complex(stat.Mean(el.Re[i], nil), stat.Mean(el.Im[i], nil))
		other := complex(stat.Mean(transposed.Re[k], nil), -stat.Mean(transposed.Im[k], nil))
		scale := cmplx.Abs(one)
		if first != nil && second != nil && first.At(t) != nil && second.At(t) != nil {
			scale = max(scale, math.Sqrt(math.Abs(stat.Mean(first.At(t), nil)*stat.Mean(second.At(t), nil))))
		}
		if !(cmplx.Abs(one-other) > negligible*scale) {
			continue
		}
		// The difference on each configuration is projected on the direction of its mean, so that no phase matters.
		sin, cos := math.Sincos(cmplx.Phase(one - other))
		along := make([]float64, len(el.Re[i]))
		for c := range along {
			along[c] = cos*(el.Re[i][c]-transposed.Re[k][c]) + sin*(el.Im[i][c]+transposed.Im[k][c])
		}
		mean, deviation := stat.MeanStdDev(along, nil)
		if errors := mean / stat.StdErr(deviation, float64(len(along))); errors > a.Errors && stats.ClearlyNonzero(along) {
			a = Asymmetry{el.Sink, el.Source, t, errors, one / other}
		}
	}
	return a
}

// DescribeAsymmetries is a warning, or nothing if there are none.
func DescribeAsymmetries(all []Asymmetry) (notes []string) {
	if all == nil {
		return nil
	}
	others := ""
	if len(all) > 1 {
		others = fmt.Sprintf(", and %s more differ too", message.Count(len(all)-1, "pair"))
	}
	return []string{fmt.Sprintf("%sthe matrix is not Hermitian: %v%s. Their average gives wrong levels if a sign is missing, "+
		"or if an operator is not the same at source and sink; qstat mean --no-symmetrise shows both", message.Warning, all[0], others)}
}
