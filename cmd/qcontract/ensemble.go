package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/ensemble"
	"quarkpipe/internal/chain"
	"quarkpipe/internal/memory"
	"quarkpipe/internal/message"
	"quarkpipe/internal/ranks"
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
	List           string          `placeholder:"FILE" help:"Take more gauge files from here, one path a line, and after a tab its stream if you state one; - is standard input."`
	Stream         []chain.Rule    `sep:"none" placeholder:"NAME=WHICH" help:"State a Markov chain where names do not show it, by a pattern of gauge files or by numbers: a='conf.1*' or b=2000:2990. May be repeated."`
	Dir            string          `required:"" placeholder:"DIR" help:"Folder of the run, which all nodes must see. The merged result is corr.h5 in it."`
	Scratch        string          `placeholder:"DIR" help:"Node-local folder for the propagators. Each task expands $NAME, so quote it: '$TMPDIR'."`
	Keep           bool            `help:"Keep the propagators, in the run's folder. By default they go when their task is done."`
	Parts          int             `placeholder:"N" help:"Spread the solves of each configuration over this many tasks, which work in the run's folder. The last to finish contracts."`
	CPUs           int             `name:"cpus" placeholder:"N" help:"Processors for each task on each of its nodes (default: one for 16384 sites; up to 16, or on several nodes up to all)."`
	Memory         memory.Size     `placeholder:"SIZE" help:"Memory for each task on each of its nodes, such as 20G (default: what the plan needs at full speed)."`
	Lattice        lattice.Extents `placeholder:"XxYxZxT" help:"Extents of gauge files that state none."`
	IgnoreChecksum bool            `help:"Use gauge files whose checksum or header plaquette is wrong, or whose plaquette refutes --lattice."`
	nodesFlags

	Slurm      bool     `group:"Slurm" help:"Submit the tasks as a job array, and a merge job that waits for them."`
	Sbatch     []string `group:"Slurm" sep:"none" placeholder:"OPTION" help:"An option of the site's for every job, as in --sbatch=--time=2:00:00; may be repeated."`
	MaxRunning int      `group:"Slurm" placeholder:"N" help:"Run at most this many tasks at once."`
}

func (*ensembleCommand) Help() string {
	return `Files that could not be merged are refused before anything is solved. Run it again after a change to the study or the list: only tasks whose inputs have changed are redone.

Example:

  qcontract ensemble study.toml ens/*.h5 --dir run --slurm --sbatch=--partition=cpu --scratch '$TMPDIR'
  qcontract ensemble study.toml ens/*.h5 --dir run && make -k -j 4 -C run`
}

func (c *ensembleCommand) Validate() error {
	switch {
	case c.CPUs < 0 || c.MaxRunning < 0:
		return errors.New("--cpus and --max-running cannot be negative")
	case c.Parts < 0 || c.Parts > ensemble.MaxParts:
		return fmt.Errorf("--parts is %d; want 1 to %d", c.Parts, ensemble.MaxParts)
	case c.Scratch != "" && !strings.ContainsAny(c.Scratch[:1], "/$"):
		return fmt.Errorf("--scratch %q: want an absolute path, or one that opens with a $VARIABLE", c.Scratch)
	}
	return cmp.Or(c.check(), ensemble.CheckSbatch(c.Sbatch))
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
		Sbatch: c.Sbatch, MaxRunning: c.MaxRunning, Parts: c.Parts, Launcher: c.Launcher,
	}
	if c.Lattice.Volume() > 0 {
		settings.Lattice = c.Lattice.String()
	}
	settings.Tasks, err = c.tasks()
	if err != nil {
		return settings, err
	}
	first, err := settings.Survey(c.Stream)
	if err != nil {
		return settings, err
	}
	p, err := study.NewPlan(s, first)
	if err != nil {
		return settings, err
	}
	warnOfBoundary(p)
	if c.Parts > 1 && len(p.Part(c.Parts-1, c.Parts).Needs) == 0 {
		return settings, fmt.Errorf("--parts is %d, but the solves of a configuration cannot be split so finely: some parts would have none", c.Parts)
	}
	err = c.request(&settings, p)
	return settings, err
}

