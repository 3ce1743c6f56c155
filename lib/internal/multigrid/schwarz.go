package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// schwarz is the multiplicative Schwarz smoother. It solves on the blocks of one colour, with the
// field around them held fixed, and then on those of the other. A block is solved by a few
// even-odd Gauss-Seidel sweeps, of which only the first has to fetch it from memory.
type schwarz struct {
	// tables is indexed [colour][block][parity].
	tables [2][][2]simd.Table
}

func newSchwarz(board *dirac.Board, p partition) *schwarz {
	var s schwarz
	for colour := range s.tables {
		s.tables[colour] = make([][2]simd.Table, p.coarse.Volume()/2)
		parallel.For(len(s.tables[colour]), func(i int) {
			var byParity [2][]simd.Site
			sites, _ := p.sites(p.block(colour, i))
			for _, c := range sites {
				byParity[c.Parity()] = append(byParity[c.Parity()], board.Neighbours(c.Parity(), p.index(c)))
			}
			s.tables[colour][i] = [2]simd.Table{simd.NewTable(byParity[0]), simd.NewTable(byParity[1])}
		})
	}
	return &s
}

// smooth brings x nearer to M^-1 r. A nil r is zero.
func (s *schwarz) smooth(m *dirac.Schur[complex64], x, r []complex64, sweeps int) {
	const cycles = 2
	stencils := [2]*simd.Stencil[complex64]{m.HopStencil(dirac.Even, x, r, 1, m.Odd), m.HopStencil(dirac.Odd, m.Odd, nil, 1, x)}
	m.Hop(dirac.Odd, m.Odd, nil, 1, x)
	for turn := range 2 * cycles {
		blocks := s.tables[turn%2]
		halves := 2 * sweeps
		if turn == 2*cycles-1 { // nothing reads the last odd sites
			halves--
		}
		m.Space.Spread(len(blocks), func(i int) {
			for half := range halves {
				m.Space.Apply(stencils[half%2], blocks[i][half%2])
			}
		})
	}
}
