package multigrid

import (
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// BenchmarkCycle times the parts of a cycle on a full batch at 16^3x32. No time depends on the values of the links.
func BenchmarkCycle(b *testing.B) {
	params := dirac.Params{Action: quark.Action{Kappa: 0.1, Csw: 1}, TimeSign: -1}
	d := dirac.New(gauge.Unit(lattice.Extents{16, 16, 16, 32}), ranks.Whole(32), params, simd.For[complex128](simd.Best()))
	m, err := dirac.NewSchur(d, simd.For[complex64](simd.Best()))
	if err != nil {
		b.Fatal(err)
	}
	v := newTestVectors(m, new(lanes.Pool[complex64]), Vectors)
	v.randomise(v.packs)
	c, x, r := v.Cycle(d), v.packs[0], v.packs[1]
	for _, part := range []struct {
		name string
		run  func()
	}{
		{"smoother", func() { c.smooth(x, r, solving.cycles) }},
		{"restriction", func() {
			c.eachBlock(d.Blocks.Count(), func(block int, scratch []complex64) { c.restrict(block, scratch, r, 1) })
		}},
		{"prolongation", func() { m.Space.Spread(d.Blocks.Count(), func(block int) { c.prolong(block, x) }) }},
		{"coarse-operator", func() { c.coarse.Apply(c.coarse.r, c.coarse.field[0], nil) }},
	} {
		b.Run(part.name, func(b *testing.B) {
			for b.Loop() {
				part.run()
			}
		})
	}
}
