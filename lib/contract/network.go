package contract

import (
	"math"
	"slices"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/wick"
)

const components = wick.Components

// network is an estimator laid out for evaluation: summed vertices, joined by bonds.
//
// A bond is sum_ij W_ij a_i b_j, with a and b the vectors at its two ends. For a stochastic piece
// W is 1/N. The point vertex is what gives the other bonds their W.
type network struct {
	*estimator.Estimator
	weight complex128
	// tensors has an entry for each summed vertex and the point.
	tensors []*tensor
	// bonds lists those of the point first.
	bonds [][2]estimator.End

	// loops lists the antiquark legs of the point that lead back to it, and open the legs that lead away.
	loops, open []int
	// mixes holds the W of the point's bonds if it has no loop, for each colour that its pairs share.
	mixes [][]*mix

	cycles [][]stop
	quads  []quad

	// A distilled network without a point has these in place of all that: closed chains in two halves, and four-quark vertices.
	traces [][2]*chain
	locals []localVertex
}

// mix is the W of a bond.
type mix [components * components]complex128

// tensor is a vertex with the factors g5 of its legs. Equal tensors are one pointer, as are equal mixes.
type tensor struct {
	entries  []wick.Entry
	momentum [3]int
}

// stop is a meson vertex on a closed chain of them.
type stop struct {
	vertex int
	// ends are in the order of the legs. The chain enters by leg 1 if reversed,
	ends     [2]estimator.End
	reversed bool
	// and goes on along this bond, from its second end if backward.
	bond     int
	backward bool
}

// quad is a summed four-quark vertex. Both of its bonds begin and end on it.
type quad struct {
	vertex int
	bonds  [2]int
	terms  *simd.Sparse
}

type tensorKey struct {
	gammas   [2]gamma.Matrix
	legs     int
	colours  int
	five     [4]bool
	momentum [3]int
}

type quadKey struct {
	tensor *tensor
	legs   [4]int
}

// index is that of an entry in the 12 x 12 matrix on the first or the second two legs.
func (key quadKey) index(entry wick.Entry, pair int) int {
	return components*entry.Index[key.legs[2*pair]] + entry.Index[key.legs[2*pair+1]]
}

// compiler lets networks share equal parts, by which the evaluator knows equal work.
type compiler struct {
	volume       float64
	tensors      map[tensorKey]*tensor
	mixes        map[mix]*mix
	quads, loops map[quadKey]*simd.Sparse
	chains       map[chain]*chain
}

func newCompiler(e lattice.Extents) *compiler {
	return &compiler{float64(e.SliceVolume()), map[tensorKey]*tensor{}, map[mix]*mix{}, map[quadKey]*simd.Sparse{}, map[quadKey]*simd.Sparse{}, map[chain]*chain{}}
}

func (c *compiler) compile(estimators []estimator.Estimator) []*network {
	networks := make([]*network, len(estimators))
	for i := range estimators {
		e := &estimators[i]
		n := &network{Estimator: e, tensors: make([]*tensor, len(e.Vertices))}
		n.weight = e.Weight * e.Factor * complex(math.Pow(c.volume, -float64(len(e.Vertices))/2), 0)
		networks[i] = n
		if e.PointVertex >= 0 {
			c.addPoint(n)
		} else if e.Distilled {
			c.addDistilled(n)
			continue
		}
		for _, piece := range e.Pieces {
			n.bonds = append(n.bonds, piece)
		}
		c.addSummed(n)
	}
	return networks
}

