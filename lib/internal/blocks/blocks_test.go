package blocks

import (
	"testing"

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
			if len(sites) > p.Largest() {
				t.Errorf("block %d of %v has %d sites, and the largest %d", block, e, len(sites), p.Largest())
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
