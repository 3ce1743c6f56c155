// Qconv converts, describes and checks gauge fields and propagators.
package main

import "quarkpipe/cmd/internal/cli"

type commands struct {
	Convert convertCommand `cmd:"" default:"withargs" help:"Convert a gauge field or a propagator. The word convert may be left out."`
	Info    infoCommand    `cmd:"" help:"Check a file and describe it."`
	Verify  verifyCommand  `cmd:"" help:"Check files, and answer by exit code."`
	List    listCommand    `cmd:"" help:"List the records of a LIME file."`
	Extract extractCommand `cmd:"" help:"Write out one record of a LIME file."`
}

func (*commands) Help() string {
	return `The format of the input is told from its content, through gzip, zstd and xz. A wrong checksum is an error, unless --ignore-checksum overrides it. "qconv convert --help" lists the flags of a conversion.

Example:

  qconv conf.ildg -o conf.h5
  qconv conf.h5 --to nersc --precision 32 --rows 2 --compress zstd -o conf.nersc.zst
  qconv light.h5 --to usqcd -o light.lime
  qconv info conf.ildg --json`
}

func main() {
	cli.Main("qconv", "Convert, describe and check gauge fields and propagators.", &commands{})
}

// progress starts a bar at its first call, when the total is known.
type progress struct {
	label string
	bar   *cli.Progress
	done  int
}

func (p *progress) set(done, total int) {
	if p.bar == nil {
		p.bar = cli.StartProgress(p.label, total)
	}
	p.bar.Add(done - p.done)
	p.done = done
}

func (p *progress) end() {
	if p.bar != nil {
		p.bar.Done()
	}
}
