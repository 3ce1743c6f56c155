// Package chart draws grids of panels with error bars, bands and histograms, as PNG, SVG or PDF.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Point is left out if Y is not finite, or if it lacks an error that others in its panel have.
type Point struct {
	X, Y, Error, XError float64
	// Hollow draws only the outline of its symbol.
	Hollow bool
}

// Band is a value with its error, drawn from one x to another. Any Label stands to its right.
type Band struct {
	From, To, Y, Error float64
	Label              string
}

// Series has one colour. Series of the same name share it throughout a figure.
type Series struct {
	Name   string
	Points []Point
	Bands  []Band
	// Outline is drawn as a line, filled down to zero.
	Outline []Point
	// Curve is drawn as a line, in a band of its errors.
	Curve []Point
}

// Panel is one pair of axes. One without series leaves its place empty.
type Panel struct {
	Title, X, Y string
	// Log draws magnitudes on a logarithmic axis, with negative values as open symbols.
	Log bool
	// Continuous says that x is no whole number.
	Continuous bool
	// Guides are the heights of dashed lines.
	Guides []float64
	// Categories name x = 0, 1, ...
	Categories []string
	Series     []Series
}

// Figure is a grid of panels, filled row by row. With no Columns it is about square.
type Figure struct {
	Title   string
	Columns int
	Panels  []Panel
}

// Format is a kind of file.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
)

// FormatOf goes by the ending of a file's name.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if format != PNG && format != SVG && format != PDF {
		return "", fmt.Errorf("%q does not end in .png, .svg or .pdf", path)
	}
	return format, nil
}

// MaxPanels bounds a figure.
const MaxPanels = 256

const (
	margin     vg.Length = 8
	lineHeight vg.Length = 17
	pngDPI               = 120
)

// Write draws the figure.
func (f Figure) Write(w io.Writer, format Format) error {
	if n := len(f.Panels); n == 0 || n > MaxPanels {
		return fmt.Errorf("a plot has 1 to %d panels, and this one would have %d", MaxPanels, n)
	}
	if format != SVG {
		f = f.inOwnFont()
	}
	columns := min(f.Columns, len(f.Panels))
	if columns == 0 {
		columns = int(math.Ceil(math.Sqrt(float64(len(f.Panels)))))
	}
	rows := (len(f.Panels) + columns - 1) / columns
	width := max(210, 220+280/vg.Length(columns)-10*vg.Length(columns))
	size := vg.Point{X: width, Y: 0.75 * width}
	names := f.names()
	total := max(vg.Length(columns)*size.X, textStyle(13).Width(printable(f.Title))) + 2*margin
	legend := placeLegend(names, total-2*margin)
	head := margin + lineHeight
	if len(legend) > 0 {
		head += legend[len(legend)-1].Y + lineHeight
	}
	height := head + vg.Length(rows)*size.Y + margin

	canvas := newCanvas(format, total, height)
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	page.FillText(textStyle(13), vg.Point{X: margin, Y: height - margin - lineHeight/2}, printable(f.Title))
	for i, offset := range legend {
		at := vg.Point{X: margin + offset.X + 5, Y: height - margin - 1.5*lineHeight - offset.Y}
		styleOf(i).mark(&page, at, false)
		page.FillText(textStyle(10), at.Add(vg.Point{X: 8}), printable(names[i]))
	}
	for i, panel := range f.Panels {
		if len(panel.Series) > 0 {
			corner := vg.Point{X: margin + vg.Length(i%columns)*size.X, Y: height - head - vg.Length(i/columns+1)*size.Y}
			cell := draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(size)}}
			g := panel.withoutUnsure().plot(names)
			shrinkToFit(&g.Title.TextStyle, g.Title.Text, size.X-margin)
			g.Draw(draw.Crop(cell, 2, -margin, 2, -margin))
		}
	}
	_, err := canvas.WriteTo(w)
	return err
}

func newCanvas(format Format, width, height vg.Length) vg.CanvasWriterTo {
	switch format {
	case SVG:
		return vgsvg.New(width, height)
	case PDF:
		return unicodePDF{vgpdf.New(width, height)}
	default:
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(pngDPI))}
	}
}

func (f Figure) names() (names []string) {
	for _, panel := range f.Panels {
		for _, s := range panel.Series {
			if s.Name != "" && !slices.Contains(names, s.Name) {
				names = append(names, s.Name)
			}
		}
	}
	return names
}

// placeLegend flows the names into lines, and returns their offsets to the right and down.
func placeLegend(names []string, width vg.Length) (offsets []vg.Point) {
	var at vg.Point
	for _, name := range names {
		needed := textStyle(10).Width(printable(name)) + 26
		if at.X > 0 && at.X+needed > width {
			at = vg.Point{Y: at.Y + lineHeight}
		}
		offsets, at.X = append(offsets, at), at.X+needed
	}
	return offsets
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: color.Black, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}
