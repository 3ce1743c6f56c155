package channel

import (
	"math"
	"os"
	"strconv"
	"testing"

	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/internal/parallel"
)

// tally counts levels. The clear ones have no doubt, and only they are counted as covered or far off.
type tally struct{ all, clear, covered, farOff int }

func (c *tally) add(other tally) {
	*c = tally{c.all + other.all, c.clear + other.clear, c.covered + other.covered, c.farOff + other.farOff}
}

func share(part, whole int) float64 { return float64(part) / float64(whole) }

func tallyOf(kind synthetic.Kind, firstSeed, ensembles int) (total tally) {
	each := make([]tally, ensembles)
	_ = parallel.Try(ensembles, func(i int) error {
		samples, truth := kind.Draw(uint64(firstSeed + i))
		for state, level := range must(prepared(samples).Levels(levels.Options{})).Levels {
			each[i].all++
			if level.Doubts != nil {
				continue
			}
			each[i].clear++
			switch off := math.Abs(level.Value-truth[state]) / level.Error; {
			case off < 1:
				each[i].covered++
			case !(off < 3):
				each[i].farOff++
			}
		}
		return nil
	})
	for _, one := range each {
		total.add(one)
	}
	return total
}

// The method was tuned on seeds below 1000. The short form takes the seeds from 5000, and the long one those from
// 200000, which were run once. After any change to the method, set QUARKPIPE_SEED to some that nobody has looked at.
//
// The targets are those of docs/levels.md. A coverage is held to them within three errors of its own count,
// so that the short form sees a gross fault in one kind, and a small one in all together.
func TestTheFamilyOfSpectraIsRightOrInDoubt(t *testing.T) {
	firstSeed, ensembles := 5000, 16
	if slow() {
		firstSeed, ensembles = 200_000, 500
	}
	if seed, err := strconv.Atoi(os.Getenv("QUARKPIPE_SEED")); err == nil {
		firstSeed = seed
	}
	var all, easy tally
	checkCoverage := func(name string, c tally) {
		covered, chance := share(c.covered, c.clear), 3*math.Sqrt(0.68*0.32/float64(c.clear))
		t.Logf("%-26s %5d levels, %3.0f%% without a doubt; of those %3.0f%% are covered, and %d (%.1f%%) are over three errors off",
			name, c.all, 100*share(c.clear, c.all), 100*covered, c.farOff, 100*share(c.farOff, c.clear))
		switch {
		case name == "change of sign":
			// This kind misses the target. A ghost too weak to show always raises its level, so all that can be asked is
			// that few escape.
			if share(c.clear, c.all) > 0.05+3*math.Sqrt(0.05/float64(c.all)) {
				t.Errorf("%s: want nearly all in doubt", name)
			}
		case covered < 0.58-chance || covered > 0.80+chance:
			t.Errorf("%s: want 58 to 80%% covered", name)
		}
	}
	for _, kind := range synthetic.Family {
		c := tallyOf(kind, firstSeed, ensembles)
		all.add(c)
		if kind.Easy {
			easy.add(c)
		}
		checkCoverage(kind.Name, c)
	}
	checkCoverage("all", all)
	if share(all.farOff, all.clear) > 0.02 || share(easy.clear, easy.all) < 0.9 || share(all.clear, all.all) < 0.5 {
		t.Errorf("want at most 2%% far off, and no doubt on 90%% of the easy levels and half of all; got %+v, and %+v of the easy", all, easy)
	}
}
