package quarkpipe

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
	"quarkpipe/lib/source"
	"quarkpipe/lib/study"
)

// Configuration is a gauge field from a file. It must not be changed.
type Configuration struct {
	Field *gauge.Field
	// Ref identifies it in propagators and correlators. Its label is the file's name.
	Ref gauge.Ref
	// Report has the plaquette, what the links are, and any warnings.
	Report gaugefile.Report
}

// Read reads and checks a gauge file of any format that states its extents.
func Read(path string) (*Configuration, error) {
	field, header, report, err := gaugefile.Read(path, gaugefile.Options{})
	if err != nil {
		return nil, err
	}
	ref := gauge.Ref{Extents: header.Extents, Fingerprint: report.Fingerprint, Config: filepath.Base(path), Boundary: report.Boundary()}
	ref.Path, err = filepath.Abs(path)
	return &Configuration{field, ref, report}, err
}

// PointPropagator solves for the 12 vectors from one point, unsmeared, to the residual 1e-10.
func (c *Configuration) PointPropagator(action quark.Action, at lattice.Coord) (contract.Propagator, error) {
	origins, err := source.Points(c.Ref.Extents, at)
	if err != nil {
		return contract.Propagator{}, err
	}
	return c.Solve(origins, smear.Params{}, solver.Options{Action: action, Tolerance: 1e-10})
}

// Solve returns S G S times each point or noise source, with G the inverse of the Dirac operator and S a Gaussian smearing.
// Package source lists the origins. The solutions take 192 bytes a site each.
// If the links carry the sign of the antiperiodic boundary, it is not applied again.
func (c *Configuration) Solve(origins []quark.Origin, smearing smear.Params, o solver.Options) (none contract.Propagator, err error) {
	h := source.NewHeader(c.Ref, smearing, origins)
	h.Gauge, err = o.Action.On(c.Ref)
	if err := cmp.Or(err, h.Check(), o.Action.Check(), c.checkSolvable(origins, o.Action)); err != nil {
		return none, err
	}
	signed := c.Report.Class.Kind == gauge.SignApplied
	h.Action = o.Action
	if o.Periodic && !signed && !o.Action.Open {
		h.Action.Periodic = true
	}
	o.Count, o.Periodic, o.Action.Periodic = len(origins), h.Action.Periodic != signed, false
	s, err := solver.New(c.Field, o)
	if err != nil {
		return none, err
	}
	smearer, err := smear.New(c.Field, smearing)
	if err != nil {
		return none, err
	}
	h.Kind, h.Tolerance, h.SinkSmeared = quark.Propagator, o.Tolerance, true
	var solutions [][][]lattice.Spinor // by vector and timeslice
	for batch := range slices.Chunk(h.Vectors, s.Batch()) {
		solved, err := c.solveBatch(s, smearer, batch)
		if err != nil {
			return none, err
		}
		solutions = append(solutions, solved...)
	}
	return contract.Propagator{
		Input: study.Input{Name: fmt.Sprint("the propagator of kappa ", o.Action.Kappa), Header: &h},
		Read: func(vector, t int, dst []lattice.Spinor) error {
			copy(dst, solutions[vector][t])
			return nil
		},
	}, nil
}

func (c *Configuration) checkSolvable(origins []quark.Origin, action quark.Action) error {
	if class := c.Report.Class; class.Kind == gauge.NotFinite || class.Negated > 0 && class.Kind != gauge.SignApplied {
		return fmt.Errorf("the gauge field cannot be used: %v", class)
	}
	for _, o := range origins {
		if len(o.Steps) > 0 {
			return errors.New("a sequential source needs the propagator that it continues: see source.Continue")
		}
		if action.VanishesOn(c.Ref.Extents, o.Time) {
			return fmt.Errorf("a source lies on timeslice %d, where open quarks vanish", o.Time)
		}
	}
	return nil
}

// solveBatch also completes the entries of the vectors.
func (c *Configuration) solveBatch(s *solver.Solver, smearer *smear.Smearer, batch []quark.Vector) ([][][]lattice.Spinor, error) {
	e, sources := c.Ref.Extents, make([]solver.Source, len(batch))
	for i, v := range batch {
		slice := make([]lattice.Spinor, e.SliceVolume())
		if err := source.Fill(slice, c.Ref, v.Origin); err != nil {
			return nil, err
		}
		if err := smearer.Apply(v.Origin.Time, slice); err != nil {
			return nil, err
		}
		sources[i] = solver.Source{v.Origin.Time: slice}
	}
	solutions, err := s.Solve(sources)
	if err != nil {
		return nil, err
	}
	for i, x := range solutions {
		v := &batch[i]
		v.Times, v.Residual, v.SliceResidual, v.Iterations = e.Times(), x.Residual, x.SliceResidual, x.Iterations
	}
	smeared := make([][][]lattice.Spinor, len(batch))
	for _, t := range e.Times() {
		sinks := make([][]lattice.Spinor, len(batch))
		for i, x := range solutions {
			sinks[i] = make([]lattice.Spinor, e.SliceVolume())
			x.Slice(t, sinks[i])
			smeared[i] = append(smeared[i], sinks[i])
		}
		if err := smearer.Apply(t, sinks...); err != nil {
			return nil, err
		}
	}
	return smeared, nil
}
