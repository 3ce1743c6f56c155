package main

import (
	"errors"
	"fmt"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/ensemble"
	"quarkpipe/internal/textio"
)

type runArgument struct {
	Dir string `arg:"" help:"Folder that qcontract ensemble wrote."`
}

type statusCommand struct {
	runArgument
	Resubmit bool `help:"Submit the failed and missing tasks to Slurm, and a new merge job."`
}

func (*statusCommand) Help() string {
	return `Prints TSV with the columns task, state, gauge and detail. A state is done, running, queued, failed or missing. A task is done if its result is whole and comes from the present study and gauge field.

Example:

  qcontract status run --resubmit`
}

func (c *statusCommand) Run() error {
	run, err := ensemble.Open(c.Dir)
	if err != nil {
		return err
	}
	queue, err := run.Queue()
	if err != nil && !c.Resubmit {
		cli.Warnf("queued and running tasks may show as missing or failed: %v", err)
	}
	controls := strings.NewReplacer("\t", `\t`, "\n", `\n`, "\r", `\r`)
	oneCell := func(text string) string { return textio.Inert(controls.Replace(text)) }
	lines, counts := []string{"task\tstate\tgauge\tdetail\n"}, map[ensemble.State]int{}
	statuses := run.Status(queue)
	for _, s := range statuses {
		lines = append(lines, fmt.Sprintf("%s\t%s\t%s\t%s\n", s.Name, s.State, oneCell(s.Gauge), oneCell(s.Detail)))
		counts[s.State]++
	}
	if _, err := fmt.Print(strings.Join(lines, "")); err != nil {
		return err
	}
	merged := "not merged"
	if current, lacking := run.Merged(statuses); current && len(lacking) > 0 {
		merged = "merged without " + ensemble.Listed(lacking)
	} else if current {
		merged = "merged"
	}
	cli.Logf("%d done, %d running, %d queued, %d failed, %d missing; %s", counts[ensemble.Done], counts[ensemble.Running],
		counts[ensemble.Queued], counts[ensemble.Failed], counts[ensemble.Missing], merged)
	if c.Resubmit {
		return run.Submit()
	}
	return nil
}

type taskCommand struct {
	runArgument
	Names []string `arg:"" optional:"" sep:"none" name:"task" help:"Tasks or their parts, as tasks.txt in the folder names them (default: all, one after another)."`
}

func (*taskCommand) Help() string {
	return `A task plans the study on its configuration and runs the plan, going on from whatever an earlier run has left. One that fails does not stop the others.

Example:

  xargs -n 1 -P 4 qcontract task run < run/tasks.txt && qcontract merge run`
}

func (c *taskCommand) Run() error {
	run, err := ensemble.Open(c.Dir)
	if err != nil {
		return err
	}
	if len(c.Names) == 0 {
		for _, t := range run.Tasks {
			c.Names = append(c.Names, t.Name)
		}
	}
	runners := make([]func() error, len(c.Names))
	for i, name := range c.Names {
		runners[i], err = run.Runner(name)
		if err != nil {
			return err
		}
	}
	var failures []error
	for _, runner := range runners {
		failures = append(failures, runner())
	}
	return errors.Join(failures...)
}

type mergeCommand struct {
	runArgument
	LeaveOut []string `placeholder:"TASK" help:"Merge without these tasks, as status names them, such as one that cannot be finished."`
}

func (*mergeCommand) Help() string {
	return `The result is corr.h5 in the folder. To look at an unfinished run, give qstat the files configs/*/corr.h5.

Example:

  qcontract merge run && qstat mean run/corr.h5`
}

func (c *mergeCommand) Run() error {
	run, err := ensemble.Open(c.Dir)
	if err != nil {
		return err
	}
	leaveOut, err := run.Select(c.LeaveOut)
	if err != nil {
		return err
	}
	return run.Merge(leaveOut)
}
