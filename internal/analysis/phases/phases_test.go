package phases

import (
	"math/rand/v2"
	"testing"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
)

// Noise in the imaginary part of one element moves the phases, which must not make the exactly real ones look complex.
func TestARealMatrixStaysRealUnderImaginaryNoise(t *testing.T) {
	model := synthetic.Small()
	model.Configs = 40
	r, err := stats.New(stats.Consecutive(model.Configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(20) {
		m, random := model.Matrix(seed), rand.New(rand.NewPCG(seed, 3))
		noisy := m.Element("1", "3")
		for i, values := range noisy.Im {
			for c := range values {
				values[c] = 0.1 * noisy.Re[i][c] * random.NormFloat64()
			}
		}
		if aligned, notes := Align(r, m); Complex(aligned.Elements...) || notes != nil {
			t.Errorf("seed %d: %v", seed, notes)
		}
	}
}
