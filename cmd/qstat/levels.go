package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/decay"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/lib/corr"
)

// levelFlags override what qstat levels would choose.
type levelFlags struct {
	T0           *int `name:"t0" placeholder:"T" help:"Separation of the right-hand side of the GEVP (default: a quarter of the signal's reach)."`
	Prune        int  `placeholder:"K" help:"Keep the K largest directions of the normalised C(t0) (default: those with a signal)."`
	Range        list `placeholder:"A:B" help:"Fit this one range, and average over none; :B only ends the ranges. An item like 1=8:15 is for one state."`
	Exponentials int  `placeholder:"1|2" help:"Fit only so many exponentials (default: both, averaged)."`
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

// finding is a channel with its spectrum, and the spectrum's trials at other t0.
type finding struct {
	channel  *channel.Channel
	spectrum *levels.Spectrum
	trials   []levels.Trial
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
	return &finding{c, spectrum, spectrum.AgainstT0()}, nil
}

type levelsCommand struct {
	levelFlags
	unitFlags
	outputFlags
	Brief bool `group:"Output" help:"With --plot, draw only the effective energies and the spectrum, and not each state's fits."`
}

func (*levelsCommand) Help() string {
	return `Needs no options: it sums the autocorrelation, aligns phases, folds, removes thermal terms, chooses t0 and what to prune, fits each principal correlator over many ranges with one and two exponentials, and averages the fits. Every choice is stated on standard error. The table levels has the columns state, energy and error; a level that the data do not fix is nan, with the reason. The other tables are principal, fits, starts, t0, mesons and free.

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
	all := a.newTable("levels", "state energy error spread t_first t_last exponentials chi2 dof p reason", c.Spacing)
	principal, againstT0 := a.newTable("principal", "state t lambda error fit", spacing{}), a.newTable("t0", "state t0 energy error", c.Spacing)
	fits := table.New("fits", "state exponentials t_first t_last energy chi2 dof p aic weight")
	starts := a.newTable("starts", "state exponentials t_first energy error p weight", c.Spacing)
	plots := make([]levelPlot, len(spectrum.Levels))
	for state, level := range spectrum.Levels {
		nan, best := math.NaN(), level.Best
		heaviest, p := keys(nan, nan, nan, nan, nan, nan), nan
		if best != nil {
			heaviest, p = keys(best.From, best.To, best.Exponentials, best.Chi2, best.Dof, best.P), best.P
		}
		all.add(keys(state), level.Result, append(append(keys(level.Spread), heaviest...), cmp.Or(level.Reason, "-"))...)
		r.levels = append(r.levels, reported{state, level.Result, p})
		for i, t := range level.Principal.Times {
			principal.add(keys(state, t), a.of(level.Principal.Values[i]), level.FittedAt(t))
		}
		for _, fit := range level.Fits {
			fits.Add(state, fit.Exponentials, fit.From, fit.To, fit.Value(decay.Energy), fit.Chi2, fit.Dof, fit.P, fit.AIC, fit.Weight)
		}
		plots[state] = levelPlot{Level: level, starts: level.AgainstStart()}
		for _, start := range plots[state].starts {
			starts.add(keys(state, start.Exponentials, start.From), start.Result, start.P, start.Weight)
		}
		for _, trial := range found.trials {
			againstT0.add(keys(state, trial.T0), trial.Levels[state].Result)
			plots[state].againstT0 = append(plots[state].againstT0, pointOf(trial.T0, trial.Levels[state].Estimate))
		}
	}
	free := found.channel.FreeLevels(spectrum.Highest())
	r.tables = append([]*estimates{all, principal, plain(fits), starts, againstT0}, mesonTables(a, found.channel, free, c.Spacing)...)
	if c.Brief {
		r.figure = spectrumFigure(a, spectrum, free, c.Spacing)
	} else {
		r.figure = levelFigure(a, spectrum, plots, free, c.Spacing)
	}
	return r, nil
}

func mesonTables(a *analysis, c *channel.Channel, free []channel.Free, unit spacing) []*estimates {
	mesons, pairs := a.newTable("mesons", "meson momentum energy error", unit), a.newTable("free", "first second energy error", unit)
	for _, m := range c.Mesons {
		mesons.add(keys(m.Species, vector(m.Momentum)), m.Level.Result)
	}
	for _, level := range free {
		pairs.add(keys(level.Pair[0].Name(), level.Pair[1].Name()), a.of(level.Energy))
	}
	return []*estimates{mesons, pairs}
}

func vector(p [3]int) string { return fmt.Sprintf("[%d,%d,%d]", p[0], p[1], p[2]) }
