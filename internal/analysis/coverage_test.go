package analysis_test

import (
	"math"
	"os"
	"testing"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/multiexp"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

// These tests hold the analyses to their promise: one-sigma intervals cover the truth 68% of the time.

type analysis func(*stats.Resampling, *corr.Matrix) (levels []stats.Estimate, p float64, err error)

func gevpLevels(plateau bool) analysis {
	return func(r *stats.Resampling, m *corr.Matrix) (levels []stats.Estimate, p float64, err error) {
		states, err := gevp.Solve(r, m, gevp.Options{T0: 1, Reference: 2})
		if err != nil {
			return nil, 0, err
		}
		p = math.NaN()
		for _, state := range states {
			curve := effective.Shape{}.Energies(state.Principal)
			fit := effective.Plateau{Result: chisq.Plain(r, curve.At(3))}
			if plateau {
				fit, err = effective.FitPlateau(r, curve, 2, 4, chisq.AutoCut)
				if err != nil {
					return nil, 0, err
				}
				p = fit.P
			}
			levels = append(levels, fit.Estimate)
		}
		return levels, p, nil
	}
}

func setup(m *corr.Matrix, from, to int) multiexp.Setup {
	s := multiexp.Setup{Operators: m.Operators, TimeExtent: m.TimeExtent, Cut: chisq.AutoCut}
	for _, el := range m.Elements {
		s.Windows = append(s.Windows, multiexp.Window{Element: el, From: from, To: to})
	}
	return s
}

func fitLevels(scan multiexp.Scan, from, to int) analysis {
	return func(r *stats.Resampling, m *corr.Matrix) (levels []stats.Estimate, p float64, err error) {
		average, err := scan.Run(r, setup(m, from, to))
		if err != nil {
			return nil, 0, err
		}
		for _, level := range average.Levels {
			levels = append(levels, level.Estimate)
		}
		p = average.Best.P
		if average.Best.Cut != "" || len(average.Models) > 1 {
			p = math.NaN()
		}
		return levels, p, nil
	}
}

func amiasLevels(terms, steps int) analysis {
	return func(r *stats.Resampling, m *corr.Matrix) (levels []stats.Estimate, p float64, err error) {
		seed := math.Float64bits(m.Elements[0].Re[0][0]) // one seed for all would give all the same sampling error
		sampling, err := multiexp.Sampler{Terms: terms, Sweeps: steps, Rounds: 1, Temperatures: 2, Seed: seed}.Run(r, setup(m, 1, 6))
		if err != nil {
			return nil, 0, err
		}
		for _, term := range sampling.Terms {
			if term.Constrained {
				levels = append(levels, term.Energy.Estimate)
			}
		}
		return levels, math.NaN(), nil
	}
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	plain := stats.Options{Method: stats.Jackknife, Bin: 1}
	// Bins leave the variance too small by about tau_int / bin, which p notices long before the coverage does.
	binned, gamma := stats.Options{Method: stats.Jackknife, Bin: 50}, stats.Options{Method: stats.Gamma, Bin: 1}
	bootstrap := stats.Options{Method: stats.Bootstrap, Bin: 50, Draws: 200, Seed: 1}
	chain := func(configs int, inChain float64) synthetic.Model {
		m := synthetic.Small()
		m.Configs, m.InChain, m.Times = configs, inChain, 7
		return m
	}
	const tauOfOneAndAHalf = 0.5
	long, short := chain(3200, tauOfOneAndAHalf), chain(500, tauOfOneAndAHalf)
	three := fitLevels(multiexp.Scan{LeastStates: 3, MostStates: 3}, 1, 6)
	const oneSigma = 0.6827
	ignored := math.Erf(1 / math.Sqrt(2*3)) // errors are then sqrt(2 tau) too small
	exact, conservative, tooSmall := [2]float64{oneSigma, oneSigma}, [2]float64{oneSigma, 0.97}, [2]float64{ignored, ignored}
	for _, c := range []struct {
		name    string
		model   synthetic.Model
		options stats.Options
		run     analysis
		// quick and slow are numbers of ensembles.
		quick, slow int
		coverage    [2]float64
	}{
		{"gevp, binned jackknife", long, binned, gevpLevels(false), 60, 400, exact},
		{"gevp, bootstrap", long, bootstrap, gevpLevels(false), 50, 200, exact},
		{"gevp plateau, Gamma", short, gamma, gevpLevels(true), 50, 300, exact},
		{"gevp, autocorrelation ignored", short, plain, gevpLevels(false), 50, 200, tooSmall},
		{"fit, binned jackknife", long, binned, three, 50, 400, exact},
		{"fit, bootstrap", long, bootstrap, three, 40, 200, exact},
		{"fit, Gamma", short, gamma, three, 30, 300, exact},
		{"fit, 60 samples for 36 points", chain(60, 0), plain, three, 100, 500, exact},
		{"fit, 30 samples and an SVD cut", chain(30, 0), plain, three, 30, 300, conservative},
		{"fit, AIC average", long, binned, fitLevels(multiexp.Scan{LeastStates: 2, MostStates: 4, Later: 1}, 1, 6), 0, 100, conservative},
		{"fit, 6x6", synthetic.Large(4), plain, fitLevels(multiexp.Scan{LeastStates: 4, MostStates: 4}, 2, 10), 0, 50, exact},
		{"amias, binned", long, binned, amiasLevels(3, 400), 0, 400, exact},
		{"amias, Gamma", short, gamma, amiasLevels(3, 400), 60, 300, exact},
		{"amias, a spare term", short, gamma, amiasLevels(4, 4000), 0, 100, conservative},
	} {
		t.Run(c.name, func(t *testing.T) {
			ensembles := c.quick
			if os.Getenv("QUARKPIPE_SLOW") == "1" {
				ensembles = c.slow
			} else if ensembles == 0 {
				t.Skip("set QUARKPIPE_SLOW=1")
			}
			r, err := stats.New(stats.Consecutive(c.model.Configs), c.options)
			if err != nil {
				t.Fatal(err)
			}
			checkCoverage(t, c.model, r, c.run, ensembles, c.coverage)
		})
	}
}

// checkCoverage allows three binomial errors beyond the wanted range.
func checkCoverage(t *testing.T, model synthetic.Model, r *stats.Resampling, run analysis, ensembles int, wanted [2]float64) {
	t.Helper()
	var covered, intervals, lowP, tested float64
	for seed := range ensembles {
		levels, p, err := run(r, model.Matrix(uint64(seed)))
		if err != nil || len(levels) < len(model.Energies) {
			t.Fatalf("seed %d: %d levels, %v", seed, len(levels), err)
		}
		for n, truth := range model.Energies {
			if !(math.Abs(levels[n].Value-truth) < 0.1*truth) {
				t.Errorf("seed %d: level %d is %v, not %v", seed, n, levels[n], truth)
			}
			intervals++
			if math.Abs(levels[n].Value-truth) < levels[n].Error {
				covered++
			}
		}
		if !math.IsNaN(p) {
			tested++
		}
		if p < 0.25 {
			lowP++
		}
	}
	coverage, slack := covered/intervals, 3*math.Sqrt(0.68*0.32/intervals)
	t.Logf("%d ensembles: coverage %.3f +- %.3f; p < 0.25 in %.2f", ensembles, coverage, slack/3, lowP/tested)
	if coverage < wanted[0]-slack || coverage > wanted[1]+slack {
		t.Errorf("coverage %.3f, want %v", coverage, wanted)
	}
	if math.Abs(lowP-0.25*tested) > 3*math.Sqrt(0.25*0.75*tested) {
		t.Errorf("p < 0.25 in %.0f of %.0f fits", lowP, tested)
	}
}
