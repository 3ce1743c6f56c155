package solver

import (
	"runtime"
	"testing"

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
			if chosen[i], err = planLayout(e, &Options{Action: quark.Action{Kappa: 0.1}, Tolerance: 1e-3, Memory: memory}); err != nil {
				t.Fatal(err)
			}
		}
		if chosen[0] != chosen[1] {
			t.Fatalf("in %d bytes, one thread has %+v and 64 have %+v", memory, chosen[0], chosen[1])
		}
	}
}
