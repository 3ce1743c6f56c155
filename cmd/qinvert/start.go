package main

import (
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/action"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/solver"
)

// options opens the modes, and refuses work that cannot be done, before the gauge field is read.
func (r *run) options(action quark.Action) (solver.Options, error) {
	o := solver.Options{
		Action: action, Tolerance: r.Tol, SliceTolerance: r.SliceTol, Count: len(r.vectors), Split: r.times, Method: solver.Method(r.Solver),
		Kernels: r.Kernels, Batch: r.Batch, MaxIterations: r.MaxIterations,
		Notify: func(message string) { r.verbosef("%s", message) },
	}
	if err := solver.Check(r.extents(), o); err != nil {
		return o, err
	}
	for _, j := range r.jobs {
		if err := j.checkInBulk(action); err != nil {
			return o, err
		}
	}
	limit := r.Memory.AllowedEach(cli.RanksOnHost())
	allowed, origin := limit.Bytes, limit.Origin
	modes, err := r.openModes(allowed)
	if err != nil {
		return o, err
	}
	o.Memory = allowed
	if taken := modes + r.heldLinks(); allowed > 0 && taken > 0 {
		o.Memory, origin = max(1, allowed-taken), origin+", after the smearing"
	}
	if err := solver.Check(r.extents(), o); err != nil {
		return o, fmt.Errorf("%w by %s", err, origin)
	}
	return o, nil
}

// start reads the gauge field and makes all that depends on it. The field itself is not kept.
func (r *run) start(options solver.Options) error {
	field, ref, err := r.HoldFor(r.jobs[0].source.Header.Gauge, r.times)
	if err != nil {
		return err
	}
	ref, err = options.Action.On(ref)
	if err != nil {
		return err
	}
	for _, j := range r.jobs {
		action.RecallBoundaries(&j.source.Header, r.CarriesSign)
		if err := j.begin(r.command, r.recorded(options.Action, ref, r.Class()), ref); err != nil {
			return err
		}
		if words := action.Boundaries(j.header); len(words) > 1 {
			cli.Warnf("%s: this solve is %s in time, and a line before its sequential vertex is %s", j.name, words[0], words[1])
		}
	}
	options.Periodic, err = r.omitsSign(r.Class())
	if err != nil {
		return err
	}
	if r.Setup != "" {
		options.Setup = &setupFile{path: r.Setup, gauge: ref, action: options.Action, times: r.times, notify: r.verbosef}
	}
	r.resume = newResumer(r.command, ref, options)
	r.progress.attach(&options)
	r.solver, err = solver.New(field, options)
	if err != nil {
		return err
	}
	return r.prepareSinks(ownLinks{field, r.extents(), r.times.First()})
}

// progress shows the set-up and the solves, each counted in per cent.
type progress struct {
	bar         *cli.Progress
	label       string
	shown       int
	done, batch int
	total       int
}

func (p *progress) attach(o *solver.Options) {
	p.total = o.Count
	o.SetupProgress = func(fraction float64) { p.show("setting up multigrid", fraction) }
	o.Progress = p.solving
}

func (p *progress) solving(fraction float64) {
	p.show("solving", (float64(p.done)+fraction*float64(p.batch))/float64(p.total))
}

func (p *progress) show(label string, fraction float64) {
	if label != p.label {
		p.end()
		p.bar, p.label, p.shown = cli.StartProgress(label, 100), label, 0
	}
	gain := max(0, int(100*fraction)-p.shown)
	p.bar.Add(gain)
	p.shown += gain
}

func (p *progress) end() {
	if p.bar != nil {
		p.bar.Done()
	}
}
