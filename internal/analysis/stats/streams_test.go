package stats

import (
	"math"
	"slices"
	"testing"
)

func inStreams(lengths ...int) (positions []int) {
	for s, n := range lengths {
		for i := range n {
			positions = append(positions, 2*s*StreamGap+i)
		}
	}
	return positions
}

func TestBinsStayWithinStreams(t *testing.T) {
	r := resampling(t, inStreams(5, 1, 7), Jackknife, 2)
	if want := []int{0, 2, 5, 6, 8, 10, 13}; !slices.Equal(r.edges, want) {
		t.Errorf("the bins have the edges %v; want %v", r.edges, want)
	}
}

func TestNoPairSpansTwoStreams(t *testing.T) {
	// Within a stream the sign alternates, and from one stream to the next it stays.
	mean, pairs := meanProduct(inStreams(2, 2, 2), [][]float64{{1, -1, -1, 1, 1, -1}}, 1)
	if mean != -1 || pairs != 3 {
		t.Errorf("got %v from %d pairs", mean, pairs)
	}
}

// interleave numbers k streams in turn.
func interleave(k, length int, rho float64, seed uint64) []float64 {
	x := make([]float64, k*length)
	for s := range k {
		for i, value := range ar1(length, rho, 100*seed+uint64(s)) {
			x[i*k+s] = value
		}
	}
	return x
}

func TestCoverageOnStreams(t *testing.T) {
	const ensembles, rho = 400, 0.8
	for name, draw := range map[string]func(seed uint64) ([]int, []float64){
		"four of unequal length": func(seed uint64) ([]int, []float64) {
			return inStreams(700, 100, 300, 500), slices.Concat(ar1(700, rho, 4*seed), ar1(100, rho, 4*seed+1), ar1(300, rho, 4*seed+2), ar1(500, rho, 4*seed+3))
		},
		"two interleaved":  func(seed uint64) ([]int, []float64) { return Consecutive(800), interleave(2, 400, rho, seed) },
		"five interleaved": func(seed uint64) ([]int, []float64) { return Consecutive(2000), interleave(5, 400, rho, seed) },
	} {
		covered := 0.0
		for seed := range uint64(ensembles) {
			positions, x := draw(seed)
			r, err := New(positions, Options{Method: Gamma, Bin: 1, Interleaved: Interleaved(positions, x)})
			if err != nil {
				t.Fatal(err)
			}
			if e := r.Estimate(r.Mean(x)); math.Abs(e.Value) < e.Error {
				covered += 100.0 / ensembles
			}
		}
		t.Logf("%s: %.0f%%", name, covered)
		if covered < 60 || covered > 76 {
			t.Errorf("%s: one-sigma intervals cover %.0f%%", name, covered)
		}
	}
}

func TestOneChainIsNotTakenForInterleavedStreams(t *testing.T) {
	const trials = 1000
	for _, rho := range []float64{0, 0.5, 0.95} {
		for _, n := range []int{20, 100, 1000} {
			alarms := 0
			for seed := range uint64(trials) {
				alarms += min(1, Interleaved(Consecutive(n), ar1(n, rho, seed))-1)
			}
			if alarms > trials/200 {
				t.Errorf("rho %v, %d configurations: %d false alarms in %d", rho, n, alarms, trials)
			}
		}
	}
}
