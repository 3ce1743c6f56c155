package dataset

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Forward is the matrix as a spectrum is taken from it: whole, aligned in phase, positive, and folded on to 0 <= t <= T/2.
type Forward struct {
	*corr.Matrix
	// Shape is that of every state. It has no image where that is unknown or differs between the elements.
	Shape effective.Shape
	// Odd lists the operators that change sign under time reversal.
	Odd []string
	// OfExtent are those of the Notes that say how the time extent was found.
	Notes, OfExtent notes.List
}

// ForwardOptions switch off what Forward would do.
type ForwardOptions struct {
	NoFold, NoImage bool
	// SourceKnown says that the user has placed the source, so that the data are not asked for it.
	SourceKnown bool
	// FoldedExtent, unless 0, is a time extent that the data have shown by the way they level off at their end.
	FoldedExtent int
}

// ErrNoEnergies is wrapped by the error for data from which every energy would be wrong.
var ErrNoEnergies = errors.New("no energy can be taken from these data")

// Forward finds from the data how they mirror in time, and folds them if they do.
func (d *Data) Forward(o ForwardOptions) (*Forward, error) {
	if err := d.checkMixing(); err != nil {
		return nil, err
	}
	f, ensemble, selection := &Forward{}, *d.Ensemble, d.Selection
	view := d.viewOfAllTimes()
	if o.FoldedExtent > 0 {
		view.extent = o.FoldedExtent
		f.OfExtent.Warnf("the data level off at t = %d as their periodic image would make them, so they are taken to be folded, "+
			"with the time extent %d; --time-extent states it", view.extent/2, view.extent)
	} else if !d.Open {
		var err error
		view.extent, f.OfExtent, err = view.findExtent(o.SourceKnown || d.Samples[0].Study != "")
		if err != nil {
			return nil, err
		}
	}
	ensemble.TimeExtent = view.extent
	f.Notes.Add(f.OfExtent...)
	if view.extent == 0 && !d.Open {
		f.Notes.Warnf("the time extent is unknown, so no periodic image is fitted: --time-extent gives it")
	}
	mirrored := true
	selection.Ordered = false
	switch {
	case view.hasBackward() && !selection.Fold:
		if selection.Odd == nil {
			selection.Odd, mirrored = view.oddOperators()
		} else {
			mirrored = view.mirrors()
		}
		selection.Fold = mirrored && !o.NoFold && view.matrix != d.Computed
	case selection.Odd == nil && view.vanishesHalfway():
		selection.Odd = []string{view.matrix.Elements[0].Sink}
	}
	m, err := ensemble.Matrix(selection)
	if err != nil {
		return nil, err
	}
	last := LastForward(view.extent)
	m, said := phases.Align(d.Resampling, effective.Changed(m, func(c corr.Curve) corr.Curve { return effective.Within(c, 0, last) }))
	f.Notes.Add(said...)
	f.Matrix = f.largestWhole(m)
	f.Odd = slices.DeleteFunc(slices.Clone(selection.Odd), func(name string) bool { return !slices.Contains(f.Operators, name) })
	f.Shape = effective.Shape{Periodic: view.extent > 0 && mirrored, TimeExtent: view.extent}
	if o.NoImage {
		f.Shape = effective.Shape{}
	}
	if len(f.Elements) == 1 {
		f.Shape.Odd = f.Elements[0].Parity < 0
	} else if len(f.Odd) > 0 && len(f.Odd) < len(f.Operators) {
		f.Shape.Periodic = false
	}
	f.describeFolding(selection, mirrored)
	f.turnPositive(d.Resampling)
	return f, nil
}

// AlikeInTime returns the larger of the even and the odd part of a matrix that has both, and else nil. Each has one image.
func (f *Forward) AlikeInTime() *Forward {
	part := slices.DeleteFunc(slices.Clone(f.Operators), func(name string) bool { return slices.Contains(f.Odd, name) })
	if len(part) == 0 || len(f.Odd) == 0 || f.Shape.TimeExtent == 0 {
		return nil
	}
	if len(part) < len(f.Odd) {
		part = f.Odd
	}
	return &Forward{Matrix: Among(f.Matrix, part), Shape: effective.Shape{Periodic: true, TimeExtent: f.Shape.TimeExtent}}
}

