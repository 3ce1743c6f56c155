package main

import (
	"fmt"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// analysisFlags say how configurations become means with errors.
type analysisFlags struct {
	inputFlags
	Symmetrise bool         `default:"true" negatable:"" group:"Input" help:"Average C_jk with the conjugate of C_kj (the default)."`
	Fold       bool         `group:"Input" help:"Average t with -t and T - t."`
	Odd        list         `placeholder:"LIST" group:"Input" help:"Operators that change sign under time reversal, or a single correlator that does."`
	KeepVacuum bool         `group:"Input" help:"Do not subtract the vacuum term although there are one-point values."`
	Errors     stats.Method `enum:"auto,jackknife,bootstrap,gamma" default:"auto" group:"Errors" help:"How to estimate errors: jackknife, bootstrap or gamma. auto is the jackknife, but without --bin it is gamma in levels and scatter, and in a report of autocorrelated data."`
	Bin        int          `default:"1" group:"Errors" help:"Consecutive configurations that count as one sample."`
	Draws      int          `default:"1000" group:"Errors" help:"Number of bootstrap samples."`
	Seed       uint64       `default:"1" group:"Errors" help:"Seed of the bootstrap and of amias."`
}

// analysis is the data of one command.
type analysis struct {
	channel.Input
	keepResamples bool
}

// opener is the flags of a command that analyses.
type opener interface {
	open() (*analysis, error)
	// warnOfIdle is called once the result is there.
	warnOfIdle(*analysis, idleFlags)
}

func (f *analysisFlags) open() (*analysis, error) { return f.openWith(stats.Jackknife) }

// openWith takes the method that --errors auto stands for.
func (f *analysisFlags) openWith(auto stats.Method) (*analysis, error) {
	ensemble, err := f.load()
	if err != nil {
		return nil, err
	}
	selection := f.selection()
	selection.Ordered, selection.Fold, selection.Odd, selection.KeepVacuum = !f.Symmetrise, f.Fold, f.Odd, f.KeepVacuum
	options := stats.Options{Method: f.Errors, Bin: f.Bin, Draws: f.Draws, Seed: f.Seed, Independent: f.Samples.Behind}
	switch {
	case f.Samples.Method == stats.Bootstrap: // they have no order, and so no autocorrelation
		options.Method = stats.Jackknife
	case f.Errors == "auto":
		options.Method = auto
	}
	data, err := dataset.Open(ensemble, selection, options)
	if err == nil && f.Fold && !f.SourceAt.Stated {
		err = data.CheckFolding()
	}
	if err != nil {
		cli.LogEach(ensemble.Notes) // an ignored column may be the cause
	}
	return &analysis{Input: channel.Input{Data: data}}, err
}

// named returns the elements of a list in their order in the matrix, or otherwise if the list is empty.
func named(m *corr.Matrix, names list, otherwise []*corr.Element) ([]*corr.Element, error) {
	if len(names) == 0 {
		return otherwise, nil
	}
	wanted := map[*corr.Element]bool{}
	for _, name := range names {
		el, err := m.Named(name)
		if err != nil {
			return nil, err
		}
		wanted[el] = true
	}
	return slices.DeleteFunc(slices.Clone(m.Elements), func(el *corr.Element) bool { return !wanted[el] }), nil
}

// analyse is the Run of a command that computes from an analysis.
func analyse(in opener, out *outputFlags, compute func(*analysis) (*result, error)) error {
	return out.run(func() (*result, error) {
		a, err := in.open()
		if err != nil {
			return nil, err
		}
		a.keepResamples = out.Resamples != ""
		r, err := compute(a)
		if err != nil {
			cli.LogEach(a.Notes)
			return nil, err
		}
		a.tellWithoutOutliers(r, compute)
		a.Notes.Add(r.List...)
		r.List = a.Notes
		in.warnOfIdle(a, idleFlags{&r.List})
		out.warnOfIdleSpacing(r, idleFlags{&r.List})
		return r, nil
	})
}

// tellWithoutOutliers repeats an analysis that gives energies without the configurations that dominate a variance.
func (a *analysis) tellWithoutOutliers(r *result, compute func(*analysis) (*result, error)) {
	if a.Outliers == nil || r.levels == nil {
		return
	}
	without := "with --leave-out " + strings.Join(a.Outliers, ",")
	data, err := a.WithoutOutliers()
	var other *result
	if err == nil {
		other, err = compute(&analysis{Input: channel.Input{Data: data, Given: a.Given}})
	}
	if err != nil {
		a.Notes.Notef("%s the analysis would fail: %v", without, err)
		return
	}
	var changes []string
	for _, level := range other.levels {
		own := stats.Undefined()
		if at := slices.IndexFunc(r.levels, func(l reported) bool { return l.state == level.state }); at >= 0 {
			own = r.levels[at].Estimate
		}
		if own.Defined() || level.Defined() {
			changes = append(changes, fmt.Sprintf("%v from %s to %s", level.state, notes.Label(own), notes.Label(level.Estimate)))
		}
	}
	if changes != nil {
		a.Notes.Notef("%s the levels would go: %s", without, strings.Join(changes, "; "))
	}
}
