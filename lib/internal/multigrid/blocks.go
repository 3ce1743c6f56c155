package multigrid

import (
	"quarkpipe/lib/lattice"
)

// partition cuts a lattice into blocks. The blocks form a lattice with even extents, and so a
// checkerboard. To that end their edges differ by one where they must.
type partition struct {
	fine, coarse lattice.Extents
}

// newPartition chooses edges near 4.
func newPartition(fine lattice.Extents) partition {
	const edge = 4
	p := partition{fine: fine}
	for mu, n := range fine {
		p.coarse[mu] = 2 * max(1, (n+edge)/(2*edge))
	}
	return p
}

// Blocks is the number of coarse sites of a lattice.
func Blocks(e lattice.Extents) int { return newPartition(e).coarse.Volume() }

// bounds returns the first corner of a block, and the corner past its last.
func (p partition) bounds(block int) (first, end lattice.Coord) {
	for mu, x := range p.coarse.Coord(block) {
		first[mu], end[mu] = x*p.fine[mu]/p.coarse[mu], (x+1)*p.fine[mu]/p.coarse[mu]
	}
	return first, end
}

// sites lists the sites of a block in natural order, and gives its edges.
func (p partition) sites(block int) (sites []lattice.Coord, edges lattice.Extents) {
	first, end := p.bounds(block)
	for mu := range edges {
		edges[mu] = end[mu] - first[mu]
	}
	sites = make([]lattice.Coord, edges.Volume())
	for i := range sites {
		for mu, x := range edges.Coord(i) {
			sites[i][mu] = first[mu] + x
		}
	}
	return sites, edges
}

// index is the number of a site among those of its parity.
func (p partition) index(c lattice.Coord) int { return p.fine.Site(c) / 2 }

// colour is the parity of a block. Its number among the blocks of that colour is block/2.
func (p partition) colour(block int) int { return p.coarse.Coord(block).Parity() }

// block is the i-th block of a colour.
func (p partition) block(colour, i int) int { return 2*i + (p.colour(2*i) ^ colour) }

// neighbour is the next block along a direction: 0 to 3 ahead, 4 to 7 behind.
func (p partition) neighbour(block, direction int) int {
	return p.coarse.Site(p.coarse.Shift(p.coarse.Coord(block), direction%4, 1-direction/4*2))
}

// ordering lists the sites of one parity block by block.
type ordering struct {
	// sites[first[b]:first[b+1]] are those of block b.
	sites []int32
	first []int
}

func (p partition) order(parity int) ordering {
	o := ordering{sites: make([]int32, 0, p.fine.Volume()/2), first: []int{0}}
	for block := range p.coarse.Volume() {
		sites, _ := p.sites(block)
		for _, c := range sites {
			if c.Parity() == parity {
				o.sites = append(o.sites, int32(p.index(c)))
			}
		}
		o.first = append(o.first, len(o.sites))
	}
	return o
}

func (o ordering) of(block int) []int32 { return o.sites[o.first[block]:o.first[block+1]] }
