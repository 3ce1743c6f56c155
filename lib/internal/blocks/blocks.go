// Package blocks cuts a lattice into the blocks of multigrid, by which the solver's fields are also stored.
package blocks

import (
	"slices"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/lattice"
)

// Partition is a lattice of blocks. It has even extents, and so a checkerboard.
// To that end the blocks' edges differ by one where they must.
//
// A layer is the blocks on the same timeslices. A rank numbers the blocks of its own layers from 0, and then those of its halo.
// Positions are always those on the whole lattice.
type Partition struct {
	Fine, Coarse lattice.Extents
	// Times and Layers say which timeslices of the two a rank holds.
	Times, Layers ranks.Split
	// cuts has the first timeslice of each layer, and then the number of all.
	cuts []int
}

// Of returns the blocks of a gauge field's lattice.
func Of(fine lattice.Extents) *Partition { return OfEdge(fine, 4) }

// OfEdge chooses edges near that. Where an extent leaves a choice, it keeps the blocks' volume near edge^4.
func OfEdge(fine lattice.Extents, edge int) *Partition {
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
	p.cuts = evenCuts(0, fine[lattice.T], p.Coarse[lattice.T])
	return p.On(ranks.Whole(fine[lattice.T]))
}

// Count is the number of the rank's own blocks.
func (p *Partition) Count() int { return p.Coarse.SliceVolume() * p.Layers.Count() }

// Position is that of a block on the coarse lattice.
func (p *Partition) Position(block int) lattice.Coord {
	at := p.held().Coord(block)
	at[lattice.T] = p.Layers.Time(at[lattice.T])
	return at
}

// At is the own block at a position.
func (p *Partition) At(position lattice.Coord) int {
	position[lattice.T] -= p.Layers.First()
	return p.Coarse.Site(position)
}

// Around is the position of the block that holds a site.
func (p *Partition) Around(site lattice.Coord) (position lattice.Coord) {
	for mu := range lattice.T {
		position[mu] = ((site[mu]+1)*p.Coarse[mu] - 1) / p.Fine[mu]
	}
	next, _ := slices.BinarySearch(p.cuts, site[lattice.T]+1)
	position[lattice.T] = next - 1
	return position
}

// held is the lattice of the own blocks and the halo.
func (p *Partition) held() lattice.Extents {
	return lattice.Extents{p.Coarse[0], p.Coarse[1], p.Coarse[2], p.Layers.Places()}
}

// cut is the coordinate at which the x-th block along mu begins.
func (p *Partition) cut(mu, x int) int {
	if mu == lattice.T {
		return p.cuts[x]
	}
	return x * p.Fine[mu] / p.Coarse[mu]
}

// Corner is the first site of a block.
func (p *Partition) Corner(block int) (first lattice.Coord) {
	for mu, x := range p.Position(block) {
		first[mu] = p.cut(mu, x)
	}
	return first
}

// Edges are those of a block.
func (p *Partition) Edges(block int) (edges lattice.Extents) {
	for mu, x := range p.Position(block) {
		edges[mu] = p.cut(mu, x+1) - p.cut(mu, x)
	}
	return edges
}

// Largest has the longest edge of any block along each direction.
func (p *Partition) Largest() lattice.Extents {
	edges := p.Edges(p.Count() - 1)
	edges[lattice.T] = ranks.Split{Starts: p.cuts}.Most()
	return edges
}

// Sites lists the sites of a block in natural order.
func (p *Partition) Sites(block int) []lattice.Coord {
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
func (p *Partition) Colour(block int) int { return p.Position(block).Parity() }

// Block is the i-th block of a colour.
func (p *Partition) Block(colour, i int) int { return 2*i + (p.Colour(2*i) ^ colour) }

// Neighbour is the next to an own block along a direction: 0 to 3 ahead, 4 to 7 behind.
func (p *Partition) Neighbour(block, direction int) int {
	held := p.held()
	return held.Site(held.Shift(held.Coord(block), direction%4, 1-direction/4*2))
}
