package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"
	"golang.org/x/term"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/ensemble"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/study"
)

// The files of a plan whose names are fixed.
const (
	resultName = "corr.h5"
	setupName  = "setup.h5"
	linksName  = "ape-links"
	// outdatedName is that of an earlier result, from the start of a rerun until its success.
	outdatedName = "corr.outdated.h5"
)

type planCommand struct {
	Study string `arg:"" optional:"" help:"Study file (default: standard input)."`
	gaugeflag.Flags
	Dir     string      `default:"." placeholder:"DIR" help:"Folder of the result, corr.h5 (default: the current one)."`
	Scratch string      `placeholder:"DIR" help:"Folder of the propagators and the multigrid set-up (default: --dir)."`
	Drop    bool        `help:"Delete the propagators and the set-up once the result is there."`
	Memory  memory.Size `placeholder:"SIZE" help:"Memory that each step may use on a node, such as 20G (default: the limit of Slurm, the cgroup or the machine)."`
	Solver  string      `default:"auto" enum:"auto,multigrid,bicgstab,cg" placeholder:"NAME" help:"Passed on to qinvert (default: auto)."`
	Part    part        `placeholder:"I/N" help:"Do only the I-th of N shares of the solves, and no contraction. The shares can run side by side in one folder; a plan without --part then finishes."`
	costFlag
	nodesFlags
	Explain bool   `help:"Show the diagrams, methods, shared solves, disk and memory instead. --lattice may stand in for --gauge."`
	Output  string `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`

	// supersedes says that the study and the gauge field were read, and that no result in Dir is theirs.
	supersedes bool
	finished   finishedResult
}

// part is a share of the solves. Its zero value is the whole plan.
type part struct{ index, count int }

func (p *part) UnmarshalText(text []byte) error {
	first, second, _ := strings.Cut(string(text), "/")
	number, _ := strconv.Atoi(first)
	count, _ := strconv.Atoi(second)
	if number < 1 || number > count || count > ensemble.MaxParts {
		return fmt.Errorf("%q is no share: want I/N with 1 <= I <= N <= %d, such as 2/4", text, ensemble.MaxParts)
	}
	*p = part{number - 1, count}
	return nil
}

func (c *planCommand) Validate() error {
	if c.Part.count > 0 && c.Drop {
		return errors.New("--drop would delete the solves of a --part; give it to the plan that finishes")
	}
	return c.check()
}

func (*planCommand) Help() string {
	return `The script is pipelines of qsource and qinvert, then the contraction. It leaves out the solves that files in the folder hold already, and when it runs it skips the steps that are finished. Both go by the files' contents, never by their names.

Example:

  qcontract plan study.toml --gauge conf.ildg --dir work --explain
  qcontract plan study.toml --gauge conf.ildg --dir work | sh`
}

func (c *planCommand) Run(ctx *kong.Context) error {
	text, err := c.text(ctx)
	if err == nil {
		return writeText(c.Output, text)
	}
	if !c.Explain {
		c.failScript()
	}
	return err
}

// failScript prints a script that fails, since sh would succeed on reading nothing.
// Like any rerun it sets aside an earlier result, if that is known to be of other inputs.
func (c *planCommand) failScript() {
	piped, result := c.Output == "" && !term.IsTerminal(int(os.Stdout.Fd())), filepath.Join(c.Dir, resultName)
	switch {
	case !cli.Exists(result):
	case piped && c.supersedes:
		fmt.Println("mv -f --", cli.Quote(result), cli.Quote(filepath.Join(c.Dir, outdatedName)))
	default:
		cli.Warnf("%s is left from an earlier run", result)
	}
	if piped {
		fmt.Println("exit 1 # qcontract plan failed")
	}
}

