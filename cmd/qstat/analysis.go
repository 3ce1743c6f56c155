package main

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/stats"
)

// analysisFlags say how configurations become means with errors.
type analysisFlags struct {
	inputFlags
	Symmetrise bool         `default:"true" negatable:"" group:"Input" help:"Average C_jk with the conjugate of C_kj (the default)."`
	Fold       bool         `group:"Input" help:"Average t with -t and T - t."`
	Odd        list         `placeholder:"LIST" group:"Input" help:"Operators that change sign under time reversal."`
	Errors     stats.Method `enum:"jackknife,bootstrap,gamma" default:"jackknife" group:"Errors" help:"How to estimate errors: jackknife, bootstrap or gamma."`
	Bin        int          `default:"1" group:"Errors" help:"Consecutive configurations that count as one sample."`
	Draws      int          `default:"1000" group:"Errors" help:"Number of bootstrap samples."`
	Seed       uint64       `default:"1" group:"Errors" help:"Seed of the bootstrap and of amias."`
}

// analysis is an ensemble with the one resampling that all its results share.
type analysis struct {
	*corr.Ensemble
	*stats.Resampling
	options   stats.Options
	selection corr.Selection
	matrix    *corr.Matrix
	// notes concern the data, and so every result.
	notes []string
}

func (f *analysisFlags) open() (*analysis, error) {
	ensemble, err := f.load()
	if err != nil {
		return nil, err
	}
	a := &analysis{Ensemble: ensemble, selection: f.selection()}
	a.selection.Ordered, a.selection.Fold, a.selection.Odd = !f.Symmetrise, f.Fold, f.Odd
	a.options = stats.Options{Method: f.Errors, Bin: f.Bin, Draws: f.Draws, Seed: f.Seed}
	if a.matrix, err = ensemble.Matrix(a.selection); err != nil {
		return nil, err
	}
	a.notes = slices.Concat(ensemble.Notes, a.matrix.Notes)
	a.checkStreams()
	a.checkInterleaving()
	if a.Resampling, err = stats.New(ensemble.Positions, a.options); err != nil {
		return nil, err
	}
	if len(a.Configs) == 1 {
		a.notes = append(a.notes, warningPrefix+"a single configuration gives no errors; they are nan")
	}
	if f.Fold && a.TimeExtent == 0 && !a.Open {
		a.notes = append(a.notes, "the time extent is unknown, so only t and -t are folded; --time-extent gives it")
	}
	a.checkAutocorrelation()
	return a, nil
}

// checkAutocorrelation looks at the diagonal elements, or at all if there are none.
func (a *analysis) checkAutocorrelation() {
	var means []stats.Value
	for _, el := range a.diagonal() {
		means = append(means, effective.Mean(a.Resampling, el.Curve).Values...)
	}
	if left := a.Neglected(means); left.Tau-0.5 > 2*left.TauError {
		a.notes = append(a.notes, fmt.Sprintf("%sthe samples are autocorrelated, tau_int = %s, so errors are about %.1f times too small: use --errors gamma or --bin %.0f",
			warningPrefix, measured{left.Tau, left.TauError}, math.Sqrt(2*left.Tau), math.Ceil(20*left.Tau)*float64(a.options.Bin)))
	}
}

// diagonal returns the diagonal elements, or all if there are none.
func (a *analysis) diagonal() []*corr.Element {
	elements := slices.DeleteFunc(slices.Clone(a.matrix.Elements), func(el *corr.Element) bool { return el.Sink != el.Source })
	if len(elements) == 0 {
		return a.matrix.Elements
	}
	return elements
}

// named returns the elements of a list in their order in the matrix, or otherwise if the list is empty.
func (a *analysis) named(names list, otherwise []*corr.Element) ([]*corr.Element, error) {
	if len(names) == 0 {
		return otherwise, nil
	}
	wanted := map[*corr.Element]bool{}
	for _, name := range names {
		el, err := a.matrix.Named(name)
		if err != nil {
			return nil, err
		}
		wanted[el] = true
	}
	return slices.DeleteFunc(slices.Clone(a.matrix.Elements), func(el *corr.Element) bool { return !wanted[el] }), nil
}

// lastForward is the largest separation before the backward signal takes over.
func (a *analysis) lastForward() int {
	if a.TimeExtent > 0 {
		return a.TimeExtent / 2
	}
	return corr.MaxSeparation
}

func (a *analysis) needBins(least int, what string) error {
	if a.Bins() < least {
		return fmt.Errorf("%s needs at least %d configurations or bins, and has %d", what, least, a.Bins())
	}
	return nil
}

func (a *analysis) newTable(name, columns string, unit spacing) *estimates {
	return newEstimates(name, columns, unit, a.options.Method == stats.Gamma)
}

// analyse is the Run of a command that computes from an analysis.
func analyse(in *analysisFlags, out *outputFlags, compute func(*analysis) (*result, error)) error {
	return out.run(func() (*result, error) {
		a, err := in.open()
		if err != nil {
			return nil, err
		}
		r, err := compute(a)
		if err != nil {
			cli.LogEach(a.notes)
			return nil, err
		}
		r.notes = slices.Concat(a.notes, r.notes)
		return r, nil
	})
}
