// Qsource makes the right-hand sides of the Dirac equation: point, noise and sequential sources, and Laplacian modes.
package main

import "quarkpipe/cmd/internal/cli"

type commands struct {
	Point      pointCommand      `cmd:"" help:"Make the 12 spin and colour vectors of each point."`
	Noise      noiseCommand      `cmd:"" help:"Make Z2 x Z2 noise on timeslices, or its one-end partner."`
	Sequential sequentialCommand `cmd:"" help:"Continue a propagator through a vertex on timeslices."`
	Modes      modesCommand      `cmd:"" help:"Find the lowest Laplacian modes of each timeslice."`
	Distil     distilCommand     `cmd:"" help:"Make sources in the space of the modes, for perambulators."`
}

func (*commands) Help() string {
	return `Example:

  qsource point --gauge conf.ildg --at 0,0,0,0 | qinvert --kappa 0.125 --csw 1.715 > light.h5`
}

func main() {
	cli.Main("qsource", "Make sources for qinvert: points, noise, sequential sources and Laplacian modes.", &commands{})
}
