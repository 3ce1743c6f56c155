package contract

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/study"
)

// randomDistilled is randomStudy by distillation, with made-up modes and perambulators.
func randomDistilled(tb testing.TB, e lattice.Extents, modes, sources int) (*study.Plan, []Propagator) {
	tb.Helper()
	p, propagators := randomStudy(tb, e, `methods = "best"`, "backward = true\ndistillation = { loops = { time = 2 }, rough = 0.01 }",
		"max_separation = 14", "max_separation = 1", "points = 1", fmt.Sprint("source_times = ", sources),
		"[smearing]", fmt.Sprint("[smearing]\nmodes = ", modes))
	const shifts = 1021
	rng, pool := rand.New(rand.NewPCG(3, 4)), make([]complex128, 3*e.SliceVolume()*modes+shifts)
	for i := range pool {
		pool[i] = complex(rng.Float64()-0.5, rng.Float64()-0.5)
	}
	made := &smear.Modes{
		Gauge: p.Gauge, Basis: p.Study.Smearing.Basis(), Values: slices.Repeat([][]float64{slices.Repeat([]float64{6}, modes)}, e[lattice.T]),
		Vectors: func(t int) ([]complex128, error) { return slices.Clone(pool[t:][:len(pool)-shifts]), nil },
	}
	for i := range propagators {
		propagators[i].Modes, propagators[i].ReadNumbers = made, func(vector, t int, dst []complex128) error {
			copy(dst, pool[(101*i+17*t+vector)%shifts:])
			return nil
		}
	}
	return p, propagators
}

// peakHeap is the most that a contraction holds, seen whenever it reads a perambulator.
func peakHeap(tb testing.TB, p *study.Plan, propagators []Propagator) (peak int64) {
	tb.Helper()
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before, propagators := heap(), slices.Clone(propagators)
	for i, f := range propagators {
		propagators[i].ReadNumbers = func(vector, t int, dst []complex128) error {
			if vector == 0 {
				peak = max(peak, heap()-before)
			}
			return f.ReadNumbers(vector, t, dst)
		}
	}
	if _, err := Sample(p, propagators, func() {}); err != nil {
		tb.Fatal(err)
	}
	return peak
}

func TestMemoryBoundsDistillation(t *testing.T) {
	p, propagators := randomDistilled(t, lattice.Extents{8, 8, 8, 4}, 14, 2)
	if held, bound := peakHeap(t, p, propagators), Memory(p); held > bound || held < bound/4 {
		t.Errorf("the contraction held %d bytes; the estimate is %d", held, bound)
	}
}

func TestDistillationHasTheSameBitsOnAnyThreads(t *testing.T) {
	p, propagators := randomDistilled(t, lattice.Extents{6, 6, 6, 4}, 21, 1)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var values [2][]complex128
	for i, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		series, err := Matrix(p, propagators, func() {})
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range series {
			values[i] = append(values[i], s.Values...)
		}
	}
	if !slices.Equal(values[0], values[1]) {
		t.Error("the values depend on the threads")
	}
}

func TestAFailedReadOfModesOrPerambulatorsIsAnError(t *testing.T) {
	broken := errors.New("broken")
	for _, spoil := range []func(*Propagator){
		func(p *Propagator) { p.ReadNumbers = func(int, int, []complex128) error { return broken } },
		func(p *Propagator) { p.Modes.Vectors = func(int) ([]complex128, error) { return nil, broken } },
	} {
		p, propagators := randomDistilled(t, lattice.Extents{2, 2, 2, 4}, 3, 1)
		spoil(&propagators[0])
		if series, err := Matrix(p, propagators, func() {}); !errors.Is(err, broken) || series != nil {
			t.Errorf("the error is %v", err)
		}
	}
}

// BenchmarkDistilledLarge contracts the a0 matrix at 32^3x64 from one source time, at three separations.
func BenchmarkDistilledLarge(b *testing.B) {
	p, propagators := randomDistilled(b, lattice.Extents{32, 32, 32, 64}, 96, 1)
	for b.Loop() {
		b.ReportMetric(float64(peakHeap(b, p, propagators))/1e9, "GB-held")
	}
	b.ReportMetric(float64(Memory(p))/1e9, "GB-estimated")
}
