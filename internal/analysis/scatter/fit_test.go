package scatter

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// world is a known amplitude, and the levels to measure.
type world struct {
	form   Form
	extent int
	masses [2]float64
	// K is k^(2l+1) cot delta.
	K      func(k2, mass float64) float64
	states []state
	truth  map[string]float64
	noise  float64
}

// state is the level just under the free level of this index.
type state struct {
	momentum [3]int
	irrep    string
	under    int
}

// energies solves the quantisation condition by bisection, apart from the code under test.
func (w world) energies(tb testing.TB) (energies []float64) {
	tb.Helper()
	for _, s := range w.states {
		c := channel(tb, w.extent, s.momentum, s.irrep, Species{}, Species{})
		p := luscher.Pair{Frame: c.Frame, Wave: c.Wave, Masses: w.masses}
		free := p.FreeLevels(p.Boost(w.masses[0]+w.masses[1]) + 2*p.Unit())
		low, high := p.Boost(0.85*(w.masses[0]+w.masses[1])), free[s.under].Energy
		if s.under > 0 {
			low = free[s.under-1].Energy
		}
		for range 50 {
			middle := (low + high) / 2
			mass := p.CentreOfMass(middle)
			if p.Condition(middle) < w.K(luscher.K2(mass, w.masses), mass) {
				low = middle
			} else {
				high = middle
			}
		}
		energies = append(energies, low)
	}
	return energies
}

// measure gives the levels noise of their own, and a part of that of the masses, which is larger.
func (w world) measure(tb testing.TB, energies []float64, draw func(truth, err float64) stats.Value) (levels []Level) {
	tb.Helper()
	noise := [2]stats.Value{draw(0, 2*w.noise), draw(0, 2*w.noise)}
	if w.masses[0] == w.masses[1] {
		noise[1] = noise[0]
	}
	first, second := atRest("a", sum(draw(w.masses[0], 0), noise[0])), atRest("b", sum(draw(w.masses[1], 0), noise[1]))
	for i, s := range w.states {
		energy := stats.Apply(func(x []float64) float64 { return x[0] + 0.6*(x[1]+x[2]) }, draw(energies[i], w.noise), noise[0], noise[1])
		levels = append(levels, Level{channel(tb, w.extent, s.momentum, s.irrep, first, second), energy})
	}
	return levels
}

func expansion(a, r float64) func(k2, _ float64) float64 {
	return func(k2, _ float64) float64 { return 1/a + r*k2/2 }
}

func breitWigner(norm, M, g float64) func(_, mass float64) float64 {
	return func(_, mass float64) float64 { return mass * norm * math.Pi * (M*M - mass*mass) / (g * g) }
}

// resonancePole iterates s = M^2 - i g^2 k^(2l+1) / (N sqrt s).
func resonancePole(l int, norm, M, g float64, m [2]float64) complex128 {
	s := complex(M*M, 0)
	for range 200 {
		k2 := (s - complex((m[0]+m[1])*(m[0]+m[1]), 0)) * (s - complex((m[0]-m[1])*(m[0]-m[1]), 0)) / (4 * s)
		s = complex(M*M, 0) - complex(0, g*g/(norm*math.Pi))*cmplx.Pow(k2, complex(float64(l)+0.5, 0))/cmplx.Sqrt(s)
	}
	return cmplx.Sqrt(s)
}

func worlds() map[string]world {
	rest, z, xy := [3]int{}, [3]int{0, 0, 1}, [3]int{1, 1, 0}
	pions, kaonPion := [2]float64{0.14, 0.14}, [2]float64{0.2, 0.3}
	rho, scalar := resonancePole(1, 6, 0.4, 6, pions), resonancePole(0, 8, 0.62, 1, kaonPion)
	kappa := (1 - math.Sqrt(1-2*2.0/12)) / 2 // 1/a - r kappa^2 / 2 + kappa = 0
	return map[string]world{
		"repulsive": {Length, 24, pions, expansion(-1.3, 0), []state{{rest, "", 1}, {z, "", 1}, {rest, "", 2}},
			map[string]float64{"a": -1.3, "m*a": -1.3 * 0.14}, 3e-4},
		// The levels fall on either side of the free ones.
		"weak": {Length, 24, pions, expansion(0.01, 0), []state{{rest, "", 0}, {z, "", 0}}, map[string]float64{"a": 0.01}, 3e-4},
		"bound": {Range, 32, [2]float64{0.4, 0.6}, expansion(-12, 2), []state{{rest, "", 0}, {rest, "", 1}, {z, "", 0}, {rest, "", 2}},
			map[string]float64{"a": -12, "r": 2, "binding": 1 - math.Sqrt(0.16-kappa*kappa) - math.Sqrt(0.36-kappa*kappa)}, 1e-4},
		"rho": {BreitWigner, 32, pions, breitWigner(6, 0.4, 6), []state{{rest, "T1", 0}, {rest, "T1", 1}, {z, "A1", 1}, {z, "E", 0}, {xy, "B2", 0}},
			map[string]float64{"M": 0.4, "g": 6, "width": 6 / math.Pi * math.Pow(0.04-0.0196, 1.5) / 0.16, "real": real(rho), "imag": imag(rho)}, 1e-3},
		"scalar": {BreitWigner, 32, kaonPion, breitWigner(8, 0.62, 1), []state{{rest, "", 0}, {rest, "", 1}, {rest, "", 2}},
			map[string]float64{"M": 0.62, "g": 1, "real": real(scalar), "imag": imag(scalar)}, 5e-4},
	}
}

