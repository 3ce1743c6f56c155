package thermal

import (
	"math"
	"slices"
	"testing"

	"quarkpipe/internal/analysis/dataset"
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

func forward(samples []corr.Sample) (*stats.Resampling, *dataset.Forward) {
	ensemble := must(corr.Collect(samples, make([]string, len(samples))))
	data := must(dataset.Open(ensemble, corr.Selection{}, stats.Options{Method: dataset.Safest, Bin: 1}))
	return data.Resampling, must(data.Forward(dataset.ForwardOptions{}))
}

// noTerm has states and their images, and nothing else.
func noTerm() synthetic.Model {
	return synthetic.Model{
		Energies:   []float64{0.3, 0.55, 0.8, 1.6},
		Amplitudes: [][]float64{{1, 0.5, 0.3, 0.3}, {0.4, -1, 0.5, 0.3}, {0.2, 0.4, -1, 0.4}},
		Times:      25, TimeExtent: 48, Configs: 200, Noise: 0.02, InTime: 0.8,
	}
}

func TestNoTermIsSeenWhereThereIsNone(t *testing.T) {
	for seed := range uint64(20) {
		if terms := Detect(forward(noTerm().Samples(seed))); terms.Gaps != nil {
			t.Errorf("seed %d: %s", seed, terms.Origin)
		}
	}
}

func TestAConstantIsSeenInAnyDirectionOfTheMatrix(t *testing.T) {
	model := noTerm()
	for state := range 2 {
		samples := model.Samples(1)
		for _, sample := range samples {
			for _, s := range sample.Series {
				size := 5e-4 * model.Amplitudes[s.Sink[0]-'1'][state] * model.Amplitudes[s.Source[0]-'1'][state]
				for i := range s.Values {
					s.Values[i] += complex(size, 0)
				}
			}
		}
		if terms := Detect(forward(samples)); len(terms.Gaps) != 1 || terms.Gaps[0][0] != 0 || terms.Suspected {
			t.Errorf("along state %d: got %q", state, terms.Origin)
		}
	}
}

func TestDataOfUnknownExtentLevelOffOnlyAtTheirImage(t *testing.T) {
	for times, want := range map[int]bool{25: true, 12: false} {
		model := noTerm()
		model.Times = times
		samples := model.Samples(1)
		for c := range samples {
			samples[c].Gauge.Extents[3] = 0
		}
		if got := LevelsOff(forward(samples)); got != want {
			t.Errorf("%d separations: got %v", times, got)
		}
	}
}

func TestMesonsOfTwoKindsKeepAGapThatIsWithinItsError(t *testing.T) {
	r, f := forward(noTerm().Samples(1))
	noise := make([]float64, r.Bins())
	for c := range noise {
		noise[c] = 0.151 + 0.02*math.Sin(float64(c*c))
	}
	light := slices.Repeat(stats.Value{0.15}, r.Len())
	terms := OfPairs(r, f, [][2]stats.Value{{light, r.Mean(noise)}})
	if gap := r.Estimate(terms.Gaps[0]); gap.Value == 0 || gap.Value > 2*gap.Error {
		t.Errorf("got %+v", gap)
	}
}
