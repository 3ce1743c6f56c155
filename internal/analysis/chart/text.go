package chart

import (
	"strings"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// printable makes a label one short line that XML can hold.
func printable(label string) string {
	const longest = 100
	runes := []rune(label)
	if len(runes) > longest {
		runes = append(runes[:longest], '…')
	}
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = '?'
		}
	}
	return string(runes)
}

// shrinkToFit keeps a long label from losing its ends at the edge of the page.
func shrinkToFit(style *text.Style, label string, room vg.Length) {
	style.Font.Size *= min(1, room/style.Width(label))
}

// unicodePDF draws text beyond ASCII as outlines, since the PDF back end would garble it.
type unicodePDF struct{ *vgpdf.Canvas }

func (c unicodePDF) FillString(face font.Face, at vg.Point, label string) {
	if !strings.ContainsFunc(label, func(r rune) bool { return r > unicode.MaxASCII }) {
		c.Canvas.FillString(face, at, label)
		return
	}
	const em = 1024
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / (64 * em)))
	}
	for _, r := range label {
		glyph, _ := face.Face.GlyphIndex(nil, r) // drawable has left only letters that the font has
		segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil)
		var path vg.Path
		var pen vg.Point
		for _, s := range segments {
			switch end := place(s.Args[0]); s.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(end)
				pen = end
			case sfnt.SegmentOpQuadTo:
				control, last := end.Scale(2.0/3), place(s.Args[1])
				path.CubeTo(pen.Scale(1.0/3).Add(control), last.Scale(1.0/3).Add(control), last)
				pen = last
			default:
				path.Line(end)
				pen = end
			}
		}
		if len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(r))
	}
}
