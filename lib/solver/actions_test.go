package solver

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/su3"
)

var actions = map[string]quark.Action{
	"stout":                {Kappa: 0.12, Csw: 1.2, StoutSteps: 3, StoutRho: 0.125},
	"open":                 {Kappa: 0.125, Csw: 1.9, Open: true, CF: 1.3},
	"open and exponential": {Kappa: 0.125, Csw: 2.1, Exponential: true, Open: true, CF: 0.7},
	"anisotropic":          {Kappa: 0.24, Csw: 0.37, SplitCsw: true, CswTime: 0.9, SpaceHopping: 0.29, StoutSteps: 2, StoutRho: 0.14, StoutInSpace: true},
	"clover only in time":  {Kappa: 0.1, SplitCsw: true, CswTime: 1.5, SpaceHopping: 1.2, Exponential: true},
}

func TestEveryActionOnEveryVectorPathSolvesTheDefinedOperator(t *testing.T) {
	e := lattice.Extents{2, 4, 2, 6}
	f := randomGauge(e, 0.3)
	for name, a := range actions {
		sources := []field{pointField(e, lattice.Coord{1, 2, 0, 1}, 5, 1), randomField(e, 1), randomField(e, 2), randomField(e, 3), randomField(e, 4)}
		inBulk := make([]field, len(sources))
		for i, b := range sources {
			inBulk[i] = withinBoundaries(e, a, b)
		}
		for _, path := range simd.Paths()[min(1, len(simd.Paths())-1):] {
			for _, method := range methods {
				t.Run(fmt.Sprint(name, "/", path, "/", method), func(t *testing.T) {
					o := Options{Action: a, Tolerance: 1e-12, Method: method, Kernels: path.String()}
					out := mustSolve(t, f, o, sources...)
					requireSolved(t, f, o, inBulk[:2], out)
					if out.fellBack() {
						t.Errorf("the method did not finish by itself: %q", out.messages)
					}
					if !slices.Equal(out.x[1], withinBoundaries(e, a, out.x[1])) {
						t.Error("the solution does not vanish on the boundaries")
					}
				})
			}
		}
	}
}

// hoppingSeries solves by x += b - D x, in which each timeslice is rounded only at its own size.
func hoppingSeries(f *gauge.Field, a quark.Action, b field, terms int) field {
	x := slices.Clone(b)
	for range terms {
		dx := applyD(f, a, x)
		for site := range x {
			addTerm(&x[site], 1, gamma.One(), su3.One(), &b[site])
			addTerm(&x[site], -1, gamma.One(), su3.One(), &dx[site])
		}
	}
	return x
}

func worstTimeslice(e lattice.Extents, got, want field, times []int) (worst float64) {
	for _, t := range times {
		worst = max(worst, got[t*e.SliceVolume():][:e.SliceVolume()].distance(want[t*e.SliceVolume():][:e.SliceVolume()]))
	}
	return worst
}

func TestHeavyQuarksAreRightOnEveryTimeslice(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 64}
	f, b := randomGauge(e, 0.3), pointField(e, lattice.Coord{0, 0, 0, 3}, 4, 1)
	bottom := quark.Action{Kappa: 0.029, Csw: 4.92, SpaceHopping: 2.93}
	charm := quark.Action{Kappa: 0.11, Csw: 1.715}
	for a, want := range map[quark.Action]field{
		bottom: hoppingSeries(f, bottom, b, 120),
		charm:  mustSolve(t, f, Options{Action: charm, Tolerance: 1e-15, SliceTolerance: 1e-13}, b).x[0],
	} {
		for _, method := range methods {
			o := Options{Action: a, Tolerance: 1e-10, Method: method}
			out := mustSolve(t, f, o, b, randomField(e, 1))
			if worst := worstTimeslice(e, out.x[0], want, e.Times()); !(worst < 1e-6) || out.reports[0].SliceResidual > 1e-7 || out.fellBack() {
				t.Errorf("%v at kappa %v: a timeslice is off by %g, with the residual %g: %q", method, a.Kappa, worst, out.reports[0].SliceResidual, out.messages)
			}
			if alone := mustSolve(t, f, o, b).x[0]; !slices.Equal(alone, out.x[0]) {
				t.Errorf("%v at kappa %v: the solution depends on its batch", method, a.Kappa)
			}
		}
		global := mustSolve(t, f, Options{Action: a, Tolerance: 1e-10, SliceTolerance: math.Inf(1)}, b)
		if worst := worstTimeslice(e, global.x[0], want, e.Times()); worst < 1e-3 {
			t.Errorf("at kappa %v the global residual alone is good to %g, so this tests nothing", a.Kappa, worst)
		}
		checkKeptTimeslices(t, f, a, b, want)
	}
}

// checkKeptTimeslices demands that a solve answers for a lone late timeslice, and spends nothing on those that are not kept.
func checkKeptTimeslices(t *testing.T, f *gauge.Field, a quark.Action, b, want field) {
	t.Helper()
	e := f.Extents
	s, err := New(f, Options{Action: a, Tolerance: 1e-10, Count: 2})
	if err != nil {
		t.Fatal(err)
	}
	solutions, err := s.SolveKeeping([]Source{b.source(e), b.source(e)}, [][]int{{30}, {3}})
	if err != nil {
		t.Fatal(err)
	}
	got := make(field, e.Volume())
	solutions[0].Slice(30, got[30*e.SliceVolume():][:e.SliceVolume()])
	if worst := worstTimeslice(e, got, want, []int{30}); !(worst < 1e-6) || solutions[1].Iterations >= solutions[0].Iterations {
		t.Errorf("at kappa %v timeslice 30 is off by %g after %d iterations, and the source's takes %d", a.Kappa, worst, solutions[0].Iterations, solutions[1].Iterations)
	}
}

func TestTimeslicesOutOfReachAreRefused(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 64}
	f, b := randomGauge(e, 0.3), pointField(e, lattice.Coord{}, 0, 1)
	for want, o := range map[string]Options{
		"past what double precision can follow": {Action: quark.Action{Kappa: 1e-6}, Tolerance: 1e-10},
		"of the solution on one timeslice":      {Action: quark.Action{Kappa: 0.05}, Tolerance: 1e-10, SliceTolerance: 1e-20},
	} {
		if _, err := trySolve(f, o, b); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v; want one with %q", err, want)
		}
	}
}

func TestAPieceThatNoLinkReachesCostsNothing(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 16}
	f, b := randomGauge(e, 0.3), []field{pointField(e, lattice.Coord{0, 0, 0, 15}, 0, 1)}
	for site := range e.SliceVolume() {
		f.Slice(1)[site][lattice.T], f.Slice(9)[site][lattice.T] = su3.Matrix{}, su3.Matrix{}
	}
	o := Options{Action: action, Tolerance: 1e-10, Method: Multigrid}
	out := mustSolve(t, f, o, b...)
	o.SliceTolerance = math.Inf(1)
	requireSolved(t, f, o, b, out)
	if out.reports[0].Iterations != mustSolve(t, f, o, b...).reports[0].Iterations {
		t.Errorf("the solve takes %d iterations, and fewer with no bound on the timeslices", out.reports[0].Iterations)
	}
}
