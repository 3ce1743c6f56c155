package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/ensemble"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/formats/qfile"
	"quarkpipe/formats/table"
	"quarkpipe/internal/pilot"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

// A pilot's errors are known to about 1/sqrt(2 n), and it holds the files of all its configurations open.
const fewestPilotConfigs, mostPilotConfigs = 4, 200

type pilotCommand struct {
	Study   string          `arg:"" help:"Study file. Its smearing.modes is the most that is tried."`
	Gauges  []string        `arg:"" sep:"none" name:"gauge" help:"Gauge files, 4 to 200 of them; about 16 are enough."`
	Dir     string          `required:"" placeholder:"DIR" help:"Folder of the pilot's two ensembles, complete and paper. They serve again for other limits and targets."`
	Lattice lattice.Extents `placeholder:"XxYxZxT" help:"Extents of gauge files that state none."`
	Prepare bool            `help:"Only write the two ensembles, so that their tasks can be submitted. Run the pilot again when they are done."`

	Hours    float64  `group:"Goal" placeholder:"H" help:"Budget of the production run, in hours of one task."`
	Configs  int      `group:"Goal" placeholder:"N" help:"Configurations that the production run has."`
	Diagrams []string `group:"Goal" enum:"0x,2x,4x" placeholder:"LIST" help:"Count only the errors of these diagrams, such as 2x (default: whole elements)."`
	MinModes int      `group:"Goal" placeholder:"N" help:"The fewest modes to try (default: a quarter of the study's)."`
	Range    string   `group:"Goal" placeholder:"A:B" help:"Separations whose errors count (default: all from 2 on)."`

	Table  string `placeholder:"PATH" help:"Write all candidates here, as TSV."`
	Output string `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*pilotCommand) Help() string {
	return `It solves complete perambulators, and from those contracts fewer modes, less dilution and fewer source times; it also runs the paper's methods. It prints the study with the choice of least error, after a comment with the runners-up, their gauge noise and their sampling noise. With neither --hours nor --configs, that is the least error for any budget.

Example:

  qcontract pilot study.toml ens/conf.00[01]*.h5 --dir pilot --configs 500 -o tuned.toml`
}

func (c *pilotCommand) Validate() error {
	if !(c.Hours >= 0 && c.Hours < 1e12) || c.Configs < 0 || c.MinModes < 0 {
		return errors.New("--hours, --configs and --min-modes must be positive numbers")
	}
	if n := len(c.Gauges); n > 0 && (n < fewestPilotConfigs || n > mostPilotConfigs) {
		return fmt.Errorf("%d gauge files are given; a pilot takes %d to %d", n, fewestPilotConfigs, mostPilotConfigs)
	}
	return nil
}

func (c *pilotCommand) Run() error {
	s, err := readStudy(c.Study)
	if err != nil {
		return err
	}
	plan, err := c.firstPlan(s)
	if err != nil {
		return err
	}
	p := pilot.Pilot{Study: s, Limits: pilot.Limits{Seconds: 3600 * c.Hours, Configs: c.Configs}}
	p.FewestModes = cmp.Or(c.MinModes, (s.Smearing.Modes+3)/4)
	if p.FewestModes > s.Smearing.Modes {
		return fmt.Errorf("--min-modes is %d, and the study has only %d", c.MinModes, s.Smearing.Modes)
	}
	if slices.ContainsFunc(plan.Needs, func(n *study.Need) bool { return n.Correction }) {
		cli.Logf("the pilot leaves out distillation.rough; add it to the study that it prints")
	}
	p.Target, err = c.target(plan)
	if err != nil {
		return err
	}
	complete, err := c.solve("complete", s, pilot.Complete(s, plan.Gauge.Extents[lattice.T]))
	if err != nil {
		return err
	}
	paper, err := c.solve("paper", s, pilot.Choice{Paper: true, Modes: s.Smearing.Modes})
	if err != nil || c.Prepare {
		return err
	}
	p.Configs, err = readPilot(complete, paper)
	if err != nil {
		return err
	}
	kernels.NoteIfPlain("")
	p.Progress = func(c pilot.Choice) {
		cli.Logf("contracting %d modes; lines: %s; loops: %s", c.Modes, pilot.Describe(c.Lines), pilot.Describe(c.Loops))
	}
	candidates, err := p.Run()
	if err != nil {
		return err
	}
	return c.print(&p, candidates)
}

// firstPlan refuses what no pilot can tune.
func (c *pilotCommand) firstPlan(s *study.Study) (*study.Plan, error) {
	if slices.ContainsFunc(s.Operators, func(o study.Operator) bool { return strings.Contains(o.Text, ":") }) {
		return nil, errors.New("the pilot tunes [smearing] alone, and the operators name other smearings")
	}
	if s.Smearing.Modes == 0 {
		return nil, errors.New("the study has no smearing.modes: give the most that the pilot is to try")
	}
	flags := gaugeflag.Flags{Gauge: c.Gauges[0], Lattice: c.Lattice}
	ref, err := flags.Identify(lattice.Extents{})
	if err != nil {
		return nil, err
	}
	p, err := study.NewPlan(s, ref)
	if err == nil && p.Gauge.Boundary.Open {
		return nil, fmt.Errorf("time is %v, and the pilot takes all source times to be alike", p.Gauge.Boundary)
	}
	return p, err
}

func (c *pilotCommand) target(p *study.Plan) (pilot.Target, error) {
	last := slices.Max(p.Separations)
	target := pilot.Target{Diagrams: c.Diagrams, From: min(2, last), To: last}
	if c.Range != "" {
		from, to, _ := strings.Cut(c.Range, ":")
		target.From, _ = strconv.Atoi(from) // what is no number is 0, and is refused below
		target.To, _ = strconv.Atoi(to)
	}
	if target.From < 1 || target.From > target.To || target.To > last {
		return target, fmt.Errorf("the range is %q; want A:B within 1 and the study's largest separation, %d", c.Range, last)
	}
	for _, lines := range c.Diagrams {
		if !slices.ContainsFunc(p.Study.Diagrams, func(d study.Diagram) bool { return d.Lines == lines && len(d.Chosen) > 0 }) {
			return target, fmt.Errorf("the study has no %s diagram", lines)
		}
	}
	return target, nil
}

// solve runs the tasks of one choice that are not done, unless they are only to be prepared.
func (c *pilotCommand) solve(name string, s *study.Study, choice pilot.Choice) (*ensemble.Run, error) {
	s, err := choice.Apply(s)
	if err != nil {
		return nil, err
	}
	command := ensembleCommand{Gauges: c.Gauges, Dir: filepath.Join(c.Dir, name), Keep: !choice.Paper, Lattice: c.Lattice}
	settings, err := command.settings(s)
	if err != nil {
		return nil, err
	}
	run, err := ensemble.Create(command.Dir, s, settings)
	if err == nil && c.Prepare {
		cli.Logf("run them with make -k -j JOBS -C %s, or submit them with qcontract status %[1]s --resubmit", cli.Quote(command.Dir))
	}
	for i := 0; err == nil && !c.Prepare && i < len(run.Tasks); i++ {
		err = run.RunTask(run.Tasks[i])
	}
	return run, err
}

func readPilot(complete, paper *ensemble.Run) (configs []pilot.Config, err error) {
	s, err := readStudy(complete.StudyFile())
	if err != nil {
		return nil, err
	}
	for i, t := range complete.Tasks {
		samples, err := qfile.ReadCorrelators(paper.Result(paper.Tasks[i]))
		if err != nil {
			return nil, err
		}
		config := pilot.Config{Gauge: samples[0].Gauge, Paper: samples[0]}
		if err := readComplete(&config, s, complete, t); err != nil {
			return nil, err
		}
		configs = append(configs, config)
	}
	return configs, nil
}

// readComplete finds a task's perambulators as its plan would.
func readComplete(config *pilot.Config, s *study.Study, run *ensemble.Run, t ensemble.Task) error {
	p, err := study.NewPlan(s, config.Gauge)
	if err != nil {
		return err
	}
	schedule, modes, err := scheduleIn(&gaugeflag.Flags{}, run.Work(t), p)
	if err != nil || len(schedule.Inversions) > 0 || modes.made == "" {
		return cmp.Or(err, fmt.Errorf("%s lacks its modes or perambulators: delete %s, and run the pilot again", run.Work(t), run.Result(t)))
	}
	var paths []string
	for _, in := range schedule.Reused {
		paths = append(paths, filepath.Join(run.Work(t), in.Name))
	}
	files, err := openPropagators(&gaugeflag.Flags{}, solvedKinds, paths...)
	if err != nil {
		return err
	}
	r, err := modesflag.Open(filepath.Join(run.Work(t), modes.name), 0)
	if err != nil {
		return err
	}
	config.Perambulators, config.ModesSeconds = pilot.NewPerambulators(&r.Modes, files), r.Seconds
	return nil
}

func (c *pilotCommand) print(p *pilot.Pilot, candidates []pilot.Candidate) error {
	const shown = 8
	all := table.New("pilot", "methods modes source_times lines loops solves seconds gauge_noise sampling_noise noise configs error")
	r := newReport()
	r.line("# The pilot's best choices, from %d configurations and t = %d to %d. Noise is the error of one configuration.", len(p.Configs), p.Target.From, p.Target.To)
	r.line("# %s", strings.Join(all.Columns, "\t"))
	for i, k := range candidates {
		configs, relativeError := p.Limits.Outcome(k)
		row := []table.Cell{k.Methods(), k.Modes, k.SourceTimes, pilot.Describe(k.Lines), pilot.Describe(k.Loops), k.Solves,
			k.Seconds, k.Gauge, k.Sampling, k.Total, math.Floor(configs), relativeError}
		if k.Paper {
			row[3], row[4] = "-", "-"
		}
		all.Add(row...)
		if i < shown || k.Paper {
			r.line("# %s\t%d\t%d\t%s\t%s\t%d\t%.3g\t%.3g\t%.3g\t%.3g\t%.0f\t%.3g", row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10], row[11])
		}
	}
	if configs, _ := p.Limits.Outcome(candidates[0]); c.Hours > 0 && configs < fewestPilotConfigs {
		cli.Warnf("the budget pays for only %.1f configurations", configs)
	}
	tuned, err := candidates[0].Apply(p.Study)
	if err == nil && c.Table != "" {
		err = cli.WriteText(c.Table, all.WriteTSV)
	}
	if err != nil {
		return err
	}
	return writeText(c.Output, r.String()+"\n"+tuned.Text)
}
