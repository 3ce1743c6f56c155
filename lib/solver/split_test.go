package solver

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/internal/ranks/rankstest"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// solveOnRanks solves one batch, and puts the ranks' timeslices together. adjust may give a rank other options.
func solveOnRanks(t *testing.T, size int, f *gauge.Field, o Options, sources []field, adjust func(*Options)) outcome {
	t.Helper()
	e := f.Extents
	split, err := SplitOver(e, size)
	if err != nil {
		t.Fatal(err)
	}
	var out outcome
	for range sources {
		out.x = append(out.x, make(field, e.Volume()))
	}
	rankstest.Run(size, func(w ranks.World) {
		o, times := o, ranks.Split{World: w, Starts: split.Starts}
		part := &gauge.Field{Extents: lattice.Extents{e[0], e[1], e[2], times.Places()}}
		for place := range times.Places() {
			part.U = append(part.U, f.Slice(times.Time(place))...)
		}
		var own []Source
		for _, b := range sources {
			own = append(own, b.source(e))
			maps.DeleteFunc(own[len(own)-1], func(t int, _ []lattice.Spinor) bool { return !times.Holds(t) })
		}
		o.Count, o.Split = len(sources), times
		if adjust != nil {
			adjust(&o)
		}
		if w.Rank() == 0 {
			o.Notify = func(message string) { out.messages = append(out.messages, message) }
		}
		s, err := New(part, o)
		if err != nil {
			t.Error(err)
			return
		}
		solutions, err := s.Solve(own)
		if err != nil {
			t.Error(err)
		}
		for i := range solutions {
			for place := range times.Count() {
				solutions[i].Slice(times.Time(place), out.x[i][times.Time(place)*e.SliceVolume():][:e.SliceVolume()])
			}
		}
		if w.Rank() == size-1 {
			out.reports = solutions
		}
	})
	if t.Failed() {
		t.FailNow()
	}
	return out
}

func requireSameBits(t *testing.T, what string, got, want outcome) {
	t.Helper()
	for i, x := range want.x {
		a, b := got.reports[i], want.reports[i]
		if !slices.Equal(got.x[i], x) || a.Iterations != b.Iterations || a.Residual != b.Residual || a.SliceResidual != b.SliceResidual {
			t.Errorf("%s: solution %d is %g from that of one process, after %d iterations for %d", what, i, got.x[i].distance(x), a.Iterations, b.Iterations)
		}
	}
}

func TestRanksWithWholeBlocksKeepEveryBit(t *testing.T) {
	e := lattice.Extents{2, 4, 6, 14}
	f, sources := randomGauge(e, 0.3), []field{pointField(e, lattice.Coord{1, 2, 0, 7}, 5, 1), randomField(e, 1), pointField(e, lattice.Coord{0, 0, 0, 2}, 0, 1e-30)}
	all := maps.Clone(actions)
	all["clover"], all["heavy"] = action, quark.Action{Kappa: 0.01, Csw: 1}
	for name, a := range all {
		for _, method := range methods {
			o := Options{Action: a, Tolerance: 1e-11, Method: method}
			want := mustSolve(t, f, o, sources...)
			for size := 2; size <= 4; size++ {
				requireSameBits(t, fmt.Sprint(name, ", ", method, ", ranks: ", size), solveOnRanks(t, size, f, o, sources, nil), want)
			}
		}
	}
}

func TestRanksAgreeOnTheNarrowestKernels(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 8}
	f := randomGauge(e, 0.3)
	for _, path := range simd.Paths() {
		o, sources := Options{Action: action, Tolerance: 1e-10, Method: Multigrid, Kernels: path.String()}, someSources(e, simd.For[complex64](path).Lanes)
		got := solveOnRanks(t, 2, f, o, sources, func(o *Options) {
			if o.Split.Rank() == 0 {
				o.Kernels = ""
			}
		})
		requireSameBits(t, path.String(), got, mustSolve(t, f, o, sources...))
	}
}

func TestAnyNumberOfRanksUpToTheTimeslices(t *testing.T) {
	e := lattice.Extents{4, 4, 4, 6}
	f, sources := randomGauge(e, 0.3), someSources(e, 2)
	for _, method := range methods[:2] {
		o := Options{Action: actions["stout"], Tolerance: 1e-11, Method: method}
		want := mustSolve(t, f, o, sources...)
		for size := 3; size <= e[lattice.T]; size++ {
			got := solveOnRanks(t, size, f, o, sources, nil)
			if method == BiCGStab {
				requireSameBits(t, fmt.Sprint("ranks: ", size), got, want)
				continue
			}
			requireSolved(t, f, o, sources, got)
			a, b := got.reports[0].Iterations, want.reports[0].Iterations
			// From five ranks on every block is one timeslice thick, and the coarse level holds half of all numbers.
			if got.fellBack() || 10*a > 11*b || size <= 4 && 10*a < 9*b {
				t.Errorf("multigrid takes %d iterations on %d ranks, and %d on one: %q", a, size, b, got.messages)
			}
		}
	}
	if _, err := SplitOver(e, e[lattice.T]+1); err == nil {
		t.Error("more ranks than timeslices are accepted")
	}
}
