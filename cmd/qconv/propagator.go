package main

import (
	"cmp"
	"errors"
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/propfile"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

type propagatorFlags struct {
	Gauge         string     `help:"Gauge field on which the propagator was solved." placeholder:"FILE"`
	Normalisation string     `help:"The other program's Dirac operator: mass (m + 4 - hopping/2, whose solutions are ours times 2 kappa; the default on writing) or kappa (ours)." enum:",mass,kappa" default:"" placeholder:"NAME"`
	Kappa         float64    `help:"Hopping parameter, for a file that states none." placeholder:"K"`
	Csw           float64    `help:"Clover coefficient, for a file that states none." placeholder:"C"`
	At            *cli.Point `help:"Site of the point source, for a file that states none." placeholder:"x,y,z,t"`
	Theta         *float64   `help:"tmLQCD's ThetaT, for an ETMC propagator: 1 is antiperiodic. Its phase is moved from the time links to the boundary." placeholder:"THETA"`
	Source        string     `help:"Sources to put into a USQCD file (default: point and noise sources are made anew)." placeholder:"FILE"`
	SaveSource    string     `help:"Also write the sources of a USQCD or ETMC file, as HDF5." placeholder:"FILE"`
}

func (c *convertCommand) gaugeFlags() *gaugeflag.Flags {
	return &gaugeflag.Flags{Gauge: c.Gauge, Lattice: c.Lattice, Config: c.Config, IgnoreChecksum: c.IgnoreChecksum}
}

// importPropagator turns another program's propagator into the toolkit's.
func (c *convertCommand) importPropagator(in *input, path, compression string) (err error) {
	switch {
	case c.format() != string(gaugefile.HDF5):
		return fmt.Errorf("%s is a %s propagator: convert it to hdf5, and that to another format", in.Name, in.foreign.Format)
	case c.Source != "":
		return errors.New("--source is for writing a USQCD file; --save-source takes the sources out of one")
	case compression != "":
		return c.withScratch(func(plain string) error {
			if err := c.importPropagator(in, plain, ""); err != nil {
				return err
			}
			return withQuark(c.gaugeFlags(), plain, func(r *qfile.QuarkReader) error { return r.Repack(path, 0, true) })
		})
	}
	bar := progress{label: "converting"}
	defer bar.end()
	options := propfile.Import{
		Gauge: gauge.Ref{Config: c.Config}, Action: quark.Action{Kappa: c.Kappa, Csw: c.Csw}, At: (*lattice.Coord)(c.At), Theta: c.Theta,
		Normalisation: propfile.Normalisation(c.Normalisation), Precision: c.Precision, Command: cli.History(), Progress: bar.set,
	}
	if c.Gauge != "" {
		options.Links, options.Gauge, err = c.gaugeFlags().LoadOn(in.foreign.Header.Gauge.Extents)
		if err != nil {
			return err
		}
	}
	var sources *cli.Output
	if c.SaveSource != "" {
		sources, err = cli.CreateOutput(c.SaveSource)
		if err != nil {
			return err
		}
		options.SourcePath = sources.Path
	}
	report, err := in.foreign.Convert(path, options)
	cli.WarnEach(in.Name, in.foreign.Notes)
	if err != nil {
		return err
	}
	warnOfOverrides(in, report.Overridden)
	if in.foreign.Normalisation == propfile.Mass {
		cli.Logf("the solutions are divided by 2 kappa = %.10g", 2*in.foreign.Header.Action.Kappa)
	}
	if sources != nil {
		return sources.Commit()
	}
	return nil
}

func withQuark(field *gaugeflag.Flags, path string, use func(*qfile.QuarkReader) error, kinds ...qfile.Kind) error {
	r, err := field.OpenQuark(path, kinds...)
	if err != nil {
		return err
	}
	return cmp.Or(use(r), r.Close())
}

// convertQuark converts one of the toolkit's sources or propagators.
func (c *convertCommand) convertQuark(in *input, path, compression string) error {
	if c.Kappa != 0 || c.Csw != 0 || c.At != nil || c.Theta != nil || c.SaveSource != "" || c.Config != "" {
		return fmt.Errorf("%s states all of itself; --kappa, --csw, --at, --theta, --config and --save-source are for other programs' propagators", in.Name)
	}
	if c.format() == string(gaugefile.HDF5) {
		if c.propagatorFlags != (propagatorFlags{}) {
			return errors.New("--gauge, --source and --normalisation need --to usqcd or --to chroma")
		}
		return withQuark(c.gaugeFlags(), in.Path, func(r *qfile.QuarkReader) error {
			return cmp.Or(c.checkLattice(in, r.Header.Gauge.Extents), r.Repack(path, c.Precision, compression != "", cli.History()))
		})
	}
	return withQuark(c.gaugeFlags(), in.Path, func(r *qfile.QuarkReader) error {
		if err := c.checkLattice(in, r.Header.Gauge.Extents); err != nil {
			return err
		}
		return c.exportPropagator(r, path, compression)
	}, qfile.KindPropagator)
}

func (c *convertCommand) exportPropagator(r *qfile.QuarkReader, path, compression string) error {
	bar := progress{label: "converting"}
	defer bar.end()
	target := propfile.Target{
		Format: propfile.Format(c.format()), Normalisation: propfile.Normalisation(c.Normalisation), Precision: c.Precision,
		Compression: compression, Command: cli.History(), Progress: bar.set,
		Gauge: func() (*gauge.Field, error) {
			field, _, err := c.gaugeFlags().HoldFor(r.Header.Gauge, ranks.Split{})
			return field, err
		},
	}
	if c.Source != "" {
		sources, err := gaugeflag.Open(c.Source)
		if err != nil {
			return err
		}
		target.Source, err = c.gaugeFlags().OpenQuark(sources.Path, qfile.KindSource)
		if err != nil {
			return err
		}
		defer func() { _ = target.Source.Close() }() // it was only read
	}
	if err := propfile.Export(path, r, target); err != nil {
		return err
	}
	if target.Normalisation != propfile.Kappa {
		cli.Logf("the solutions are multiplied by 2 kappa = %.10g", 2*r.Header.Action.Kappa)
	}
	return nil
}

func (f readFlags) checkLattice(in *input, e lattice.Extents) error {
	if cmp.Or(f.Lattice, e) != e {
		return fmt.Errorf("%s has the extents %v, but --lattice gives %v", in.Name, e, f.Lattice)
	}
	return nil
}
