package levels

import (
	"math"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func find(samples []corr.Sample, o Options) *Spectrum {
	ensemble := must(corr.Collect(samples, make([]string, len(samples))))
	data := must(dataset.Open(ensemble, corr.Selection{}, stats.Options{Method: dataset.Safest, Bin: 1}))
	return must(Find(data.Resampling, must(data.Forward(dataset.ForwardOptions{})), thermal.Terms{}, o))
}

// scalar is one correlator of the level 0.6, plus a further term.
func scalar(growth float64, term func(config int, t float64) float64) []corr.Sample {
	samples := synthetic.Model{
		Energies: []float64{0.6, 1.3}, Amplitudes: [][]float64{{1, 1}},
		Times: 21, Configs: 200, Noise: 0.02, Growth: growth, InTime: 0.7,
	}.Samples(1)
	for c, sample := range samples {
		for t := range sample.Series[0].Values {
			sample.Series[0].Values[t] += complex(term(c, float64(t)), 0)
		}
	}
	return samples
}

func TestEachFaultOfACorrelatorRaisesItsDoubt(t *testing.T) {
	decaying := func(size, energy float64) func(int, float64) float64 {
		return func(_ int, t float64) float64 { return size * math.Exp(-energy*t) }
	}
	oscillating := func(size, energy float64) func(int, float64) float64 {
		return func(_ int, t float64) float64 { return size * math.Cos(math.Pi*t) * math.Exp(-energy*t) }
	}
	step := func(_ int, t float64) float64 { return 0.02 * math.Floor(t/18) * math.Exp(-0.6*t) }
	exceptional := func(config int, t float64) float64 {
		if config != 77 {
			return 0
		}
		return 2 * math.Exp(-0.6*t)
	}
	for name, c := range map[string]struct {
		samples []corr.Sample
		want    Cause
		defined bool
		says    string
	}{
		"none":                      {scalar(0.1, decaying(0, 1)), "", true, "state 0: 0.6"},
		"a ghost":                   {scalar(0.1, decaying(-0.15, 0.3)), SignChange, false, "changes sign after t = 6"},
		"a contact term":            {scalar(0.1, decaying(-2000, 7.5)), SignChange, true, "changes sign after t = 1"},
		"a weak negative term":      {scalar(0.45, decaying(-0.0035, 0.15)), Misfit, true, "below the fit"},
		"a step at late times":      {scalar(0, step), Misfit, true, "describes the data beyond"},
		"a staggered partner":       {scalar(0.1, oscillating(0.2, 0.8)), Oscillation, true, "are not fitted"},
		"an early oscillation":      {scalar(0.1, oscillating(2, 2)), "", true, "so the fit begins later"},
		"a close state":             {scalar(0.5, decaying(2, 0.85)), NoPlateau, true, "excited states still add"},
		"an exceptional sample":     {scalar(0.1, exceptional), Outliers, true, "due to 1 sample"},
		"a noise that grows wildly": {scalar(3, decaying(0, 1)), NoSignal, false, "needs 3 separations"},
	} {
		s := find(c.samples, Options{})
		level, said := s.Levels[0], strings.Join(s.Notes, "\n")
		if level.Defined() != c.defined || !strings.Contains(said, c.says) || c.want != "" && !level.has(c.want) || c.want == "" && level.Doubts != nil {
			t.Errorf("%s: got the doubts %q, and\n%s", name, level.Causes(), said)
		}
		if level.Doubts == nil && math.Abs(level.Value-0.6) > 3*level.Error {
			t.Errorf("%s: got %v +- %v", name, level.Value, level.Error)
		}
	}
}

// crossing has two close levels, of which the lower lies above the other at early t, and a third that is soon lost.
func crossing() synthetic.Model {
	return synthetic.Model{
		Energies:   []float64{0.5, 0.53, 0.9, 1.1, 1.5},
		Amplitudes: [][]float64{{1, 0.15, 0.1, 1.2, 0.5}, {-0.1, 1, 0.1, 0.05, 0.2}, {0.2, 0.1, 1, 0.1, 0.3}},
		Times:      29, Configs: 400, Noise: 0.02, Growth: 0.1, InTime: 0.85,
	}
}

func TestEachLevelHasItsOwnT0(t *testing.T) {
	model := crossing()
	s := find(model.Samples(1), Options{})
	for state, level := range s.Levels {
		if math.Abs(level.Value-model.Energies[state]) > 3*level.Error || state < 2 && (level.Error > 0.004 || level.Doubts != nil) {
			t.Errorf("state %d: %v +- %v, with the doubts %q", state, level.Value, level.Error, level.Causes())
		}
	}
	if low, high := s.Levels[0].T0, s.Levels[2].T0; low <= high || len(s.Levels[0].Trials) != 5 {
		t.Errorf("t0 is %d and %d, with the trials %v", low, high, s.Levels[0].Trials)
	}
	for _, level := range find(model.Samples(1), Options{T0: 2}).Levels {
		if level.T0 != 2 || level.Best.From < 3 {
			t.Errorf("--t0 2 gives %d", level.T0)
		}
	}
}

func TestALevelThatALaterT0MovesIsInDoubt(t *testing.T) {
	o := Options{T0: 1, Exponentials: 1, Ranges: map[int]Range{EveryState: {From: 8, To: 14}}}
	model := crossing()
	model.Noise /= 10
	if s := find(model.Samples(1), o); !slices.ContainsFunc(s.Levels, func(l Level) bool { return l.has(UnstableT0) }) {
		t.Errorf("got\n%s", strings.Join(s.Notes, "\n"))
	}
}

func TestALevelWhosePlaceIsUnsureIsInDoubt(t *testing.T) {
	var s Spectrum
	for _, e := range [][2]float64{{0.4, 0.01}, {0.41, 0.01}, {1.03, 0.01}, {1.04, 0.06}, {math.NaN(), math.NaN()}, {2, 0.01}} {
		s.Levels = append(s.Levels, Level{Result: chisq.Result{Estimate: stats.Estimate{Value: e[0], Error: e[1]}}})
	}
	s.doubtNumbers()
	for state, want := range []bool{false, false, true, false, false, true} {
		if s.Levels[state].has(Numbering) != want {
			t.Errorf("state %d has the doubts %v", state, s.Levels[state].Doubts)
		}
	}
}
