package main

import (
	"slices"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

type meanCommand struct {
	ByDiagram bool `help:"Keep diagrams and methods apart, in two more columns."`
	analysisFlags
	outputFlags
}

func (*meanCommand) Help() string {
	return `An element is the sum of its diagrams, each by one method and averaged over the sources of a configuration. The columns are sink, source, t, mean and error, then the imaginary part.

Example:

  qstat mean work/*/corr.h5 --bin 4 --plot matrix.png`
}

func (c *meanCommand) Run() error {
	if c.ByDiagram {
		return analyse(c, &c.outputFlags, diagramMeans)
	}
	return analyse(c, &c.outputFlags, elementMeans)
}

const meanColumns = "sink source t mean error im im_error"

func elementMeans(a *analysis) (*result, error) {
	t := a.newTable("mean", meanColumns, spacing{})
	grid := newMatrixGrid(a.Computed.Operators, a.Computed.Elements)
	for _, sink := range a.Computed.Operators {
		for _, source := range a.Computed.Operators {
			// An element is printed the ways round that the data have it.
			switch el := a.Computed.Element(sink, source); {
			case el == nil:
			case el.Sink == sink && (el.Direct || !el.Exchanged):
				grid.add(el, chart.Series{Points: addMeans(a, t, sink, source, el.Curve, 1)})
			case el.Sink != sink && el.Exchanged:
				if points := addMeans(a, t, sink, source, el.Curve, -1); !el.Direct {
					grid.add(el, chart.Series{Points: points})
				}
			}
		}
	}
	return &result{tables: []*estimates{t}, figure: grid.figure("Mean correlators (open symbols: negative)")}, nil
}

func diagramMeans(a *analysis) (*result, error) {
	diagrams, err := a.Diagrams(a.Selection)
	if err != nil {
		return nil, err
	}
	t := a.newTable("mean", meanColumns+" diagram method", spacing{})
	grid := newMatrixGrid(a.Computed.Operators, a.Computed.Elements)
	for _, d := range diagrams {
		points := addMeans(a, t, d.Sink, d.Source, d.Curve, 1, d.Diagram, d.Method)
		if el := a.Computed.Element(d.Sink, d.Source); el != nil && el.Sink == d.Sink {
			grid.add(el, chart.Series{Name: d.Diagram + " (" + d.Method + ")", Points: points})
		}
	}
	return &result{tables: []*estimates{t}, figure: grid.figure("Mean diagrams (open symbols: negative)")}, nil
}

// addMeans adds the rows of one curve, and returns its real part.
func addMeans(a *analysis, t *estimates, sink, source string, c corr.Curve, imSign float64, further ...table.Cell) []chart.Point {
	var means []stats.Estimate
	for i, time := range c.Times {
		re, im := a.of(a.Mean(c.Re[i])), stats.Apply(func(x []float64) float64 { return imSign*x[0] + 0 }, a.Mean(c.Im[i]))
		t.add(keys(sink, source, time), re, append(keys(a.of(im)), further...)...)
		means = append(means, re.Estimate)
	}
	return pointsOf(c.Times, means)
}

// matrixGrid gives each element a logarithmic panel: at its place in the matrix, unless that is mostly empty.
type matrixGrid struct {
	columns int
	panels  []chart.Panel
	place   map[*corr.Element]int
}

func newMatrixGrid(operators []string, elements []*corr.Element) *matrixGrid {
	g := &matrixGrid{place: map[*corr.Element]int{}, panels: make([]chart.Panel, len(elements))}
	if n := len(operators); len(elements) >= n*(n+1)/2-1 && n > 1 && n*n <= chart.MaxPanels {
		g.columns, g.panels = n, make([]chart.Panel, n*n)
	}
	for i, el := range elements {
		g.place[el] = i
		if g.columns > 0 {
			g.place[el] = g.columns*slices.Index(operators, el.Sink) + slices.Index(operators, el.Source)
		}
		g.panels[g.place[el]] = chart.Panel{Title: el.Name(), X: "t / a", Log: true}
	}
	return g
}

func (g *matrixGrid) add(el *corr.Element, s chart.Series) {
	panel := &g.panels[g.place[el]]
	panel.Series = append(panel.Series, s)
}

func (g *matrixGrid) figure(title string) chart.Figure {
	return chart.Figure{Title: title, Columns: g.columns, Panels: g.panels}
}
