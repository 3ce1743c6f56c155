package main

import (
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/multiexp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

type amiasCommand struct {
	States int `placeholder:"N" help:"Number of terms (default: one more than the data need)."`
	modelFlags
	Steps        int     `default:"10000" help:"Sweeps in one round of each of the four chains."`
	Rounds       int     `default:"16" help:"Most rounds to make while the chains have not converged."`
	Temperatures int     `default:"4" help:"Number of temperatures in each chain."`
	MaxEnergy    float64 `placeholder:"E" help:"Upper end of the energies' flat prior (default: twice the highest level, and at least 1 above it)."`
	cutFlags
	spectralFlags
	unitFlags
	outputFlags
}

func (*amiasCommand) Help() string {
	return `AMIAS-style: samples exp(-chi^2/2) of the model of qstat fit by parallel tempering. The table energies has the columns state, energy and error, the central 68%, whether the data constrain the term, and the diagnostics rhat and draws. The other tables are amplitudes, histograms and temperatures.

Example:

  qstat amias all.h5 --states 4 --range 2:10 --plot histograms.png`
}

func (c *amiasCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *amiasCommand) compute(a *analysis) (*result, error) {
	if c.States < 0 {
		return nil, fmt.Errorf("--states %d is negative", c.States)
	}
	r := &result{}
	setup, err := c.setup(a, c.SVDCut, r)
	if err != nil {
		return nil, err
	}
	sampler := multiexp.Sampler{Terms: c.States, Sweeps: c.Steps, Rounds: c.Rounds, Temperatures: c.Temperatures, MaxEnergy: c.MaxEnergy, Seed: c.Seed}
	const worthSaying = 40
	if points := setup.Points(); points > worthSaying {
		cli.Logf("sampling %d points may take minutes: it stops after %d rounds of %d steps (--rounds, --steps)", points, c.Rounds, c.Steps)
	}
	progress := cli.StartProgress("sampling, until the chains converge", sampler.Work())
	defer progress.Done()
	setup.Progress = progress.Add
	sampling, err := sampler.Run(a.Resampling, setup)
	if err != nil {
		return nil, err
	}
	a.Judge(sampling.Goodness, sampling.Cut, &r.List)
	sampling.Describe(&r.List)
	energies := a.newTableWith("energies", "state energy error lower upper constrained rhat draws", c.Spacing, false)
	amplitudes := table.New("amplitudes", "state operator amplitude error lower upper rhat draws")
	for n, term := range sampling.Terms {
		e, level := term.Energy, chisq.Result{Estimate: term.Energy.Estimate}
		if !term.Constrained {
			level = none()
		}
		energies.add(keys(n), level, e.Lower, e.Upper, term.Constrained, e.Rhat, e.Effective)
		r.levels = append(r.levels, reported{state: n, Result: level})
		energies.keep(resampled{n, "energy", append(stats.Value{e.Value}, e.InOrder...), true})
		for j, m := range term.Amplitudes {
			amplitudes.Add(n, sampling.Operators[j], m.Value, m.Error, m.Lower, m.Upper, m.Rhat, m.Effective)
		}
	}
	temperatures := table.New("temperatures", "temperature acceptance swaps")
	for _, rung := range sampling.Rungs {
		temperatures.Add(rung.Temperature, rung.Acceptance, rung.Swaps)
	}
	var bins *table.Table
	bins, r.figure = histograms(sampling.Terms)
	r.tables = []*estimates{energies, plain(amplitudes), plain(bins), plain(temperatures)}
	return r, nil
}

// histograms has a panel for each term, after one of all terms scaled to the same height.
func histograms(terms []multiexp.Term) (*table.Table, chart.Figure) {
	const bins = 40
	t := table.New("histograms", "state lower upper density")
	panels := []chart.Panel{{Title: "All terms", X: "a E", Y: "density / its maximum"}}
	for n, term := range terms {
		edges, densities := term.Energy.Histogram(bins)
		outline, peak := []chart.Point{{X: edges[0]}}, 0.0
		for b, density := range densities {
			t.Add(n, edges[b], edges[b+1], density)
			outline, peak = append(outline, chart.Point{X: edges[b], Y: density}, chart.Point{X: edges[b+1], Y: density}), max(peak, density)
		}
		outline = append(outline, chart.Point{X: edges[bins]})
		name, title := fmt.Sprintf("term %d", n), notes.Label(term.Energy.Estimate)
		if !term.Constrained {
			title = "not constrained"
		}
		panels = append(panels, chart.Panel{Title: name + ": " + title, X: "a E", Y: "density", Series: []chart.Series{{Name: name, Outline: outline}}})
		scaled := chart.Series{Name: name}
		for _, point := range outline {
			scaled.Outline = append(scaled.Outline, chart.Point{X: point.X, Y: point.Y / peak})
		}
		panels[0].Series = append(panels[0].Series, scaled)
	}
	return t, chart.Figure{Title: "AMIAS-style distributions of the energies", Panels: panels}
}
