package main

import (
	"cmp"
	"runtime/debug"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/cmd/internal/result"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/study"
)

type matrixCommand struct {
	Study       string   `arg:"" help:"Study file; - is standard input."`
	Propagators []string `arg:"" sep:"none" name:"propagator" help:"Propagators and perambulators that hold the solves of the study's plan, under any names and in any order."`
	gaugeflag.Flags
	modesflag.Flag
	linksflag.Folder
	costFlag
	Memory memory.Size `placeholder:"SIZE" help:"Refuse to start if more than this is needed (default: the limit of Slurm, the cgroup or the machine)."`
	Output string      `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*matrixCommand) Help() string {
	return `This is the last step of the script that qcontract plan prints. Without --gauge, the field is that of the first propagator. With two-meson operators, the result also holds the single mesons that the plan's solves give; with the quantum numbers of the vacuum, the operators' one-point values.

Example:

  qcontract matrix study.toml work/du-*.h5 work/s-*.h5 -o corr.h5`
}

func (c *matrixCommand) Run() error {
	debug.SetGCPercent(10) // the heap is a few large arrays that are kept to the end
	s, err := readStudy(c.Study)
	if err != nil {
		return err
	}
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	propagators, err := openPropagators(&c.Flags, solvedKinds, c.Propagators...)
	if err != nil {
		return err
	}
	ref := propagators[0].Header.Gauge
	for _, other := range propagators { // one of format version 1 states no boundary
		ref.Boundary = cmp.Or(ref.Boundary, other.Header.Gauge.Boundary)
	}
	ref, err = c.readGauge(s, ref, propagators)
	if err != nil {
		return err
	}
	var inputs []study.Input
	for _, propagator := range propagators {
		inputs = append(inputs, propagator.Input)
	}
	solved := func(p *study.Plan) bool { return holdsAll(p, inputs) }
	p, err := c.planFor(s, ref, solved)
	err = cmp.Or(err, attachModes(c.Flag, s, propagators), warnOfLateTimeslices(propagators))
	if err != nil {
		return err
	}
	p = c.reweighed(p, inputs, solved)
	held := contract.Memory(p)
	if err := c.Memory.Allowed().Check("the contraction", contractionMemory(p, held)); err != nil {
		return err
	}
	// Distillation makes much small garbage, which may fill a part of what is set aside for the program.
	debug.SetGCPercent(int(min(200, 10+100*(programBytes/2)/held)))
	separations := 0
	for _, t := range p.SourceTimes {
		separations += len(p.SeparationsFrom(t))
	}
	kernels.NoteIfPlain("")
	progress := cli.StartProgress("contracting", separations)
	sample, err := contract.Sample(p, propagators, func() { progress.Add(1) })
	progress.Done()
	if err != nil {
		return err
	}
	if len(sample.Vacuum) == 0 && len(p.Study.OnePoints()) > 0 {
		cli.Warnf("the propagators lack the solves of the one-point values, so no vacuum term can be subtracted: make the plan again to get them")
	}
	sample.History = append([]string{result.Mark(p.Fingerprint())}, historyOf(propagators)...)
	if err := qfile.WriteCorrelators(out.Path, sample); err != nil {
		return err
	}
	return out.Commit()
}

// readGauge checks the field if --gauge names it or several smearings need it, and hands it on only for those.
func (c *matrixCommand) readGauge(s *study.Study, recorded gauge.Ref, propagators []contract.Propagator) (ref gauge.Ref, err error) {
	smears := slices.ContainsFunc(s.Labels(), func(label string) bool { return s.SmearingOf(label).Active() && s.SmearingOf(label).Modes == 0 })
	var field gauge.Timeslices
	ref = recorded
	switch {
	case c.Gauge != "":
		field, ref, err = c.Load()
	case smears:
		field, ref, err = c.LoadFor(recorded)
	default:
		ref.Config = cmp.Or(c.Config, ref.Config)
		return ref, nil
	}
	if smears {
		propagators[0].Field, propagators[0].Links = field, c.Store(ref)
	}
	return ref, err
}

func holdsAll(p *study.Plan, inputs []study.Input) bool {
	return !slices.ContainsFunc(p.Needs, func(n *study.Need) bool {
		_, _, err := p.Locate(n, inputs)
		return err != nil && !n.OnlyForVacuum()
	})
}
