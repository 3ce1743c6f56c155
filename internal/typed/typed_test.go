package typed

import (
	"strconv"
	"testing"
)

func TestNumbersAsTheyAreTyped(t *testing.T) {
	for text, want := range map[string]string{
		"1.0D-8": "1.0e-8", "1d\u22128": "1e-8", "\u22120.27": "-0.27", "\u2013.5": "-0.5", "5.": "5.0", "5.E3": "5.0e3", "+007": "+7",
		"0": "0", "\u00a012\u200b": "12", "1,5": "1,5", ".": ".", "d3": "d3", "1e": "1e", "inf": "inf", "": "",
	} {
		if got := Number(text); got != want {
			t.Errorf("%q becomes %q; want %q", text, got, want)
		}
	}
}

func FuzzNumber(f *testing.F) {
	f.Add("-00.50E+3")
	f.Fuzz(func(t *testing.T, text string) {
		before, err := strconv.ParseFloat(text, 64)
		after, _ := strconv.ParseFloat(Number(text), 64)
		if err == nil && before != after && Number(text) != text {
			t.Errorf("%q becomes %q", text, Number(text))
		}
	})
}
