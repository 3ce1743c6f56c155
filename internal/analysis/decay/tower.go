package decay

import "math"

// Tower is a prior on the excited states. The zero Tower has none.
type Tower struct {
	// Gap is about how far the first of the States lies above the level.
	Gap    float64
	States int
	// share is the width of the prior on a state's part of the correlator at t = 1.
	share float64
}

// The prior. Its first five numbers were chosen on the seeds below 1000 of synthetic.Family, and on the real data
// of docs/levels.md. The others only set how finely it is sampled.
const (
	// A state's part of the correlator at t = 1 is 0.15 +- 0.2.
	usualShare, meanOverWidth = 0.2, 0.75
	// The logarithm of the gap is uniform above usualGap. Below that its density falls as the gap to the gapPower.
	usualGap, gapPower = 0.25, 3
	// missedLevel is the chance of a state between two neighbouring levels of a matrix.
	missedLevel = 0.01
	// Each state of a tower is towerStep times as far above the level as the one before, up to about farthestGap.
	towerStep, farthestGap = 1.3, 4.0
	// Every second state is a filler, with a prior about zero that is narrower by this factor. The true states lie
	// between those of any tower, and without the fillers, data more precise than 1e-5 would feel that.
	fillerWidth = 0.2
	// The gaps of the grid differ by the factor gapStep. In a fit, each may move by about half a step.
	gapStep = 1.4
	// freeShare is too wide to hold an amplitude.
	freeShare = 10
)

// towersOf lists the towers of a model. A state whose gap is below 1 / last cannot be told from the level by
// separations up to last, and is left out.
func towersOf(m Model, last int) (towers []Tower) {
	if m.Exponentials == 1 {
		return []Tower{{}}
	}
	for gap := farthestGap; gap*float64(last) > 1; gap /= gapStep {
		tower := usualTower(gap)
		if m.Exponentials == 2 {
			tower = Tower{Gap: gap, States: 1, share: freeShare}
		}
		towers = append(towers, tower)
	}
	return towers
}

// prior is the probability of a tower up to a factor, when the next level is known to lie so far above the level.
func (t Tower) prior(toNext float64) float64 {
	if t.States == 0 {
		return 1
	}
	probability := math.Pow(min(1, t.Gap/usualGap), gapPower)
	if t.Gap < toNext {
		probability *= missedLevel
	}
	return probability
}

func usualTower(gap float64) Tower {
	pairs := math.Round(math.Log(farthestGap/gap) / math.Log(towerStep) / 2)
	return Tower{Gap: gap, States: 1 + 2*int(pairs), share: usualShare}
}

// shareOf is the prior on a state's part of the correlator at t = 1. The state is probably positive, as in a diagonal
// element, but may be negative, as in other elements and in ratios.
func (t Tower) shareOf(state int) (mean, width float64) {
	if state%2 == 0 {
		return 0, fillerWidth * t.share
	}
	return meanOverWidth * t.share, t.share
}

// gapOf is how far an excited state lies above the level, when the tower has moved by so many widths of its prior.
// The states count from 1.
func (t Tower) gapOf(state int, moved float64) float64 {
	return t.Gap * math.Exp(math.Log(gapStep)*moved/2+math.Log(towerStep)*float64(state-1))
}
