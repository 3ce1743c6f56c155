package dirac

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// BenchmarkSchur times M in single precision. Its time does not depend on the values of the links.
func BenchmarkSchur(b *testing.B) {
	for _, e := range []lattice.Extents{{8, 8, 8, 8}, {16, 16, 16, 32}, {24, 24, 24, 48}} {
		for _, path := range simd.Paths() {
			if path == simd.Plain && e[0] > 8 {
				continue // it is bound by arithmetic at any size
			}
			b.Run(fmt.Sprintf("%v/%v", e, path), func(b *testing.B) {
				d := New(gauge.Unit(e), Params{Kappa: 0.12, Csw: 1, TimeSign: -1}, simd.For[complex128](path))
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
