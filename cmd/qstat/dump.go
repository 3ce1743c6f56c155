package main

import (
	"io"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
)

type dumpCommand struct {
	inputFlags
	Output string `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*dumpCommand) Help() string {
	return `Values are printed as computed: nothing is averaged or symmetrised. Every qstat command reads the table back.

Example:

  qcontract meson light.h5 light.h5 --gamma g5 | qstat dump`
}

func (c *dumpCommand) Run() error {
	ensemble, err := c.load()
	if err != nil {
		return err
	}
	logNotes(ensemble.Notes)
	return cli.WriteText(c.Output, func(w io.Writer) error { return table.WriteSamples(w, ensemble.Samples) })
}

type mergeCommand struct {
	inputFlags
	Output string `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*mergeCommand) Help() string {
	return `Samples are put in the order of their configurations. Gaps are reported; duplicates and mixed studies are errors.

Example:

  qstat merge work/*/corr.h5 -o all.h5`
}

func (c *mergeCommand) Run() error {
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	ensemble, err := c.load()
	if err != nil {
		return err
	}
	logNotes(ensemble.Notes)
	command := cli.History()
	for i, sample := range ensemble.Samples {
		ensemble.Samples[i].History = append(slices.Clip(sample.History), command)
	}
	if err := qfile.WriteCorrelators(out.Path, ensemble.Samples...); err != nil {
		return err
	}
	return out.Commit()
}

func logNotes(notes []string) {
	for _, note := range notes {
		cli.Logf("%s", note)
	}
}
