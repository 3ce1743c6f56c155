package channel

import (
	"cmp"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// Kind is the form of an effective energy.
type Kind string

// AutoKind is Cosh where a level is wanted and the time extent is known, and else Log.
const (
	AutoKind Kind = "auto"
	Log      Kind = "log"
	Cosh     Kind = "cosh"
)

// Form takes effective energies, from the shape of one state and the thermal terms that go from the data.
type Form struct {
	// Last is the latest effective energy from forward separations alone.
	Last int

	data  *dataset.Data
	shape effective.Shape
	terms thermal.Terms
}

// Form is for an element, or with nil for the whole matrix. Plain logarithms that get no plateau are left as they are,
// with a warning of any thermal term.
func (in *Input) Form(kind Kind, plateau bool, el *corr.Element, to *notes.List) (Form, error) {
	wantsLevel := plateau || in.Given.said()
	p, err := in.periodicOf(el, wantsLevel, to)
	if err != nil {
		return Form{}, err
	}
	shape := effective.Shape{Periodic: kind == Cosh, Odd: p.odd || el != nil && el.Parity < 0, TimeExtent: in.TimeExtent}
	switch {
	case kind == AutoKind && wantsLevel && p.extent > 0, kind == Cosh && in.TimeExtent > 0 && p.extent > 0:
		to.Add(p.ofExtent...)
		shape.Periodic, shape.TimeExtent = true, p.extent
	case shape.Periodic && in.Open:
		to.Warnf("nothing crosses an open boundary, so the energies are those of --kind log")
		shape = effective.Shape{}
	case shape.Periodic && in.TimeExtent == 0:
		to.Notef("the time extent is unknown, so cosh E = (C(t-1) + C(t+1)) / 2 C(t); --time-extent gives it")
	case !shape.Periodic && wantsLevel && p.extent > 0:
		to.Warnf("--kind log leaves out the periodic image, which pulls the energies down towards T/2")
	}
	if !wantsLevel && !shape.Periodic {
		if p.Gaps != nil {
			to.Warnf("the data have thermal terms (%s), so the energies sink below every level at large t: --kind cosh or --plateau removes them",
				p.Describe(in.Resampling))
		}
		p.Terms = thermal.Terms{}
	}
	if p.odd && shape.HasImage() {
		to.Add(dataset.OddAlone(cmp.Or(el, in.Computed.Elements[0])))
	}
	p.Tell(in.Resampling, to, "removed")
	return Form{dataset.LastForward(p.extent) - 1 - len(p.Gaps), in.Data, p.In(shape), p.Terms}, nil
}

// Kind is Log or Cosh.
func (f Form) Kind() Kind {
	if f.shape.Periodic {
		return Cosh
	}
	return Log
}

// Masses are the effective energies of an element. Their errors include those of the thermal terms' energies.
func (f Form) Masses(el *corr.Element) effective.Curve {
	with := func(shape effective.Shape) []effective.Curve {
		return []effective.Curve{shape.Energies(effective.Mean(f.data.Resampling, shape.Remove(el.Curve)))}
	}
	masses := with(f.shape)
	f.terms.FollowCurves(f.data.Resampling, f.shape, masses, with)
	return masses[0]
}

// States solves the GEVP, and returns the effective energies of each state beside it, with errors as in Masses.
func (f Form) States(o gevp.Options) ([]gevp.State, []effective.Curve, error) {
	with := func(shape effective.Shape) (states []gevp.State, energies []effective.Curve, err error) {
		states, err = gevp.Solve(f.data.Resampling, effective.Changed(f.data.Aligned(), shape.Remove), o)
		for _, state := range states {
			energies = append(energies, shape.Energies(state.Principal))
		}
		return states, energies, err
	}
	states, energies, err := with(f.shape)
	if err != nil {
		return nil, nil, err
	}
	f.terms.FollowCurves(f.data.Resampling, f.shape, energies, func(moved effective.Shape) []effective.Curve {
		_, again, _ := with(moved) // without a solution there, nothing moves
		return again
	})
	return states, energies, nil
}
