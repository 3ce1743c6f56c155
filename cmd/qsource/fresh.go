package main

import (
	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

// freshFlags are those of the sources that start a quark line.
type freshFlags struct {
	gaugeflag.Flags
	outputFlag
	APESteps   int     `name:"ape-steps" and:"ape" group:"Smearing" placeholder:"N" help:"APE steps on the spatial links that Gaussian smearing uses."`
	APEAlpha   float64 `name:"ape-alpha" and:"ape" group:"Smearing" placeholder:"A" help:"Weight of the staples in an APE step."`
	GaussSteps int     `and:"gauss" group:"Smearing" placeholder:"N" help:"Gaussian steps. The file records the smearing, and later commands repeat it."`
	GaussKappa float64 `and:"gauss" group:"Smearing" placeholder:"K" help:"Weight of the neighbours in a Gaussian step."`
}

// write makes the smeared sources that list describes on the gauge field's lattice.
func (f *freshFlags) write(list func(lattice.Extents) ([]quark.Origin, error)) error {
	smearing := smear.Params{APESteps: f.APESteps, APEAlpha: f.APEAlpha, GaussSteps: f.GaussSteps, GaussKappa: f.GaussKappa}
	if err := smearing.Check(); err != nil {
		return err
	}
	if smearing.APESteps > 0 && !smearing.Active() {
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
	smearer, err := smear.New(field, smearing)
	if err != nil {
		return err
	}
	return writeSources(out, source.NewHeader(ref, smearing, origins), recipe{
		start:  func(vector int, dst []lattice.Spinor) error { return source.Fill(dst, ref, origins[vector]) },
		finish: smearer.Apply,
	})
}
