package multiexp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/parallel"
)

// Sampler is an AMIAS-style analysis: it samples exp(-chi^2/2) by parallel tempering.
type Sampler struct {
	// Terms, if 0, is one more than the data need.
	Terms int
	// Each chain makes rounds of so many Sweeps until all energies have converged, but at most Rounds.
	// A quarter of a round comes before them, and is dropped.
	Sweeps, Rounds, Temperatures int
	// MaxEnergy, if 0, is twice the highest level, and at least 1 above it.
	MaxEnergy float64
	Seed      uint64
}

// Work is the total of the progress, if all rounds are made.
func (s Sampler) Work() int { return s.Rounds * Chains * progressPerRound }

const (
	// Chains run independently, so that they can be compared.
	Chains = 4

	progressPerRound           = 50
	minSteps, maxSteps         = 100, 100_000_000
	maxTemperatures, maxRounds = 64, 64
	keptPerRound               = 2500
)

// Marginal is the distribution of one parameter. Its value is the median, and its error half the central 68%.
type Marginal struct {
	stats.Estimate
	Lower, Upper float64
	// Rhat compares the halves of all chains, and is 1 if they agree. Effective counts independent draws.
	Rhat, Effective float64
	// Draws ascend. InOrder has them as they were drawn, alike for all parameters.
	Draws, InOrder []float64
}

// Converged applies the usual bounds to the diagnostics.
func (m Marginal) Converged() bool { return m.Rhat < 1.05 && m.Effective > 200 }

// Term is one term of the sampled model.
type Term struct {
	Energy Marginal
	// Amplitudes are nil for a spare term.
	Amplitudes []Marginal
	// Constrained says that the data need the term and confine its energy.
	Constrained bool
}

// Sampling is the result of a Sampler.
type Sampling struct {
	// Goodness and Cut are those of the reference fit.
	chisq.Goodness
	Cut       string
	Operators []string
	// Terms has the levels, lowest first, and then the spare terms.
	Terms     []Term
	MaxEnergy float64
	Rungs     []Rung
}

// Run takes as reference the fit with the most states that are all needed or held by priors. Further terms are spare.
func (s Sampler) Run(r *stats.Resampling, setup Setup) (*Sampling, error) {
	if s.Sweeps < minSteps || s.Sweeps > maxSteps || s.Temperatures < 1 || s.Temperatures > maxTemperatures || s.Rounds < 1 || s.Rounds > maxRounds {
		return nil, fmt.Errorf("the sampler takes 1 to %d rounds of %d to %d steps, at 1 to %d temperatures", maxRounds, minSteps, maxSteps, maxTemperatures)
	}
	setup.sampled = true
	p, err := newProblem(r, setup)
	if err != nil {
		return nil, err
	}
	if p.floatingGroups > 0 {
		return nil, errors.New("these elements leave the sizes of the amplitudes open: add a diagonal one")
	}
	if err := p.checkStates(1, s.Terms); err != nil {
		return nil, err
	}
	p.announce(setup.Announce, s.Terms, 1)
	solutions := p.solutions(1, s.Terms, 0)
	reference := solutions[0]
	for _, candidate := range solutions {
		if candidate.sound() {
			reference = candidate
		}
	}
	post, err := newPosterior(reference, cmp.Or(s.Terms, reference.states()+1), s.MaxEnergy)
	if err != nil {
		return nil, err
	}
	result := &Sampling{Goodness: reference.Goodness, Cut: p.metric.Describe(), Operators: p.operators, MaxEnergy: post.maxEnergy}
	result.Terms, result.Rungs = s.sample(post)
	return result, nil
}

func (s Sampler) sample(p *posterior) (terms []Term, rungs []Rung) {
	var chains [Chains]*tempering
	parallel.For(Chains, func(c int) {
		chains[c] = p.newTempering(s.Temperatures, s.Seed, uint64(c))
		for range s.Sweeps / 4 {
			chains[c].sweep()
		}
	})
	var draws [Chains][][]float64
	for range s.Rounds {
		parallel.For(Chains, func(c int) { draws[c] = append(draws[c], s.round(chains[c])...) })
		terms = p.summarise(draws)
		if !slices.ContainsFunc(terms, func(t Term) bool { return !t.Energy.Converged() }) {
			break
		}
	}
	rungs = make([]Rung, s.Temperatures)
	for _, chain := range chains {
		sweeps := float64(Chains * chain.sweeps)
		for i, r := range chain.rungs {
			rungs[i] = Rung{r.Temperature, rungs[i].Acceptance + r.Acceptance/sweeps, rungs[i].Swaps + r.Swaps/sweeps}
		}
	}
	rungs[len(rungs)-1].Swaps = math.NaN()
	return terms, rungs
}