func (c *compiler) addPoint(n *network) {
	v := n.Vertices[n.PointVertex]
	n.weight *= complex(c.volume, 0)
	var five [4]bool
	for leg := range v.Legs() {
		if end, found := n.Rays[leg]; found && end.Leg.Vertex == n.PointVertex {
			n.loops = append(n.loops, leg)
		} else if found {
			n.open, five[leg] = append(n.open, leg), !v.Field(leg).Bar
		}
	}
	for legs := range slices.Chunk(n.open, 2) {
		n.bonds = append(n.bonds, [2]estimator.End{n.Rays[legs[0]], n.Rays[legs[1]]})
	}
	n.tensors[n.PointVertex] = c.tensor(v, five)
	for r := 0; r < v.Colours() && len(n.loops) == 0; r++ {
		var mixes []*mix
		for i, pair := range v.Pairs {
			var w mix
			for _, entry := range withFive(pair.Entries(r), five[2*i:2*i+2]) {
				w[components*entry.Index[0]+entry.Index[1]] = entry.Value
			}
			if c.mixes[w] == nil {
				c.mixes[w] = &w
			}
			mixes = append(mixes, c.mixes[w])
		}
		n.mixes = append(n.mixes, mixes)
	}
}

// withFive multiplies the marked legs by g5 = diag(1, 1, -1, -1), in place.
func withFive(entries []wick.Entry, five []bool) []wick.Entry {
	for i := range entries {
		for leg, marked := range five {
			if marked && entries[i].Index[leg] >= components/2 {
				entries[i].Value = -entries[i].Value
			}
		}
	}
	return entries
}

func (c *compiler) tensor(v wick.Vertex, five [4]bool) *tensor {
	key := tensorKey{legs: v.Legs(), colours: v.Colours(), five: five, momentum: v.Momentum}
	for i, pair := range v.Pairs {
		key.gammas[i] = pair.Gamma
	}
	if c.tensors[key] == nil {
		c.tensors[key] = &tensor{withFive(v.Entries(), five[:]), v.Momentum}
	}
	return c.tensors[key]
}

// endOn returns the bond that ends on a leg, and which of its ends does.
func (n *network) endOn(vertex, index int) (bond, side int) {
	leg := wick.Leg{Vertex: vertex, Index: index}
	bond = slices.IndexFunc(n.bonds, func(b [2]estimator.End) bool { return b[0].Leg == leg || b[1].Leg == leg })
	if n.bonds[bond][1].Leg == leg {
		side = 1
	}
	return bond, side
}

func (c *compiler) addSummed(n *network) {
	visited := make([]bool, len(n.Vertices))
	for v, vertex := range n.Vertices {
		if n.Techniques[v] != estimator.Summed {
			continue
		}
		var five [4]bool
		for leg := range vertex.Legs() {
			bond, side := n.endOn(v, leg)
			five[leg] = n.bonds[bond][side].Form.Five
		}
		n.tensors[v] = c.tensor(vertex, five)
		if vertex.Legs() == 4 {
			n.quads = append(n.quads, c.quad(n, v))
		} else if !visited[v] {
			n.cycles = append(n.cycles, n.cycleFrom(v, visited))
		}
	}
}

func (n *network) cycleFrom(v int, visited []bool) []stop {
	var cycle []stop
	for entry := (wick.Leg{Vertex: v}); !visited[entry.Vertex]; {
		visited[entry.Vertex] = true
		s := stop{vertex: entry.Vertex, reversed: entry.Index == 1}
		for leg := range s.ends {
			bond, side := n.endOn(s.vertex, leg)
			s.ends[leg] = n.bonds[bond][side]
		}
		bond, side := n.endOn(s.vertex, 1-entry.Index)
		s.bond, s.backward = bond, side == 1
		cycle, entry = append(cycle, s), n.bonds[bond][1-side].Leg
	}
	return cycle
}

func (c *compiler) quad(n *network, v int) quad {
	q, key, found := quad{vertex: v}, quadKey{tensor: n.tensors[v]}, 0
	for i, b := range n.bonds {
		if b[0].Leg.Vertex == v {
			q.bonds[found], key.legs[2*found], key.legs[2*found+1] = i, b[0].Leg.Index, b[1].Leg.Index
			found++
		}
	}
	q.terms = c.quadTerms(key)
	return q
}

func (c *compiler) quadTerms(key quadKey) *simd.Sparse {
	if c.quads[key] == nil {
		c.quads[key] = &simd.Sparse{}
		for i, entry := range key.tensor.entries {
			c.quads[key].Add(i%partialSums, key.index(entry, 0), key.index(entry, 1), entry.Value)
		}
	}
	return c.quads[key]
}
