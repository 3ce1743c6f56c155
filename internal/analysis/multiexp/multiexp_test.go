package multiexp

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/leastsq"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
)

// prepare takes the named elements, or all.
func prepare(t *testing.T, model synthetic.Model, seed uint64, from, to int, elements ...string) (*stats.Resampling, Setup) {
	t.Helper()
	r, err := stats.New(stats.Consecutive(model.Configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	m := model.Matrix(seed)
	s := Setup{Operators: m.Operators, TimeExtent: m.TimeExtent, Cut: chisq.AutoCut}
	for _, el := range m.Elements {
		if elements == nil || slices.Contains(elements, el.Name()) {
			s.Windows = append(s.Windows, Window{el, from, to})
		}
	}
	return r, s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func agrees(t *testing.T, what string, e stats.Estimate, truth, mostError float64) {
	t.Helper()
	if !(math.Abs(e.Value-truth) < 4*e.Error && e.Error < mostError) {
		t.Errorf("%s: got %v +- %v, want %v", what, e.Value, e.Error, truth)
	}
}

func TestJacobianMatchesDifferences(t *testing.T) {
	model := synthetic.Small()
	model.TimeExtent = 12
	r, setup := prepare(t, model, 1, 2, 9)
	setup.Priors = []Prior{{Energy, 0, "", 0.3, 0.1}, {Gap, EveryState, "", 0.3, 0.2}, {Amplitude, EveryState, "2", 1, 2}}
	p := must(newProblem(r, setup))
	o, x := p.objective(0, p.constraints(2), false), []float64{0.4, 1, 0.5, -0.3, 0.8, 0.2, -0.7, 0.6}
	slopes, up, down := mat.NewDense(len(x), o.Rows(), nil), make([]float64, o.Rows()), make([]float64, o.Rows())
	o.Jacobian(slopes, x)
	for q := range x {
		const h = 1e-6
		x[q] -= h
		o.Residuals(down, x)
		x[q] += 2 * h
		o.Residuals(up, x)
		x[q] -= h
		floats.Scale(1/(2*h), floats.SubTo(up, up, down))
		if !floats.EqualApprox(up, slopes.RawRowView(q), 1e-5) {
			t.Errorf("parameter %d: %v against %v", q, up, slopes.RawRowView(q))
		}
	}
}

func TestSearchReachesTheMinimumNearTheTruth(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for seed := range uint64(24) {
		states, operators := 2+int(seed%3), 1+int(seed%4)
		model := synthetic.Model{Times: 13, Configs: 300, Noise: math.Pow(10, -1-3*random.Float64()), Growth: 0.1, InTime: 0.9}
		for energy := 0.0; len(model.Energies) < states; {
			energy += 0.1 + 0.4*random.Float64()
			model.Energies = append(model.Energies, energy)
		}
		for range operators {
			size, row := math.Pow(10, 20*random.Float64()-10), make([]float64, states)
			for n := range row {
				row[n] = size * random.NormFloat64()
			}
			model.Amplitudes = append(model.Amplitudes, row)
		}
		p := must(newProblem(prepare(t, model, seed, 1, 12)))
		var truth []float64
		for n, energy := range model.Energies {
			truth = append(truth, energy)
			for j, row := range model.Amplitudes {
				truth = append(truth, row[n]/p.amplitudeUnit(energy, j))
			}
		}
		found, want := p.solutions(states, states, 0)[states-1], p.objective(0, nil, false).minimise(truth, leastsq.Polishing)
		if found.Minimum.Chi2 > want.Chi2+0.1 {
			t.Errorf("seed %d: found chi^2 = %v, but %v near the truth", seed, found.Minimum.Chi2, want.Chi2)
		}
	}
}

func TestSubsetsWithTheirOwnRangesAndThePeriodicImage(t *testing.T) {
	model := synthetic.Small()
	model.TimeExtent, model.Times, model.Growth = 16, 16, 0
	r, setup := prepare(t, model, 1, 1, 15, "C11", "C12", "C22", "C13", "C23")
	setup.Windows[1].From, setup.Windows[1].To = 3, 6
	best := must(Scan{}.Run(r, setup)).Best
	if len(best.States) != 3 || best.Dof != 4*15+4-12 || best.P < 0.01 || best.Unconverged > 0 {
		t.Fatalf("got %+v", best)
	}
	for n, state := range best.States {
		agrees(t, "energy", state.Energy.Estimate, model.Energies[n], 0.02)
		sign := math.Copysign(1, state.Amplitudes[0].Value)
		for j, amplitude := range state.Amplitudes {
			agrees(t, "amplitude", amplitude.Estimate, sign*model.Amplitudes[j][n], 0.03)
		}
	}
	setup.TimeExtent = 0
	if p := must(Scan{LeastStates: 3, MostStates: 3}.Run(r, setup)).Best.P; p > 1e-9 {
		t.Errorf("without the image p = %v", p)
	}
}

func TestOneOffDiagonalElementGivesEnergiesButNoAmplitudes(t *testing.T) {
	model := synthetic.Small()
	model.Energies = model.Energies[:2]
	best := must(Scan{LeastStates: 2, MostStates: 2}.Run(prepare(t, model, 1, 0, 9, "C12"))).Best
	for n, state := range best.States {
		agrees(t, "energy", state.Energy.Estimate, model.Energies[n], 0.05)
		if state.Amplitudes[0].Defined() || best.Dof != 6 {
			t.Errorf("amplitude %v, %d degrees of freedom", state.Amplitudes[0], best.Dof)
		}
	}
}

func TestOneSeparationGivesNoEnergy(t *testing.T) {
	if level := must(Scan{LeastStates: 1, MostStates: 1}.Run(prepare(t, synthetic.Small(), 1, 3, 3))).Levels[0]; !math.IsNaN(level.Value) {
		t.Errorf("got %+v", level)
	}
}

func TestPriorCombinesWithTheDataAsAGaussian(t *testing.T) {
	scan := Scan{LeastStates: 3, MostStates: 3}
	r, setup := prepare(t, synthetic.Small(), 1, 1, 5)
	free := must(scan.Run(r, setup))
	e := free.Levels[1]
	setup.Priors = []Prior{{Energy, EveryState, "", 1, 1e3}, {Energy, 1, "", e.Value + 2*e.Error, e.Error}}
	held := must(scan.Run(r, setup))
	if got := held.Levels[1]; math.Abs(got.Value-e.Value-e.Error) > 0.1*e.Error || math.Abs(got.Error*math.Sqrt2/e.Error-1) > 0.06 || held.Best.Dof != free.Best.Dof+3 {
		t.Errorf("got %+v from %+v", got, e)
	}
}

func TestASurplusStateIsMarkedAndKeptOutOfTheAverage(t *testing.T) {
	model := synthetic.Small()
	r, setup := prepare(t, model, 1, 1, 6)
	if states := must(Scan{LeastStates: 4, MostStates: 4}.Run(r, setup)).Best.States; !slices.ContainsFunc(states, func(s State) bool { return !s.Needed }) {
		t.Errorf("all needed: %+v", states)
	}
	average := must(Scan{LeastStates: 1, MostStates: 4, Later: 1, Earlier: 1}.Run(r, setup))
	if len(average.Models) != 16 || len(average.Levels) != 3 || average.Levels[2].Spread == 0 {
		t.Fatalf("%d models, levels %+v", len(average.Models), average.Levels)
	}
	for n, level := range average.Levels {
		agrees(t, "energy", level.Estimate, model.Energies[n], 0.02)
	}
}

func TestAICPrefersRangesThatTheModelDescribes(t *testing.T) {
	model := synthetic.Model{Energies: []float64{0.4, 1.4}, Amplitudes: [][]float64{{1, 1}}, Times: 16, Configs: 200, Noise: 0.02, InTime: 0.5}
	average := must(Scan{LeastStates: 1, MostStates: 1, Later: 10}.Run(prepare(t, model, 1, 1, 15)))
	agrees(t, "energy", average.Levels[0].Estimate, 0.4, 0.001)
	if average.Models[0].Weight > 1e-9 || average.Models[10].Weight > 0.1 {
		t.Errorf("the longest range weighs %v, and the shortest %v", average.Models[0].Weight, average.Models[10].Weight)
	}
}

func TestTooFewSamples(t *testing.T) {
	model := synthetic.Small()
	model.Configs = 30
	r, setup := prepare(t, model, 1, 1, 9)
	scan := Scan{LeastStates: 3, MostStates: 3}
	if cut := must(scan.Run(r, setup)).Best.Cut; !strings.Contains(cut, "40 of the 54 eigenvalues") {
		t.Errorf("the cut is stated as %q", cut)
	}
	for cut, want := range map[float64]string{0: "too few for the covariance of 54 points", 1e-9: "leaves more modes"} {
		setup.Cut = cut
		if _, err := scan.Run(r, setup); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// With one operator and two terms the posterior has four dimensions, few enough for plain importance sampling from the box.
func TestSamplerMatchesDirectIntegration(t *testing.T) {
	model := synthetic.Model{Energies: []float64{0.5}, Amplitudes: [][]float64{{1}}, Times: 6, Configs: 100, Noise: 0.8, InTime: 0.3}
	r, setup := prepare(t, model, 1, 1, 5)
	sampling := must(Sampler{Terms: 2, Sweeps: 40_000, Rounds: 1, Temperatures: 3, MaxEnergy: 2, Seed: 1}.Run(r, setup))
	post := must(newPosterior(must(newProblem(r, setup)).solutions(1, 1, 0)[0], 2, 2))
	o, rows, random := post.objective(0, nil, false), make([]float64, 5), rand.New(rand.NewPCG(1, 1))
	var total float64
	var below [2][3]float64
	for range 2_000_000 {
		const allThatMatters = 1.4
		x := []float64{2 * random.Float64(), allThatMatters * random.Float64(), 2 * random.Float64(), allThatMatters * random.Float64()}
		if !post.labelled(x) {
			x = []float64{x[2], x[3], x[0], x[1]}
		}
		weight := math.Exp(-o.Residuals(rows, x) / (2 * post.Widening * post.Widening))
		total += weight
		for n, term := range sampling.Terms {
			for i, quantile := range []float64{term.Energy.Lower, term.Energy.Value, term.Energy.Upper} {
				if x[2*n] < quantile {
					below[n][i] += weight
				}
			}
		}
	}
	for n, term := range sampling.Terms {
		floats.Scale(1/total, below[n][:])
		if !floats.EqualApprox(below[n][:], []float64{0.1587, 0.5, 0.8413}, 0.02) || !term.Energy.Converged() {
			t.Errorf("term %d: its quantiles hold %v of the posterior; rhat %v", n, below[n], term.Energy.Rhat)
		}
	}
}

func TestSamplerAgreesWithTheFitWhereTheModelIsNearlyLinear(t *testing.T) {
	model := synthetic.Small()
	model.Configs = 64
	r, setup := prepare(t, model, 1, 1, 6)
	sampling := must(Sampler{Terms: 3, Sweeps: 10_000, Rounds: 1, Temperatures: 2, Seed: 1}.Run(r, setup))
	for n, level := range must(Scan{LeastStates: 3, MostStates: 3}.Run(r, setup)).Levels {
		e := sampling.Terms[n].Energy
		if math.Abs(e.Error/level.Error-1) > 0.03 || math.Abs(e.Value-level.Value) > 0.06*level.Error {
			t.Errorf("level %d: sampled %v +- %v, fitted %v +- %v", n, e.Value, e.Error, level.Value, level.Error)
		}
	}
}

func TestSamplerTellsLevelsFromSpareTerms(t *testing.T) {
	model := synthetic.Small()
	sampling := must(Sampler{Sweeps: 5000, Rounds: 8, Temperatures: 3, Seed: 1}.Run(prepare(t, model, 1, 1, 6)))
	if len(sampling.Terms) != 4 || sampling.Terms[3].Constrained || sampling.Terms[3].Energy.Error < 0.1 || sampling.Rungs[0].Swaps < 0.1 {
		t.Fatalf("%d terms, rungs %v", len(sampling.Terms), sampling.Rungs)
	}
	for n, term := range sampling.Terms[:3] {
		agrees(t, "energy", term.Energy.Estimate, model.Energies[n], 0.03)
		edges, densities := term.Energy.Histogram(20)
		if area := floats.Sum(densities) * (edges[1] - edges[0]); !term.Constrained || !term.Energy.Converged() || math.Abs(area-0.998) > 0.002 {
			t.Errorf("term %d: constrained %v, rhat %v, area %v", n, term.Constrained, term.Energy.Rhat, area)
		}
	}
}

func TestDiagnosticsSeeChainsThatDisagree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for offset, converged := range map[float64]bool{0: true, 1: false} {
		chains := make([][]float64, Chains)
		for range 1000 {
			for c := range chains {
				chains[c] = append(chains[c], random.NormFloat64()+offset*float64(c%2))
			}
		}
		if m := newMarginal(chains); (m.Rhat < 1.05) != converged || (m.Effective > 3000) != converged {
			t.Errorf("offset %v: rhat %v, %v draws", offset, m.Rhat, m.Effective)
		}
	}
}
