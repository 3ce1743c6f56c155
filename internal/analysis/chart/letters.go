package chart

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
)

// inOwnFont is the figure with all its texts in letters that the font has.
// An SVG does not need that, since it holds the text itself, and its viewer has other fonts.
func (f Figure) inOwnFont() Figure {
	f.Title, f.Panels = drawable(f.Title), slices.Clone(f.Panels)
	for i := range f.Panels {
		p := &f.Panels[i]
		p.Title, p.X, p.Y = drawable(p.Title), drawable(p.X), drawable(p.Y)
		p.Categories, p.Series = slices.Clone(p.Categories), slices.Clone(p.Series)
		for j, name := range p.Categories {
			p.Categories[j] = drawable(name)
		}
		for j := range p.Series {
			s := &p.Series[j]
			s.Name, s.Bands = drawable(s.Name), slices.Clone(s.Bands)
			for k, band := range s.Bands {
				s.Bands[k].Label = drawable(band.Label)
			}
		}
	}
	return f
}

// drawable writes a letter that the font lacks in its plain form, as + for a raised plus, or else by its code,
// as \u4ECB. One box for all would make different names look the same.
func drawable(label string) string {
	var text strings.Builder
	for _, letter := range label {
		switch plain := norm.NFKC.String(string(letter)); {
		case !unicode.IsPrint(letter) || !fontLacks(letter):
			text.WriteRune(letter)
		case !strings.ContainsFunc(plain, fontLacks):
			text.WriteString(plain)
		default:
			fmt.Fprintf(&text, `\u%04X`, letter)
		}
	}
	return text.String()
}

func fontLacks(letter rune) bool {
	glyph, err := font.DefaultCache.Lookup(sans(1), 1).Face.GlyphIndex(nil, letter)
	return err != nil || glyph == 0
}
