package solver

import (
	"runtime"
	"testing"

	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

func TestLayoutDoesNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	e := lattice.Extents{16, 16, 16, 32}
	least, best := Memory(e)
	for memory := least; memory < best; memory += 8 << 20 {
		var chosen [2]layout
		for i, threads := range []int{1, 64} {
			runtime.GOMAXPROCS(threads)
			var err error
			chosen[i], err = planLayout(e, &Options{Action: quark.Action{Kappa: 0.1}, Tolerance: 1e-3, Memory: memory})
			if err != nil {
				t.Fatal(err)
			}
		}
		if chosen[0] != chosen[1] {
			t.Fatalf("in %d bytes, one thread has %+v and 64 have %+v", memory, chosen[0], chosen[1])
		}
	}
}

func TestTheLargestLatticeOfThePaperFits14GB(t *testing.T) {
	e := lattice.Extents{32, 32, 32, 64}
	l, err := planLayout(e, &Options{Action: quark.Action{Kappa: 0.1}, Tolerance: 1e-10, Memory: 14e9})
	if fastest := layouts(simd.Best(), &Options{})[0]; err != nil || l != fastest {
		t.Errorf("14 GB give %+v, and %d bytes %+v: %v", l, fastest.bytes(blocks.Of(e)), fastest, err)
	}
}