func result(t *testing.T, f *Fit, name string) stats.Value {
	t.Helper()
	v := map[string]stats.Value{"binding": f.Poles[0].Binding, "real": f.Poles[0].Real, "imag": f.Poles[0].Imag}[name]
	if v == nil {
		return parameter(t, f, name)
	}
	return v
}

func covers(e ensemble, v stats.Value, truth float64) float64 {
	estimate := e.Estimate(v)
	if math.Abs(estimate.Value-truth) < estimate.Error {
		return 1
	}
	return 0
}

func TestExactLevelsGiveTheTruth(t *testing.T) {
	for name, w := range worlds() {
		t.Run(name, func(t *testing.T) {
			e, energies := newEnsemble(t, 1, stats.Bootstrap), w.energies(t)
			f := fit(t, e, w.measure(t, energies, e.exact), w.form)
			for name, truth := range w.truth {
				within(t, name, result(t, f, name)[0], truth, 1e-7*math.Abs(truth))
			}
			within(t, "the first level", f.Energies[0], energies[0], 1e-10)
			mass := math.Hypot(w.masses[0], 0.1) + math.Hypot(w.masses[1], 0.1)
			within(t, "the curve", f.Curve(0.01)[0]/w.K(0.01, mass), 1, 1e-7)
			findings := slices.IndexFunc(append(f.Poles, Pole{Doubt: "end"}), func(p Pole) bool { return p.Doubt != "" })
			if findings != map[string]int{"bound": 1, "rho": 1, "scalar": 1}[name] {
				t.Errorf("%d poles are findings; the first has the doubt %q", findings, f.Poles[0].Doubt)
			}
			if strings.Contains(f.Remark, "interaction is within") != (name == "weak") || strings.Contains(f.Remark, "parabola") {
				t.Errorf("the remark is %q", f.Remark)
			}
		})
	}
}

func TestCoverage(t *testing.T) {
	const trials = 100
	for name, w := range worlds() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			energies, covered, accepted := w.energies(t), map[string]float64{}, 0.0
			for seed := range uint64(trials) {
				e := newEnsemble(t, seed, stats.Jackknife)
				f := fit(t, e, w.measure(t, energies, e.value), w.form)
				for name, truth := range w.truth {
					covered[name] += covers(e, result(t, f, name), truth) / trials
				}
				accepted += f.P / trials
			}
			for name, share := range covered {
				within(t, "the coverage of "+name, share, 0.68, 3*math.Sqrt(0.68*0.32/trials))
			}
			within(t, "the mean p-value", accepted, 0.5, 3/math.Sqrt(12*trials))
		})
	}
}

// The linear response has to give what whole fits of the jackknife replicas give.
func TestResponseMatchesRefits(t *testing.T) {
	w, e := worlds()["bound"], newEnsemble(t, 3, stats.Jackknife)
	w.states = w.states[:2]
	levels := w.measure(t, w.energies(t), e.value)
	low, high := levels[0].Channel.Point(e.Resampling, levels[0].Energy), levels[1].Channel.Point(e.Resampling, levels[1].Energy)
	slope := stats.Apply(func(x []float64) float64 { return 2 * (x[0] - x[1]) / (x[2] - x[3]) }, high.KCot, low.KCot, high.K2, low.K2)
	got, want := e.Estimate(parameter(t, fit(t, e, levels, Range), "r")), e.Estimate(slope)
	within(t, "r", got.Value, want.Value, 1e-8)
	within(t, "its error", got.Error, want.Error, 0.01*want.Error)
}

// A poorly measured level that lies nearer to its neighbour's place still counts for its own.
func TestLevelsOfAChannelStayApart(t *testing.T) {
	w, e := worlds()["rho"], newEnsemble(t, 1, stats.Jackknife)
	energies := w.energies(t)
	levels := w.measure(t, energies, e.exact)
	levels[1].Energy = e.exact(energies[0]+1e-4, 0.05)
	levels[0].Energy = e.exact(energies[0]-5e-4, w.noise)
	f := fit(t, e, levels, w.form)
	within(t, "the second level", f.Energies[1], energies[1], 2e-3)
}

