// Package sketch draws estimators as SVG, in the paper's colours and symbols.
package sketch

import (
	"fmt"
	"html"
	"slices"
	"strings"

	"quarkpipe/lib/internal/estimator"
)

// Figure is one method of one diagram.
type Figure struct {
	Title, Method, Sink, Source string
	Estimators                  []estimator.Estimator
}

// The colours of the lines, and of the sums that a solve takes.
const (
	pointColour        = "#1f4fd8"
	stochasticColour   = "#d62020"
	oneEndColour       = "#139a3c"
	perambulatorColour = "#8a2be2"
	implicitColour     = "#999"
)

// Sizes in pixels.
const (
	panelWidth, panelHeight = 290, 230
	legendHeight            = 64
	mostColumns             = 4
)

// canvas collects SVG elements.
type canvas struct{ strings.Builder }

func (c *canvas) add(format string, args ...any) { c.WriteString(fmt.Sprintf(format, args...) + "\n") }

func (c *canvas) text(at complex128, style, text string) {
	c.add(`<text x="%.1f" y="%.1f" %s>%s</text>`, real(at), imag(at), style, html.EscapeString(text))
}

// SVG draws a panel for each of a figure's estimators that looks unlike the others, and a legend.
func SVG(figures []Figure) string {
	var panels []string
	for _, f := range figures {
		drawn := map[string]bool{}
		for i := range f.Estimators {
			panel := drawPanel(f, &f.Estimators[i])
			if look := strings.Join(slices.Sorted(strings.Lines(panel)), ""); !drawn[look] {
				drawn[look], panels = true, append(panels, panel)
			}
		}
	}
	columns := max(2, min(len(panels), mostColumns))
	width, height := columns*panelWidth, legendHeight+(len(panels)+columns-1)/columns*panelHeight
	var c canvas
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" `+
		`font-family="DejaVu Sans, sans-serif" font-size="12">`, width, height)
	c.add(`<rect width="%d" height="%d" fill="white"/>`, width, height)
	c.legend(slices.ContainsFunc(figures, func(f Figure) bool { return f.Estimators[0].Distilled }))
	for i, panel := range panels {
		c.add(`<g transform="translate(%d %d)">`+"\n%s</g>", i%columns*panelWidth, legendHeight+i/columns*panelHeight, panel)
	}
	c.add("</svg>")
	return c.String()
}

func (c *canvas) legend(distilled bool) {
	lines := [][2]string{{pointColour, "point-to-all"}, {stochasticColour, "stochastic"}, {oneEndColour, "one-end trick"}}
	if distilled {
		lines = append(lines, [2]string{perambulatorColour, "perambulator"})
	}
	for i, line := range lines {
		at := complex(20+140*float64(i), 20)
		c.curve([4]complex128{at, at + 10, at + 20, at + 30}, line[0])
		c.text(at+complex(38, 4), "", line[1])
	}
	for i, technique := range []estimator.Technique{estimator.Point, estimator.Sequential} {
		at := complex(35+140*float64(i), 44)
		c.vertex(at, technique)
		c.text(at+complex(23, 4), "", []string{"point source", "sequential"}[i])
	}
	for i, colour := range []string{"black", implicitColour} {
		at := complex(306+140*float64(i), 48)
		c.text(at, `fill="`+colour+`"`, "Σ↕")
		c.text(at+32, "", []string{"explicit sum", "implicit sum"}[i])
	}
}
