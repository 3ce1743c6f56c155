package dirac

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// The parities of a site.
const (
	Even = 0
	Odd  = 1
)

// Board is the checkerboard of a lattice with even extents. Each parity is stored apart, a timeslice after another.
// Within a timeslice the sites go block by block, so that a block or a tile lies on few pages of memory.
// A rank numbers its own sites from 0, and then those of its halo. Positions and timeslices are those of the whole lattice.
type Board struct {
	Extents lattice.Extents
	Times   ranks.Split
	Blocks  *blocks.Partition
	// Half is the number of own sites of one parity, and slice that on a timeslice.
	Half, slice int
	// first is the first own timeslice, and held the lattice of the own ones and the halo.
	first int
	held  lattice.Extents
	// place gives, for a timeslice's sites in natural order, their numbers among its sites of one parity.
	// natural is its inverse, by the parity of x + y + z.
	place   []int32
	natural [2][]int32
	// A sweep visits chunks of chunkSites adjacent sites, in this order. Each lies in one timeslice.
	chunkSites int
	order      []int
	tables     [2]simd.Table
	// faces has all sites of each parity.
	faces [2]*Face
}

// newBoard plans the sweeps of a rank's part of a lattice with even extents.
func newBoard(p *blocks.Partition) *Board {
	e, times := p.Fine, p.Times
	b := &Board{
		Extents: e, Times: times, Blocks: p, Half: times.Count() * e.SliceVolume() / 2, slice: e.SliceVolume() / 2,
		first: times.First(), held: lattice.Extents{e[0], e[1], e[2], times.Places()}, place: make([]int32, e.SliceVolume()),
	}
	for block := range p.Coarse.SliceVolume() {
		for _, c := range p.Sites(block)[:p.Edges(block).SliceVolume()] {
			c[lattice.T] = 0
			natural := &b.natural[c.Parity()]
			b.place[e.Site(c)], *natural = int32(len(*natural)), append(*natural, int32(e.Site(c)))
		}
	}
	b.planTiles()
	for parity := range b.tables {
		b.tables[parity] = simd.FillTable(b.Half, func(n int) simd.Site {
			return b.Neighbours(b.Coord(parity, b.order[n/b.chunkSites]*b.chunkSites+n%b.chunkSites))
		})
		b.faces[parity] = b.NewFace(func(c lattice.Coord) bool { return c.Parity() == parity })
	}
	return b
}

// planTiles cuts space into tiles, and streams each along t through the timeslices of one memory domain. A tile is small
// enough that the three timeslices of it which a hop needs stay in a 1 MiB cache, beside all that streams through.
func (b *Board) planTiles() {
	const tileSites = 150
	slice, times := b.slice, b.Times.Count()
	b.chunkSites = tileSites
	for slice%b.chunkSites != 0 {
		b.chunkSites--
	}
	tiles, slabs := slice/b.chunkSites, parallel.Domains()
	for slab := range slabs {
		first, end := slab*times/slabs, (slab+1)*times/slabs
		for tile := range tiles {
			for t := first; t < end; t++ {
				at := t
				if tile%2 == 1 { // on the way back, the last tile's face is still in the outer cache
					at = first + end - 1 - t
				}
				b.order = append(b.order, at*tiles+tile)
			}
		}
	}
	b.order = lanes.EdgesLast(b.order, b.Times)
}

// Index is the number of an own site among those of its parity.
func (b *Board) Index(c lattice.Coord) int {
	return (c[lattice.T]-b.first)*b.slice + int(b.place[b.Extents.Site(lattice.Coord{c[0], c[1], c[2]})])
}

// InSlice gives the timeslice of site i of a parity, and its place there in natural order.
func (b *Board) InSlice(parity, i int) (t, n int) {
	t = b.first + i/b.slice
	if i >= b.Half {
		t = b.Times.Time(i / b.slice)
	}
	return t, int(b.natural[(parity+t)&1][i%b.slice])
}

// Coord is the position of site i of a parity.
func (b *Board) Coord(parity, i int) lattice.Coord {
	t, n := b.InSlice(parity, i)
	c := b.Extents.Coord(n)
	c[lattice.T] = t
	return c
}

// Neighbours returns an own site with its neighbours, which have the other parity.
func (b *Board) Neighbours(c lattice.Coord) simd.Site {
	c[lattice.T] -= b.first
	e, t := b.held, c[lattice.T]
	n := e.Site(c) - t*len(b.place)
	ahead, behind := e.Steps(c)
	first := int32(t * b.slice)
	s := simd.Site{At: first + b.place[n]}
	for mu := range 3 {
		s.Ahead[mu], s.Behind[mu] = first+b.place[n+ahead[mu]], first+b.place[n+behind[mu]]
	}
	s.Ahead[lattice.T], s.Behind[lattice.T] = s.At+int32(ahead[lattice.T]/2), s.At+int32(behind[lattice.T]/2)
	return s
}

// EachOfSlice calls visit for every site of the own timeslice t, with its place n in the timeslice,
// its parity, and its number i in that parity.
func (b *Board) EachOfSlice(t int, visit func(n, parity, i int)) { b.eachAt(t-b.first, visit) }

// eachAt is EachOfSlice for the timeslice at any place.
func (b *Board) eachAt(place int, visit func(n, parity, i int)) {
	t := b.Times.Time(place)
	for parity := range 2 {
		for i, n := range b.natural[(parity+t)&1] {
			visit(int(n), parity, place*b.slice+i)
		}
	}
}
