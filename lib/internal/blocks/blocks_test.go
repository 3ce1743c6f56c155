package blocks

import (
	"slices"
	"sync"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/internal/ranks/rankstest"
	"quarkpipe/lib/lattice"
)

func TestBlocksCoverAnyEvenLatticeOnce(t *testing.T) {
	for _, e := range []lattice.Extents{{2, 2, 2, 2}, {4, 6, 10, 14}, {12, 2, 20, 16}} {
		p, visits := Of(e), make([]int, e.Volume())
		if err := p.Coarse.CheckEven(); err != nil {
			t.Error(err)
		}
		for block := range p.Count() {
			sites := p.Sites(block)
			if len(sites) > p.Largest().Volume() {
				t.Errorf("block %d of %v has %d sites, and the largest %d", block, e, len(sites), p.Largest().Volume())
			}
			for _, c := range sites {
				visits[e.Site(c)]++
			}
		}
		for site, n := range visits {
			if n != 1 {
				t.Fatalf("site %d of %v is in %d blocks", site, e, n)
			}
		}
	}
}

func TestBlocksOfUsualLatticesHaveAbout256Sites(t *testing.T) {
	for l := 12; l <= 96; l += 4 {
		e := lattice.Extents{l, l, l, 2 * l}
		if mean := e.Volume() / Of(e).Count(); mean < 200 || mean > 320 {
			t.Errorf("the blocks of %v have %d sites on average", e, mean)
		}
	}
}

func TestRanksShareTheBlocksOfBothLevels(t *testing.T) {
	for times := 2; times <= 40; times += 2 {
		e := lattice.Extents{2, 6, 2, times}
		for size := 1; size <= times; size++ {
			var mutex sync.Mutex
			var fineSites, coarseSites, coarseVolume int
			rankstest.Run(size, func(w ranks.World) {
				mutex.Lock()
				defer mutex.Unlock()
				p := Of(e).On(ranks.Split{World: w, Starts: Starts(e, size)})
				fineSites, coarseVolume = fineSites+ownSites(t, p), p.Coarse.Volume()
				coarseSites += ownSites(t, OfEdge(p.Coarse, 2).On(p.Layers))
			})
			if fineSites != e.Volume() || coarseSites != coarseVolume {
				t.Fatalf("%d ranks have %d sites of %v, and %d of its %d blocks", size, fineSites, e, coarseSites, coarseVolume)
			}
		}
	}
}

func ownSites(t *testing.T, p *Partition) (count int) {
	t.Helper()
	if p.Coarse.CheckEven() != nil || p.Count() == 0 {
		t.Errorf("%v on %v has the blocks %v, and %d on a rank", p.Fine, p.Times.Starts, p.Coarse, p.Count())
	}
	for block := range p.Count() {
		sites := p.Sites(block)
		count += len(sites)
		stray := func(c lattice.Coord) bool { return !p.Times.Holds(c[lattice.T]) || p.At(p.Around(c)) != block }
		if len(sites) == 0 || len(sites) > p.Largest().Volume() || slices.ContainsFunc(sites, stray) {
			t.Errorf("block %d of %v on %v has the sites %v", block, p.Fine, p.Times.Starts, sites)
		}
	}
	return count
}
