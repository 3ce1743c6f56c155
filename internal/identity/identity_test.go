package identity

import (
	"math"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

func TestReleasedTexts(t *testing.T) {
	noise := quark.Origin{
		Shape: quark.Noise, Time: 3, Seed: math.MaxUint64, Stream: 2, Index: 14, Dilution: quark.Spin, Component: 1, Partner: "gx", Momentum: [3]int{0, -1, 2},
		Steps: []quark.Step{{Action: quark.Action{Kappa: 0.1377, Csw: 1}, Time: 5, Gamma: "g5", Momentum: [3]int{1, 0, 0}}},
	}
	for got, want := range map[string]string{
		Origin(noise): "{noise 3 [0 0 0] 18446744073709551615 2 14 spin 1 gx [0 -1 2] [{{0.1377 1} 5 g5 [1 0 0]}]}",
		Origin(quark.Origin{Shape: quark.Point, At: [3]int{1, 2, 3}, Component: 11}):             "{point 0 [1 2 3] 0 0 0  11  [0 0 0] []}",
		Smearing(smear.Params{APESteps: 20, APEAlpha: 1e-5, GaussSteps: 50, GaussKappa: 999999}): "{20 1e-05 50 999999}",
		Line(Float(1e-10), Bool(true), Ints(nil)):                                                "1e-10 true []\n",
	} {
		if got != want {
			t.Errorf("got %q; want %q", got, want)
		}
	}
}

func TestEveryFieldCounts(t *testing.T) {
	origin, smearing := quark.Origin{Steps: make([]quark.Step, 1)}, smear.Params{}
	testenv.EveryFieldCounts(t, &origin, func() string { return Origin(origin) })
	testenv.EveryFieldCounts(t, &smearing, func() string { return Smearing(smearing) })
}
