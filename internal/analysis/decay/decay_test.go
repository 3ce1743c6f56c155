package decay

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
)

// noisy is a mean at t = 1 to last, with a relative noise that is correlated in t.
func noisy(t *testing.T, seed uint64, configs, last int, noise float64, mean func(t float64) float64) (*stats.Resampling, effective.Curve) {
	t.Helper()
	r, err := stats.New(stats.Consecutive(configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	random, shared := rand.New(rand.NewPCG(seed, 7)), make([]float64, configs)
	var curve effective.Curve
	for time := 1; time <= last; time++ {
		values := make([]float64, configs)
		for c := range values {
			shared[c] = 0.8*shared[c] + 0.6*random.NormFloat64()
			values[c] = mean(float64(time)) * (1 + noise*shared[c])
		}
		curve.Add(time, r.Mean(values))
	}
	return r, curve
}

func threeStates(t float64) float64 { return math.Exp(-0.4*t) + math.Exp(-0.8*t) + 2*math.Exp(-1.5*t) }

func expect(t *testing.T, posterior *Posterior, err error, q Quantity, want, mostError float64) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := posterior.Average(q); !(math.Abs(got.Value-want) < 3*got.Error && got.Error < mostError) {
		t.Errorf("got %v +- %v, want %v to within %v", got.Value, got.Error, want, mostError)
	}
}

func TestTheLevelIsFoundAtAnyPrecisionAndScale(t *testing.T) {
	for _, noise := range []float64{0.1, 1e-3, 1e-5} {
		var energies []float64
		for _, scale := range []float64{1, 1e-200} {
			r, curve := noisy(t, 1, 300, 28, noise, func(t float64) float64 { return scale * threeStates(t) })
			posterior, err := FitLate(r, curve, effective.Shape{}, Model{})
			expect(t, posterior, err, Energy, 0.4, noise/10)
			energies = append(energies, posterior.Best.Value(Energy))
		}
		if math.Abs(energies[0]-energies[1]) > 1e-3*noise {
			t.Errorf("the scale moves the level: %v", energies)
		}
	}
}

func TestErrorsCoverALevelThatIsApproachedFromEitherSide(t *testing.T) {
	const ensembles = 150
	for _, excited := range []float64{1, -0.5} {
		covered := 0.0
		for seed := range uint64(ensembles) {
			r, curve := noisy(t, seed, 100, 16, 0.05, func(t float64) float64 { return math.Exp(-0.3*t) + excited*math.Exp(-0.9*t) })
			posterior, err := FitLate(r, curve, effective.Shape{}, Model{})
			if err != nil {
				t.Fatal(err)
			}
			if got, _ := posterior.Average(Energy); math.Abs(got.Value-0.3) < got.Error {
				covered += 1.0 / ensembles
			}
		}
		if covered < 0.55 || covered > 0.85 {
			t.Errorf("with an excited state of %v the coverage is %.2f", excited, covered)
		}
	}
}

func TestAThermalTermIsFittedBesideTheLevel(t *testing.T) {
	shape := effective.Shape{Periodic: true, TimeExtent: 48}
	for kind, gap := range map[Thermal]float64{Constant: 0, FreeGap: 0.1} {
		r, curve := noisy(t, 2, 300, 24, 0.005, func(t float64) float64 {
			return threeStates(t) + threeStates(48-t) + 1e-4*math.Cosh(gap*(24-t))
		})
		posterior, err := FitLate(r, curve, shape, Model{Thermal: kind})
		expect(t, posterior, err, Energy, 0.4, 0.003)
		expect(t, posterior, err, Size, 1e-4, 1e-5)
		if kind == FreeGap {
			expect(t, posterior, err, GapSquared, gap*gap, 0.003)
		}
	}
}

func TestEarlyTermsThatAreNoStatesAreLeftOut(t *testing.T) {
	r, curve := noisy(t, 3, 300, 24, 0.01, func(t float64) float64 {
		if t == 3 {
			return 1.1 * threeStates(t)
		}
		return threeStates(t)
	})
	posterior, err := FitLate(r, curve, effective.Shape{}, Model{})
	expect(t, posterior, err, Energy, 0.4, 0.002)
	whole, err := FitAll(r, curve, effective.Shape{}, Model{})
	if err != nil || posterior.Best.From != 4 || whole.Best.P > 1e-10 {
		t.Errorf("the fit starts at %d, and the whole one has p = %v: %v", posterior.Best.From, whole.Best.P, err)
	}
}

func TestFewSamplesStillReachThePlateau(t *testing.T) {
	r, curve := noisy(t, 4, 20, 48, 0.01, threeStates)
	posterior, err := FitLate(r, curve, effective.Shape{}, Model{})
	expect(t, posterior, err, Energy, 0.4, 3e-4)
	if !posterior.Best.Joined() {
		t.Error("48 separations are not joined for 20 samples")
	}
	if got := widths(10, 4); !slices.Equal(got, []int{2, 2, 3, 3}) {
		t.Errorf("got %v", got)
	}
}

func TestTheNextLevelSharpensALevelButYieldsToTheData(t *testing.T) {
	r, curve := noisy(t, 5, 300, 14, 0.05, threeStates)
	var errors []float64
	for _, next := range []float64{0, 0.75} {
		posterior, err := FitLate(r, curve, effective.Shape{}, Model{Next: next})
		expect(t, posterior, err, Energy, 0.4, 0.02)
		got, _ := posterior.Average(Energy)
		errors = append(errors, got.Error)
	}
	if errors[1] >= errors[0] {
		t.Errorf("the errors are %v", errors)
	}
	r, curve = noisy(t, 5, 300, 24, 0.002, threeStates)
	posterior, err := FitLate(r, curve, effective.Shape{}, Model{Next: 2})
	expect(t, posterior, err, Energy, 0.4, 0.001)
}

func TestTwoFreeExponentialsHaveFourParameters(t *testing.T) {
	r, curve := noisy(t, 6, 300, 12, 0.001, func(t float64) float64 { return math.Exp(-0.4*t) + 20*math.Exp(-1.3*t) })
	posterior, err := FitAll(r, curve, effective.Shape{}, Model{Exponentials: 2})
	expect(t, posterior, err, Energy, 0.4, 1e-4)
	if best := posterior.Best; best.Dof != 8 || best.P < 0.01 {
		t.Errorf("got %+v", best.Goodness)
	}
}

func TestTheSignalBeginsAfterAPointOfNormalisation(t *testing.T) {
	r, curve := noisy(t, 7, 50, 12, 0.01, threeStates)
	curve.Values[3] = slices.Repeat(stats.Value{1}, r.Len())
	if got := Signal(r, curve).Times; got[0] != 5 || len(got) != 8 {
		t.Errorf("got %v", got)
	}
}
