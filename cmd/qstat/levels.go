package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/lib/corr"
)

// levelFlags override what qstat levels would choose.
type levelFlags struct {
	T0           *int `name:"t0" placeholder:"T" help:"Separation of the right-hand side of the GEVP (default: for each state, a quarter of the reach of its signal)."`
	Prune        int  `placeholder:"K" help:"Keep the K largest directions of the normalised C(t0) (default: those with a signal)."`
	Range        list `placeholder:"A:B" help:"Fit exactly this range; :B only ends it. An item like 1=8:15 is for one state."`
	Exponentials int  `placeholder:"1|2" help:"Fit so many free exponentials, averaged over the start unless --range gives it (default: a tower of excited states with a prior)."`
	NoFold       bool `help:"Use only the forward separations (default: fold where the data mirror)."`
	Periodic     bool `default:"true" negatable:"" help:"Fit the image exp(-E (T - t)) if T is known (the default)."`
	spectralFlags
}

func (f *levelFlags) open() (*analysis, error) {
	if !f.Symmetrise {
		return nil, errNotSymmetrised
	}
	if f.Fold && f.NoFold {
		return nil, errors.New("--fold and --no-fold exclude each other")
	}
	a, err := f.openWith(dataset.Safest)
	if err != nil {
		return nil, err
	}
	a.Given.NoFold, a.Given.NoImage = f.NoFold, !f.Periodic
	return a, nil
}

func (f *levelFlags) options() (levels.Options, error) {
	o := levels.Options{Prune: f.Prune, Exponentials: f.Exponentials, Ranges: map[int]levels.Range{}}
	if f.T0 != nil {
		o.T0 = *f.T0
		if o.T0 < 1 {
			return o, fmt.Errorf("--t0 %d: the earliest is 1, since t = 0 has contact terms", o.T0)
		}
	}
	for _, item := range f.Range {
		state, text := levels.EveryState, item
		if name, rest, own := strings.Cut(item, "="); own {
			number, err := strconv.ParseUint(name, 10, 16)
			if err != nil {
				return o, fmt.Errorf("--range %s: %q is not the number of a state", item, name)
			}
			state, text = int(number), rest
		}
		var s span
		if err := s.UnmarshalText([]byte(text)); err != nil {
			return o, fmt.Errorf("--range: %w", err)
		}
		if _, twice := o.Ranges[state]; twice {
			return o, fmt.Errorf("--range: %s is a second range for the same states", item)
		}
		if from, to := s.or(1, corr.MaxSeparation); from < 1 || to < 1 {
			return o, fmt.Errorf("--range %s: fits start at t = 1 or later", item)
		}
		from, to := s.or(0, 0)
		o.Ranges[state] = levels.Range{From: from, To: to}
	}
	return o, nil
}

// finding is a channel with its spectrum.
type finding struct {
	channel  *channel.Channel
	spectrum *levels.Spectrum
	// brief is the figure of --brief, with which a report opens.
	brief chart.Figure
}

func (f *levelFlags) find(a *analysis) (*finding, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	c, err := a.Channel()
	if err != nil {
		return nil, err
	}
	spectrum, err := c.Levels(options)
	if err != nil {
		return nil, err
	}
	return &finding{channel: c, spectrum: spectrum}, nil
}

type levelsCommand struct {
	levelFlags
	unitFlags
	outputFlags
	Brief bool `group:"Output" help:"With --plot, draw only the effective energies and the spectrum, and not each state's fits."`
}

func (*levelsCommand) Help() string {
	return `Needs no options: it sums the autocorrelation, aligns phases, folds, removes thermal terms, chooses t0 and what to prune, and fits each principal correlator with its excited states integrated out. Every choice is stated on standard error. The table levels has the columns state, energy and error. Its last column, doubt, is - or the reason not to trust that level. A level that the data do not fix is nan. The other tables are principal, fits, starts, t0, mesons and free.

Example:

  qstat levels work/*/corr.h5 --plot levels.pdf
  qstat levels all.h5 --brief --plot spectrum.png
  qstat levels pipi.tsv --mesons pi.tsv --range 0=12:23 --t0 2`
}

