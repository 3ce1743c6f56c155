package heatbath

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

func BenchmarkSweep(b *testing.B) {
	for _, chain := range []Chain{{Action: Wilson, Beta: 6}, {Action: Iwasaki, Beta: 2.6}} {
		for _, e := range []lattice.Extents{{8, 8, 8, 8}, {16, 16, 16, 32}} {
			for _, path := range simd.Paths() {
				measure := func(name string, sweep func(*sweeper)) {
					b.Run(fmt.Sprint(chain.Action, "/", e, "/", path, "/", name), func(b *testing.B) {
						s := newSweeper(chain.Hot(e), chain.Action, path)
						chain.advance(s, 2, nil)
						for b.Loop() {
							sweep(s)
						}
						b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(4*e.Volume()*b.N), "ns/link")
					})
				}
				measure("overrelaxation", (*sweeper).overrelax)
				measure("heatbath", func(s *sweeper) {
					s.heat(chain.Beta, func(slab) *rand.Rand { return chain.stream("%d", rand.Uint64()) })
				})
			}
		}
	}
}
