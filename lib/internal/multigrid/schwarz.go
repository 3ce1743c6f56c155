package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// overRelaxation gains a tenth of the iterations. From about 1.25 on, the sweeps amplify some modes of a rough field.
const overRelaxation = 1.15

// schwarz is the multiplicative Schwarz smoother. It relaxes the blocks of one colour, with the field around them
// held fixed, and then those of the other. A block gets one symmetric Gauss-Seidel sweep in natural order, which carries
// a change right across it (Fischer et al., hep-lat/9602019). With right-hand sides in the lanes, any order is as fast.
type schwarz [2][]simd.Domain

func newSchwarz(board *dirac.Board) (s schwarz) {
	p := board.Blocks
	for colour := range s {
		edges := make([][4]int, p.Count()/2)
		for i := range edges {
			edges[i] = p.Edges(p.Block(colour, i))
		}
		s[colour] = simd.NewDomains(edges)
		parallel.For(len(edges), func(i int) {
			sites := p.Sites(p.Block(colour, i))
			s[colour][i].Fill(func(n int) (simd.Site, int) { return board.Neighbours(sites[n]), sites[n].Parity() })
		})
	}
	return s
}

// smooth brings x nearer to M^-1 r, by that many cycles over all blocks.
func (c *Cycle) smooth(x, r []complex64, cycles int) {
	c.m.Hop(dirac.Odd, c.m.Odd, nil, 1, x)
	relaxation := dirac.Relaxation(c.m, x, r, overRelaxation)
	for turn := range 2 * cycles {
		blocks := c.smoother[turn%2]
		c.eachBlock(len(blocks), func(i int, scratch []complex64) { relaxation.Sweep(&blocks[i], scratch) })
	}
}
