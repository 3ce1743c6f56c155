package stats

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func ar1(n int, rho float64, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := []float64{random.NormFloat64()}
	for len(x) < n {
		x = append(x, rho*x[len(x)-1]+math.Sqrt(1-rho*rho)*random.NormFloat64())
	}
	return x
}

func resampling(t *testing.T, positions []int, method Method, bin int) *Resampling {
	t.Helper()
	r, err := New(positions, Options{Method: method, Bin: bin, Draws: 4000, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestJackknifeErrorOfAMeanIsTheStandardError(t *testing.T) {
	for _, unit := range []float64{1, 1e-200, 1e200} {
		for _, bin := range []int{1, 5} {
			x := ar1(60, 0.5, 1)
			var bins []float64
			for b := 0; b < len(x); b += bin {
				bins = append(bins, stat.Mean(x[b:b+bin], nil))
			}
			mean, deviation := stat.MeanStdDev(bins, nil)
			for i := range x {
				x[i] *= unit
			}
			r := resampling(t, Consecutive(len(x)), Jackknife, bin)
			e := r.Estimate(r.Mean(x))
			near(t, "mean", e.Value, unit*mean, 1e-13)
			near(t, "error", e.Error, unit*stat.StdErr(deviation, float64(len(bins))), 1e-12)
			near(t, "ErrorOfMean", r.ErrorOfMean(x)[0], e.Error, 1e-12)
		}
	}
}

func TestBinsKeepEveryConfiguration(t *testing.T) {
	x := ar1(23, 0, 2)
	r := resampling(t, Consecutive(len(x)), Jackknife, 5)
	near(t, "mean", r.Mean(x)[0], stat.Mean(x, nil), 1e-13)
	near(t, "bins", float64(r.Bins()), 4, 0)
}

func TestTauIntMatchesAR1(t *testing.T) {
	const n = 100_000
	for _, rho := range []float64{0, 0.5, 0.8, 0.95} {
		for _, gaps := range []bool{false, true} {
			var positions []int
			var x []float64
			for i, value := range ar1(n, rho, 3) {
				if !gaps || i%1000 < 900 {
					positions, x = append(positions, i), append(x, value)
				}
			}
			r := resampling(t, positions, Gamma, 1)
			e, tau := r.Estimate(r.Mean(x)), (1+rho)/(1-rho)/2
			if math.Abs(e.Tau-tau) > 3*e.TauError || e.TauError > 0.1*tau {
				t.Errorf("rho %v, gaps %v: %+v, want tau %v", rho, gaps, e, tau)
			}
			near(t, "error", e.Error, math.Sqrt(2*tau/float64(len(x))), 0.1)
		}
	}
}

func TestGapsSeparateNeighbours(t *testing.T) {
	// Equal pairs stand next to each other in the list, but never in the chain.
	var positions []int
	var x []float64
	for i, value := range ar1(2000, 0, 4) {
		positions, x = append(positions, 101*i, 101*i+100), append(x, value, value)
	}
	near(t, "without gaps", Integrate(Consecutive(len(x)), x).Tau, 1, 0.15)
	near(t, "with gaps", Integrate(positions, x).Tau, 0.5, 0.15)
}

func TestEveryMethodCarriesCorrelationsThrough(t *testing.T) {
	const n = 2000
	x, y := ar1(n, 0, 5), ar1(n, 0, 6)
	for i := range x {
		x[i], y[i] = 10+x[i], 20+2*x[i]+0.1*y[i]
	}
	for _, method := range []Method{Jackknife, Bootstrap, Gamma} {
		r := resampling(t, Consecutive(n), method, 1)
		ratio := Apply(func(v []float64) float64 { return v[1] / v[0] }, r.Mean(x), r.Mean(y))
		near(t, string(method), r.Estimate(ratio).Error, 0.01/math.Sqrt(n), 0.08)
		if method != Gamma {
			e := r.Estimate(r.ErrorOfMean(x))
			near(t, "error of the error", e.Error/e.Value, 1/math.Sqrt(2*n), 0.1)
		}
	}
}

func TestNeglectedAutocorrelationShrinksWithBins(t *testing.T) {
	x := ar1(20_000, 0.8, 7)
	for bin, want := range map[int]float64{1: 4.5, 100: 0.5} {
		r := resampling(t, Consecutive(len(x)), Jackknife, bin)
		near(t, "tau", r.Neglected([]Value{r.Mean(x)}).Tau, want, 0.25)
	}
}

func TestWhatIsUndefinedHasNoError(t *testing.T) {
	single := resampling(t, Consecutive(1), Jackknife, 1)
	if e := single.Estimate(single.Mean([]float64{3})); e.Value != 3 || e.Defined() {
		t.Errorf("one configuration: %+v", e)
	}
	r := resampling(t, Consecutive(3), Jackknife, 1)
	if e := r.Estimate(Apply(func(v []float64) float64 { return math.Log(v[0]) }, r.Mean([]float64{5, -1, -1}))); e.Value != 0 || e.Defined() {
		t.Errorf("a replica without a logarithm: %+v", e)
	}
	if e := r.Estimate(r.Mean([]float64{0.1, 0.1, 0.1})); e.Value != 0.1 || e.Error != 0 {
		t.Errorf("equal values: %+v", e)
	}
}

func TestRefusals(t *testing.T) {
	for want, o := range map[string]Options{
		"want 1 or more":  {Method: Jackknife},
		"two bins of 3":   {Method: Jackknife, Bin: 3},
		"takes no bins":   {Method: Gamma, Bin: 2},
		"at least 5":      {Method: Gamma, Bin: 1},
		"bootstrap draws": {Method: Bootstrap, Bin: 1, Draws: 1 << 30},
		"unknown":         {Bin: 1},
	} {
		if _, err := New(Consecutive(4), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