// checkMixing refuses a matrix whose elements cancel against their transposes.
func (d *Data) checkMixing() error {
	for _, a := range d.asymmetries {
		if a.Cancels() && slices.Contains(d.Computed.Operators, a.Sink) && slices.Contains(d.Computed.Operators, a.Source) {
			return fmt.Errorf("%w: %v, so that their average loses the mixing; mend the sign, or leave out one of the two with --operators", ErrNoEnergies, a)
		}
	}
	return nil
}

// viewOfAllTimes has the selected elements as they were computed: not folded, and also at the separations that are left out.
func (d *Data) viewOfAllTimes() mirrorView {
	const leastShare = 0.1
	all := d.Selection
	all.Fold, all.Times, all.Ordered = false, nil, false
	whole, err := d.Matrix(all)
	if err != nil { // what --times leaves out may be ragged
		whole = d.Computed
	}
	return mirrorView{d.Unbinned(), whole, d.TimeExtent, leastShare}
}

func (f *Forward) describeFolding(s corr.Selection, mirrored bool) {
	switch {
	case !mirrored:
		f.Notes.Warnf("the backward half is not the mirror image of the forward half, so it is left out, and no image is fitted")
	case !s.Fold && f.Shape.Odd:
		f.Notes.Add(OddAlone(f.Elements[0]))
	case s.Fold && len(f.Odd) > 0:
		f.Notes.Notef("forward and backward separations are folded, with these operators odd in time: %s (--no-fold, --odd)", strings.Join(f.Odd, ", "))
	case s.Fold:
		f.Notes.Notef("forward and backward separations are folded (--no-fold)")
	}
}

// largestWhole keeps as many operators as have all their elements. Without a diagonal, the first element stands for one.
func (f *Forward) largestWhole(m *corr.Matrix) *corr.Matrix {
	has := func(a, b string) bool { return m.Element(a, b) != nil && len(m.Element(a, b).Times) > 0 }
	var best []string
	for first := range m.Operators {
		var kept []string
		for _, name := range m.Operators[first:] {
			if has(name, name) && !slices.ContainsFunc(kept, func(other string) bool { return !has(name, other) }) {
				kept = append(kept, name)
			}
		}
		if len(kept) > len(best) {
			best = kept
		}
	}
	if best == nil {
		only := *m.Elements[0]
		f.Notes.Notef("no diagonal element is there, so %s is analysed alone", only.Name())
		only.Source = only.Sink
		return &corr.Matrix{Operators: []string{only.Sink}, Elements: []*corr.Element{&only}, TimeExtent: m.TimeExtent}
	}
	if len(best) < len(m.Operators) {
		f.Notes.Warnf("elements are missing, so of the %d operators only %s are used: --operators chooses others, and qstat fit takes any elements",
			len(m.Operators), strings.Join(best, ", "))
	}
	return Among(m, best)
}

// Among keeps the elements between the given operators.
func Among(m *corr.Matrix, operators []string) *corr.Matrix {
	part := &corr.Matrix{Operators: operators, TimeExtent: m.TimeExtent}
	for _, el := range m.Elements {
		if slices.Contains(operators, el.Sink) && slices.Contains(operators, el.Source) {
			part.Elements = append(part.Elements, el)
		}
	}
	return part
}

// turnPositive changes the sign of a matrix whose whole diagonal is negative at the first separation that has a clear
// sign. Contact terms reach t = 1, so that counts only if no later one has.
func (f *Forward) turnPositive(r *stats.Resampling) {
	for _, el := range Diagonal(f.Matrix) {
		curve, negative := effective.Mean(r, effective.Within(el.Curve, 1, corr.MaxSeparation)), false
		for i, e := range curve.Estimates(r) {
			if !e.HasSignal() && !e.HasNegativeSignal() {
				continue
			}
			negative = e.Value < 0
			if curve.Times[i] > 1 {
				break
			}
		}
		if !negative {
			return
		}
	}
	negated := func(rows [][]float64) (all [][]float64) {
		for _, row := range rows {
			all = append(all, floats.ScaleTo(make([]float64, len(row)), -1, row))
		}
		return all
	}
	f.Matrix = effective.Changed(f.Matrix, func(c corr.Curve) corr.Curve { return corr.Curve{Times: c.Times, Re: negated(c.Re), Im: negated(c.Im)} })
	f.Notes.Notef("the diagonal is negative, so the sign of all elements is turned")
}

// OddAlone is the note on a single correlator that is taken to be odd.
func OddAlone(el *corr.Element) string {
	return fmt.Sprintf("%s is taken to be odd in time, so that it falls like sinh and vanishes at T/2 (--odd)", el.Name())
}
