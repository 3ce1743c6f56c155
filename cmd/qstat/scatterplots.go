package main

import (
	"math"
	"slices"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/scatter"
)

// scatterFigure shows k^(2l+1) cot delta with its fit, and the phase shift.
func scatterFigure(a *analysis, s channel.Scattering) chart.Figure {
	wave := s.Phases[0].Channel.L
	cotangent := chart.Panel{Title: "Amplitude", X: "(a k)²", Y: []string{"a k cot δ", "(a k)³ cot δ"}[wave], Continuous: true, Guides: []float64{0},
		Series: []chart.Series{{Name: "fitted levels"}, {Name: "other levels"}}}
	phase := chart.Panel{Title: "Phase shift", X: "a E in the centre of mass", Y: "δ / degrees", Continuous: true,
		Series: []chart.Series{{Name: "fitted levels"}, {Name: "other levels"}}}
	for _, p := range s.Phases {
		series := 1
		if p.Fitted {
			series = 0
		}
		hollow := p.Doubt != ""
		k2, y, mass, delta := a.Estimate(p.K2), a.Estimate(p.Amplitude()), a.Estimate(p.Mass), a.Estimate(p.Phase)
		ofCotangent := chart.Point{X: k2.Value, XError: k2.Error, Y: y.Value, Error: y.Error, Hollow: hollow}
		ofPhase := chart.Point{X: mass.Value, XError: mass.Error, Y: delta.Value, Error: delta.Error, Hollow: hollow}
		cotangent.Series[series].Points = append(cotangent.Series[series].Points, ofCotangent)
		phase.Series[series].Points = append(phase.Series[series].Points, ofPhase)
	}
	if s.Fit != nil {
		fit, delta := chart.Series{Name: string(s.Fit.Form)}, chart.Series{Name: string(s.Fit.Form)}
		bound := chart.Series{Name: "bound state where the fit meets it"}
		for _, at := range s.Trace() {
			y, angle := a.Estimate(at.Amplitude), a.Estimate(at.Phase)
			fit.Curve = append(fit.Curve, chart.Point{X: at.K2, Y: y.Value, Error: y.Error})
			if at.K2 > 0 {
				delta.Curve = append(delta.Curve, chart.Point{X: at.Mass, Y: angle.Value, Error: angle.Error})
			} else if at.K2 < 0 {
				bound.Curve = append(bound.Curve, chart.Point{X: at.K2, Y: -math.Sqrt(-at.K2) * math.Pow(at.K2, float64(wave))})
			}
		}
		cotangent.Series, phase.Series = append(cotangent.Series, fit), append(phase.Series, delta)
		if bound.Curve != nil {
			cotangent.Series = append(cotangent.Series, bound)
		}
	}
	title := "Scattering" + poleTitle(a, s.Fit)
	if slices.ContainsFunc(s.Phases, func(p channel.Phase) bool { return p.Doubt != "" && !math.IsNaN(p.Energy[0]) }) {
		title += " (hollow levels are in doubt)"
	}
	return chart.Figure{Title: title, Columns: 2, Panels: []chart.Panel{cotangent, phase}}
}

func poleTitle(a *analysis, fit *scatter.Fit) string {
	if fit == nil || len(fit.Poles) == 0 || fit.Poles[0].Doubt != "" {
		return ""
	}
	pole := fit.Poles[0]
	title := ": " + string(pole.Kind) + " pole at a E = " + notes.Label(a.Estimate(pole.Real))
	if pole.Kind == scatter.Resonance {
		title += ", of width " + notes.Label(a.Estimate(pole.Width))
	}
	return title
}
