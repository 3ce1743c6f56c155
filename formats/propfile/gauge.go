package propfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Some files say on which gauge field they were solved. tmLQCD copies the SciDAC checksum of the links as it read them,
// and the gauge file's record xlf-info with its plaquette. Chroma copies the gauge file's XML, which may have a plaquette.
//
// A checksum that fits proves the field. One that does not may only show that the user's file is a conversion which has
// rounded the links or dropped a row, and then the plaquette decides.

// namedGauge is what a file says of its gauge field. What it does not say is zero.
type namedGauge struct {
	sum       payload.Sum
	plaquette float64
}

const (
	gaugeChecksumCopy, gaugeInfo = "gauge-scidac-checksum-copy", "xlf-info"
	// plaquetteTolerance is that of a gauge file's own header, which may have five digits.
	plaquetteTolerance = 1e-5
)

// meanPlaquette gives 0 for what cannot be a mean of Re tr / 3, such as the sum that some programs store.
func meanPlaquette(text string) float64 {
	if value, err := strconv.ParseFloat(text, 64); err == nil && value > 0 && value <= 1 {
		return value
	}
	return 0
}

var statedPlaquette = regexp.MustCompile(`\bplaquette *= *([^\s,]+)`)

// takeETMC enters a record of one of tmLQCD's files, of which several may have been joined.
func (g *namedGauge) takeETMC(recordType, text string) error {
	if match := statedPlaquette.FindStringSubmatch(text); recordType == gaugeInfo && match != nil {
		g.plaquette = meanPlaquette(match[1])
	}
	if recordType != gaugeChecksumCopy {
		return nil
	}
	sum, err := scidac.XML(text).Sum()
	if err != nil {
		return fmt.Errorf("record %s: %w", recordType, err)
	}
	if g.sum != (payload.Sum{}) && g.sum != sum {
		return fmt.Errorf("it mixes solves on two gauge fields, whose checksums are %s and %s",
			payload.SciDAC.Text(g.sum), payload.SciDAC.Text(sum))
	}
	g.sum = sum
	return nil
}

// takeChroma enters the plaquette of a NERSC header, or of USQCD's record.
func (g *namedGauge) takeChroma(x scidac.XML) {
	info, _ := x.Find("Config_info")
	g.plaquette = max(meanPlaquette(info.Text("w_plaq")), meanPlaquette(info.Text("usqcdInfo", "plaq")))
}

// measuredGauge is what some links give.
type measuredGauge struct {
	// sums are the checksums of an ILDG file of 64 bits, and of 32.
	sums      [2]payload.Sum
	plaquette float64
	// mayBeConverted says that the links fit 32 bits, or that their third rows follow to the last bit from the others.
	mayBeConverted bool
}

func measureGauge(field gauge.Timeslices) (m measuredGauge, err error) {
	e := field.Lattice()
	slice, err := field.Timeslice(0)
	if err != nil {
		return m, err
	}
	wide := slices.ContainsFunc(payload.View[float64](slice), func(x float64) bool { return float64(float32(x)) != x })
	ownThirdRows := slices.ContainsFunc(payload.View[su3.Matrix](slice), func(u su3.Matrix) bool {
		completed := u
		completed.CompleteThirdRow()
		return completed != u
	})
	m.mayBeConverted = !wide || !ownThirdRows
	const numbersOfSite = 4 * 9
	encoded := make([]byte, len(slice)*layoutOf(64, numbersOfSite).SiteSize())
	for t := range e[lattice.T] {
		for i, precision := range []int{64, 32} {
			l := layoutOf(precision, numbersOfSite)
			block := encoded[:len(slice)*l.SiteSize()]
			l.Encode(block, payload.View[complex128](slice))
			m.sums[i] = payload.SciDAC.Add(m.sums[i], l.Sum(block, t*len(slice)))
		}
		next, err := field.Timeslice((t + 1) % e[lattice.T])
		if err != nil {
			return m, err
		}
		plaquette, _ := gauge.MeasureSlice(e, slice, next)
		m.plaquette += plaquette / float64(e[lattice.T])
		slice = next
	}
	return m, nil
}

// checkGauge holds what the file says of its gauge field against some links. A refusal wraps gaugefile.ErrMismatch.
func (r *Reader) checkGauge(field gauge.Timeslices) error {
	named := r.namedGauge
	if field == nil || named == (namedGauge{}) {
		return nil
	}
	m, err := measureGauge(field)
	hasSum := named.sum != payload.Sum{}
	if err != nil || hasSum && slices.Contains(m.sums[:], named.sum) {
		return err
	}
	sums := fmt.Sprintf("the propagator was solved on links with the checksum %s, and those of --gauge give %s, or %s in 32 bits",
		payload.SciDAC.Text(named.sum), payload.SciDAC.Text(m.sums[0]), payload.SciDAC.Text(m.sums[1]))
	switch {
	case named.plaquette != 0 && math.Abs(named.plaquette-m.plaquette) > plaquetteTolerance:
		return fmt.Errorf("gauge field %w: the propagator was solved on another, whose plaquette is %.7g, and that of --gauge is %.7g",
			gaugefile.ErrMismatch, named.plaquette, m.plaquette)
	case !hasSum:
	case named.plaquette != 0:
		r.notef("%s. The plaquettes agree, so the field is taken for a conversion of the right one; "+
			"a gauge transformation would be wrong", sums)
	case m.mayBeConverted:
		r.notef("%s. They may have been rounded or have lost a row, "+
			"so nothing shows whether the field is the right one", sums)
	default:
		return fmt.Errorf("gauge field %w: %s", gaugefile.ErrMismatch, sums)
	}
	return nil
}
