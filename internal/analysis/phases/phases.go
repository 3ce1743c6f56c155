// Package phases takes the arbitrary phases of the operators out of a Hermitian correlation matrix.
package phases

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Align multiplies operator j by the exp(-i phi_j) that makes the mean matrix most nearly real. If the imaginary parts
// that remain are noise, they are set to zero; else the matrix stays Complex. Both steps give the same for any phases
// that the operators had before, up to their signs.
func Align(r *stats.Resampling, m *corr.Matrix) (aligned *corr.Matrix, notes []string) {
	angles := make([]float64, len(m.Operators))
	var stays *corr.Element
	if Complex(m.Elements...) {
		mixing := newMixing(r, m)
		angles, stays = mixing.angles(), mixing.clearlyImaginary()
	}
	aligned = &corr.Matrix{Operators: m.Operators, TimeExtent: m.TimeExtent}
	for _, el := range m.Elements {
		own := turned(el, angles[slices.Index(m.Operators, el.Source)]-angles[slices.Index(m.Operators, el.Sink)])
		if len(own.Times) > 0 && (stays == nil || el.Sink == el.Source) {
			own.Im = slices.Repeat([][]float64{make([]float64, len(el.Re[0]))}, len(el.Times))
		}
		aligned.Elements = append(aligned.Elements, own)
	}
	var turns []string
	for j, angle := range angles {
		const worthSaying = 5
		if degrees := -angle * 180 / math.Pi; math.Abs(degrees) > worthSaying {
			turns = append(turns, fmt.Sprintf("%s by %.0f", m.Operators[j], degrees))
		}
	}
	if turns != nil {
		notes = append(notes, "operators are turned in phase, which changes no energy; in degrees: "+strings.Join(turns, ", "))
	}
	if stays != nil {
		notes = append(notes, fmt.Sprintf("no phases make %s real with the others, so the matrix is analysed as complex Hermitian", stays.Name()))
	}
	return aligned, notes
}

// Complex says that an element off the diagonal has an imaginary part.
func Complex(elements ...*corr.Element) bool {
	return slices.ContainsFunc(elements, func(el *corr.Element) bool {
		return el.Sink != el.Source && slices.ContainsFunc(el.Im, func(values []float64) bool { return floats.Norm(values, 1) != 0 })
	})
}

func turned(el *corr.Element, angle float64) *corr.Element {
	own := *el
	if angle == 0 {
		return &own
	}
	sin, cos := math.Sincos(angle)
	own.Re, own.Im = nil, nil
	for i := range el.Times {
		re := floats.ScaleTo(make([]float64, len(el.Re[i])), cos, el.Re[i])
		im := floats.ScaleTo(make([]float64, len(el.Im[i])), cos, el.Im[i])
		floats.AddScaled(re, -sin, el.Im[i])
		floats.AddScaled(im, sin, el.Re[i])
		own.Re, own.Im = append(own.Re, re), append(own.Im, im)
	}
	return &own
}

// Clear says that a mean so many errors from zero is no chance, even among thousands of means and with few bins.
func Clear(r *stats.Resampling, errors float64) bool {
	const fiveSigma = 25
	n := float64(r.Bins())
	return (n-1.5)*math.Log1p(errors*errors/(n-1)) > fiveSigma
}
