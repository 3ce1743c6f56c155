package main

import (
	"cmp"
	"errors"
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

type apeFlags struct {
	APESteps int     `name:"ape-steps" and:"ape" group:"Smearing" placeholder:"N" help:"APE steps on the spatial links that Gaussian smearing and the modes use."`
	APEAlpha float64 `name:"ape-alpha" and:"ape" group:"Smearing" placeholder:"A" help:"Weight of the staples in an APE step."`
}

// smearFlags describe a smearing, but for its file of modes.
type smearFlags struct {
	apeFlags
	GaussSteps int     `and:"gauss" group:"Smearing" placeholder:"N" help:"Gaussian steps. The file records the smearing, and later commands repeat it."`
	GaussKappa float64 `and:"gauss" group:"Smearing" placeholder:"K" help:"Weight of the neighbours in a Gaussian step."`
	ModeCount  int     `group:"Smearing" placeholder:"N" help:"Cut the smearing to the first N modes of --modes."`
}

func (f smearFlags) params() smear.Params {
	return smear.Params{APESteps: f.APESteps, APEAlpha: f.APEAlpha, GaussSteps: f.GaussSteps, GaussKappa: f.GaussKappa, Modes: f.ModeCount}
}

// cutTo enters modes in a header, with their APE steps unless the flags give some.
func (f smearFlags) cutTo(path string, h *quark.Header) (*smear.Smearer, error) {
	if path == "" {
		return nil, errors.New("--mode-count needs --modes FILE")
	}
	r, err := modesflag.Open(path, modesflag.KeptBytes)
	if err != nil {
		return nil, err
	}
	h.Smearing.Modes, h.Modes = cmp.Or(f.ModeCount, r.Basis.Modes), r.ModesRef
	if f.apeFlags == (apeFlags{}) {
		h.Smearing.APESteps, h.Smearing.APEAlpha = r.Basis.APESteps, r.Basis.APEAlpha
	}
	if h.History == nil {
		h.History = r.History
	}
	if err := r.Serve(h.Gauge, h.Smearing); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return smear.NewCut(&r.Modes, h.Smearing)
}

// freshFlags are those of the sources that start a quark line.
type freshFlags struct {
	gaugeflag.Flags
	linksflag.Folder
	outputFlag
	smearFlags
	Modes string `group:"Smearing" placeholder:"FILE" help:"Cut the smearing to these modes, from qsource modes. They bring their APE steps."`
}

// write makes the smeared sources that list describes on the gauge field's lattice.
func (f *freshFlags) write(list func(lattice.Extents) ([]quark.Origin, error)) error {
	smearing := f.params()
	if err := smearing.Check(); err != nil {
		return err
	}
	if smearing.APESteps > 0 && !smearing.Active() && f.Modes == "" {
		cli.Warnf("--ape-steps has no effect without Gaussian smearing")
	}
	out, err := cli.CreateOutput(f.Output)
	if err != nil {
		return err
	}
	field, ref, err := f.Load()
	if err != nil {
		return err
	}
	if err := ref.Extents.CheckEven(); err != nil {
		return err
	}
	origins, err := list(ref.Extents)
	if err != nil {
		return err
	}
	header := source.NewHeader(ref, smearing, origins)
	smearer, err := f.smearer(field, &header)
	if err != nil {
		return err
	}
	return writeSources(out, header, recipe{
		start:   func(vector int, dst []lattice.Spinor) error { return source.Fill(dst, ref, origins[vector]) },
		finish:  smearer.Apply,
		smearer: smearer,
	})
}

// smearer also enters the modes in the header.
func (f *freshFlags) smearer(field gauge.Timeslices, h *quark.Header) (*smear.Smearer, error) {
	if f.Modes == "" && f.ModeCount == 0 {
		return smear.NewKeeping(field, h.Smearing, f.Store(h.Gauge))
	}
	return f.cutTo(f.Modes, h)
}