func (c *planCommand) text(ctx *kong.Context) (string, error) {
	s, err := readStudy(c.Study)
	if err != nil {
		return "", err
	}
	ref, err := c.gauge()
	if err != nil {
		return "", err
	}
	p, err := c.planOf(s, ref)
	if err != nil {
		c.supersedes = true
		return "", err
	}
	current := c.finished.name == resultName
	c.supersedes = !current
	warnOfOmissions(s)
	warnOfBoundary(p)
	c.Dir, err = filepath.Abs(c.Dir)
	if err != nil {
		return "", err
	}
	c.Scratch, err = filepath.Abs(cmp.Or(c.Scratch, c.Dir))
	if err != nil {
		return "", err
	}
	share := p
	if c.Part.count > 0 {
		share = p.Part(c.Part.index, c.Part.count)
	}
	schedule, modes, err := scheduleIn(&c.Flags, c.Scratch, share)
	if err != nil {
		return "", err
	}
	if c.Explain {
		if current {
			warnOfLacks(filepath.Join(c.Dir, resultName), p)
		}
		return c.explain(p, schedule)
	}
	allowed := c.Memory.Allowed()
	times, err := c.split(p, allowed)
	if err != nil {
		return "", err
	}
	if err := allowed.Check(studyOn(times), resourcesOf(p, times).LeastMemory); err != nil {
		return "", err
	}
	return newScript(c, threadsFlag(ctx), times.Ranks(), p, schedule, modes).String(), nil
}

// planOf makes the plan, with methods whose work is done if there are any. It notes them, and a finished result.
func (c *planCommand) planOf(s *study.Study, ref gauge.Ref) (*study.Plan, error) {
	results := resultsIn(&c.Flags, c.Dir)
	p, err := c.planFor(s, ref, results.finish, results.weighings()...)
	if err != nil {
		return nil, err
	}
	if !results.finish(p) {
		inputs, _, _ := inputsIn(&c.Flags, cmp.Or(c.Scratch, c.Dir)) // the schedule reports a folder that cannot be read
		p = c.reweighed(p, inputs, func(p *study.Plan) bool { return len(p.Schedule(inputs).Inversions) == 0 })
	}
	if c.WeighBy == (study.Weighing{}) && p.Study.Weighing() != s.Weighing() {
		cli.Logf("the folder's work is by the methods of a larger study, which are kept; "+
			"--weigh-by %v takes this one's own", s.Weighing())
	}
	c.finished, c.costFlag = results.of(p), costFlagFor(s, p.Study)
	return p, nil
}

func (c *planCommand) gauge() (gauge.Ref, error) {
	if c.Explain && c.Gauge == "" && c.Lattice.Volume() > 0 {
		return gauge.Ref{Extents: c.Lattice}, nil
	}
	ref, err := c.Identify(lattice.Extents{})
	if err == nil && ref.Path == "" && !c.Explain {
		err = errors.New("every step of a plan reads the gauge field, so --gauge must name a file, not a pipe")
	}
	return ref, cmp.Or(err, c.CheckInOnePiece())
}

// threadsFlag is the value of --threads, or 0 if the user gave none.
func threadsFlag(ctx *kong.Context) int {
	for _, flag := range ctx.Flags() {
		if threads, ok := ctx.FlagValue(flag).(int); ok && flag.Name == "threads" {
			return threads
		}
	}
	return 0
}

// inputsIn lists the files of solutions in a folder, and the names of the others.
func inputsIn(field *gaugeflag.Flags, dir string) (inputs []study.Input, others []string, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, nil, err
	}
	for _, entry := range entries {
		name := entry.Name()
		if strings.HasPrefix(name, ".") || strings.HasSuffix(name, ".tmp") || name == resultName || name == setupName || name == linksName {
			continue // these are being written, or will be
		}
		if h, err := headerOf(field, filepath.Join(dir, name)); err == nil {
			inputs = append(inputs, study.Input{Name: name, Header: h})
		} else {
			others = append(others, name)
		}
	}
	return inputs, others, nil
}

// scheduleIn reuses the propagators in a folder, once it has read them through without fault.
func scheduleIn(field *gaugeflag.Flags, dir string, p *study.Plan) (study.Schedule, modesFile, error) {
	inputs, others, err := inputsIn(field, dir)
	if err != nil {
		return study.Schedule{}, modesFile{}, err
	}
	modes := modesIn(dir, others, inputs, p)
	inputs = slices.DeleteFunc(inputs, func(in study.Input) bool { return !modes.admits(in) })
	whole := map[string]bool{}
	for {
		schedule := p.Schedule(inputs)
		bad := slices.IndexFunc(schedule.Reused, func(in study.Input) bool {
			whole[in.Name] = whole[in.Name] || !damaged(filepath.Join(dir, in.Name))
			return !whole[in.Name]
		})
		if bad < 0 {
			return schedule, modes, nil
		}
		inputs = slices.DeleteFunc(inputs, func(in study.Input) bool { return in == schedule.Reused[bad] })
	}
}
