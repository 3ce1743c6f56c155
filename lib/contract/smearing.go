package contract

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
)

// A study with several smearings stores its solutions without the sink's, and applies that here. With one, every label is empty.

// smearing returns the function that applies a label's smearing to a vector on timeslice t. It is safe from several goroutines.
func (ev *evaluator) smearing(label string, t int) func([]lattice.Spinor) error {
	if label == "" || !ev.plan.Study.SmearingOf(label).Active() {
		return func([]lattice.Spinor) error { return nil }
	}
	smearer, err := ev.smearer(label, t)
	return func(slice []lattice.Spinor) error {
		if err != nil {
			return err
		}
		return smearer.Apply(t, slice)
	}
}

func (ev *evaluator) smearer(label string, t int) (s *smear.Smearer, err error) {
	switch p := ev.plan.Study.SmearingOf(label); {
	case p.Modes > 0 && ev.modes != nil:
		vectors, unread := ev.modes.Vectors(t)
		modes := *ev.modes
		modes.Vectors = func(int) ([]complex128, error) { return vectors, nil }
		s, err = smear.NewCut(&modes, p)
		return s, cmp.Or(unread, err)
	case p.Modes == 0 && ev.field != nil:
		if ev.smearers[label] == nil {
			ev.smearers[label], err = smear.NewKeeping(ev.field, p, ev.links)
		}
		return ev.smearers[label], err
	}
	return nil, errors.New("a study with several smearings needs the Field and any Modes of its propagators")
}

// forgetLinks frees those of the sink's timeslice, unless it is a source time too.
func (ev *evaluator) forgetLinks() {
	for _, s := range ev.smearers {
		if !slices.Contains(ev.plan.SourceTimes, ev.sink) {
			s.Forget(ev.sink)
		}
	}
}

// profiled returns f_a m f_b for a line from an antiquark with the smearing b to a quark with a.
func (ev *evaluator) profiled(m dense.Matrix, a, b string, quarkTime, antiquarkTime int) dense.Matrix {
	if a == "" {
		return m
	}
	width, s := m.Rows/4, ev.plan.Study
	left, right := ev.modes.Profile(s.SmearingOf(a), quarkTime), make([]complex128, width)
	for mode, f := range ev.modes.Profile(s.SmearingOf(b), antiquarkTime) {
		right[mode] = complex(f, 0)
	}
	scaled, columns := dense.New(m.Rows, m.Columns), slices.Repeat(right, 4)
	for spin := range 4 {
		for mode, f := range left {
			row := scaled.RowOf(spin*width + mode)
			cmplxs.ScaleReal(f, cmplxs.MulTo(row, m.RowOf(spin*width+mode), columns))
		}
	}
	return scaled
}
