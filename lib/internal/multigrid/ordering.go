package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
)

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
