package chart

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"slices"
	"testing"
)

func render(t *testing.T, format Format, panels ...Panel) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	if err := (Figure{Title: "π </text><script>\x01", Panels: panels}).Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return &out
}

func TestAwkwardDataDrawInEveryFormat(t *testing.T) {
	nan := math.NaN()
	var panels []Panel
	for _, points := range [][]Point{
		nil, {{X: 0, Y: 0, Error: 0}},
		{{X: 1, Y: nan, Error: nan}},
		{{X: 1, Y: 2, Error: nan}, {X: 2, Y: 2, Error: nan}},
		{{X: 0, Y: 1e-300, Error: 0}, {X: 1, Y: -1e300, Error: 1e301}},
		{{X: 0, Y: 1, Error: 1e-17}, {X: 1, Y: 1 + 2e-16, Error: 0}},
		{{X: 0, Y: 1, Error: 0.1}, {X: 1e9, Y: math.Inf(1), Error: 1}},
	} {
		for _, log := range []bool{false, true} {
			panels = append(panels, Panel{Log: log, Series: []Series{{Name: "a&b", Points: points}}})
		}
	}
	if _, err := png.Decode(render(t, PNG, panels...)); err != nil {
		t.Error(err)
	}
	for _, format := range []Format{SVG, PDF} {
		if out := render(t, format, panels...).Bytes(); bytes.Contains(out, []byte("NaN")) || format == PDF && !bytes.HasPrefix(out, []byte("%PDF")) {
			t.Errorf("the %s is spoilt", format)
		}
	}
}

func TestLabelsStayText(t *testing.T) {
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	out := render(t, SVG, Panel{Series: []Series{{Name: "a&b"}}})
	if err := xml.Unmarshal(out.Bytes(), &svg); err != nil || !slices.Contains(svg.Texts, "π </text><script>?") || !slices.Contains(svg.Texts, "a&b") {
		t.Errorf("got %q, %v", svg.Texts, err)
	}
}

func TestEveryPointShowsButNoiseSetsNoScaleByItsBar(t *testing.T) {
	p := Panel{Series: []Series{{Points: []Point{{X: 1, Y: 0.1, Error: 0.01}, {X: 2, Y: 0.04, Error: 0.02}, {X: 3, Y: 0.4, Error: 0.03}, {X: 4, Y: 0.77, Error: 30}, {X: 5, Y: -7, Error: math.NaN()}}}}}
	if x, y := p.withoutUnsure().extent(); x.high != 4 || math.Abs(y.low-0.02)+math.Abs(y.high-0.77) > 1e-12 {
		t.Errorf("got %v and %v", x, y)
	}
}
