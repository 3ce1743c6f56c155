package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's, which people with any colour vision tell apart.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {60, 60, 60, 255},
}

// style is a colour and a symbol: a regular polygon.
type style struct {
	colour  color.NRGBA
	corners int
	turn    float64
}

func styleOf(i int) style {
	shapes := []style{{corners: 12}, {corners: 4, turn: 0.125}, {corners: 3, turn: 0.25}, {corners: 4}, {corners: 3, turn: 0.75}}
	s := shapes[i%len(shapes)]
	s.colour = palette[i%len(palette)]
	return s
}

func (s style) line() draw.LineStyle { return draw.LineStyle{Color: s.colour, Width: 0.8} }

func (s style) tint() color.Color { return color.NRGBA{s.colour.R, s.colour.G, s.colour.B, 64} }

func (s style) mark(c *draw.Canvas, at vg.Point, open bool) {
	radius := 2 + 3/vg.Length(s.corners)
	var corners []vg.Point
	for k := range s.corners + 1 {
		sin, cos := math.Sincos(2 * math.Pi * (s.turn + float64(k)/float64(s.corners)))
		corners = append(corners, at.Add(vg.Point{X: vg.Length(cos), Y: vg.Length(sin)}.Scale(radius)))
	}
	if open {
		c.FillPolygon(color.White, corners)
		c.StrokeLines(s.line(), corners)
	} else {
		c.FillPolygon(s.colour, corners)
	}
}

func (p Panel) plot(names []string) *plot.Plot {
	g := plot.New()
	g.BackgroundColor = nil
	g.Title.Text, g.X.Label.Text, g.Y.Label.Text = printable(p.Title), printable(p.X), printable(p.Y)
	g.Title.TextStyle.Font, g.Title.Padding = sans(11), 3
	for _, axis := range []*plot.Axis{&g.X, &g.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Padding, axis.Tick.Length = sans(10), sans(9), 0, 4
	}
	g.Y.Label.Padding = 3
	g.Add(drawing{p, names})
	x, y := p.extent()
	whole := 1.0 // points stand at whole x, and outlines anywhere
	if p.Continuous || p.Series[0].Outline != nil {
		whole = 0
	}
	g.X.Min, g.X.Max = x.padded(0.02, whole/2)
	g.Y.Min, g.Y.Max = y.padded(0.06, 0)
	xTicks, yTicks := roundTicks(g.X.Min, g.X.Max, whole, plainLabel), roundTicks(g.Y.Min, g.Y.Max, 0, plainLabel)
	if p.Categories != nil {
		xTicks = nil
		for i, name := range p.Categories {
			xTicks = append(xTicks, plot.Tick{Value: float64(i), Label: printable(name)})
		}
	}
	if p.labelled() != nil { // after the ticks, which stay with the data
		g.X.Max += labelShare / (1 - labelShare) * (g.X.Max - g.X.Min)
	}
	if p.Log {
		yTicks = decadeTicks(g.Y.Min, g.Y.Max)
	}
	g.X.Tick.Marker, g.Y.Tick.Marker = plot.ConstantTicks(xTicks), plot.ConstantTicks(yTicks)
	return g
}

// drawing is the inside of a panel.
type drawing struct {
	Panel
	names []string
}

func (d drawing) Plot(c draw.Canvas, g *plot.Plot) {
	toX, toY := g.Transforms(&c)
	at := func(x, height float64) vg.Point {
		return vg.Point{X: toX(x), Y: toY(min(max(height, g.Y.Min), g.Y.Max))}
	}
	for _, guide := range d.Guides {
		dashed := draw.LineStyle{Color: color.Gray{Y: 130}, Width: 0.6, Dashes: []vg.Length{3, 3}}
		c.StrokeLines(dashed, []vg.Point{at(g.X.Min, d.height(guide)), at(g.X.Max, d.height(guide))})
	}
	for i, s := range d.Series {
		look := styleOf(max(0, slices.Index(d.names, s.Name)))
		for _, band := range s.Bands {
			if low, middle, high := d.bar(band.Y, band.Error); finite(middle) {
				c.FillPolygon(look.tint(), []vg.Point{at(band.From, low), at(band.To, low), at(band.To, high), at(band.From, high)})
				c.StrokeLines(look.line(), []vg.Point{at(band.From, middle), at(band.To, middle)})
			}
		}
		if len(s.Outline) > 0 && !slices.ContainsFunc(s.Outline, func(point Point) bool { return !finite(point.X + point.Y) }) {
			var line []vg.Point
			for _, point := range s.Outline {
				line = append(line, at(point.X, point.Y))
			}
			c.FillPolygon(look.tint(), line)
			c.StrokeLines(look.line(), line)
		}
		d.drawCurve(&c, at, look, s.Curve)
		shift := d.shift(i)
		for _, point := range s.Points {
			low, middle, high := d.bar(point.Y, point.Error)
			if x := point.X + shift; finite(middle + x) {
				c.StrokeLines(look.line(), []vg.Point{at(x, low), at(x, high)})
				if point.XError > 0 {
					c.StrokeLines(look.line(), []vg.Point{at(x-point.XError, middle), at(x+point.XError, middle)})
				}
				look.mark(&c, at(x, middle), point.Hollow || d.Log && point.Y < 0)
			}
		}
	}
	d.drawLabels(&c, at)
}

// shift sets the series with points a little apart, so that their bars do not hide one another.
func (d drawing) shift(series int) float64 {
	if d.Continuous || d.labelled() != nil {
		return 0
	}
	var before, all float64
	for i, s := range d.Series {
		if i == series {
			before = all
		}
		if len(s.Points) > 0 && s.Curve == nil {
			all++
		}
	}
	if all == 0 {
		return 0
	}
	return (before - (all-1)/2) * min(0.1, 0.5/all)
}

func (d drawing) drawCurve(c *draw.Canvas, at func(x, height float64) vg.Point, look style, curve []Point) {
	var line, below, above []vg.Point
	for _, point := range curve {
		if low, middle, high := d.bar(point.Y, point.Error); finite(middle) {
			line, below, above = append(line, at(point.X, middle)), append(below, at(point.X, low)), append(above, at(point.X, high))
		}
	}
	if len(line) > 1 {
		slices.Reverse(above)
		c.FillPolygon(look.tint(), append(below, above...))
		c.StrokeLines(look.line(), line)
	}
}
