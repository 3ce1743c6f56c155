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
	"quarkpipe/internal/analysis/stats"
)

// levelPlot is one state, with its fits against the start.
type levelPlot struct {
	levels.Level
	resampling *stats.Resampling
	name       string
	shape      effective.Shape
	starts     []levels.Start
	// effective has the effective energies from t = 1 to the end of the signal, which both figures show.
	effective effective.Curve
}

func newLevelPlot(a *analysis, spectrum *levels.Spectrum, state int) levelPlot {
	level := spectrum.Levels[state]
	shown := level.Principal
	if level.Best != nil {
		shown = shown.Between(1, level.Last)
	}
	return levelPlot{
		Level: level, resampling: a.Resampling, name: fmt.Sprint("state ", state), shape: spectrum.Shape,
		starts: spectrum.AgainstStart(level), effective: spectrum.Shape.Energies(shown),
	}
}

// levelFigure has a row for each state that has a correlator, and then the spectrum.
func levelFigure(plots []levelPlot, spectrum chart.Panel) chart.Figure {
	figure := chart.Figure{Title: "Energy levels", Columns: 4}
	if plots[0].T0 > 0 {
		figure.Columns = 5
	}
	for _, p := range plots {
		if p.Principal.Times == nil || len(figure.Panels)+2*figure.Columns > chart.MaxPanels {
			continue
		}
		row := []chart.Panel{p.correlator(), p.energies(), {}, {}, {}}
		if p.Best != nil {
			row[2], row[3], row[4] = p.residuals(), p.againstStart(), p.againstT0()
		}
		figure.Panels = append(figure.Panels, row[:figure.Columns]...)
	}
	figure.Panels = append(figure.Panels, spectrum)
	return figure
}

// band is the level under some points. That of a level in doubt has a colour of its own.
func (p levelPlot) band(points []chart.Point) chart.Series {
	if points == nil || !p.Defined() {
		return chart.Series{}
	}
	from, to := math.Inf(1), math.Inf(-1)
	for _, point := range points {
		from, to = min(from, point.X), max(to, point.X)
	}
	return chart.Series{Name: levelSeries(p.Doubts != nil), Bands: bandOf(int(from), int(to), p.Estimate)}
}

func levelSeries(inDoubt bool) string {
	if inDoubt {
		return "level in doubt"
	}
	return "level"
}

func heaviestFit(fitted effective.Curve) chart.Series {
	fit := chart.Series{Name: "heaviest fit"}
	for i, t := range fitted.Times {
		fit.Curve = append(fit.Curve, chart.Point{X: float64(t), Y: fitted.Values[i][0]})
	}
	return fit
}

func (p levelPlot) points(c effective.Curve) chart.Series {
	return chart.Series{Name: "data", Points: pointsOf(c.Times, c.Estimates(p.resampling))}
}

// correlator goes from t = 1 to well beyond the signal, where a change of sign would show.
func (p levelPlot) correlator() chart.Panel {
	shown := p.Principal
	if p.Best != nil {
		shown = shown.Between(1, 2*p.Last)
	}
	return chart.Panel{Title: p.name + ": correlator", X: "t / a", Y: "λ", Log: true,
		Series: []chart.Series{p.points(shown), heaviestFit(p.Fitted())}}
}

func (p levelPlot) energies() chart.Panel {
	title := p.name + ": " + notes.Label(p.Estimate)
	if p.Doubts != nil {
		title += " (" + p.Causes() + ")"
	}
	data := p.points(p.effective)
	return chart.Panel{Title: title, X: "t / a", Y: "effective a E",
		Series: []chart.Series{data, heaviestFit(p.shape.Energies(p.Fitted())), p.band(data.Points)}}
}

// residuals are in units of each point's own error. Neighbours are correlated, so runs of one sign are usual.
func (p levelPlot) residuals() chart.Panel {
	data := p.points(p.Principal.Between(p.Best.From, p.Best.To))
	for i, point := range data.Points {
		data.Points[i].Y, data.Points[i].Error = (point.Y-p.FittedAt(int(point.X)))/point.Error, 1
	}
	return chart.Panel{Title: p.name + ": residuals", X: "t / a", Y: "(data - fit) / error", Guides: []float64{0},
		Series: []chart.Series{data}}
}

// againstStart shows the fits that describe the data, and whose errors leave the others visible.
func (p levelPlot) againstStart() chart.Panel {
	const leastP, mostErrors = 1e-6, 8
	series := chart.Series{Name: "one exponential"}
	for _, start := range p.starts {
		if start.P > leastP && !(start.Error > mostErrors*p.Error) {
			series.Points = append(series.Points, pointOf(start.From, start.Estimate))
		}
	}
	return chart.Panel{Title: p.name + " against the start", X: "first t / a", Y: "a E", Series: []chart.Series{series, p.band(series.Points)}}
}

func (p levelPlot) againstT0() chart.Panel {
	series := chart.Series{Name: "data"}
	for _, trial := range p.Trials {
		series.Points = append(series.Points, pointOf(trial.T0, trial.Estimate))
	}
	return chart.Panel{Title: p.name + " against t0", X: "t0 / a", Y: "a E", Series: []chart.Series{series, p.band(series.Points)}}
}

// briefFigure has the effective energies of all states, each with its level as a band, beside the spectrum.
func briefFigure(a *analysis, plots []levelPlot, free []channel.Free, unit spacing) chart.Figure {
	plateaus := chart.Panel{Title: "Effective energies", X: "t / a", Y: unit.axis()}
	ladder := freePanel(a, len(plots), free, unit)
	for state, p := range plots {
		if !p.Defined() {
			continue
		}
		name, energy := p.name, unit.shown(p.Estimate)
		if p.Doubts != nil {
			name += " (in doubt)"
		}
		ladder.Series = append(ladder.Series, chart.Series{Name: name, Points: []chart.Point{levelPoint(state, energy, p.Doubts != nil)}})
		data := p.effective
		series := chart.Series{Name: name, Bands: bandOf(p.Best.From, p.Best.To-1, energy)}
		for i, e := range data.Estimates(a.Resampling) {
			series.Points = append(series.Points, levelPoint(data.Times[i], unit.shown(e), p.Doubts != nil))
		}
		plateaus.Series = append(plateaus.Series, series)
	}
	return chart.Figure{Title: "Energy levels", Columns: 2, Panels: []chart.Panel{plateaus, ladder}}
}

func levelPoint(x int, e stats.Estimate, inDoubt bool) chart.Point {
	point := pointOf(x, e)
	point.Hollow = inDoubt
	return point
}

// spectrumPanel has the levels beside the free ones.
func spectrumPanel(a *analysis, all []reported, free []channel.Free, unit spacing) chart.Panel {
	panel := freePanel(a, len(all), free, unit)
	for _, inDoubt := range []bool{true, false} {
		series := chart.Series{Name: levelSeries(inDoubt)}
		for state, level := range all {
			if level.Defined() && (level.doubt != "") == inDoubt {
				series.Points = append(series.Points, levelPoint(state, unit.shown(level.Estimate), inDoubt))
			}
		}
		if series.Points != nil {
			panel.Series = slices.Insert(panel.Series, 0, series)
		}
	}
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
