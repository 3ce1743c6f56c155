package thermal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// A term counts as seen at so many errors in the lowest state, and at more in the few others that are tried.
const seenErrors, seenAboveErrors, statesAbove = 3, 4, 3

// Removing a term that is only suspected is not worth a separation where there are fewer than this.
const fewestToSuspect = 6

// Ensembles are made with m T above leastMT for their lightest meson, and hardly ever below doubtMT.
const leastMT, doubtMT = 4.5, 3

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
		constant := fit(r, signal, f.Shape, decay.Constant)
		var free *decay.Posterior
		if i == 0 && f.Shape.HasImage() && !f.Shape.Odd {
			free = fit(r, signal, f.Shape, decay.FreeGap)
			terms = withGap(r, free, constant, f.Shape.TimeExtent)
		}
		if i == 0 && terms.Gaps != nil {
			return terms
		}
		if constant == nil {
			continue
		}
		size, _ := constant.Average(decay.Size)
		if size.Value > seenErrors*size.Error && i == 0 || size.Value > seenAboveErrors*size.Error {
			terms.Gaps, terms.Suspected = Exact(r, "", 0).Gaps, false
			terms.Origin = fmt.Sprintf("seen in the data at %.0f errors", size.Value/size.Error)
			terms.Doubt = cmp.Or(terms.Doubt, "the thermal term is taken to be constant, which the data hardly test"+unlessEqual)
			terms.OfLowest = cmp.Or(terms.OfLowest, movedByGap(free, constant))
			return terms
		}
		if i == 0 && f.Shape.HasImage() && len(signal.Times) >= fewestToSuspect && mayHide(size, constant.Best, f.Shape.TimeExtent) {
			terms.Gaps, terms.Origin, terms.Suspected = Exact(r, "", 0).Gaps, "which the data can neither show nor exclude", true
		}
	}
	return terms
}

// movedByGap says so if the lowest level rises by over two errors once the thermal term need not be constant.
func movedByGap(free, constant *decay.Posterior) string {
	if free == nil {
		return ""
	}
	moved, _ := free.Average(decay.Energy)
	level, _ := constant.Average(decay.Energy)
	if !(moved.Value-level.Value > 2*level.Error) {
		return ""
	}
	return fmt.Sprintf("it would be %.1f errors higher if the thermal term were not constant; --mesons or --thermal settles that",
		(moved.Value-level.Value)/level.Error)
}

// LevelsOff says that the lowest state falls clearly more slowly over the last separations of the data than before them,
// as it does where its periodic image or a thermal term takes over.
func LevelsOff(r *stats.Resampling, f *dataset.Forward) bool {
	curves := probes(r, f)
	if curves == nil {
		return false
	}
	bends := effective.Bends(decay.Signal(r, curves[0]))
	n := len(bends.Times)
	if n < 2 {
		return false
	}
	growth := floats.SubTo(make(stats.Value, r.Len()), bends.Values[n-1], bends.Values[(n-1)/2])
	return r.Estimate(growth).HasSignal() && !r.Estimate(bends.Values[n-2]).HasNegativeSignal()
}

// mayHide says that a good fit allows a constant as large as its level at T/2, which would shift a fit without it.
// A level too low to be that of two mesons has none.
func mayHide(size chisq.Result, best *decay.Fit, extent int) bool {
	const noticeable = 0.3
	if best.P < chisq.PoorFit || best.Value(decay.Energy)*float64(extent)/2 < leastMT {
		return false
	}
	natural := best.Lowest(extent / 2)
	return natural > noticeable*size.Error && size.Value+2*size.Error > natural/2
}

