package multiexp

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Rung is one temperature of the ladder, with the shares of its moves and of its swaps with the next that were accepted.
type Rung struct{ Temperature, Acceptance, Swaps float64 }

// tempering is one chain: a walker at each temperature.
type tempering struct {
	evaluator
	random *rand.Rand
	// rungs count what was accepted in all sweeps.
	rungs   []Rung
	sweeps  int
	walkers []*walker
	trial   *walker
}

// newTempering spaces the temperatures so that a Gaussian would accept about a third of the swaps,
// and scatters the walkers twice as widely as the reference fit's errors.
func (p *posterior) newTempering(temperatures int, seed, chain uint64) *tempering {
	t := &tempering{evaluator: p.newEvaluator(), random: rand.New(rand.NewPCG(seed, chain)), trial: p.newWalker()}
	for i := range temperatures {
		t.rungs = append(t.rungs, Rung{Temperature: math.Exp(2 * float64(i) / math.Sqrt(float64(len(t.trial.x))))})
		w := p.newWalker()
		// At the latest a scatter of 0 is admitted: the reference, with spares that vanish.
		for scatter := 2.0; ; scatter *= 0.8 {
			for q := range w.z {
				w.z[q] = scatter * t.random.NormFloat64()
			}
			clear(w.x)
			for spare := range slices.Chunk(w.spares(), p.width()) {
				spare[0] = p.maxEnergy * t.random.Float64()
				t.jitter(spare[1:], scatter*p.finest/10)
			}
			t.evaluate(w, true)
			if !math.IsInf(w.chi2, 0) || scatter < 1e-20 {
				break
			}
		}
		t.walkers = append(t.walkers, w)
	}
	return t
}

func (t *tempering) jitter(values []float64, size float64) {
	for i := range values {
		values[i] += size * t.random.NormFloat64()
	}
}

// logUniform draws the size of a step, so that none has to be tuned.
func (t *tempering) logUniform(low, high float64) float64 {
	return low * math.Pow(high/low, t.random.Float64())
}

func (t *tempering) accept(logRatio float64) bool { return logRatio > -t.random.ExpFloat64() }

// sweep moves every walker, and then offers to swap neighbours.
func (t *tempering) sweep() {
	t.sweeps++
	for i := range t.rungs {
		t.move(i)
	}
	for i := len(t.rungs) - 2; i >= 0; i-- {
		cold, hot := t.walkers[i], t.walkers[i+1]
		if t.accept((cold.chi2 - hot.chi2) / 2 * (1/t.rungs[i].Temperature - 1/t.rungs[i+1].Temperature)) {
			t.walkers[i], t.walkers[i+1] = hot, cold
			t.rungs[i].Swaps++
		}
	}
}

// move is one Metropolis-Hastings step.
func (t *tempering) move(rung int) {
	w, temperature := t.walkers[rung], t.rungs[rung].Temperature
	t.trial.set(w)
	var logRatio float64
	sparesMove := len(w.spares()) > 0 && t.random.IntN(4) > 0
	if sparesMove {
		logRatio = t.proposeSpare()
	} else {
		// This step keeps the Gaussian of the reference fit invariant, and at size 1 is a fresh draw from it.
		size := min(1, t.logUniform(0.03, 3))
		floats.Scale(math.Sqrt(1-size*size), t.trial.z)
		t.jitter(t.trial.z, size*math.Sqrt(temperature))
		logRatio = (floats.Dot(t.trial.z, t.trial.z) - floats.Dot(w.z, w.z)) / (2 * temperature)
	}
	t.evaluate(t.trial, sparesMove)
	if t.accept(logRatio + (w.chi2-t.trial.chi2)/(2*temperature)) {
		t.walkers[rung], t.trial = t.trial, w
		t.rungs[rung].Acceptance++
	}
}

// proposeSpare changes one spare term of the trial, and returns the logarithm of the Jacobian.
func (t *tempering) proposeSpare() float64 {
	w := t.width()
	spare := t.trial.spares()[t.random.IntN(t.terms-t.states())*w:][:w]
	switch t.random.IntN(4) {
	case 0:
		t.jitter(spare[1:], t.logUniform(t.finest/10, 1))
	case 1:
		t.jitter(spare[1+t.random.IntN(w-1):][:1], t.logUniform(t.finest/3, 2))
	case 2:
		t.jitter(spare[:1], t.logUniform(0.02, 1)*t.maxEnergy)
	default:
		// Higher terms have room for larger amplitudes, so both change together.
		var step [2]float64
		t.jitter(step[:], t.logUniform(0.05, 1))
		spare[0] *= math.Exp(step[0])
		floats.Scale(math.Exp(step[1]), spare[1:])
		return step[0] + float64(w-1)*step[1]
	}
	return 0
}
