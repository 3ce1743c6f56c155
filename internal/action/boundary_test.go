package action

import (
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// recalled says which lines of a propagator with one sequential vertex are periodic: the first, and its own.
func recalled(history []string, boundary gauge.Boundary, signed bool) [2]bool {
	h := quark.Header{
		Kind: quark.Propagator, Gauge: gauge.Ref{Extents: lattice.Extents{2, 2, 2, 4}, Boundary: boundary}, History: history,
		Vectors: []quark.Vector{{Origin: quark.Origin{Steps: make([]quark.Step, 1)}}},
	}
	RecallBoundaries(&h, func(gauge.Ref) bool { return signed })
	return [2]bool{h.Vectors[0].Origin.Steps[0].Action.Periodic, h.Action.Periodic}
}

func TestBoundariesOfReleasesAreReadFromTheHistory(t *testing.T) {
	for flags, want := range map[string]struct{ ordinary, signed bool }{
		"--kappa 0.1":                               {},
		"--time-boundary auto":                      {},
		"--time-boundary none":                      {ordinary: true},
		"--time-boundary=none -o 'a # b'":           {ordinary: true},
		`-o 'it'\''s' --time-boundary none`:         {ordinary: true},
		"--time-boundary apply":                     {signed: true},
		"--time-boundary none --time-boundary auto": {},
		"-o 'a --time-boundary none b'":             {},
		"--time-boundary none # antiperiodic":       {},
	} {
		for signed, periodic := range map[bool]bool{false: want.ordinary, true: want.signed} {
			first := []string{"qsource point", "qinvert " + flags, "qconv a.h5", "qsource --threads 1 sequential", "qinvert --csw 1"}
			own := []string{"qsource point", "qinvert --csw 1", "qsource sequential", "qinvert " + flags, "qconv a.h5"}
			got := [][2]bool{recalled(first, gauge.Boundary{}, signed), recalled(own, gauge.Boundary{}, signed)}
			if !slices.Equal(got, [][2]bool{{periodic, false}, {false, periodic}}) {
				t.Errorf("%s, with a sign in the links %t: the periodic lines are %v", flags, signed, got)
			}
			if recalled(own, gauge.Boundary{Open: true, Last: 3}, signed) != [2]bool{} {
				t.Errorf("%s: a sign on links that are zero counts", flags)
			}
		}
	}
}

func FuzzHistory(f *testing.F) {
	f.Add("qinvert --time-boundary none\nqsource sequential 'a b'\nqinvert --time-boundary=apply # periodic")
	f.Fuzz(func(t *testing.T, text string) {
		if recalled(strings.Split(text, "\n"), gauge.Boundary{}, false) != [2]bool{} && !strings.Contains(text, NoSign) {
			t.Errorf("%q passes for periodic", text)
		}
	})
}
