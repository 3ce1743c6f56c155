package typed

import (
	"fmt"
	"testing"
)

func TestSpellings(t *testing.T) {
	for _, text := range []string{"0,-1,2", "[0,-1,2]", " ( 0, −1, +2 ) ", "{0,-1,2}", "[0 -1 2]", "0 -1 2", "[0-12]", "0-12"} {
		var got [3]int
		if !Tuple(got[:], text) || got != [3]int{0, -1, 2} {
			t.Errorf("%q gives %v", text, got)
		}
	}
	for _, text := range []string{"", "[]", "[", "[0,0,1", "[0,0,1)", "0,1", "[1 10]", "0010", "0,,1", "0,0,1,", "0,0 1", "0,0,0.5"} {
		if Tuple(make([]int, 3), text) {
			t.Errorf("%q is taken for three numbers", text)
		}
	}
}

func FuzzTuple(f *testing.F) {
	f.Add("[0-12]")
	f.Add("(1, 20, -3)")
	f.Fuzz(func(t *testing.T, text string) {
		var first, again [3]int
		if Tuple(first[:], text) && (!Tuple(again[:], fmt.Sprint(first)) || again != first) {
			t.Errorf("%q gives %v, and that gives %v", text, first, again)
		}
	})
}