// probes are the correlators of the lowest states. A lowest state that hardly shows in any operator may itself be the
// thermal term, and gives way to the diagonal element that falls most slowly.
func probes(r *stats.Resampling, f *dataset.Forward) (curves []effective.Curve) {
	const leastShare = 0.05
	if len(f.Operators) == 1 {
		return []effective.Curve{effective.Mean(r, f.Elements[0].Curve)}
	}
	first := gevp.Choose(r, f.Matrix, 0, 0)
	if first.Prune == 0 {
		return nil
	}
	if f.Elements[0].At(first.T0+2) != nil {
		first.Reference = first.T0 + 2
	}
	stage, err := gevp.FirstStage(r, f.Matrix, first)
	if err != nil {
		return nil
	}
	curves = append(curves, lowestState(r, stage))
	// One vector for all t would leave a trace of the lowest state in the higher ones, which looks like a thermal term.
	for state := 1; state < min(len(stage.States), 1+statesAbove); state++ {
		curves = append(curves, stage.Principal(state).Between(stage.T0+1, corr.MaxSeparation))
	}
	if stage.Share(0) < leastShare {
		slowest := 0.0
		for _, el := range dataset.Diagonal(f.Matrix) {
			curve := effective.Mean(r, el.Curve)
			if late := curve.At(2 * first.Reference); late != nil && late[0]/curve.At(first.T0)[0] > slowest {
				curves[0], slowest = curve, late[0]/curve.At(first.T0)[0]
			}
		}
	}
	return curves
}

// lowestState is projected with a vector from a later t0, at a sixth of its signal. That of the first leaves a trace of
// the next state, which would make a fit see a constant that is not there.
func lowestState(r *stats.Resampling, stage *gevp.Stage) effective.Curve {
	const shareOfSignal = 6
	reach := slices.Max(append(decay.Signal(r, stage.Projected(0)).Times, 0))
	for shareOfSignal*(stage.T0+1) <= reach {
		next := stage.Next()
		if next == nil || !next.Has(0) {
			break
		}
		stage = next
	}
	return stage.Projected(0)
}

// fit returns nil if there is no fit with a thermal term of this kind.
func fit(r *stats.Resampling, signal effective.Curve, shape effective.Shape, kind decay.Thermal) *decay.Posterior {
	posterior, _ := decay.FitLate(r, signal, shape, decay.Model{Thermal: kind})
	return posterior
}

// withGap judges the lowest term of fits that leave its energy free. A level outgrows the next one by about
// exp(distance T/2) at T/2. A thermal term does not, and there that exponent is m T of the lighter meson.
func withGap(r *stats.Resampling, free, constant *decay.Posterior, extent int) Terms {
	// The terms of interacting mesons are not quite those of free ones, so a gap counts only well beyond chance.
	const gapErrors, doubtErrors = 4, 2.5
	if free == nil {
		return Terms{}
	}
	best := free.Best
	squared, _ := free.Average(decay.GapSquared)
	size, _ := free.Average(decay.Size)
	noBetter := constant != nil && constant.Best.AIC < best.AIC
	if noBetter || !(squared.Value > doubtErrors*squared.Error && size.Value > seenErrors*size.Error) {
		return Terms{}
	}
	gap := math.Sqrt(squared.Value)
	mT, growth := (best.Value(decay.Energy)-gap)*float64(extent)/2, math.Log(size.Value/best.Lowest(extent/2))
	switch {
	case mT < doubtMT || growth > mT/2:
		return Terms{}
	case squared.Value < gapErrors*squared.Error:
		level, _ := free.Average(decay.Energy)
		return Terms{Doubt: fmt.Sprintf("a thermal term of energy %.2g fits better than a constant, by %.1f errors, and gives the level %s"+unlessEqual,
			gap, squared.Value/squared.Error, notes.Label(level.Estimate))}
	case mT < leastMT || growth > mT/3:
		return Terms{OfLowest: "it may be one, and no level", Doubt: fmt.Sprintf(
			"the term of energy %.3g takes over so late that it may be thermal, and no level: if there are two mesons, give --mesons", gap)}
	}
	gaps := stats.Apply(func(x []float64) float64 { return gap + (x[0]-squared.Value)/(2*gap) }, squared.Resamples)
	return Terms{Gaps: []stats.Value{gaps}, Origin: "fitted to the data", Doubt: fmt.Sprintf(
		"the term of energy %s takes over only near T/2, so it counts as thermal, of mesons of about %.3g and %.3g: "+
			"--mesons checks that and gives smaller errors, and --thermal none makes it a level",
		notes.Label(r.Estimate(gaps)), mT/float64(extent), mT/float64(extent)+gap)}
}
