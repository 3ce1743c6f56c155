package gevp

import (
	"math"
	"testing"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

func TestAStageHasTheEigenvaluesAndErrorsOfTheFullSolution(t *testing.T) {
	model := synthetic.TwoMesons(0.2, 0.2)
	model.Amplitudes[1][0], model.Streams, model.Noise = 0.4i, []int{100}, 0.01
	samples := model.Samples(1)
	ensemble, err := corr.Collect(samples, make([]string, len(samples)))
	if err != nil {
		t.Fatal(err)
	}
	twisted, err := ensemble.Matrix(corr.Selection{Times: func(t int) bool { return t < 9 }})
	if err != nil {
		t.Fatal(err)
	}
	small := synthetic.Small()
	small.Configs = 100
	r, _ := stats.New(stats.Consecutive(100), stats.Options{Method: stats.Jackknife, Bin: 1})
	for _, m := range []*corr.Matrix{small.Matrix(1), twisted} {
		first, err := FirstStage(r, m, Choose(r, m, 0, 0))
		if err != nil {
			t.Fatal(err)
		}
		stage := first.Next()
		full, err := Solve(r, m, Options{T0: 2, Reference: 4})
		if err != nil || stage.T0 != 2 || len(stage.States) != 3 {
			t.Fatalf("t0 = %d has the states %v: %v", stage.T0, stage.States, err)
		}
		for state := range full {
			got, want := r.Estimate(stage.Principal(state).At(5)), r.Estimate(full[state].Principal.At(5))
			if math.Abs(got.Value/want.Value-1) > 1e-9 || math.Abs(got.Error/want.Error-1) > 0.01 {
				t.Errorf("state %d: got %+v, want %+v", state, got, want)
			}
		}
	}
}

func TestLaterStagesDropTheStatesThatAreLost(t *testing.T) {
	model := synthetic.Small()
	model.Times = 20
	m := model.Matrix(1)
	r, _ := stats.New(stats.Consecutive(model.Configs), stats.Options{Method: stats.Jackknife, Bin: 1})
	stage, err := FirstStage(r, m, Choose(r, m, 0, 0))
	for err == nil && stage.T0 < 5 {
		stage = stage.Next()
	}
	if err != nil || !stage.Has(1) || stage.Has(2) {
		t.Fatalf("got %v, %v", stage.States, err)
	}
	lambda := r.Estimate(stage.Principal(1).At(7))
	if want := math.Exp(-2 * model.Energies[1]); math.Abs(lambda.Value-want) > 3*lambda.Error {
		t.Errorf("got %+v, want %v", lambda, want)
	}
}
