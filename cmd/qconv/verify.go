package main

import (
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/lib/gauge"
)

type verifyCommand struct {
	Inputs []string `arg:"" optional:"" help:"Files of the toolkit or of other programs (default: standard input)."`
	Quiet  bool     `short:"q" help:"Print only the failures."`
	readFlags
}

func (*verifyCommand) Help() string {
	return `Reads all of each file, and checks its size, checksums and header plaquette, that its numbers are finite, and that the plaquette does not refute --lattice. The exit code is 0 if all files pass, and 1 if any fails. A missing checksum, and links outside SU(3), are reported and pass.

Example:

  qconv verify ensemble/*.ildg`
}

func (c *verifyCommand) Run() error {
	if len(c.Inputs) == 0 {
		c.Inputs = []string{"-"}
	}
	failures := 0
	for _, arg := range c.Inputs {
		line, err := c.verify(arg)
		if err != nil {
			cli.Logf("%v", err)
			failures++
		} else if !c.Quiet {
			if _, err := fmt.Println(line); err != nil {
				return err
			}
		}
	}
	if failures > 0 {
		return fmt.Errorf("%d of %d files failed", failures, len(c.Inputs))
	}
	return nil
}

func (c *verifyCommand) verify(arg string) (string, error) {
	in, err := c.open(arg, false)
	if err != nil {
		return "", err
	}
	defer in.close()
	found, err := c.describe(in, false)
	if err != nil {
		return "", err
	}
	for _, name := range []string{"warnings", "notes"} {
		if warnings, _ := found.value(name).([]string); !c.Quiet {
			cli.WarnEach(in.Name, warnings)
		}
	}
	line := fmt.Sprintf("%s: ok (%s %s, checksum %s", printable(in.Name), found.value("format"), in.kind, found.value("checksum"))
	if in.gauge != nil && found.value("links") != gauge.InSU3 {
		line += fmt.Sprintf("; %s", found.value("links_detail"))
	}
	if found.value("overrides") != nil {
		line += "; made from a file whose check was overridden"
	}
	return line + ")", nil
}
