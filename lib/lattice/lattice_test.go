package lattice

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	if e, err := Parse("4×6×8×10"); err != nil || e != (Extents{4, 6, 8, 10}) {
		t.Errorf("with a multiplication sign: %v (%v)", e, err)
	}
	if e, err := Parse(" 4X6x8x010 "); err != nil || e != (Extents{4, 6, 8, 10}) {
		t.Errorf("got %v, %v", e, err)
	}
	for text, want := range map[string]string{
		"4x4x4": "four extents", "4x4x4xa": "not a whole number", "4x0x4x4": "between 1 and", "4096x4096x4096x4096": "the limit is",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v; want an error with %q", text, err, want)
		}
	}
}

func TestStepsLeadToTheNeighbours(t *testing.T) {
	e := Extents{3, 1, 2, 4}
	for site := range e.Volume() {
		c := e.Coord(site)
		ahead, behind := e.Steps(c)
		for mu := range 4 {
			if e.Site(c) != site || site+ahead[mu] != e.Site(e.Shift(c, mu, 1)) || site+behind[mu] != e.Site(e.Shift(c, mu, -1)) {
				t.Fatalf("site %d at %v has the steps %v and %v", site, c, ahead, behind)
			}
		}
	}
}
