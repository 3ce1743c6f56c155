package multigrid

import (
	"math"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/heatbath"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// A wrong coarse operator would still give right solutions, only slowly.
func TestCoarseLevelServesAnotherMassAndHalvesTheIterations(t *testing.T) {
	chain := heatbath.Chain{Action: heatbath.Wilson, Beta: 5.7, Overrelaxations: 2, Seed: 1}
	f := chain.Hot(lattice.Extents{8, 8, 8, 8})
	if err := chain.Advance(f, 30, nil); err != nil {
		t.Fatal(err)
	}
	operators := func(kappa float64) (*dirac.Operator, *dirac.Schur[complex64]) {
		d := dirac.New(f, ranks.Whole(8), dirac.Params{Action: quark.Action{Kappa: kappa, Csw: 1.57}, TimeSign: -1}, simd.For[complex128](simd.Best()))
		m, err := dirac.NewSchur(d, simd.For[complex64](simd.Best()))
		if err != nil {
			t.Fatal(err)
		}
		return d, m
	}
	heavy, m := operators(0.139)
	adapted, _ := Adapt(heavy, m, new(lanes.Pool[complex64]), math.Inf(1), func(float64) {})
	light, m := operators(0.142)
	loaded, _ := Load(m, new(lanes.Pool[complex64]), 2*Vectors, adapted.Read)
	cycle := loaded.Cycle(light)

	iterations := func(precondition krylov.Preconditioner[complex64]) int {
		fields := new(lanes.Pool[complex64]).Fields(m.Space, 10)
		loaded.randomise(fields[1:2])
		goal := krylov.Goal{MaxIterations: 200, Reduction: lanes.Reals{1e-5, 1, 1, 1, 1, 1, 1, 1}}
		return krylov.GCR(m.Space, m, precondition, fields[0], fields[1], fields[2:], goal).Iterations[0]
	}
	with := iterations(cycle.Apply)
	without := iterations(func(dst, src []complex64) {
		clear(dst)
		cycle.smooth(dst, src, solving.cycles)
	})
	t.Log(with, without)
	if 2*with > without {
		t.Errorf("GCR takes %d iterations with the cycle, and %d with its smoother alone", with, without)
	}
}
