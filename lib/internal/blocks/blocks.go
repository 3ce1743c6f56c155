// Package blocks cuts a lattice into the blocks of multigrid, by which the solver's fields are also stored.
package blocks

import "quarkpipe/lib/lattice"

// Partition is a lattice of blocks. It has even extents, and so a checkerboard.
// To that end the blocks' edges differ by one where they must.
type Partition struct {
	Fine, Coarse lattice.Extents
}

// Of returns the blocks of a gauge field's lattice.
func Of(fine lattice.Extents) Partition { return OfEdge(fine, 4) }

// OfEdge chooses edges near that. Where an extent leaves a choice, it keeps the blocks' volume near edge^4.
func OfEdge(fine lattice.Extents, edge int) Partition {
	p, excess := Partition{Fine: fine}, 1.0
	for mu := 3; mu >= 0; mu-- {
		n := fine[mu]
		fewer, more := 2*max(1, n/(2*edge)), 2*((n+2*edge-1)/(2*edge))
		with := func(blocks int) float64 { return excess * float64(n) / float64(edge*blocks) }
		p.Coarse[mu] = more
		if with(fewer)*with(more) < 1 || 4*n < 3*edge*more {
			p.Coarse[mu] = fewer
		}
		excess = with(p.Coarse[mu])
	}
	return p
}

// Count is the number of blocks.
func (p Partition) Count() int { return p.Coarse.Volume() }

// Corner is the first site of a block.
func (p Partition) Corner(block int) (first lattice.Coord) {
	for mu, x := range p.Coarse.Coord(block) {
		first[mu] = x * p.Fine[mu] / p.Coarse[mu]
	}
	return first
}

// Edges are those of a block.
func (p Partition) Edges(block int) (edges lattice.Extents) {
	for mu, x := range p.Coarse.Coord(block) {
		edges[mu] = (x+1)*p.Fine[mu]/p.Coarse[mu] - x*p.Fine[mu]/p.Coarse[mu]
	}
	return edges
}

// Largest is the volume of the last block, which none exceeds.
func (p Partition) Largest() int { return p.Edges(p.Count() - 1).Volume() }

// Sites lists the sites of a block in natural order.
func (p Partition) Sites(block int) []lattice.Coord {
	first, edges := p.Corner(block), p.Edges(block)
	sites := make([]lattice.Coord, 0, edges.Volume())
	for t := range edges[3] {
		for z := range edges[2] {
			for y := range edges[1] {
				for x := range edges[0] {
					sites = append(sites, lattice.Coord{first[0] + x, first[1] + y, first[2] + z, first[3] + t})
				}
			}
		}
	}
	return sites
}

// Colour is the parity of a block. Its number among the blocks of that colour is block/2.
func (p Partition) Colour(block int) int { return p.Coarse.Coord(block).Parity() }

// Block is the i-th block of a colour.
func (p Partition) Block(colour, i int) int { return 2*i + (p.Colour(2*i) ^ colour) }

// Neighbour is the next block along a direction: 0 to 3 ahead, 4 to 7 behind.
func (p Partition) Neighbour(block, direction int) int {
	return p.Coarse.Site(p.Coarse.Shift(p.Coarse.Coord(block), direction%4, 1-direction/4*2))
}
