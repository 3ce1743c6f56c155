package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/cmd/internal/kernels"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/action"
	"quarkpipe/lib/contract"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/quark"
)

type mesonCommand struct {
	Propagators  []string     `arg:"" optional:"" sep:"none" name:"propagator" help:"Propagators of the quark a and the antiquark b. One serves as both (default: standard input)."`
	Gamma        []string     `default:"g5" placeholder:"GAMMA" help:"Matrix of the operator, a product of 1, C, g5, gx, gy, gz and gt; a list; or all, for the 16 (default: g5)."`
	SourceGamma  string       `placeholder:"GAMMA" help:"Matrix of the source operator, if it differs from the sink's."`
	Momentum     cli.Momentum `placeholder:"PX,PY,PZ" help:"Momentum of the meson, in units of 2 pi / L."`
	MixedActions bool         `help:"Accept two propagators whose actions differ by more than kappa. A heavy quark with its own --space-hopping needs no flag."`
	Output       string       `short:"o" placeholder:"PATH" help:"Write here instead of standard output."`
}

func (*mesonCommand) Help() string {
	return `The operator is bbar GAMMA a, and the result its connected correlator, averaged over the sources of each timeslice. The propagators start from the same points or the same noise. With noise and a matrix other than g5, the source of b is made by qsource noise --partner GAMMA; with a momentum p, by --momentum -p.

Example:

  qcontract meson light.h5 light.h5 --gamma g5 | qstat dump`
}

func (c *mesonCommand) channels() ([]contract.Channel, error) {
	names := c.Gamma
	if slices.Equal(names, []string{"all"}) {
		names = gamma.Names()
	}
	compact := strings.NewReplacer(" ", "", "*", "").Replace
	var channels []contract.Channel
	for _, name := range names {
		channel := contract.Channel{Sink: compact(name), Source: compact(cmp.Or(c.SourceGamma, name)), Momentum: c.Momentum}
		for _, matrix := range []string{channel.Sink, channel.Source} {
			if _, err := gamma.Parse(matrix); err != nil {
				return nil, err
			}
		}
		if !slices.Contains(channels, channel) {
			channels = append(channels, channel)
		}
	}
	if len(channels) == 0 {
		return nil, errors.New("--gamma names no matrix")
	}
	return channels, nil
}

// acceptsActions takes a difference for a forgotten flag, unless it is that of a heavy quark's own action.
func (c *mesonCommand) acceptsActions(first, second *quark.Header) bool {
	a, b := first.Action, second.Action
	heavy := a.Kappa != b.Kappa && a.SpaceHopping != b.SpaceHopping && len(action.Boundaries(first, second)) == 1
	if heavy && !c.MixedActions {
		cli.Logf("the two quarks have different actions: one has %s, and the other %s", action.Describe(a), action.Describe(b))
	}
	return heavy || c.MixedActions
}

// warnOfForeignDifferences names what only one of two imported propagators has, such as a phase at the boundary.
// No attribute holds that, and it may well be meant, as two twisted masses of opposite sign are.
func warnOfForeignDifferences(a, b contract.Propagator) {
	for _, pair := range [][2]contract.Propagator{{a, b}, {b, a}} {
		for _, line := range pair[0].Header.History {
			if note, foreign := strings.CutPrefix(line, "# foreign: "); foreign && !slices.Contains(pair[1].Header.History, line) {
				cli.Warnf("%s differs from %s: %s", pair[0].Name, pair[1].Name, note)
			}
		}
	}
}

func (c *mesonCommand) Run() error {
	channels, err := c.channels()
	if err != nil {
		return err
	}
	out, err := cli.CreateOutput(c.Output)
	if err != nil {
		return err
	}
	propagators, err := openPropagators(&gaugeflag.Flags{}, []qfile.Kind{qfile.KindPropagator}, slices.Compact(c.Propagators)...)
	if err != nil {
		return err
	}
	if len(propagators) > 2 {
		return fmt.Errorf("there are %d propagators; a meson takes one or two", len(propagators))
	}
	if err := warnOfLateTimeslices(propagators); err != nil {
		return err
	}
	warnOfForeignDifferences(propagators[0], propagators[len(propagators)-1])
	propagators[0].OwnAction = c.acceptsActions(propagators[0].Header, propagators[len(propagators)-1].Header)
	kernels.NoteIfPlain("")
	var progress *cli.Progress
	sample, err := contract.Meson(propagators[0], propagators[len(propagators)-1], channels, func(total int) func() {
		progress = cli.StartProgress("contracting", total)
		return func() { progress.Add(1) }
	})
	if progress != nil {
		progress.Done()
	}
	if err != nil {
		return err
	}
	sample.History = historyOf(propagators)
	if err := qfile.WriteCorrelators(out.Path, sample); err != nil {
		return err
	}
	return out.Commit()
}
