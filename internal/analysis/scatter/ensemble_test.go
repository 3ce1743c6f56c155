package scatter

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// ensemble draws Gaussian measurements.
type ensemble struct {
	*stats.Resampling
	random *rand.Rand
}

func newEnsemble(tb testing.TB, seed uint64, method stats.Method) ensemble {
	tb.Helper()
	r, err := stats.New(stats.Consecutive(60), stats.Options{Method: method, Bin: 1, Draws: 1000, Seed: seed})
	if err != nil {
		tb.Fatal(err)
	}
	return ensemble{r, rand.New(rand.NewPCG(seed, 7))}
}

// value scatters about the truth by its error.
func (e ensemble) value(truth, err float64) stats.Value {
	samples := make([]float64, e.Bins())
	for i := range samples {
		samples[i] = truth + err*math.Sqrt(float64(len(samples)))*e.random.NormFloat64()
	}
	return e.Mean(samples)
}

// exact has an error, but the truth as its value.
func (e ensemble) exact(truth, err float64) stats.Value {
	v := e.value(0, err)
	return each(func(x float64) float64 { return truth + (x - v[0]) }, v)
}

func atRest(name string, mass stats.Value) Species {
	return Species{name, map[[3]int]stats.Value{{}: mass}}
}

// channel is an S wave if it has no irrep.
func channel(tb testing.TB, extent int, momentum [3]int, irrep string, first, second Species) Channel {
	tb.Helper()
	c := Channel{Frame: luscher.Frame{Extent: float64(extent), Momentum: momentum}, Mesons: [2]Species{first, second}}
	if irrep != "" {
		e, err := luscher.IrrepPolarisation(momentum, irrep)
		if err != nil {
			tb.Fatal(err)
		}
		c.Wave = luscher.Wave{L: 1, Polarisation: e}
	}
	return c
}

func fit(tb testing.TB, e ensemble, levels []Level, form Form) *Fit {
	tb.Helper()
	f, err := FitAmplitude(e.Resampling, levels, form, 0)
	if err != nil {
		tb.Fatal(err)
	}
	return f
}

func parameter(t *testing.T, f *Fit, name string) stats.Value {
	t.Helper()
	i := slices.IndexFunc(f.Parameters, func(p Parameter) bool { return p.Name == name })
	if i < 0 {
		t.Fatalf("no parameter %s", name)
	}
	return f.Parameters[i].Value
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	t.Logf("%s: %.8g, off by %.1e", what, got, got-want)
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}
