package main

import (
	"io"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/study"
)

type drawCommand struct {
	Study   string   `arg:"" optional:"" help:"Study file (default: standard input)."`
	Diagram []string `sep:"none" placeholder:"NAME" help:"Draw every method of this diagram, such as C15.2x; may be repeated (default: the methods that the study chooses)."`
	Output  string   `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*drawCommand) Help() string {
	return `Point-to-all propagators are blue, stochastic ones red and the one-end trick green, as in the paper. Arrows point from sources to solutions.

Example:

  qcontract draw study.toml --diagram C56.2x -o C56.svg`
}

func (c *drawCommand) Run() error {
	s, err := readStudy(c.Study)
	if err != nil {
		return err
	}
	diagrams := s.Diagrams
	if len(c.Diagram) > 0 {
		diagrams = nil
	}
	for _, name := range c.Diagram {
		d, err := s.Diagram(name)
		if err != nil {
			return err
		}
		d.Chosen = d.Methods
		diagrams = append(diagrams, *d)
	}
	return writeText(c.Output, study.Draw(diagrams))
}

func writeText(target, text string) error {
	return cli.WriteText(target, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}
