package main

import (
	"errors"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

type distilCommand struct {
	Modes string    `arg:"" help:"File from qsource modes."`
	Time  cli.Times `required:"" placeholder:"LIST" help:"Timeslices, such as 3 or 0,4,8 or 6..9, taken modulo T."`
	outputFlag

	TimeInterlace int     `group:"Noise" placeholder:"J" help:"One vector covers every J-th timeslice, those of --time among them (default: one timeslice)."`
	SpinInterlace int     `group:"Noise" placeholder:"J" help:"One vector covers every J-th spin: 1 or 2 (default: one spin)."`
	ModeInterlace int     `group:"Noise" placeholder:"J" help:"One vector covers every J-th mode (default: one mode)."`
	Count         int     `group:"Noise" default:"1" placeholder:"N" help:"Noise vectors, before dilution (default: 1)."`
	Seed          *uint64 `group:"Noise" placeholder:"S" help:"Seed, which an interlace and corrections need."`
	Stream        int     `group:"Noise" placeholder:"K" help:"Number of an independent family of noise with the same seed (default: 0)."`
	Corrections   int     `group:"Noise" placeholder:"N" help:"Make this many random sums of all parts of each noise vector, in place of the parts. Their exact solves correct rough ones of the parts."`
}

func (*distilCommand) Help() string {
	return `The file holds only coefficients of the modes, and qinvert makes a perambulator of it. Without an interlace there is one vector for each spin and mode, with the mode running fastest, and no noise.

Example:

  qsource distil modes.h5 --time 0,8 | qinvert --kappa 0.125 --csw 1.715 > perambulator.h5`
}

func (c *distilCommand) Run() error {
	first := quark.Origin{Stream: c.Stream, Interlace: quark.Interlace{Time: c.TimeInterlace, Spin: c.SpinInterlace, Mode: c.ModeInterlace}}
	switch {
	case c.Seed != nil:
		first.Seed = *c.Seed
	case !first.Interlace.Exact() || c.Corrections > 0:
		return errors.New("an interlace and corrections take noise, and need --seed")
	}
	if first.Interlace.Exact() && c.Count != 1 {
		return errors.New("without an interlace there is no noise, and --count must be 1")
	}
	if c.Corrections < 0 {
		return errors.New("--corrections cannot be negative")
	}
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	modes, err := modesflag.Open(c.Modes, 0)
	if err != nil {
		return err
	}
	ref, count := modes.Gauge, modes.Basis.Modes
	origins, err := source.InModes(ref.Extents, count, first, c.Time.On(ref.Extents), c.Count, c.Corrections)
	if err != nil {
		return err
	}
	header := source.NewHeader(ref, modes.Basis, origins)
	header.Modes, header.History = modes.ModesRef, slices.Concat(modes.History, []string{cli.History()})
	writer, err := qfile.CreateQuark(out.Path, header)
	if err != nil {
		return err
	}
	for i, v := range header.Vectors {
		for _, t := range v.Times {
			if err := writer.WriteNumbers(i, t, source.Coefficients(ref.Fingerprint, count, v.Origin, t)); err != nil {
				return err
			}
		}
	}
	if err := writer.Close(); err != nil {
		return err
	}
	return out.Commit()
}
