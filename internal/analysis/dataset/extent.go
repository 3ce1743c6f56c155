package dataset

// All that an energy needs of the source and of the time extent is the point about which a correlator mirrors.
// Data that count t from 1 mirror about T/2 + 1, and so give the right energies with the extent T + 2 in place of T.
// A source further from t = 0 cannot be mended so, since the separations before it are no decay.

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/lib/corr"
)

// findExtent returns twice the t about which the data mirror, or 0 if that is unknown.
// Unless the source is known to be at t = 0, it holds the data against that.
func (v mirrorView) findExtent(sourceKnown bool) (_ int, said notes.List, err error) {
	el := Diagonal(v.matrix)[0]
	first, last := el.Times[0], el.Times[len(el.Times)-1]
	// Without a stated extent, data that rise again are taken for one whole period.
	stated, fromOne := v.extent, first == 1 && len(el.Times) == last && !sourceKnown
	period, extent := cmp.Or(stated, last), cmp.Or(stated, last+1)
	fits := func(extent int) bool { return v.mirrorsExactly(extent) && (stated > 0 || v.risesTo(extent)) }
	switch {
	case v.mirrorsExactly(extent):
	case fromOne && fits(period+2):
		said.Warnf("the data mirror about t = %g, so their source lies at t = 1, and the time extent is %d. The periodic image allows for that, "+
			"but every t is one more than its separation: --source-at 1 counts from the source", float64(period+2)/2, period)
		return period + 2, said, nil
	case !sourceKnown && first == 0 && last == stated-2 && fits(last):
		said.Warnf("the data mirror about t = %g, so they lack the separation 0. The periodic image allows for that, "+
			"but every t is one less than its separation: --source-at -1 counts from the source", float64(last)/2)
		return last, said, nil
	case stated == 0 && fits(period): // they end with t = T, which is t = 0 again
		extent = period
	}
	if source := v.sourceWithin(el); source != 0 && !sourceKnown && extent == cmp.Or(stated, last+1) {
		return 0, nil, fmt.Errorf("%w: they are largest about t = %d and mirror there, so that t is the timeslice and not the separation. "+
			"Say where the source is:\n  --source-at %[2]d --time-extent %[3]d", ErrNoEnergies, source, len(el.Times))
	}
	if stated == 0 {
		v.extent = extent
		if _, mirrored := v.oddOperators(); !mirrored || !v.risesTo(extent) {
			return 0, nil, nil
		}
		said.Notef("the data mirror about t = %g, so the time extent is taken to be %d; --time-extent states it", float64(extent)/2, extent)
	}
	// Separations from 1 to an even T less 1 can be nothing else, and others only if the data clearly do not mirror one step later.
	lacksOnlyZero := last == extent-1 && extent%2 == 0
	if fromOne && !lacksOnlyZero && v.mirrorsExactly(period+2) {
		said.Warnf("the first t is 1, and is taken for the separation 1, which --source-at 0 confirms; if the data count from 1, give --source-at 1")
	}
	return extent, said, nil
}

// CheckFolding refuses data that are folded about T/2 although their source is not at t = 0.
func (d *Data) CheckFolding() error {
	if d.TimeExtent == 0 || d.Samples[0].Study != "" {
		return nil
	}
	extent, _, err := d.viewOfAllTimes().findExtent(false)
	if err == nil && extent != d.TimeExtent {
		err = fmt.Errorf("the data mirror about t = %g, so their source lies at t = %d; to fold them, give --source-at %[2]d",
			float64(extent)/2, (extent-d.TimeExtent)/2)
	}
	return err
}

// mirrorsExactly says that nothing in the data speaks clearly against this extent.
func (v mirrorView) mirrorsExactly(extent int) bool {
	const rounding = 1e-4
	v.extent, v.share = extent, rounding
	_, mirrored := v.oddOperators()
	return mirrored
}

// risesTo says that the first diagonal element is clearly larger at its end than at half this extent.
func (v mirrorView) risesTo(extent int) bool {
	const shortest, rise = 6, 1.5
	el := Diagonal(v.matrix)[0]
	middle, found := slices.BinarySearch(el.Times, extent/2)
	if extent < shortest || !found || el.At(1) == nil {
		return false
	}
	end := len(el.Times) - 1
	if el.Times[end] == extent { // an odd correlator vanishes there
		end--
	}
	return v.exceeds(el.Re[end], el.Im[end], rise*cmplx.Abs(v.mean(el.Re[middle], el.Im[middle])))
}

// sourceWithin returns the t other than 0 about which a correlator of one whole period is largest and mirrors, or else 0.
func (v mirrorView) sourceWithin(el *corr.Element) int {
	const shortest = 6
	n, first := len(el.Times), el.Times[0]
	if n < shortest || el.Times[n-1] != first+n-1 || v.extent != n && (v.extent != 0 || first != 0) {
		return 0
	}
	means := make([]complex128, n)
	for i := range means {
		means[i] = v.mean(el.Re[i], el.Im[i])
	}
	peak := effective.Peak(means)
	turned := &corr.Element{Sink: el.Sink, Source: el.Source}
	for i := range n {
		turned.Times = append(turned.Times, i)
		turned.Re, turned.Im = append(turned.Re, el.Re[(peak+i)%n]), append(turned.Im, el.Im[(peak+i)%n])
	}
	v.extent = n
	fall := func(rows [][]float64) []float64 {
		return floats.SubTo(make([]float64, len(rows[1])), rows[1], rows[n/2])
	}
	falls := v.exceeds(fall(turned.Re), fall(turned.Im), cmplx.Abs(means[(peak+1)%n])/3)
	if el.Times[peak]%n == 0 || !falls || !v.allows(turned, 1) && !v.allows(turned, -1) {
		return 0
	}
	return el.Times[peak]
}