func (c *levelsCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *levelsCommand) compute(a *analysis) (*result, error) {
	found, err := c.find(a)
	if err != nil {
		return nil, err
	}
	spectrum := found.spectrum
	r := &result{List: spectrum.Notes, found: found}
	var plots []levelPlot
	for state, level := range spectrum.Levels {
		p := math.NaN()
		if level.Best != nil {
			p = level.Best.P
		}
		r.levels = append(r.levels, reported{state: state, Result: level.Result, p: p, doubt: level.Causes()})
		plots = append(plots, newLevelPlot(a, spectrum, state))
	}
	free := found.channel.FreeLevels(spectrum.Highest())
	r.tables = append(levelTables(a, plots, c.Spacing), mesonTables(a, found.channel, free, c.Spacing)...)
	r.figure = levelFigure(plots, spectrumPanel(a, r.levels, free, c.Spacing))
	if above := slices.IndexFunc(free, func(f channel.Free) bool { return f.Energy[0] > spectrum.Highest() }); above >= 0 {
		free = free[:above+1]
	}
	found.brief = briefFigure(a, plots, free, c.Spacing)
	if c.Brief {
		r.figure = found.brief
	}
	return r, nil
}

func levelTables(a *analysis, states []levelPlot, unit spacing) []*estimates {
	all := a.newTable("levels", "state energy error spread t_first t_last exponentials chi2 dof p reason", unit)
	principal := a.newTable("principal", "state t lambda error fit", spacing{})
	fits := table.New("fits", "state exponentials t_first t_last energy chi2 dof p aic weight gap")
	starts := a.newTable("starts", "state exponentials t_first energy error p weight", unit)
	againstT0 := a.newTable("t0", "state t0 energy error", unit)
	for state, level := range states {
		nan := math.NaN()
		heaviest := keys(nan, nan, nan, nan, nan, nan)
		if best := level.Best; best != nil {
			heaviest = keys(best.From, best.To, 1+best.States, best.Chi2, best.Dof, best.P)
		}
		all.add(keys(state), level.Result, slices.Concat(keys(level.Spread), heaviest, keys(cmp.Or(level.Reason, "-")))...)
		all.addDoubt(level.Causes())
		after := level.Principal.Between(level.T0+1, corr.MaxSeparation)
		for i, t := range after.Times {
			principal.add(keys(state, t), a.of(after.Values[i]), level.FittedAt(t))
		}
		for _, fit := range level.Fits {
			fits.Add(state, 1+fit.States, fit.From, fit.To, fit.Value(decay.Energy), fit.Chi2, fit.Dof, fit.P, fit.AIC, fit.Weight, fit.Gap)
		}
		for _, start := range level.starts {
			starts.add(keys(state, 1, start.From), start.Result, start.P, start.Weight)
		}
		for _, trial := range level.Trials {
			againstT0.add(keys(state, trial.T0), trial.Result)
		}
	}
	return []*estimates{all, principal, plain(fits), starts, againstT0}
}

func mesonTables(a *analysis, c *channel.Channel, free []channel.Free, unit spacing) []*estimates {
	mesons, pairs := a.newTable("mesons", "meson momentum energy error", unit), a.newTable("free", "first second energy error", unit)
	for _, m := range c.Mesons {
		mesons.add(keys(m.Species, vector(m.Momentum)), m.Level.Result)
		mesons.addDoubt(m.Level.Causes())
	}
	for _, level := range free {
		pairs.add(keys(level.Pair[0].Name(), level.Pair[1].Name()), a.of(level.Energy))
	}
	return []*estimates{mesons, pairs}
}

func vector(p [3]int) string { return fmt.Sprintf("[%d,%d,%d]", p[0], p[1], p[2]) }
