package main

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/notes"
)

// levelPlot is one state, with its trials.
type levelPlot struct {
	levels.Level
	starts    []levels.Start
	againstT0 []chart.Point
}

// levelFigure has a row for each state that was fitted, and then the spectrum.
func levelFigure(a *analysis, spectrum *levels.Spectrum, plots []levelPlot, free []channel.Free, unit spacing) chart.Figure {
	figure := chart.Figure{Title: "Energy levels", Columns: 3}
	if spectrum.T0 > 0 {
		figure.Title, figure.Columns = fmt.Sprintf("Energy levels, from the GEVP with t0 = %d", spectrum.T0), 4
	}
	for state, plot := range plots {
		if plot.Best == nil || len(figure.Panels)+2*figure.Columns > chart.MaxPanels {
			continue
		}
		name := fmt.Sprint("state ", state)
		row := []chart.Panel{plot.correlator(a, name), plot.energies(a, spectrum, name), plot.againstStart(name), {
			Title: name + " against t0", X: "t0 / a", Y: "a E", Series: []chart.Series{{Name: "data", Points: plot.againstT0}, plot.average(plot.againstT0)},
		}}
		figure.Panels = append(figure.Panels, row[:figure.Columns]...)
	}
	figure.Panels = append(figure.Panels, spectrumPanel(a, spectrum.Levels, free, unit))
	return figure
}

// average is the level as a band under some points.
func (p levelPlot) average(points []chart.Point) chart.Series {
	from, to := math.Inf(1), math.Inf(-1)
	for _, point := range points {
		from, to = min(from, point.X), max(to, point.X)
	}
	if points == nil {
		return chart.Series{}
	}
	return chart.Series{Name: "average", Bands: bandOf(int(from), int(to), p.Estimate)}
}

func heaviestFit(fitted effective.Curve) chart.Series {
	fit := chart.Series{Name: "heaviest fit"}
	for i, t := range fitted.Times {
		fit.Curve = append(fit.Curve, chart.Point{X: float64(t), Y: fitted.Values[i][0]})
	}
	return fit
}

func (p levelPlot) correlator(a *analysis, name string) chart.Panel {
	data := p.Principal.Between(p.First, p.Last)
	return chart.Panel{Title: name + ": correlator", X: "t / a", Y: "λ", Log: true,
		Series: []chart.Series{{Name: "data", Points: pointsOf(data.Times, data.Estimates(a.Resampling))}, heaviestFit(p.Fitted())}}
}

// energies begin a little before the heaviest fit, so that the plateau shows.
func (p levelPlot) energies(a *analysis, spectrum *levels.Spectrum, name string) chart.Panel {
	data := spectrum.Shape.Energies(p.Principal.Between(max(p.First, p.Best.From-1), p.Last))
	points, fit := pointsOf(data.Times, data.Estimates(a.Resampling)), heaviestFit(spectrum.Shape.Energies(p.Fitted()))
	return chart.Panel{Title: name + ": " + notes.Label(p.Estimate), X: "t / a", Y: "effective a E",
		Series: []chart.Series{{Name: "data", Points: points}, fit, p.average(points)}}
}

// againstStart shows the fits that describe the data, and whose errors leave the others visible.
func (p levelPlot) againstStart(name string) chart.Panel {
	const leastP, mostErrors = 1e-6, 8
	series := []chart.Series{{Name: "one exponential"}, {Name: "two exponentials"}}
	var all []chart.Point
	for _, start := range p.starts {
		if start.P > leastP && !(start.Error > mostErrors*p.Error) {
			point := pointOf(start.From, start.Estimate)
			series[start.Exponentials-1].Points, all = append(series[start.Exponentials-1].Points, point), append(all, point)
		}
	}
	return chart.Panel{Title: name + " against the start", X: "first t / a", Y: "a E", Series: append(series, p.average(all))}
}

// spectrumFigure has the effective energies of all states, each with its level as a band, beside the spectrum.
func spectrumFigure(a *analysis, spectrum *levels.Spectrum, free []channel.Free, unit spacing) chart.Figure {
	if above := slices.IndexFunc(free, func(f channel.Free) bool { return f.Energy[0] > spectrum.Highest() }); above >= 0 {
		free = free[:above+1]
	}
	plateaus := chart.Panel{Title: "Effective energies", X: "t / a", Y: unit.axis()}
	ladder := freePanel(a, len(spectrum.Levels), free, unit)
	for state, level := range spectrum.Levels {
		if !level.Defined() {
			continue
		}
		name, energy := fmt.Sprint("state ", state), unit.shown(level.Estimate)
		ladder.Series = append(ladder.Series, chart.Series{Name: name, Points: []chart.Point{pointOf(state, energy)}})
		if level.Best == nil {
			continue
		}
		data := spectrum.Shape.Energies(level.Principal.Between(level.First, level.Last))
		series := chart.Series{Name: name, Bands: bandOf(level.Best.From, level.Best.To-1, energy)}
		for i, e := range data.Estimates(a.Resampling) {
			series.Points = append(series.Points, pointOf(data.Times[i], unit.shown(e)))
		}
		plateaus.Series = append(plateaus.Series, series)
	}
	return chart.Figure{Title: "Energy levels", Columns: 2, Panels: []chart.Panel{plateaus, ladder}}
}

// spectrumPanel has all levels as one series, beside the free ones.
func spectrumPanel(a *analysis, all []levels.Level, free []channel.Free, unit spacing) chart.Panel {
	average := chart.Series{Name: "average"}
	for state, level := range all {
		average.Points = append(average.Points, pointOf(state, unit.shown(level.Estimate)))
	}
	panel := freePanel(a, len(all), free, unit)
	panel.Series = slices.Insert(panel.Series, 0, average)
	return panel
}

// freePanel is a spectrum of so many states that has only the free levels yet.
func freePanel(a *analysis, states int, free []channel.Free, unit spacing) chart.Panel {
	panel := chart.Panel{Title: "Spectrum", X: "state", Y: unit.axis()}
	if free == nil {
		return panel
	}
	series := chart.Series{Name: "free mesons"}
	for _, level := range free {
		band := bandOf(0, states-1, unit.shown(a.Estimate(level.Energy)))[0]
		band.Label = level.Label()
		series.Bands = append(series.Bands, band)
	}
	panel.Series = []chart.Series{series}
	return panel
}