// A cut adds variance that no replica shows, and the parameters have to carry it.
func TestCutWidensErrors(t *testing.T) {
	w, e := worlds()["rho"], newEnsemble(t, 1, stats.Gamma)
	levels := w.measure(t, w.energies(t), e.exact)
	cut, err := FitAmplitude(e.Resampling, levels, w.form, 1)
	if err != nil || !strings.Contains(cut.Remark, "SVD cut") {
		t.Fatal(cut, err)
	}
	// A cut of 1 raises all eigenvalues to the largest, so the errors are those of the curvature.
	s := cut.solution
	var variance float64
	for _, axis := range s.axes {
		variance += axis[0] * axis[0]
	}
	got := e.Estimate(s.derive(func(x []float64, _ int) float64 { return x[0] })).Error
	within(t, "the error over that of the curvature", got/math.Sqrt(variance), 1, 0.1)
}

func TestPoleKindsAndDoubts(t *testing.T) {
	rest, heavy := [3]int{}, [2]float64{0.5, 0.5}
	sWave, pWave := []state{{rest, "", 0}, {rest, "", 1}}, []state{{rest, "T1", 0}, {rest, "T1", 1}}
	for name, c := range map[string]struct {
		world
		kinds  []PoleKind
		doubts []string
	}{
		"virtual":  {world{Length, 32, heavy, expansion(20, 0), sWave, nil, 1e-5}, []PoleKind{Virtual}, []string{""}},
		"unitary":  {world{Length, 32, heavy, expansion(1e4, 0), sWave, nil, 1e-3}, []PoleKind{Virtual}, []string{doubtKind}},
		"distant":  {world{Length, 32, heavy, expansion(-5, 0), []state{{rest, "", 1}}, nil, 1e-5}, []PoleKind{Bound}, []string{doubtFar}},
		"ghost":    {world{Range, 32, heavy, expansion(-14, 6), sWave, nil, 1e-5}, []PoleKind{Bound, Bound}, []string{"", doubtResidue}},
		"acausal":  {world{Range, 32, heavy, expansion(-8, 6), []state{{rest, "", 1}, {rest, "", 2}}, nil, 1e-5}, []PoleKind{Resonance}, []string{doubtSheet}},
		"P, bound": {world{Range, 32, heavy, expansion(-250, -1), pWave, nil, 1e-5}, []PoleKind{Bound, Virtual, Bound}, []string{"", "", doubtResidue}},
	} {
		e := newEnsemble(t, 1, stats.Jackknife)
		poles := fit(t, e, c.measure(t, c.energies(t), e.exact), c.form).Poles
		if len(poles) != len(c.kinds) {
			t.Fatalf("%s has %d poles", name, len(poles))
		}
		if name == "P, bound" { // the virtual partner is the nearer
			poles[0], poles[1] = poles[1], poles[0]
		}
		for i, p := range poles {
			if p.Kind != c.kinds[i] || !strings.Contains(p.Doubt, c.doubts[i]) || (p.Doubt == "") != (c.doubts[i] == "") {
				t.Errorf("%s: pole %d is %s with the doubt %q", name, i, p.Kind, p.Doubt)
			}
		}
	}
}

func TestRefusedFits(t *testing.T) {
	e := newEnsemble(t, 1, stats.Jackknife)
	pion, kaon := atRest("pi", e.exact(0.2, 1e-4)), atRest("K", e.exact(0.3, 1e-4))
	level := func(extent int, momentum [3]int, irrep string, other Species, energy float64) Level {
		return Level{channel(t, extent, momentum, irrep, pion, other), e.exact(energy, 1e-3)}
	}
	rest := [3]int{}
	ground := level(24, rest, "", pion, 0.41)
	for _, c := range []struct {
		levels []Level
		form   Form
		want   string
	}{
		{[]Level{ground}, "pade", "unknown form"}, {nil, Length, "needs a level"}, {[]Level{ground}, Range, "needs a level"},
		{[]Level{ground, level(24, rest, "", kaon, 0.51)}, Length, "differs"}, {[]Level{ground, level(24, rest, "T1", pion, 0.6)}, Length, "differs"},
		{[]Level{level(0, rest, "", pion, 0.41)}, Length, "extent"}, {[]Level{level(24, rest, "", pion, math.NaN())}, Length, "no value"},
		{[]Level{level(24, [3]int{0, 0, 1}, "", pion, 0.2)}, Length, remarkRange},
		{[]Level{level(24, rest, "T1", pion, 0.35)}, Length, "positive norm"},
		{[]Level{level(24, [3]int{0, 0, 1}, "", pion, 0.540), level(24, [3]int{1, 0, 0}, "", pion, 0.541)}, Range, "do not determine"},
		{[]Level{level(24, rest, "", pion, 0.39), level(24, rest, "", pion, 0.65)}, BreitWigner, "negative g^2"},
	} {
		_, err := FitAmplitude(e.Resampling, c.levels, c.form, 0)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v; want %q", err, c.want)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	w, e := worlds()["rho"], newEnsemble(b, 1, stats.Bootstrap)
	levels := w.measure(b, w.energies(b), e.value)
	for b.Loop() {
		fit(b, e, levels, w.form)
	}
}
