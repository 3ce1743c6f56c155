// Qinvert solves the Wilson-clover equation for every vector of its sources.
package main

import (
	"cmp"
	"fmt"
	"runtime/debug"

	"github.com/alecthomas/kong"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/cmd/internal/mpi"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/solver"
)

type command struct {
	Sources  []string `arg:"" optional:"" sep:"none" name:"source" help:"Sources (default: standard input, where several may follow one another)."`
	Tol      float64  `default:"1e-10" placeholder:"T" help:"Bound on the true residual |b - D x| / |b| (default: ${default})."`
	SliceTol float64  `placeholder:"T" help:"Bound on |b - D x| / |x| on each stored timeslice, which a heavy quark needs; inf sets none (default: 1000 times --tol, and at most its root)."`
	gaugeflag.Flags
	modesflag.Flag
	linksflag.Folder
	actionFlags

	Output         []string `short:"o" sep:"none" group:"Output" placeholder:"PATH" help:"Write here instead of standard output; give one for each source."`
	Keep           []keep   `sep:"none" group:"Output" placeholder:"LIST" help:"Timeslices to store: all (the default), source, or a list such as 0,4,6..9. Give one for all sources, or one for each."`
	Precision      int      `default:"64" enum:"32,64" group:"Output" placeholder:"BITS" help:"Store numbers of 32 or 64 bits (default: 64)."`
	NoSinkSmearing bool     `group:"Output" help:"Store G source. By default the source's smearing S is applied at the sink too."`
	NoResume       bool     `group:"Output" help:"Do not keep finished batches beside the output, from which an interrupted run goes on."`

	Solver        string      `default:"auto" enum:"auto,multigrid,bicgstab,cg" group:"Solver" placeholder:"NAME" help:"First method to try: multigrid, bicgstab, cg or auto (default: auto)."`
	Setup         string      `group:"Solver" placeholder:"PATH" help:"File of the gauge field's multigrid set-up: read if it is there, written if one is made. It serves every mass."`
	Batch         int         `group:"Solver" placeholder:"N" help:"Solve at most this many vectors at once (default: as many as the kernels have lanes)."`
	Memory        memory.Size `group:"Solver" placeholder:"SIZE" help:"Use at most this much on each rank, such as 20G (default: the limit of Slurm, the cgroup or the machine)."`
	Kernels       string      `env:"QUARKPIPE_KERNELS" group:"Solver" placeholder:"NAME" help:"avx512, avx2, neon or go (default: the fastest that runs here)."`
	MaxIterations int         `default:"100000" group:"Solver" placeholder:"N" help:"Give up on a solve after this many iterations (default: ${default})."`
	Ranks         int         `group:"Solver" placeholder:"N" help:"Refuse to start unless mpirun or srun has joined this many ranks."`
	Verbose       bool        `short:"v" env:"QUARKPIPE_VERBOSE" group:"Solver" help:"Report the choice of solver, and each batch."`
}

func (*command) Help() string {
	return `The propagator of the n-th source goes to the n-th -o. Vectors of all sources fill the batches together. A source from qsource distil gives a perambulator: only the projections on the modes are stored. Built with make MPI=1, it shares the timeslices among the ranks of mpirun or srun.

Example:

  qsource point --gauge conf.ildg --at 0,0,0,0 | qinvert --kappa 0.125 --csw 1.715 --tol 1e-12 > light.h5
  mpirun -np 4 qinvert --kappa 0.125 --csw 1.715 source.h5 -o light.h5`
}

func main() {
	// The heap is a few huge arrays without pointers: collecting costs little, and waiting would double it.
	debug.SetGCPercent(5)
	var team cli.Team
	var options []kong.Option
	if mpi.Library() != "" {
		options = append(options, kong.Vars{"version": fmt.Sprintf("qinvert (quarkpipe) %s with MPI (%s)", cli.Version, mpi.Library())})
	}
	if mpi.Launched() {
		team = mpi.Join()
	}
	cli.MainOfTeam(team, "qinvert", "Solve the Wilson-clover equation: from sources to propagators.", &command{}, options...)
}

func (c *command) Run() error {
	action, err := c.action()
	err = cmp.Or(err, c.checkLaunch())
	if err != nil {
		return err
	}
	if c.Setup != "" && cli.Leads() {
		if err := checkSetup(c.Setup); err != nil {
			return err
		}
	}
	targets, err := c.createOutputs()
	if err != nil {
		return err
	}
	jobs, err := c.openJobs(targets)
	if err != nil {
		return err
	}
	r := &run{command: c, jobs: jobs, vectors: listVectors(jobs)}
	if err := r.share(); err != nil {
		return err
	}
	options, err := r.options(action)
	if err != nil {
		return err
	}
	if err := r.start(options); err != nil {
		return err
	}
	kernels.NoteIfPlain(c.Kernels)
	debug.FreeOSMemory() // that of the gauge field
	if least, _ := solver.MemoryOn(r.extents(), r.times); least > 2<<30 || !r.times.IsWhole() {
		debug.SetGCPercent(1)
	}
	return r.solveAll()
}

func (c *command) verbosef(format string, args ...any) {
	if c.Verbose {
		cli.Logf(format, args...)
	}
}
