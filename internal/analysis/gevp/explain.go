package gevp

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// NotPositiveError explains a C(t0) that is not positive definite, on the ensemble or on a replica.
type NotPositiveError struct {
	// Usable counts the directions that pruning can keep.
	Usable      int
	explanation string
}

func (e *NotPositiveError) Error() string { return e.explanation }

// directions counts the eigenvalues of the normalised C(t) that have a signal.
func directions(r *stats.Resampling, m *corr.Matrix, t int) int {
	p, err := newProblem(r, effective.Changed(m, func(c corr.Curve) corr.Curve { return effective.Within(c, t, t) }), Options{T0: t})
	if err != nil {
		return 0
	}
	return p.usable(p.spectrum(), stats.SignalErrors)
}

// spectrum has the descending eigenvalues of the normalised C(t0).
func (p *problem) spectrum() []stats.Value {
	spectrum := make([]stats.Value, len(p.operators))
	for replica := range p.Len() {
		values, _ := eigen(p.matrix(p.T0, replica))
		for k := range spectrum {
			spectrum[k] = append(spectrum[k], values[p.copies*k])
		}
	}
	return spectrum
}

// usable counts the eigenvalues that lie so many errors above zero, and above it on every replica.
func (p *problem) usable(spectrum []stats.Value, errors float64) (count int) {
	for count < len(spectrum) && floats.Min(spectrum[count]) > singular && spectrum[count][0] > errors*p.Estimate(spectrum[count]).Error {
		count++
	}
	return count
}

func (p *problem) explain() error {
	n, spectrum := len(p.operators), p.spectrum()
	usable := p.usable(spectrum[:n-1], 2)
	_, vectors := eigen(p.matrix(p.T0, 0))
	var involved, negative []string
	for j, name := range p.operators {
		if math.Pow(cmplx.Abs(p.component(vectors, j, p.copies*n-1)), 2) > 0.3/float64(n) {
			involved = append(involved, name)
		}
		if p.means[j][j].At(p.T0)[0] < 0 {
			negative = append(negative, p.diagonalName(j))
		}
	}
	least := p.Estimate(spectrum[n-1])
	var cause string
	switch {
	case negative != nil && p.T0 == 0:
		cause = "The diagonal is negative in " + strings.Join(negative, ", ") + ", as contact terms can make it at t = 0: take a later --t0"
	case negative != nil:
		cause = "The diagonal is negative in " + strings.Join(negative, ", ") + ", from noise, a missing diagram or a sign: take other --operators or another --t0"
	case math.Abs(least.Value) <= singular:
		cause = "Those operators are linearly dependent: leave one out with --operators"
	case least.Value < -3*least.Error:
		cause = "That is no noise: look for a missing diagram or a wrong sign, or take a later --t0"
	default:
		cause = "That is zero within the noise: take an earlier --t0, fewer --operators or more configurations"
	}
	if usable > 0 {
		cause += fmt.Sprintf(", or keep the positive directions with --prune %d", usable)
	}
	where := ""
	if least.Value > singular {
		where = " on every replica"
	}
	return &NotPositiveError{usable, fmt.Sprintf(
		"C(t0 = %d) is not positive definite%s. With its diagonal normalised, its least eigenvalue is %.3g +- %.2g, mostly from operators %s. %s",
		p.T0, where, least.Value, least.Error, strings.Join(involved, ", "), cause)}
}
