package dataset

import (
	"fmt"
	"math"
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
	Odd   []string
	Notes notes.List
}

// ForwardOptions switch off what Forward would do.
type ForwardOptions struct{ NoFold, NoImage bool }

// Forward finds from the data how they mirror in time, and folds them if they do.
func (d *Data) Forward(o ForwardOptions) (*Forward, error) {
	f, ensemble, selection := &Forward{}, *d.Ensemble, d.Selection
	both := d.Selection
	both.Fold, both.Times, both.Ordered = false, nil, false
	whole, err := ensemble.Matrix(both)
	if err != nil { // what --times leaves out may be ragged
		whole = d.Computed
	}
	view := mirrorView{d.Unbinned(), whole, d.TimeExtent}
	if d.TimeExtent == 0 && !d.Open {
		view.extent = view.guessExtent()
		ensemble.TimeExtent = view.extent
		f.describeGuess(view.extent)
	}
	mirrored := true
	selection.Ordered = false
	if view.hasBackward() && !selection.Fold {
		var odd []string
		odd, mirrored = view.oddOperators()
		if selection.Odd == nil {
			selection.Odd = odd
		}
		selection.Fold = mirrored && !o.NoFold && whole != d.Computed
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

// GuessedExtent is the note on a time extent that only the data show.
func GuessedExtent(extent int) string {
	return fmt.Sprintf("the data mirror about t = %g, so the time extent is taken to be %d; --time-extent states it", float64(extent)/2, extent)
}

func (f *Forward) describeGuess(extent int) {
	if extent > 0 {
		f.Notes.Add(GuessedExtent(extent))
		return
	}
	f.Notes.Warnf("the time extent is unknown, so no periodic image is fitted: --time-extent gives it")
}

func (f *Forward) describeFolding(s corr.Selection, mirrored bool) {
	switch {
	case !mirrored:
		f.Notes.Warnf("the backward half is not the mirror image of the forward half, so it is left out, and no image is fitted")
	case s.Fold && len(s.Odd) > 0:
		f.Notes.Notef("forward and backward separations are folded, with these operators odd in time: %s (--no-fold, --odd)", strings.Join(s.Odd, ", "))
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

// turnPositive changes the sign of a matrix whose whole diagonal is negative at most separations that have a clear sign.
func (f *Forward) turnPositive(r *stats.Resampling) {
	for _, el := range Diagonal(f.Matrix) {
		votes := 0
		for _, e := range effective.Mean(r, effective.Within(el.Curve, 1, corr.MaxSeparation)).Estimates(r) {
			if math.Abs(e.Value) > 3*e.Error {
				votes += int(math.Copysign(1, e.Value))
			}
		}
		if votes >= 0 {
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
