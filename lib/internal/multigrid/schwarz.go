package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// overRelaxation gains a tenth of the iterations. From about 1.25 on, the sweeps amplify some modes of a rough field.
const overRelaxation = 1.15

// schwarz is the multiplicative Schwarz smoother. It relaxes the blocks of one colour, with the field around them
// held fixed, and then those of the other. A block gets one symmetric Gauss-Seidel sweep in natural order, which carries
// a change right across it. With right-hand sides in the lanes, any order is as fast.
//
// Several ranks take the two halves of space in turn, so that the faces of one travel while the other is relaxed.
type schwarz [][2]blockSet

// blockSet is the blocks of one colour in a part of space.
type blockSet struct {
	domains []simd.Domain
	// face has their sites at the ranks' edges, and oddFace the odd ones of those.
	face, oddFace *dirac.Face
}

func newSchwarz(board *dirac.Board) schwarz {
	const z = 2
	p, s := board.Blocks, make(schwarz, max(1, board.Times.Halo()))
	for part := range s {
		for colour := range s[part] {
			s[part][colour] = newBlockSet(board, func(position lattice.Coord) bool {
				return position.Parity() == colour && position[z]*len(s)/p.Coarse[z] == part
			})
		}
	}
	return s
}

func newBlockSet(board *dirac.Board, takes func(position lattice.Coord) bool) blockSet {
	p := board.Blocks
	var members []int
	var edges [][4]int
	for block := range p.Count() {
		if takes(p.Position(block)) {
			members, edges = append(members, block), append(edges, p.Edges(block))
		}
	}
	domains := simd.NewDomains(edges)
	parallel.For(len(members), func(i int) {
		sites := p.Sites(members[i])
		domains[i].Fill(func(n int) (simd.Site, int) { return board.Neighbours(sites[n]), sites[n].Parity() })
	})
	inside := func(c lattice.Coord) bool { return takes(p.Around(c)) }
	return blockSet{domains, board.NewFace(inside), board.NewFace(func(c lattice.Coord) bool { return c.Parity() == dirac.Odd && inside(c) })}
}

// smooth brings x nearer to M^-1 r, by that many cycles over all blocks.
func (c *Cycle) smooth(x, r []complex64, cycles int) {
	c.m.Hop(dirac.Odd, c.m.Odd, nil, 1, x)
	relaxation, field := dirac.Relaxation(c.m, x, r, overRelaxation), dirac.Field[complex64]{x, c.m.Odd}
	var halos [2]lanes.Halo
	for part, sets := range c.smoother {
		halos[part] = c.m.Exchange(sets[1].oddFace, field) // the hop has brought the even sites
	}
	for turn := range 2 * cycles {
		for part, sets := range c.smoother {
			set := sets[turn%2]
			halos[part].Wait()
			c.eachBlock(len(set.domains), func(i int, scratch []complex64) {
				relaxation.Sweep(&set.domains[i], scratch)
				c.m.Times.Progress()
			})
			if turn+1 < 2*cycles {
				halos[part] = c.m.Exchange(set.face, field)
			}
		}
	}
}
