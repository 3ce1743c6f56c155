package dirac

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// BenchmarkSchur times M in single precision. Its time does not depend on the values of the links.
func BenchmarkSchur(b *testing.B) {
	for _, e := range []lattice.Extents{{8, 8, 8, 8}, {16, 16, 16, 32}, {24, 24, 24, 48}} {
		for _, path := range simd.Paths() {
			if path == simd.Plain && e[0] > 8 {
				continue // it is bound by arithmetic at any size
			}
			b.Run(fmt.Sprintf("%v/%v", e, path), func(b *testing.B) {
				d := New(gauge.Unit(e), ranks.Whole(e[lattice.T]), Params{quark.Action{Kappa: 0.12, Csw: 1}, -1}, simd.For[complex128](path))
				m, err := NewSchur(d, simd.For[complex64](path))
				if err != nil {
					b.Fatal(err)
				}
				x, y := m.Space.New(), m.Space.New()
				for i := range x {
					x[i] = complex(rand.Float32(), rand.Float32())
				}
				m.Apply(y, x, nil)
				for b.Loop() {
					m.Apply(y, x, nil)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*m.Half*m.Space.Lanes), "ns/site/rhs")
			})
		}
	}
}

// BenchmarkBandwidth gives the limit for BenchmarkSchur: y += a x reads two fields and writes one.
func BenchmarkBandwidth(b *testing.B) {
	const chunk, chunks = 768, 4096
	space := lanes.NewSpace(simd.For[complex64](simd.Best()), chunk, lanes.InOrder(chunks), ranks.Whole(32))
	x, y, a := space.New(), space.New(), space.Same(1)
	for i := range x {
		x[i], y[i] = 1, 1
	}
	b.SetBytes(int64(3 * 8 * len(x)))
	for b.Loop() {
		space.Each(func(c *lanes.Chunk[complex64]) { c.Axpy(y, a, x, y) })
	}
}
