package channel

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// prepared has the defaults of qstat levels.
func prepared(samples []corr.Sample) *Channel {
	ensemble := must(corr.Collect(samples, make([]string, len(samples))))
	data := must(dataset.Open(ensemble, corr.Selection{}, stats.Options{Method: dataset.Safest, Bin: 1}))
	return must(Prepare(data, Given{}))
}

func withoutMesons(samples []corr.Sample) []corr.Sample {
	for i := range samples {
		samples[i].Mesons, samples[i].Scattering = nil, corr.Scattering{}
	}
	return samples
}

// coverage is the share of one-sigma intervals that hold the levels. One that is nan counts as a miss.
// bare leaves out the single mesons, so that the thermal terms must be found in the matrix.
func coverage(t *testing.T, model synthetic.Pairs, bare bool, firstSeed, ensembles int) (all, warned float64) {
	t.Helper()
	var covered [3]float64
	for seed := firstSeed; seed < firstSeed+ensembles; seed++ {
		samples := model.Samples(uint64(seed))
		if bare {
			samples = withoutMesons(samples)
		}
		spectrum := must(prepared(samples).Levels(levels.Options{}))
		for n, level := range spectrum.Levels {
			if math.Abs(level.Value-model.Level(n)) < level.Error {
				covered[n] += 1 / float64(ensembles)
			}
		}
		if slices.ContainsFunc(spectrum.Notes, func(note string) bool { return notes.IsWarning(note) && strings.Contains(note, "--mesons") }) {
			warned++
		}
	}
	all, warned = (covered[0]+covered[1]+covered[2])/3, warned/float64(ensembles)
	t.Logf("%d ensembles: coverage %.3f, by level %.3f; --mesons is advised in %.2f", ensembles, all, covered, warned)
	return all, warned
}

func slow() bool { return os.Getenv("QUARKPIPE_SLOW") == "1" }

// The fits were tuned with the first of these models in view, on the seeds from 5000.
func TestOneSigmaIntervalsCoverTheLevels(t *testing.T) {
	for _, c := range []struct {
		name  string
		model synthetic.Pairs
		bare  bool
		// quick and slow are numbers of ensembles.
		quick, slow int
	}{
		{"equal masses", synthetic.TwoMesons(0.15, 0.15), true, 60, 400},
		{"unequal masses", synthetic.TwoMesons(0.15, 0.25), false, 0, 400},
	} {
		t.Run(c.name, func(t *testing.T) {
			ensembles := c.quick
			if slow() {
				ensembles = c.slow
			} else if ensembles == 0 {
				t.Skip("set QUARKPIPE_SLOW=1")
			}
			if got, _ := coverage(t, c.model, c.bare, 0, ensembles); got < 0.60 || got > 0.76 {
				t.Errorf("coverage %.3f, want 0.60 to 0.76", got)
			}
		})
	}
}

// How much the errors cover depends on the states above the basis, which no analysis sees. These spectra show by how much.
func TestOtherSpectraAreCoveredOrWarnedOf(t *testing.T) {
	if !slow() {
		t.Skip("set QUARKPIPE_SLOW=1")
	}
	const firstSeed, ensembles = 1000, 120
	complete := synthetic.TwoMesons(0.2, 0.2)
	complete.TimeExtent, complete.Streams, complete.Noise = 32, []int{200, 200}, 0.03
	farAbove, few := complete, synthetic.TwoMesons(0.18, 0.18)
	complete.Mesons = complete.Mesons[:3]
	farAbove.Mesons, farAbove.Shifts = farAbove.Mesons[:4], []float64{0.01, 0.03, 0.04, 0.6}
	few.Streams, few.Growth = []int{60, 50}, []float64{0.2, 0.25, 0.3}
	for name, model := range map[string]synthetic.Pairs{"complete basis": complete, "one state far above": farAbove, "few noisy configurations": few} {
		t.Run(name, func(t *testing.T) {
			if got, _ := coverage(t, model, true, firstSeed, ensembles); got < 0.60 || got > 0.90 {
				t.Errorf("coverage %.3f", got)
			}
		})
	}
	t.Run("unequal masses without the mesons", func(t *testing.T) {
		if _, warned := coverage(t, synthetic.TwoMesons(0.15, 0.25), true, firstSeed, ensembles); warned < 1 {
			t.Errorf("only %.2f of the ensembles get a warning", warned)
		}
	})
}

// A constant in place of the thermal term of unequal masses lowers the lowest level, which the matrix alone hardly shows.
func TestALevelThatDependsOnAnUntestedThermalTermIsMostlyInDoubt(t *testing.T) {
	ensembles := 8
	if slow() {
		ensembles = 120
	}
	model, wrong, inDoubt := synthetic.TwoMesons(0.15, 0.25), 0, 0
	for seed := range ensembles {
		c := prepared(withoutMesons(model.Samples(uint64(2000 + seed))))
		if level := must(c.Levels(levels.Options{})).Levels[0]; math.Abs(level.Value-model.Level(0)) > 3*level.Error {
			wrong++
			if strings.Contains(level.Causes(), string(levels.ThermalTerm)) {
				inDoubt++
			}
		}
	}
	t.Logf("%d of %d levels are over three errors off, and %d of those are in doubt", wrong, ensembles, inDoubt)
	if 2*inDoubt <= wrong {
		t.Error("want most in doubt")
	}
}
