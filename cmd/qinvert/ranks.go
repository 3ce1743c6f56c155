package main

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/mpi"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/solver"
)

// checkLaunch refuses a job whose ranks have not found each other, or could not all read the inputs.
func (c *command) checkLaunch() error {
	size := cli.World().Size()
	why := "this qinvert was built without MPI: build it with make MPI=1"
	if mpi.Library() != "" {
		why = fmt.Sprintf("start it with the launcher of %s, or with srun and the --mpi option that suits it", mpi.Library())
	}
	switch {
	case c.Ranks > 1 && size == 1:
		return fmt.Errorf("--ranks is %d, but this process is alone; %s", c.Ranks, why)
	case c.Ranks != 0 && c.Ranks != size:
		return fmt.Errorf("--ranks is %d, but the job has %d", c.Ranks, size)
	case size == 1:
		if mpi.Copies() > 1 {
			cli.Warnf("each of the %d processes solves everything alone; %s", mpi.Copies(), why)
		}
		return nil
	}
	if len(c.Sources) == 0 || slices.ContainsFunc(c.Sources, isPipe) || isPipe(c.Gauge) {
		return errors.New("every rank reads its own timeslices, so the sources and the gauge field must be files that all nodes see, not pipes")
	}
	if len(c.Output) == 0 || slices.Contains(c.Output, "-") {
		return errors.New("a launcher does not pass on binary output safely: with several ranks, give -o FILE")
	}
	return nil
}

func isPipe(path string) bool { return path == "-" || cli.Exists(path) && !cli.IsFile(path) }

// share gives each rank its timeslices.
func (r *run) share() (err error) {
	var headers string
	for _, j := range r.jobs {
		if cli.World().Size() > 1 {
			headers += fmt.Sprintln(j.source.Header)
		}
	}
	if !cli.Agreed(headers) {
		return errors.New("the ranks find different sources under the same names: put them in a folder that all nodes share")
	}
	r.meter.World = cli.World()
	r.times, err = solver.SplitOver(r.extents(), r.meter.Size())
	r.times.World = &r.meter
	return err
}

func (r *run) extents() lattice.Extents { return r.jobs[0].source.Header.Gauge.Extents }

// leaderFinds runs a test on rank 0, and gives all ranks its answer.
func leaderFinds(w ranks.World, test func() bool) bool { return ranks.All(w, !cli.Leads() || test()) }

// ownLinks is a rank's part of a gauge field, of which only the own timeslices may be asked for.
type ownLinks struct {
	part  *gauge.Field
	whole lattice.Extents
	first int
}

func (f ownLinks) Lattice() lattice.Extents { return f.whole }

func (f ownLinks) Timeslice(t int) ([]gauge.Links, error) { return f.part.Timeslice(t - f.first) }
