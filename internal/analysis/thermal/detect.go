package thermal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

// A term counts as seen at so many errors in the lowest state, and at more in the few others that are tried.
const seenErrors, seenAboveErrors, statesAbove = 3, 4, 3

// Removing a term that is only suspected is not worth a separation where there are fewer than this.
const fewestToSuspect = 6

const unlessEqual = ": for unequal masses or in a moving frame give --mesons, or the lowest level may be several errors too low; " +
	"else --thermal constant confirms it"

// Detect looks for a thermal term in the data alone.
func Detect(r *stats.Resampling, f *dataset.Forward) (terms Terms) {
	f = cmp.Or(f.AlikeInTime(), f)
	if !f.Shape.Periodic && f.Shape.TimeExtent > 0 { // a backward signal of unknown form would pass for one
		return terms
	}
	for i, curve := range probes(r, f) {
		signal := decay.Signal(r, curve)
		points, err := decay.NewPoints(r, signal, f.Shape)
		if err != nil {
			continue
		}
		constant := scan(points, decay.Constant, f.Shape.TimeExtent)
		if i == 0 && f.Shape.HasImage() && !f.Shape.Odd {
			terms = withGap(r, scan(points, decay.FreeGap, f.Shape.TimeExtent), constant, f.Shape.TimeExtent)
		}
		if i == 0 && terms.Gaps != nil {
			return terms
		}
		if constant == nil {
			continue
		}
		size, _ := decay.Average(constant, decay.Size)
		if size.Value > seenErrors*size.Error && i == 0 || size.Value > seenAboveErrors*size.Error {
			terms.Gaps, terms.Suspected = Exact(r, "", 0).Gaps, false
			terms.Origin = fmt.Sprintf("seen in the data at %.0f errors", size.Value/size.Error)
			terms.Doubt = cmp.Or(terms.Doubt, "the thermal term is taken to be constant, which the data hardly test"+unlessEqual)
			return terms
		}
		if i == 0 && f.Shape.HasImage() && len(signal.Times) >= fewestToSuspect && mayHide(size, decay.Weigh(constant).Lowest(f.Shape.TimeExtent/2)) {
			terms.Gaps, terms.Origin, terms.Suspected = Exact(r, "", 0).Gaps, "which the data can neither show nor exclude", true
		}
	}
	return terms
}

// mayHide says that a constant as large as the level at T/2 is allowed, and would shift a fit without it.
func mayHide(size chisq.Result, natural float64) bool {
	const noticeable = 0.3
	return natural > noticeable*size.Error && size.Value+2*size.Error > natural/2
}

// probes are the correlators of the lowest states. A lowest state that hardly shows in any operator may itself be the
// thermal term, and gives way to the diagonal element that falls most slowly.
func probes(r *stats.Resampling, f *dataset.Forward) (curves []effective.Curve) {
	const leastShare = 0.05
	if len(f.Operators) == 1 {
		return []effective.Curve{effective.Mean(r, f.Elements[0].Curve)}
	}
	choice := gevp.Choose(r, f.Matrix, 0, 0)
	if choice.Prune == 0 {
		return nil
	}
	states, err := gevp.Project(r, f.Matrix, gevp.Choose(r, f.Matrix, choice.Earliest, choice.Prune).Options)
	if err != nil {
		return nil
	}
	for _, state := range states[:min(len(states), 1+statesAbove)] {
		curves = append(curves, state.Curve)
	}
	if states[0].Share < leastShare {
		slowest := 0.0
		for _, el := range dataset.Diagonal(f.Matrix) {
			curve := effective.Mean(r, el.Curve)
			if late := curve.At(choice.Reach); late != nil && late[0]/curve.At(choice.Earliest)[0] > slowest {
				curves[0], slowest = curve, late[0]/curve.At(choice.Earliest)[0]
			}
		}
	}
	return curves
}

// scan returns the weighed fits with a thermal term of this kind, or nil. The lower exponential must take over early, or it could play that term itself.
func scan(points *decay.Points, kind decay.Thermal, extent int) []*decay.Fit {
	fits, err := points.Scan(decay.LastEnd, decay.Form{Exponentials: 1, Thermal: kind}, decay.Form{Exponentials: 2, Thermal: kind})
	early := func(f *decay.Fit) int { return cmp.Or(extent/4, (f.From+f.To)/2) }
	fits = slices.DeleteFunc(fits, func(f *decay.Fit) bool {
		tooNegative := kind != decay.NoThermal && f.Value(decay.Size) < -f.Lowest(f.To)/2
		return !f.Positive() || !f.Dominant(min(f.To, early(f))) || !f.Distinct(0) || tooNegative
	})
	if err != nil || len(fits) == 0 {
		return nil
	}
	decay.Weigh(fits)
	return fits
}

// withGap judges the lowest term of fits that leave its energy free. A level outgrows the next one by about
// exp(distance T/2) at T/2. A thermal term does not, and there that exponent is m T of the lighter meson.
func withGap(r *stats.Resampling, free, constant []*decay.Fit, extent int) Terms {
	// The terms of interacting mesons are not quite those of free ones, so a gap counts only well beyond chance.
	const gapErrors, doubtErrors = 4, 2.5
	if free == nil {
		return Terms{}
	}
	best := decay.Weigh(free)
	squared, _ := decay.Average(free, decay.GapSquared)
	size, _ := decay.Average(free, decay.Size)
	noBetter := constant != nil && decay.Weigh(constant).AIC < best.AIC
	if noBetter || !(squared.Value > doubtErrors*squared.Error && size.Value > seenErrors*size.Error) {
		return Terms{}
	}
	gap := math.Sqrt(squared.Value)
	mT, growth := (best.Value(decay.Energy)-gap)*float64(extent)/2, math.Log(size.Value/best.Lowest(extent/2))
	const leastMT, doubtMT = 4.5, 3
	switch {
	case mT < doubtMT || growth > mT/2:
		return Terms{}
	case squared.Value < gapErrors*squared.Error:
		level, _ := decay.Average(free, decay.Energy)
		return Terms{Doubt: fmt.Sprintf("a thermal term of energy %.2g fits better than a constant, by %.1f errors, and gives the level %s"+unlessEqual,
			gap, squared.Value/squared.Error, notes.Label(level.Estimate))}
	case mT < leastMT || growth > mT/3:
		return Terms{Doubt: fmt.Sprintf("the term of energy %.3g takes over so late that it may be thermal, and no level: if there are two mesons, give --mesons", gap)}
	}
	gaps := stats.Apply(func(x []float64) float64 { return gap + (x[0]-squared.Value)/(2*gap) }, squared.Resamples)
	return Terms{Gaps: []stats.Value{gaps}, Origin: "fitted to the data", Doubt: fmt.Sprintf(
		"the term of energy %s takes over only near T/2, so it counts as thermal, of mesons of about %.3g and %.3g: "+
			"--mesons checks that and gives smaller errors, and --thermal none makes it a level",
		notes.Label(r.Estimate(gaps)), mT/float64(extent), mT/float64(extent)+gap)}
}
