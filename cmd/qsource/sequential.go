package main

import (
	"errors"
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
	"quarkpipe/lib/study"
)

type sequentialCommand struct {
	Propagator string       `arg:"" optional:"" help:"Propagator to continue (default: standard input)."`
	Time       cli.Times    `required:"" placeholder:"LIST" help:"Timeslices of the vertex, such as 3 or 0,4,8 or 6..9, taken modulo T."`
	Gamma      string       `required:"" placeholder:"GAMMA" help:"Matrix at the vertex: a product of 1, C, g5, gx, gy, gz and gt."`
	Momentum   cli.Momentum `placeholder:"PX,PY,PZ" help:"Multiply the vertex by exp(+i p.x), with p in units of 2 pi / L."`
	gaugeflag.Flags
	modesflag.Flag
	linksflag.Folder
	smearFlags
	Local bool `group:"Smearing" help:"Leave the vertex unsmeared."`
	outputFlag
}

func (*sequentialCommand) Help() string {
	return `The source is S exp(+i p.x) GAMMA S G eta on one timeslice, where G eta is the propagator and S its smearing. The flags of smearing give the vertex another S, for a propagator made with --no-sink-smearing. Vectors are ordered by timeslice, then as in the propagator.

Example:

  qsource sequential --time 0 --gamma g5 strange.h5 | qinvert --kappa 0.125 --csw 1.715 > seq.h5`
}

func (c *sequentialCommand) Validate() error {
	if c.Local && c.resmears() {
		return errors.New("give either --local or a smearing")
	}
	if c.Gamma == "" {
		return nil // kong reports a missing flag after this
	}
	_, err := gamma.Parse(c.Gamma)
	return err
}

func (c *sequentialCommand) Run() error {
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	in, err := cli.OpenInput(cli.OnlyHDF5, c.Propagator)
	if err != nil {
		return err
	}
	reader, err := qfile.OpenQuark(in.Path, qfile.KindPropagator)
	if err != nil {
		return err
	}
	defer reader.Close() //nolint:errcheck // it was only read
	propagator := &reader.Header
	header, err := source.Sequential(propagator, c.Time.On(propagator.Gauge.Extents), c.Gamma, c.Momentum)
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	smearer, err := c.smearer(&header)
	if err == nil && (c.Local || c.resmears()) {
		err = noteChange(propagator, &header)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", in.Name, err)
	}
	propagator.SinkSmeared = propagator.SinkSmeared && propagator.Smearing.Active() // else the vertex's own is still to come
	return writeSources(out, header, recipe{
		start: func(vector int, dst []lattice.Spinor) error {
			return reader.ReadSlice(vector%len(propagator.Vectors), header.Vectors[vector].Times[0], dst)
		},
		finish: func(t int, slices ...[]lattice.Spinor) error {
			return source.Continue(propagator, smearer, quark.Step{Time: t, Gamma: c.Gamma, Momentum: c.Momentum}, slices...)
		},
		smearer: smearer,
	})
}

func (c *sequentialCommand) resmears() bool { return c.smearFlags != smearFlags{} }

// noteChange records in the last vertex of each source that its smearing is not the propagator's.
func noteChange(propagator, sources *quark.Header) error {
	earlier := study.EffectiveSmearing(propagator.Smearing)
	switch {
	case earlier == study.EffectiveSmearing(sources.Smearing):
		return nil
	case earlier.Active() && propagator.SinkSmeared:
		return errors.New("its sink has another smearing than the vertex: solve it with qinvert --no-sink-smearing")
	}
	for _, v := range sources.Vectors {
		last := &v.Origin.Steps[len(v.Origin.Steps)-1]
		last.Resmeared, last.Earlier = true, earlier
	}
	return nil
}

// smearer reads the gauge field only if the smearing needs it or the user names it, and records where it is now.
func (c *sequentialCommand) smearer(h *quark.Header) (*smear.Smearer, error) {
	if c.Local || c.resmears() {
		h.Smearing, h.Modes = c.params(), smear.ModesRef{}
	}
	if !h.Smearing.Active() && c.Gauge == "" {
		return nil, nil
	}
	field, ref, err := c.LoadFor(h.Gauge)
	if err != nil {
		return nil, err
	}
	h.Gauge = ref
	switch {
	case c.resmears() && (c.ModeCount > 0 || c.Modes != ""):
		return c.cutTo(c.Modes, h)
	case h.Smearing.Modes == 0:
		return smear.NewKeeping(field, h.Smearing, c.Store(h.Gauge))
	}
	r, err := c.OpenFor(h, modesflag.KeptBytes)
	if err != nil {
		return nil, err
	}
	h.Modes = r.ModesRef
	return smear.NewCut(&r.Modes, h.Smearing)
}
