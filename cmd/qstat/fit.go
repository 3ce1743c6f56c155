package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/multiexp"
)

type fitFlags struct {
	States span `placeholder:"N|A:B" help:"Number of states, or numbers to average over (default: as many as the data need)."`
	modelFlags
	ScanStart int `placeholder:"N" help:"Also start all ranges up to N timeslices later, and average."`
	ScanEnd   int `placeholder:"N" help:"Also end all ranges up to N timeslices earlier, and average."`
}

type fitCommand struct {
	fitFlags
	cutFlags
	spectralFlags
	unitFlags
	outputFlags
}

func (*fitCommand) Help() string {
	return `A correlated fit of sum_n A_jn A_kn exp(-E_n t), repeated on every replica. Several fits are averaged by AIC. The table energies has the columns state, energy and error, then chi2, dof and p of the heaviest fit. The other tables are amplitudes, models and residuals.

Example:

  qstat fit all.h5 --states 2 --range 2:10
  qstat fit all.h5 --states 2:4 --range 1:12,C66=1:6 --exclude C26,C36 --scan-start 3 --plot fit.png`
}

func (c *fitCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *fitCommand) compute(a *analysis) (*result, error) {
	r := &result{}
	setup, err := c.setup(a, c.SVDCut, r)
	if err != nil {
		return nil, err
	}
	scan := multiexp.Scan{Later: c.ScanStart, Earlier: c.ScanEnd}
	scan.FindStart = scan == multiexp.Scan{} && !c.States.given && c.Range == nil
	progress := cli.StartProgress("fitting", scan.Work())
	defer progress.Done()
	setup.Progress = progress.Add
	scan.LeastStates, scan.MostStates = c.States.or(1, 0)
	if scan.LeastStates < 1 || !c.States.has(scan.LeastStates) {
		return nil, errors.New("--states: a fit has at least one state")
	}
	average, err := scan.Run(a.Resampling, setup)
	if err != nil {
		return nil, err
	}
	best := average.Best
	a.Judge(best.Goodness, best.Cut, &r.List)
	average.Describe(setup, a.Len(), &r.List)
	amplitudes := a.newTable("amplitudes", "state operator amplitude error", spacing{})
	for n, state := range best.States {
		for j, operator := range best.Operators {
			amplitudes.add(keys(n, operator), state.Amplitudes[j])
		}
	}
	residuals := table.New("residuals", "sink source t mean error model part")
	for _, p := range best.Residuals {
		residuals.Add(p.Element.Sink, p.Element.Source, p.T, p.Mean, p.Error, p.Model, partOf(p))
	}
	r.tables = []*estimates{c.energies(a, r, average), amplitudes, plain(modelTable(average.Models)), plain(residuals)}
	r.figure = fitFigure(average)
	return r, nil
}

func (c *fitCommand) energies(a *analysis, r *result, average *multiexp.Average) *estimates {
	t := a.newTable("energies", "state energy error chi2 dof p spread weight needed", c.Spacing)
	for n, level := range average.Levels {
		t.add(keys(n), level.Result, average.Best.Chi2, average.Best.Dof, average.Best.P, level.Spread, level.Weight, level.Needed)
		r.levels = append(r.levels, reported{state: n, Result: level.Result, p: average.Best.P})
	}
	return t
}

func partOf(p multiexp.Residual) string {
	if p.Imaginary {
		return "im"
	}
	return "re"
}

func modelTable(models []multiexp.Model) *table.Table {
	t := table.New("models", "states start_shift end_shift chi2 dof p aic weight surplus")
	most := 0
	for _, m := range models {
		most = max(most, m.States)
	}
	for n := range most {
		t.Columns = append(t.Columns, "energy_"+strconv.Itoa(n))
	}
	for _, m := range models {
		row := keys(m.States, m.Later, -m.Earlier, m.Chi2, m.Dof, m.P, m.AIC, m.Weight, m.Surplus)
		for n := range most {
			row = append(row, math.NaN())
			if n < m.States {
				row[len(row)-1] = m.Energies[n]
			}
		}
		t.Add(row...)
	}
	return t
}

// fitFigure shows the levels, and how far each point lies from the heaviest fit.
func fitFigure(average *multiexp.Average) chart.Figure {
	best := average.Best
	spectrum := chart.Panel{Title: "Levels", X: "state", Y: "a E", Series: []chart.Series{{}}}
	for n, level := range average.Levels {
		spectrum.Series[0].Points = append(spectrum.Series[0].Points, chart.Point{X: float64(n), Y: level.Value, Error: level.Error})
	}
	panels := []chart.Panel{spectrum}
	for i, p := range best.Residuals {
		if i == 0 || p.Element != best.Residuals[i-1].Element || p.Imaginary != best.Residuals[i-1].Imaginary {
			title := p.Element.Name()
			if p.Imaginary {
				title = "Im " + title
			}
			panels = append(panels, chart.Panel{Title: title, X: "t / a", Y: "(data - fit) / error", Guides: []float64{0}, Series: []chart.Series{{}}})
		}
		series := &panels[len(panels)-1].Series[0]
		series.Points = append(series.Points, chart.Point{X: float64(p.T), Y: (p.Mean - p.Model) / p.Error, Error: 1})
	}
	return chart.Figure{Title: fmt.Sprintf("%d-state fit: χ² = %.1f, %d degrees of freedom, p = %.2g", len(best.States), best.Chi2, best.Dof, best.P), Panels: panels}
}
