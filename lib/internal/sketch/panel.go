package sketch

import (
	"fmt"
	"math/cmplx"
	"slices"

	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/quark"
)

// Positions are complex numbers x + i y, with y downward. Time runs to the right.
const (
	sourceX, sinkX = 75, 215
	top, bottom    = 48, 192
	mesonOffset    = 40
)

const centred = `text-anchor="middle"`

func drawPanel(f Figure, e *estimator.Estimator) string {
	var c canvas
	c.text(complex(panelWidth/2, 20), centred+` font-weight="bold"`, f.Title)
	c.text(complex(panelWidth/2, 36), centred, f.Method)
	for i, x := range []float64{sourceX, sinkX} {
		c.add(`<path d="M%v %v V%v" stroke="#bbb" stroke-dasharray="3 3"/>`, x, top, bottom)
		c.text(complex(x, bottom+16), centred, []string{"t₁: " + f.Source + "†", "t₂: " + f.Sink}[i])
	}
	for i, line := range e.SolvedLines {
		path, labelSide := route(e, i)
		colour := lineColour(line.Solve)
		c.curve(path, colour)
		c.text(along(path, labelPlace(path))+11*labelSide+4i, centred+` font-style="italic" fill="`+colour+`"`, e.Field(line.From).Flavour)
	}
	for v, technique := range e.Techniques {
		c.vertex(position(e, v), technique)
		c.sum(e, v)
	}
	return c.String()
}

// labelPlace is the middle of a line, but on a slanting one nearer the outer end, where no other line passes.
func labelPlace(path [4]complex128) complex128 {
	switch from, to := path[0], path[3]; {
	case real(from) == real(to) || imag(from) == imag(to):
		return 0.5
	case imag(from) == (top+bottom)/2:
		return 0.85
	}
	return 0.2
}

func lineColour(s estimator.Solve) string {
	switch {
	case s.Shape == quark.InModes:
		return perambulatorColour
	case s.Shape == quark.Point:
		return pointColour
	case s.OneEnd():
		return oneEndColour
	}
	return stochasticColour
}

func position(e *estimator.Estimator, v int) complex128 {
	x, index, count := float64(sinkX), v, e.Sinks
	if !e.AtSink(v) {
		x, index, count = sourceX, v-e.Sinks, len(e.Vertices)-e.Sinks
	}
	return complex(x, float64((top+bottom)/2+mesonOffset*(2*index+1-count)))
}

// outward points away from the other operator.
func outward(e *estimator.Estimator, v int) complex128 {
	if e.AtSink(v) {
		return 1
	}
	return -1
}

// route returns the Bézier curve of a line, and the side on which it has room for a label.
// Lines between the same two vertices fan out.
func route(e *estimator.Estimator, i int) (path [4]complex128, side complex128) {
	pair := func(s estimator.SolvedLine) [2]int {
		return [2]int{min(s.From.Vertex, s.To.Vertex), max(s.From.Vertex, s.To.Vertex)}
	}
	line := e.SolvedLines[i]
	var bundle []int
	for j, other := range e.SolvedLines {
		if pair(other) == pair(line) {
			bundle = append(bundle, j)
		}
	}
	fan := complex(float64(2*slices.Index(bundle, i)+1-len(bundle)), 0)
	from, to := position(e, line.From.Vertex), position(e, line.To.Vertex)
	if from == to {
		side = outward(e, line.From.Vertex) * cmplx.Rect(1, 0.75*real(fan))
		return [4]complex128{from, from + side*(52-34i), from + side*(52+34i), to}, side
	}
	chord := position(e, pair(line)[0]) - position(e, pair(line)[1])
	normal := 1i * chord / complex(cmplx.Abs(chord), 0)
	bend, side := 13*fan*normal, normal
	// A lone line has its label between the timeslices if it is upright, and else above unless it is low or falls.
	above := imag(to) < imag(from) || imag(to) == imag(from) && imag(to) <= (top+bottom)/2
	switch {
	case real(fan) < 0,
		fan == 0 && real(chord) == 0 && real(normal*outward(e, line.From.Vertex)) > 0,
		fan == 0 && real(chord) != 0 && above == (imag(normal) > 0):
		side = -normal
	}
	return [4]complex128{from, (2*from+to)/3 + bend, (from+2*to)/3 + bend, to}, side
}

func along(p [4]complex128, u complex128) complex128 {
	v := 1 - u
	return v*v*v*p[0] + 3*v*v*u*p[1] + 3*v*u*u*p[2] + u*u*u*p[3]
}

func coordinates(z complex128) string { return fmt.Sprintf("%.1f,%.1f", real(z), imag(z)) }

// curve draws a line with an arrow that points from the source to the solution.
func (c *canvas) curve(p [4]complex128, colour string) {
	c.add(`<path d="M%s C%s %s %s" fill="none" stroke="%s" stroke-width="1.8"/>`,
		coordinates(p[0]), coordinates(p[1]), coordinates(p[2]), coordinates(p[3]), colour)
	at, step := along(p, 0.7), along(p, 0.72)-along(p, 0.68)
	step /= complex(cmplx.Abs(step), 0)
	c.add(`<polygon points="%s %s %s" fill="%s"/>`,
		coordinates(at+6*step), coordinates(at+(-4+4i)*step), coordinates(at+(-4-4i)*step), colour)
}

func (c *canvas) vertex(at complex128, technique estimator.Technique) {
	switch technique {
	case estimator.Point:
		c.add(`<rect x="%.1f" y="%.1f" width="11" height="11"/>`, real(at)-5.5, imag(at)-5.5)
	case estimator.Sequential:
		c.add(`<circle cx="%.1f" cy="%.1f" r="9" fill="white" stroke="black" stroke-width="1.5"/>`, real(at), imag(at))
	default:
		c.add(`<circle cx="%.1f" cy="%.1f" r="4.5"/>`, real(at), imag(at))
	}
}

// sum marks a vertex that is summed over space: in black by the contraction, in grey by its technique.
func (c *canvas) sum(e *estimator.Estimator, v int) {
	colour := implicitColour
	switch e.Techniques[v] {
	case estimator.Point:
		return
	case estimator.Summed:
		colour = "black"
	}
	at := position(e, v) + 22*outward(e, v) + 4i
	if slices.ContainsFunc(e.SolvedLines, func(s estimator.SolvedLine) bool { return s.From.Vertex == v && s.To.Vertex == v }) {
		at = position(e, v) - 20i // the loop takes the place beside it
	}
	c.text(at, centred+` font-size="14" fill="`+colour+`"`, "Σ↕")
}
