package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/ensemble"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/memory"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/textio"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

// ensembleCommands run a study on many configurations.
type ensembleCommands struct {
	Ensemble ensembleCommand `cmd:"" help:"Turn a study and gauge files into a task for each, to run under Slurm, make or xargs."`
	Status   statusCommand   `cmd:"" help:"Say which configurations of an ensemble are done, failed or missing, and resubmit."`
	Task     taskCommand     `cmd:"" help:"Run tasks of an ensemble here, unless they are done."`
	Merge    mergeCommand    `cmd:"" help:"Merge the results of an ensemble, once all its tasks are done."`
}

type ensembleCommand struct {
	Study          string          `arg:"" help:"Study file."`
	Gauges         []string        `arg:"" optional:"" sep:"none" name:"gauge" help:"Gauge files, in any format."`
	List           string          `placeholder:"FILE" help:"Take more gauge files from here, one path a line; - is standard input."`
	Dir            string          `required:"" placeholder:"DIR" help:"Folder of the run, which all nodes must see. The merged result is corr.h5 in it."`
	Scratch        string          `placeholder:"DIR" help:"Node-local folder for the propagators. Each task expands $NAME, so quote it: '$TMPDIR'."`
	Keep           bool            `help:"Keep the propagators, in the run's folder. By default they go when their task is done."`
	CPUs           int             `name:"cpus" placeholder:"N" help:"Processors for each task (default: one for 16384 sites, up to 16)."`
	Memory         memory.Size     `placeholder:"SIZE" help:"Memory for each task, such as 20G (default: what the plan needs at full speed)."`
	Lattice        lattice.Extents `placeholder:"XxYxZxT" help:"Extents of gauge files that state none."`
	IgnoreChecksum bool            `help:"Use gauge files whose checksum or header plaquette is wrong."`

	Slurm      bool     `group:"Slurm" help:"Submit the tasks as a job array, and a merge job that waits for them."`
	Sbatch     []string `group:"Slurm" sep:"none" placeholder:"OPTION" help:"An option of the site's for every job, as in --sbatch=--time=2:00:00; may be repeated."`
	MaxRunning int      `group:"Slurm" placeholder:"N" help:"Run at most this many tasks at once."`
}

func (*ensembleCommand) Help() string {
	return `Run it again after a change to the study or the list: only tasks whose inputs have changed are redone.

Example:

  qcontract ensemble study.toml ens/*.h5 --dir run --slurm --sbatch=--partition=cpu --scratch '$TMPDIR'
  qcontract ensemble study.toml ens/*.h5 --dir run && make -k -j 4 -C run`
}

func (c *ensembleCommand) Validate() error {
	switch {
	case c.CPUs < 0 || c.MaxRunning < 0:
		return errors.New("--cpus and --max-running cannot be negative")
	case c.Scratch != "" && !strings.ContainsAny(c.Scratch[:1], "/$"):
		return fmt.Errorf("--scratch %q: want an absolute path, or one that opens with a $VARIABLE", c.Scratch)
	}
	return ensemble.CheckSbatch(c.Sbatch)
}

func (c *ensembleCommand) Run() error {
	s, err := readStudy(c.Study)
	if err != nil {
		return err
	}
	settings, err := c.settings(s)
	if err != nil {
		return err
	}
	warnOfOmissions(s)
	run, err := ensemble.Create(c.Dir, s, settings)
	if err != nil {
		return err
	}
	if c.Slurm {
		return run.Submit()
	}
	cli.Logf("run them with make -k -j JOBS -C %s, or submit them with --slurm", cli.Quote(c.Dir))
	return nil
}

// settings sizes every task by the plan for the first gauge file.
func (c *ensembleCommand) settings(s *study.Study) (settings ensemble.Settings, err error) {
	settings = ensemble.Settings{
		IgnoreChecksum: c.IgnoreChecksum, Scratch: c.Scratch, Keep: c.Keep, HoldMemory: c.Memory > 0,
		Sbatch: c.Sbatch, MaxRunning: c.MaxRunning,
	}
	if c.Lattice.Volume() > 0 {
		settings.Lattice = c.Lattice.String()
	}
	listed, err := readList(c.List)
	if err != nil {
		return settings, err
	}
	if settings.Tasks, err = ensemble.NewTasks(append(c.Gauges, listed...)); err != nil {
		return settings, err
	}
	e, err := c.extentsOf(settings.Tasks[0].Gauge)
	if err != nil {
		return settings, err
	}
	p, err := study.NewPlan(s, gauge.Ref{Extents: e})
	if err != nil {
		return settings, err
	}
	needs := resourcesOf(p)
	// The task's own process and the shells run beside each step.
	const headroom = 128 << 20
	settings.CPUs, settings.Memory = cmp.Or(c.CPUs, ensemble.CPUs(e)), cmp.Or(int64(c.Memory), needs.Memory+headroom)
	if err := checkMemory("the study", needs.LeastMemory, memory.Size(settings.Memory)); err != nil {
		return settings, err
	}
	cli.Logf("tasks: %d; for each, solves: %d, processors: %d, memory: %s, disk: up to %s",
		len(settings.Tasks), needs.Solves, settings.CPUs, size(settings.Memory), size(needs.PeakDisk))
	return settings, nil
}

func (c *ensembleCommand) extentsOf(path string) (lattice.Extents, error) {
	in, err := gaugeflag.Open(path)
	if err != nil {
		return lattice.Extents{}, err
	}
	defer in.Close()
	r, err := gaugefile.Open(in.Path, gaugefile.Options{Lattice: c.Lattice, IgnoreChecksum: c.IgnoreChecksum})
	if err != nil {
		return lattice.Extents{}, err
	}
	return r.Header.Extents, r.Close()
}

// readList reads paths, leaving out blank lines and # comments.
func readList(arg string) (paths []string, err error) {
	if arg == "" {
		return nil, nil
	}
	in, err := cli.OpenInput(arg)
	if err != nil {
		return nil, err
	}
	const longest = 1 << 24
	if info, err := os.Stat(in.Path); err == nil && info.Size() > longest {
		return nil, fmt.Errorf("%s is no list of gauge files: it has more than %d bytes", in.Name, longest)
	}
	data, err := os.ReadFile(in.Path)
	if err != nil {
		return nil, err
	}
	text, err := textio.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.Name, err)
	}
	for line := range strings.Lines(text) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			paths = append(paths, line)
		}
	}
	return paths, nil
}