// request enters the nodes, processors and memory of a task. The limits of this machine are not those of the tasks.
func (c *ensembleCommand) request(settings *ensemble.Settings, p *study.Plan) error {
	var offer ensemble.Offer
	if c.Slurm {
		offer = ensemble.AskOffer(c.Sbatch)
	}
	times, needs, err := c.splitFor(p, offer)
	if err != nil {
		return err
	}
	settings.Memory = cmp.Or(int64(c.Memory), needs.Memory)
	node, share := offer.Largest(times.Ranks()), times.Largest(p.Gauge.Extents)
	cpus := ensemble.CPUs(share, node.CPUs)
	var nodes string
	if times.IsWhole() {
		cpus = min(cpus, ensemble.CPUs(share, 0))
	} else {
		settings.Nodes, nodes = times.Ranks(), fmt.Sprintf(" on each of %d nodes", times.Ranks())
	}
	settings.CPUs = cmp.Or(c.CPUs, cpus)
	stated := ensemble.Node{CPUs: c.CPUs, Memory: int64(c.Memory)}
	if c.Memory == 0 {
		stated.Memory = min(needs.Memory, node.Memory) // splitFor has told of any shortage
	}
	if err := beyondOffer(offer, offer.Check(times.Ranks(), stated)); err != nil {
		return err
	}
	if settings.Nodes > 1 && c.Scratch != "" {
		cli.Warnf("all nodes of a task read its sources, so it works in the run's folder and not in --scratch")
		settings.Scratch = ""
	}
	cli.Logf("%s of %s; a task takes %s and %s of memory%s, and up to %s of disk", message.Count(len(settings.Tasks), "task"), message.Count(needs.Solves, "solve"),
		message.Count(settings.CPUs, "processor"), memory.Format(settings.Memory), nodes, memory.Format(needs.PeakDisk))
	return nil
}

// beyondOffer refuses what the partition cannot give, since Slurm may take such a job and never start it.
// Where the user has named none it only warns, since a site may send large jobs to another than its default.
func beyondOffer(offer ensemble.Offer, shortage error) error {
	if shortage == nil || offer.Named {
		return shortage
	}
	cli.Warnf("%v; unless the site moves the jobs out of its default partition, they cannot start", shortage)
	return nil
}

// splitFor chooses the nodes of a task, and sizes it. Its Memory is what to ask for on each.
func (c *ensembleCommand) splitFor(p *study.Plan, offer ensemble.Offer) (times ranks.Split, needs resources, err error) {
	// The task's own process and the shells run beside each step.
	const headroom = 128 << 20
	allowedOn := func(nodes int) memory.Limit {
		if c.Memory > 0 {
			return memory.Limit{Bytes: int64(c.Memory), Origin: "--memory"}
		}
		return memory.Limit{Bytes: offer.Largest(nodes).Memory, Origin: "Slurm's largest node"}
	}
	times, err = c.split(p, allowedOn(1))
	if err != nil && c.Nodes > 0 { // the lattice cannot be split so
		return times, needs, err
	}
	allowed := allowedOn(times.Ranks())
	needs = resourcesOf(p, times)
	needs.Memory += headroom
	if err == nil {
		err = allowed.Check(studyOn(times), needs.LeastMemory)
	}
	if err != nil && c.Memory == 0 {
		return times, needs, beyondOffer(offer, err)
	}
	if allowed.Bytes > 0 {
		needs.Memory = min(needs.Memory, allowed.Bytes)
	}
	return times, needs, err
}

// tasks has one for each argument, and then one for each line of the list.
func (c *ensembleCommand) tasks() ([]ensemble.Task, error) {
	paths, streams, err := readList(c.List)
	if err != nil {
		return nil, err
	}
	tasks, err := ensemble.NewTasks(append(c.Gauges, paths...))
	if err != nil {
		return nil, err
	}
	for i, stream := range streams {
		tasks[len(c.Gauges)+i].Stream = stream
	}
	if i := slices.IndexFunc(tasks, func(t ensemble.Task) bool { return t.Stream == "" }); i >= 0 && len(c.Stream) == 0 && cmp.Or(streams...) != "" {
		return nil, fmt.Errorf("the list states streams, but none for %s", tasks[i].Gauge)
	}
	return tasks, nil
}
