package dirac

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// The parities of a site.
const (
	Even = 0
	Odd  = 1
)

// Board is the checkerboard of a lattice with even extents. Each parity is stored apart,
// in natural order: site s of the lattice is site s/2 of its parity.
type Board struct {
	Extents lattice.Extents
	// Half is the number of sites of one parity.
	Half int
	// A sweep visits chunks of chunkSites adjacent sites, in this order.
	chunkSites int
	order      []int
	tables     [2]simd.Table
}

// NewBoard plans the sweeps of a lattice with even extents.
func NewBoard(e lattice.Extents) *Board {
	b := &Board{Extents: e, Half: e.Volume() / 2}
	b.planTiles()
	for parity := range b.tables {
		sites := make([]simd.Site, b.Half)
		parallel.For(len(b.order), func(visit int) {
			for i := range b.chunkSites {
				sites[visit*b.chunkSites+i] = b.Neighbours(parity, b.order[visit]*b.chunkSites+i)
			}
		})
		b.tables[parity] = simd.NewTable(sites)
	}
	return b
}

// planTiles cuts space into tiles, whole along x, and streams each along t. A tile is small enough
// that the three timeslices of it which a hop needs stay in a 1 MiB cache, beside all that streams through.
func (b *Board) planTiles() {
	const tileSites = 150
	e := b.Extents
	row := e[0] / 2
	if slice := e.SliceVolume() / 2; slice <= tileSites {
		b.chunkSites = slice
		for t := range e[lattice.T] {
			b.order = append(b.order, t)
		}
		return
	}
	tileY := largestDivisor(e[1], tileSites/(2*row))
	tileZ := largestDivisor(e[2], tileSites/(row*tileY))
	b.chunkSites = row * tileY
	for y := 0; y < e[1]; y += tileY {
		for z0 := 0; z0 < e[2]; z0 += tileZ {
			for t := range e[lattice.T] {
				if z0/tileZ%2 == 1 { // on the way back, the last tile's wide face is still in the outer cache
					t = e[lattice.T] - 1 - t
				}
				for z := z0; z < z0+tileZ; z++ {
					b.order = append(b.order, e.Site(lattice.Coord{0, y, z, t})/2/b.chunkSites)
				}
			}
		}
	}
}

// largestDivisor returns the largest divisor of n that is at most limit, or 1.
func largestDivisor(n, limit int) int {
	for d := limit; d > 1; d-- {
		if n%d == 0 {
			return d
		}
	}
	return 1
}

// Coord is the position of site i of a parity.
func (b *Board) Coord(parity, i int) lattice.Coord {
	c := b.Extents.Coord(2 * i)
	c[0] += c.Parity() ^ parity
	return c
}

// Neighbours returns site i of a parity with its neighbours, which have the other parity.
func (b *Board) Neighbours(parity, i int) simd.Site {
	c := b.Coord(parity, i)
	site := b.Extents.Site(c)
	ahead, behind := b.Extents.Steps(c)
	s := simd.Site{At: int32(i)}
	for mu := range 4 {
		s.Ahead[mu], s.Behind[mu] = int32((site+ahead[mu])/2), int32((site+behind[mu])/2)
	}
	return s
}

// EachOfSlice calls visit for every site of timeslice t, with its place n in the timeslice,
// its parity, and its number i in that parity.
func (b *Board) EachOfSlice(t int, visit func(n, parity, i int)) {
	e := b.Extents
	first := t * e.SliceVolume()
	n := 0
	for z := range e[2] {
		for y := range e[1] {
			for x := range e[0] {
				visit(n, (x+y+z+t)&1, (first+n)/2)
				n++
			}
		}
	}
}
