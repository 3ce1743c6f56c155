package quark_test

import (
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

var extents = lattice.Extents{2, 4, 6, 8}

func validHeader() quark.Header {
	return quark.Header{
		Kind: quark.Source, Gauge: gauge.Ref{Extents: extents}, Precision: 64,
		Vectors: []quark.Vector{
			{Origin: quark.Origin{Shape: quark.Point, Time: 7, At: [3]int{1, 3, 5}, Component: 11}, Times: []int{0, 7}},
			{Origin: quark.Origin{
				Shape: quark.Noise, Time: 2, Dilution: quark.Colour, Component: 2, Partner: "Cg5",
				Steps: []quark.Step{{Time: 1, Gamma: "g5"}, {Time: 5, Gamma: "1"}},
			}},
		},
	}
}

func TestHeaderCheck(t *testing.T) {
	h := validHeader()
	if err := h.Check(); err != nil {
		t.Fatal(err)
	}
	var point, noise *quark.Origin
	for want, spoil := range map[string]func(){
		"unknown kind":           func() { h.Kind = "gluon" },
		"precision 16":           func() { h.Precision = 16 },
		"0 vectors":              func() { h.Vectors = nil },
		"every extent":           func() { h.Gauge.Extents[0] = 0 },
		"-1 Gaussian steps":      func() { h.Smearing.GaussSteps = -1 },
		"no timeslice 8":         func() { h.Vectors[0].Times[1] = 8 },
		"do not ascend":          func() { h.Vectors[0].Times[0] = 7 },
		"unknown shape":          func() { point.Shape = "wall" },
		"y runs from 0 to 3":     func() { point.At[1] = 4 },
		"t runs from 0 to 7":     func() { point.Time = -1 },
		"no component 12":        func() { point.Component = 12 },
		"no component 3":         func() { noise.Component = 3 },
		"index -1":               func() { noise.Index = -1 },
		"no timeslice 9":         func() { noise.Time = 9 },
		`matrix "g6"`:            func() { noise.Partner = "g6" },
		`matrix "g7"`:            func() { noise.Steps[1].Gamma = "g7" },
		"no timeslice 10":        func() { noise.Steps[0].Time = 10 },
		"65 sequential vertices": func() { noise.Steps = make([]quark.Step, 65) },
	} {
		h = validHeader()
		point, noise = &h.Vectors[0].Origin, &h.Vectors[1].Origin
		spoil()
		if err := h.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v; want one with %q", err, want)
		}
	}
}

func TestDilutions(t *testing.T) {
	for name, want := range map[string]int{
		"none": 1, "spin": 4, "colour": 3, "color": 3, "spin-colour": 12, "spin-color": 12, "full": 576,
	} {
		if d, err := quark.ParseDilution(name); err != nil || d.Components(extents) != want {
			t.Errorf("%s has %d components (%v); want %d", name, d.Components(extents), err, want)
		}
	}
	if _, err := quark.ParseDilution("time"); err == nil {
		t.Error("an unknown dilution was accepted")
	}
}

func TestTimes(t *testing.T) {
	vectors := validHeader().Vectors
	if first, last := vectors[0].Origin.SourceTime(), vectors[1].Origin.SourceTime(); first != 7 || last != 5 {
		t.Errorf("the source times are %d and %d; want 7 and 5", first, last)
	}
	if !vectors[0].Has(7) || vectors[0].Has(3) {
		t.Error("Has does not follow Times")
	}
}
