package main

import (
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
)

type restateCommand struct {
	Study  string `arg:"" help:"Study file; - is standard input."`
	Result string `arg:"" help:"Correlator file of that study, which is changed in place."`
	costFlag
}

func (*restateCommand) Help() string {
	return `Only the analysis reads a study's anisotropy, so a new value needs no solve and no contraction. A plan's script does this step by itself, and so do qcontract ensemble and merge.

Example:

  qcontract restate study.toml work/corr.h5`
}

func (c *restateCommand) Run() error {
	s, err := readStudy(c.Study)
	if err != nil {
		return err
	}
	if !cli.IsFile(c.Result) {
		return fmt.Errorf("there is no file %q; the result is changed in place, so it cannot be a pipe", c.Result)
	}
	samples, err := qfile.ReadCorrelators(c.Result)
	if err != nil {
		return err
	}
	changed := result.Restate(samples, c.apply(s))
	for _, sample := range samples {
		if sample.Study != s.Physics() {
			return fmt.Errorf("%s is from another study: its action, smearing or operators differ", c.Result)
		}
	}
	if !changed {
		return nil
	}
	return result.Write(c.Result, samples)
}
