package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
)

// prolongator is P on the sites of one parity. Each block has a matrix for each chirality.
type prolongator struct {
	ordering
	entries simd.Shorts
	// layer is the number of blocks in one.
	layer int
}

// layerGap is zeros before each layer of P, so that its numbers do not depend on a layer that another rank may hold.
var layerGap [2]complex64

func newProlongator(board *dirac.Board, parity int) prolongator {
	return prolongator{ordering: newOrdering(board, parity), layer: board.Blocks.Coarse.SliceVolume()}
}

// start is the place among the entries at which a block's matrices begin.
func (p *prolongator) start(block int) int {
	return 2*p.first[block]*chiralSize + (1+block/p.layer)*len(layerGap)
}

// matrix is that of a block and a chirality.
func (p *prolongator) matrix(block, sign int) simd.Matrix {
	sites := len(p.of(block))
	return simd.Matrix{Shorts: p.entries.From(p.start(block) + sign*sites*chiralSize), Rows: 6 * sites, Columns: Vectors}
}

// use takes memory for the entries.
func (p *prolongator) use(entries simd.Shorts) {
	p.entries = entries
	for block := 0; block < len(p.first)-1; block += p.layer {
		entries.From(p.start(block) - len(layerGap)).Set(layerGap[:])
	}
}

// ordering lists the sites of one parity block by block, each by its first group of six vectors: twice its index.
type ordering struct {
	// groups[first[b]:first[b+1]] are those of block b.
	groups []int32
	first  []int
}

func newOrdering(board *dirac.Board, parity int) ordering {
	p := board.Blocks
	o := ordering{groups: make([]int32, board.Half), first: []int{0}}
	for block := range p.Count() {
		// A block of odd volume has one more site of its corner's parity.
		o.first = append(o.first, o.first[block]+(p.Edges(block).Volume()+1-(p.Corner(block).Parity()^parity))/2)
	}
	parallel.For(p.Count(), func(block int) {
		groups := o.of(block)[:0]
		for _, c := range p.Sites(block) {
			if c.Parity() == parity {
				groups = append(groups, int32(2*board.Index(c)))
			}
		}
	})
	return o
}

func (o ordering) of(block int) []int32 { return o.groups[o.first[block]:o.first[block+1]] }
