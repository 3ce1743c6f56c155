package gevp

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

func solve(t *testing.T, m *corr.Matrix, o Options) ([]State, error) {
	t.Helper()
	r, err := stats.New(stats.Consecutive(len(m.Elements[0].Re[0])), stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	o.T0, o.Reference = 1, 2
	return Solve(r, m, o)
}

func exact(states int) synthetic.Model {
	m := synthetic.Large(states)
	m.Noise, m.Configs, m.TimeExtent, m.Times = 0, 3, 0, 8
	return m
}

func checkPrincipal(t *testing.T, model synthetic.Model, states []State, err error) {
	t.Helper()
	if err != nil || len(states) != len(model.Energies) {
		t.Fatalf("%d states, %v", len(states), err)
	}
	for n, state := range states {
		for i, time := range state.Principal.Times {
			if got, want := state.Principal.Values[i][1], math.Exp(-model.Energies[n]*float64(time-1)); math.Abs(got/want-1) > 1e-9 {
				t.Errorf("state %d at t = %d: got %v, want %v", n, time, got, want)
			}
		}
	}
}

func TestExactSpectrumAndContent(t *testing.T) {
	model := exact(6)
	states, err := solve(t, model.Matrix(1), Options{})
	checkPrincipal(t, model, states, err)
	for n, state := range states {
		var otherState, length float64
		for j, a := range model.Amplitudes {
			if got, want := state.Share[j][0], a[n]*a[n]*math.Exp(-model.Energies[n])/model.Exact(j, j, 1); math.Abs(got-want) > 1e-9 {
				t.Errorf("share of state %d in operator %d: got %v, want %v", n, j, got, want)
			}
			otherState += state.Vector[j][0] * a[(n+1)%6] / math.Sqrt(model.Exact(j, j, 1))
			length += state.Vector[j][0] * state.Vector[j][2]
		}
		if math.Abs(otherState) > 1e-9 || math.Abs(length-1) > 1e-9 {
			t.Errorf("vector %d: overlap %v with the next state, length %v", n, otherState, length)
		}
	}
}

func TestDependentOperatorsAreExplainedAndPruned(t *testing.T) {
	model := exact(4)
	_, err := solve(t, model.Matrix(1), Options{})
	if failure, ok := errors.AsType[*NotPositiveError](err); !ok || failure.Usable != 4 || !strings.Contains(err.Error(), "linearly dependent") {
		t.Errorf("got %v", err)
	}
	states, err := solve(t, model.Matrix(1), Options{Prune: 4})
	checkPrincipal(t, model, states, err)
}

func TestOtherCausesAreToldApart(t *testing.T) {
	for want, factors := range map[string][2]float64{"negative in C11": {-1, 1}, "no noise": {1, 10}} {
		m := synthetic.Small().Matrix(1)
		for i, factor := range factors {
			floats.Scale(factor, m.Elements[i].At(1))
		}
		if _, err := solve(t, m, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	noisy := synthetic.Large(5)
	noisy.Configs = 30
	if _, err := solve(t, noisy.Matrix(2), Options{}); err == nil || !strings.Contains(err.Error(), "zero within the noise") {
		t.Errorf("got %v", err)
	}
}

func TestStatesAreFollowedThroughACrossing(t *testing.T) {
	// Operator 1 has the lowest level, but an excited state puts its eigenvalue second at first.
	model := synthetic.Model{Energies: []float64{0.3, 0.5, 2}, Amplitudes: [][]float64{{1, 0, 2}, {0, 1, 0}}, Times: 10, Configs: 2}
	for byValue, operator := range map[bool]int{false: 1, true: 0} {
		states, err := solve(t, model.Matrix(1), Options{ByEigenvalue: byValue})
		if err != nil {
			t.Fatal(err)
		}
		if got, want := states[0].Principal.At(9)[1], model.Exact(operator, operator, 9)/model.Exact(operator, operator, 1); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("by value %v: got %v, want %v", byValue, got, want)
		}
	}
}
