package scatter

import (
	"math"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// slow has E^2 = 0.04 + 0.9 p^2 at L = 24.
func slow(draw func(truth, err float64) stats.Value, momenta ...[3]int) Species {
	s := Species{"pi", map[[3]int]stats.Value{}}
	for _, n := range momenta {
		s.Energies[n] = draw(math.Sqrt(0.04+0.9*luscher.Frame{Extent: 24, Momentum: n}.P2()), 1e-3)
	}
	return s
}

func TestSpecies(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	s := Species{"pi", map[[3]int]stats.Value{{0, 0, 1}: e.value(0.39, 0), {-1, 0, 0}: e.value(0.41, 0), {1, 1, 0}: e.value(0.5, 0)}}
	p2 := math.Pi * math.Pi / (12 * 12)
	within(t, "the average", s.Energy([3]int{0, 1, 0}, 0)[0], 0.4, 1e-15)
	within(t, "the mass", s.Mass(24)[0], math.Sqrt(0.16-p2), 1e-15)
	within(t, "an unmeasured energy", s.Energy([3]int{1, 1, 1}, 24)[0], math.Sqrt(0.16+2*p2), 1e-15)
	if s.Mass(0) != nil || s.Energy([3]int{}, 0) != nil || (Species{}).Mass(24) != nil || (Species{}).Energy([3]int{}, 24) != nil {
		t.Error("an energy comes from nowhere")
	}
}

func TestDispersion(t *testing.T) {
	const trials = 400
	var covered float64
	for seed := range uint64(trials) {
		e := newEnsemble(t, seed, stats.Jackknife)
		d, err := slow(e.value, [3]int{}, [3]int{0, 0, 1}, [3]int{1, 0, 0}, [3]int{0, 1, 1}, [3]int{1, 1, 1}).Dispersion(e.Resampling, 24)
		if err != nil || len(d.Points) != 4 || d.Fit.Dof != 2 || !math.IsNaN(d.Points[0].C2[0]) {
			t.Fatal(d, err)
		}
		covered += covers(e, d.Fit.C2, 0.9) + covers(e, d.Fit.Mass, 0.2) + covers(e, d.Points[2].C2, 0.9)
	}
	within(t, "the coverage", covered/(3*trials), 0.68, 0.05)

	e := newEnsemble(t, 1, stats.Jackknife)
	d, err := slow(e.value, [3]int{0, 0, 1}).Dispersion(e.Resampling, 24)
	if err != nil || d.Fit != nil || !math.IsNaN(d.Points[0].C2[0]) {
		t.Errorf("a single momentum gives %v, %v", d, err)
	}
}

func TestMeasuredFreeLevelHasNoInteraction(t *testing.T) {
	e := newEnsemble(t, 1, stats.Bootstrap)
	pion := slow(e.value, [3]int{}, [3]int{0, 0, 1}, [3]int{0, 1, 1})
	for _, irrep := range []string{"", "A1", "E"} {
		c := channel(t, 24, [3]int{0, 0, 1}, irrep, pion, pion)
		for _, free := range c.FreeLevels(0.7) {
			within(t, "the phase", c.Point(e.Resampling, free.Energy).Phase[0], 0, 1e-9)
			p := c.Point(e.Resampling, sum(free.Energy, e.exact(1e-5, 1e-4)))
			if p.Free.Momenta != free.Momenta || p.Phase[0] < 179 || !(e.Estimate(p.Phase).Error < 1) || p.Remark != remarkNearFree {
				t.Errorf("%s near %v: the phase %v, from %v, %q", irrep, free.Momenta, e.Estimate(p.Phase), p.Free.Momenta, p.Remark)
			}
		}
	}
}

func TestPoint(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	pion, kaon := atRest("pi", e.exact(0.2, 1e-4)), atRest("K", e.exact(0.3, 1e-4))
	for _, want := range []struct {
		momentum [3]int
		mass     float64
		elastic  bool
		remark   string
	}{
		{[3]int{}, 0.52, true, ""}, {[3]int{}, 0.49, true, ""}, {[3]int{}, 0.45, true, remarkLeftCut}, {[3]int{}, 0.91, false, ""},
		{[3]int{0, 1, 1}, 0.6, true, remarkMixing}, {[3]int{}, 0.5, true, join(remarkNearFree, remarkThreshold)},
	} {
		c, s := channel(t, 24, want.momentum, "", pion, kaon), want.mass*want.mass
		p := c.Point(e.Resampling, e.exact(c.Boost(want.mass)+1e-13, 1e-4))
		within(t, "k^2", p.K2[0], s/4-(0.04+0.09)/2+0.05*0.05/(4*s), 1e-12)
		if p.Elastic != want.elastic || p.Remark != want.remark || math.IsNaN(p.Phase[0]) != (want.mass < 0.5) || math.IsNaN(p.KCot[0]) {
			t.Errorf("%v: elastic %v, the phase %g, %q", want, p.Elastic, p.Phase[0], p.Remark)
		}
	}
}

func TestPointWithoutCondition(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	pion := slow(e.exact, [3]int{}, [3]int{0, 0, 1})
	crooked := channel(t, 24, [3]int{0, 0, 1}, "A1", pion, pion)
	crooked.Polarisation[0] = 1
	for _, c := range []struct {
		channel Channel
		energy  float64
		remark  string
	}{
		{crooked, 0.6, "does not fix"}, {channel(t, 24, [3]int{}, "", pion, Species{Name: "K"}), 0.6, "K has no energy"},
		{channel(t, 24, [3]int{0, 0, 1}, "", pion, pion), 0.1, remarkRange}, {channel(t, 24, [3]int{}, "", pion, pion), math.NaN(), remarkRange},
		{channel(t, 24, [3]int{}, "", pion, pion), 50, remarkRange}, {channel(t, 0, [3]int{0, 0, 1}, "E", pion, pion), 0.6, remarkNoExtent},
	} {
		p := c.channel.Point(e.Resampling, e.value(c.energy, 1e-3))
		if e.Estimate(p.KCot).Defined() || e.Estimate(p.Phase).Defined() || len(p.Shift) != e.Len() || !strings.Contains(p.Remark, c.remark) {
			t.Errorf("k cot delta is %g with the remark %q; want %q", p.KCot[0], p.Remark, c.remark)
		}
	}
}

func TestWithoutExtent(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	pion := slow(e.exact, [3]int{}, [3]int{0, 0, 1})
	for _, c := range []struct {
		momentum [3]int
		irrep    string
		levels   int
	}{{[3]int{}, "", 2}, {[3]int{}, "T1", 1}, {[3]int{-1, 0, 0}, "A1", 1}, {[3]int{0, 0, 2}, "A1", 0}, {[3]int{0, -1, -1}, "B2", 1}, {[3]int{0, 1, 1}, "B1", 0}} {
		levels := channel(t, 0, c.momentum, c.irrep, pion, pion).FreeLevels(10)
		if len(levels) != c.levels {
			t.Errorf("%v has %d levels", c, len(levels))
		}
	}
	p := channel(t, 0, [3]int{}, "", pion, pion).Point(e.Resampling, e.value(0.41, 0))
	within(t, "the shift", p.Shift[0], 0.01, 1e-15)
	within(t, "k^2", p.K2[0], 0.205*0.205-0.04, 1e-15)
}
