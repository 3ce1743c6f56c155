// Qcontract plans the solves of a study, and contracts propagators into correlators.
package main

import "quarkpipe/cmd/internal/cli"

type commands struct {
	Plan      planCommand      `cmd:"" help:"Print the script that computes a study on one configuration."`
	Meson     mesonCommand     `cmd:"" help:"Contract two propagators into meson correlators."`
	Matrix    matrixCommand    `cmd:"" help:"Contract the propagators of a plan into the correlation matrix."`
	Check     checkCommand     `cmd:"" help:"Say by the exit code whether a step of a plan is finished."`
	Restate   restateCommand   `cmd:"" help:"Enter the study's present anisotropy in a finished result."`
	Pilot     pilotCommand     `cmd:"" help:"Find the modes, dilution, source times and methods that give a study its least error."`
	Draw      drawCommand      `cmd:"" help:"Draw a study's diagrams and methods as SVG."`
	Operators operatorsCommand `cmd:"" help:"Print a built-in operator set, to copy into a study file."`
	ensembleCommands
}

func (*commands) Help() string {
	return `Example:

  qcontract plan study.toml --gauge conf.ildg --dir work | sh`
}

func main() {
	cli.Main("qcontract", "Plan the solves of a study, and contract propagators into correlators.", &commands{})
}
