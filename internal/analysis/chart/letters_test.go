package chart

import (
	"bytes"
	"regexp"
	"testing"
)

func TestLettersThatTheFontLacks(t *testing.T) {
	for label, want := range map[string]string{"C(ρ介子,é)": `C(ρ\u4ECB\u5B50,é)`, "𝜋𝜋": "ππ", "🙂": `\u1F642`} {
		if got := drawable(label); got != want {
			t.Errorf("%q is drawn as %q; want %q", label, got, want)
		}
	}
}

func TestNoPlaceOfAPlotDropsALetter(t *testing.T) {
	dates := regexp.MustCompile(`/\w+Date \(.*\)`)
	drawn := func(format Format, name string) []byte {
		series := Series{Name: name, Points: []Point{{X: 0, Y: 1, Error: 0.1}}, Bands: []Band{{0, 1, 1, 0.1, name}}}
		panel := Panel{Title: name, X: name, Y: name, Categories: []string{name}, Series: []Series{series}}
		var out bytes.Buffer
		if err := (Figure{Title: name, Panels: []Panel{panel}}).Write(&out, format); err != nil {
			t.Fatal(err)
		}
		return dates.ReplaceAll(out.Bytes(), nil)
	}
	for _, format := range []Format{PNG, PDF} {
		if !bytes.Equal(drawn(format, "ρ介"), drawn(format, `ρ\u4ECB`)) {
			t.Errorf("the %s does not show the letter's code in every place", format)
		}
	}
	if count := bytes.Count(drawn(SVG, "ρ介"), []byte(">ρ介<")); count != 7 {
		t.Errorf("the SVG has the name in %d of its 7 places", count)
	}
}
