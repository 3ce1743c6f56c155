package study

import "quarkpipe/lib/internal/sketch"

// Draw returns the chosen methods of the diagrams as one SVG picture.
func Draw(diagrams []Diagram) string {
	var figures []sketch.Figure
	for _, d := range diagrams {
		for _, m := range d.Chosen {
			figures = append(figures, sketch.Figure{Title: d.Name(), Method: m.Name, Sink: m.Sink, Source: m.Source, Estimators: m.Estimators})
		}
	}
	return sketch.SVG(figures)
}
