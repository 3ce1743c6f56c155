package main

import (
	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
)

type noiseCommand struct {
	Time     cli.Times    `required:"" placeholder:"LIST" help:"Timeslices, such as 3 or 0,4,8 or 6..9, taken modulo T."`
	Count    int          `required:"" placeholder:"N" help:"Noise vectors on each timeslice, before dilution."`
	Seed     uint64       `required:"" placeholder:"S" help:"Seed. One seed serves a whole ensemble, since the gauge field is part of the key."`
	Stream   int          `placeholder:"K" help:"Number of an independent family of noise with the same seed (default: 0)."`
	First    int          `placeholder:"I" help:"Index of the first noise vector, to extend an earlier run (default: 0)."`
	Dilution string       `default:"none" placeholder:"D" help:"Split each vector: none (the default), spin, colour, spin-colour or full."`
	Partner  string       `placeholder:"GAMMA" help:"Make the one-end partner g5 GAMMA^+ xi of the noise xi."`
	Momentum cli.Momentum `placeholder:"PX,PY,PZ" help:"Multiply by exp(+i p.x), with p in units of 2 pi / L."`
	freshFlags
}

func (*noiseCommand) Help() string {
	return `Entries are (+-1 +- i) / sqrt 2, and depend only on the seed, the gauge field's fingerprint, the timeslice, the stream and the index. Vectors are ordered by timeslice, then index, then diluted part.

Example:

  qsource noise --gauge conf.ildg --time 0 --count 16 --seed 7 | qinvert --kappa 0.115 --csw 1.715 > strange.h5`
}

func (c *noiseCommand) Run() error {
	dilution, err := quark.ParseDilution(c.Dilution)
	if err != nil {
		return err
	}
	first := quark.Origin{
		Seed: c.Seed, Stream: c.Stream, Index: c.First, Dilution: dilution, Partner: c.Partner, Momentum: c.Momentum,
	}
	return c.write(func(e lattice.Extents) ([]quark.Origin, error) {
		return source.Noises(e, first, c.Time.On(e), c.Count)
	})
}