// round returns draws at temperature 1, with the spare terms in the order of their energies.
func (s Sampler) round(t *tempering) (draws [][]float64) {
	for step := 1; step <= s.Sweeps; step++ {
		t.sweep()
		if step%((s.Sweeps+keptPerRound-1)/keptPerRound) == 0 {
			w := t.walkers[0]
			spares := slices.SortedFunc(slices.Chunk(w.spares(), t.width()), slices.Compare)
			draws = append(draws, slices.Concat(w.x[:len(w.z)], slices.Concat(spares...)))
		}
		if step*progressPerRound/s.Sweeps > (step-1)*progressPerRound/s.Sweeps {
			t.progress(1)
		}
	}
	return draws
}

func (p *posterior) summarise(draws [Chains][][]float64) []Term {
	marginal := func(q int) Marginal {
		var chains [][]float64
		for _, chain := range draws {
			values := make([]float64, len(chain))
			for i, x := range chain {
				values[i] = x[q]
				if q < len(p.X) {
					values[i] = p.physical(x, q, p.priorTerms)
				}
			}
			chains = append(chains, values)
		}
		return newMarginal(chains)
	}
	terms := make([]Term, p.terms)
	for n := range terms {
		energy := marginal(n * p.width())
		terms[n].Energy = energy
		if n < p.states() {
			// A flat distribution from 0 has an error of 0.68 times its median.
			terms[n].Constrained = p.needed[n] && energy.Error < energy.Value/3
			for j := range p.operators {
				terms[n].Amplitudes = append(terms[n].Amplitudes, marginal(n*p.width()+1+j))
			}
		}
	}
	slices.SortStableFunc(terms[:p.states()], func(a, b Term) int { return cmp.Compare(a.Energy.Value, b.Energy.Value) })
	return terms
}

// newMarginal takes its diagnostics on ranks, which heavy tails do not disturb.
func newMarginal(chains [][]float64) Marginal {
	m := Marginal{Estimate: stats.Undefined(), InOrder: slices.Concat(chains...)}
	m.Draws = slices.Sorted(slices.Values(m.InOrder))
	quantile := func(q float64) float64 { return stat.Quantile(q, stat.LinInterp, m.Draws, nil) }
	m.Value, m.Lower, m.Upper = quantile(0.5), quantile(0.5-chisq.OneSigma/2), quantile(0.5+chisq.OneSigma/2)
	m.Error = (m.Upper - m.Lower) / 2
	length := len(chains[0]) / 2
	var means, variances []float64
	var halves [][]float64
	for _, chain := range chains {
		for half := range slices.Chunk(chain[:2*length], length) {
			ranks := make([]float64, length)
			for i, x := range half {
				rank, _ := slices.BinarySearch(m.Draws, x)
				ranks[i] = float64(rank) - float64(len(m.Draws)-1)/2
			}
			mean, variance := stat.MeanVariance(ranks, nil)
			means, variances, halves = append(means, mean), append(variances, variance), append(halves, ranks)
		}
	}
	m.Rhat = math.Sqrt(1 - 1/float64(length) + stat.Variance(means, nil)/stat.Mean(variances, nil))
	m.Effective = float64(len(m.Draws)) / (2 * stats.Integrate(stats.Consecutive(length), halves...).Tau)
	return m
}

// Histogram returns the edges of bins that hold all draws but the outermost thousandths, and the density in each.
func (m Marginal) Histogram(bins int) (edges, densities []float64) {
	tail := len(m.Draws) / 1000
	low, high := m.Draws[tail], m.Draws[len(m.Draws)-1-tail]
	before := tail
	for b := range bins {
		edge := low + (high-low)*float64(b+1)/float64(bins)
		upTo, _ := slices.BinarySearch(m.Draws, edge)
		edges, densities = append(edges, edge), append(densities, float64((upTo-before)*bins)/(float64(len(m.Draws))*(high-low)))
		before = upTo
	}
	return append([]float64{low}, edges...), densities
}
