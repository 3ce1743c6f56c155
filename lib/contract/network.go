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

// network is an estimator laid out for evaluation: its summed vertices as tensors in spin and colour, joined by outer products.
//
// Those of the noise are the estimator's. The point adds one for each two of its legs that lead away:
// sum_ij W_ij a_i b_j, with a and b their point-to-all propagators and W the point's own spin and colour.
type network struct {
	*estimator.Estimator
	weight complex128
	// tensors has an entry for each summed vertex and the point.
	tensors []*tensor
	// products lists those of the point first.
	products []estimator.OuterProduct

	// loops lists the antiquark legs of the point that lead back to it, and open the legs that lead away.
	loops, open []int
	// pointMatrices holds the W of the point's products if it has no loop, for each colour that its pairs share.
	pointMatrices [][]*spinColour

	mesonTraces [][]mesonVertex
	fourQuarks  []fourQuarkVertex

	// A distilled network without a point has these in place of all that: closed chains in two halves, and four-quark vertices.
	traces [][2]*chain
	locals []localVertex
}

// spinColour is a 12 x 12 matrix.
type spinColour [components * components]complex128

// tensor is a vertex with the factors g5 of its legs. Equal tensors are one pointer, as are equal matrices W.
type tensor struct {
	entries  []wick.Entry
	momentum [3]int
}

// mesonVertex is one factor of a trace over mesons.
type mesonVertex struct {
	vertex int
	// vectors are in the order of the legs. The trace enters by leg 1 if reversed,
	vectors  [2]estimator.Vectors
	reversed bool
	// and goes on along this outer product, from its second vectors if backward.
	product  int
	backward bool
}

// fourQuarkVertex is a summed one. Both of its outer products begin and end on it.
type fourQuarkVertex struct {
	vertex   int
	products [2]int
	terms    *simd.Sparse
}

type tensorKey struct {
	gammas   [2]gamma.Matrix
	legs     int
	colours  int
	five     [4]bool
	momentum [3]int
}

// orderedTensor is a four-quark vertex whose legs are taken in another order.
type orderedTensor struct {
	tensor *tensor
	legs   [4]int
}

// index is that of an entry in the 12 x 12 matrix on the first or the second two legs.
func (key orderedTensor) index(entry wick.Entry, pair int) int {
	return components*entry.Index[key.legs[2*pair]] + entry.Index[key.legs[2*pair+1]]
}

// compiler lets networks share equal parts, by which the evaluator knows equal work.
type compiler struct {
	volume            float64
	tensors           map[tensorKey]*tensor
	matrices          map[spinColour]*spinColour
	fourQuarks, loops map[orderedTensor]*simd.Sparse
	chains            map[chain]*chain
}

func newCompiler(e lattice.Extents) *compiler {
	return &compiler{float64(e.SliceVolume()), map[tensorKey]*tensor{}, map[spinColour]*spinColour{}, map[orderedTensor]*simd.Sparse{}, map[orderedTensor]*simd.Sparse{}, map[chain]*chain{}}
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
		n.products = append(n.products, e.NoiseProducts...)
		c.addSummed(n)
	}
	return networks
}

func (c *compiler) addPoint(n *network) {
	v := n.Vertices[n.PointVertex]
	n.weight *= complex(c.volume, 0)
	var five [4]bool
	for leg := range v.Legs() {
		if vectors, found := n.FromPoint[leg]; found && vectors.Leg.Vertex == n.PointVertex {
			n.loops = append(n.loops, leg)
		} else if found {
			n.open, five[leg] = append(n.open, leg), !v.Field(leg).Bar
		}
	}
	for legs := range slices.Chunk(n.open, 2) {
		n.products = append(n.products, estimator.OuterProduct{n.FromPoint[legs[0]], n.FromPoint[legs[1]]})
	}
	n.tensors[n.PointVertex] = c.tensor(v, five)
	for r := 0; r < v.Colours() && len(n.loops) == 0; r++ {
		var matrices []*spinColour
		for i, pair := range v.Pairs {
			var w spinColour
			for _, entry := range withFive(pair.Entries(r), five[2*i:2*i+2]) {
				w[components*entry.Index[0]+entry.Index[1]] = entry.Value
			}
			if c.matrices[w] == nil {
				c.matrices[w] = &w
			}
			matrices = append(matrices, c.matrices[w])
		}
		n.pointMatrices = append(n.pointMatrices, matrices)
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

// productOn returns the outer product that has vectors on a leg, and which of its two those are.
func (n *network) productOn(vertex, index int) (product, side int) {
	leg := wick.Leg{Vertex: vertex, Index: index}
	product = slices.IndexFunc(n.products, func(b estimator.OuterProduct) bool { return b[0].Leg == leg || b[1].Leg == leg })
	if n.products[product][1].Leg == leg {
		side = 1
	}
	return product, side
}

func (c *compiler) addSummed(n *network) {
	visited := make([]bool, len(n.Vertices))
	for v, vertex := range n.Vertices {
		if n.Techniques[v] != estimator.Summed {
			continue
		}
		var five [4]bool
		for leg := range vertex.Legs() {
			product, side := n.productOn(v, leg)
			five[leg] = n.products[product][side].Form.Five
		}
		n.tensors[v] = c.tensor(vertex, five)
		if vertex.Legs() == 4 {
			n.fourQuarks = append(n.fourQuarks, c.fourQuarkVertex(n, v))
		} else if !visited[v] {
			n.mesonTraces = append(n.mesonTraces, n.mesonTraceFrom(v, visited))
		}
	}
}

func (n *network) mesonTraceFrom(v int, visited []bool) []mesonVertex {
	var mesons []mesonVertex
	for entry := (wick.Leg{Vertex: v}); !visited[entry.Vertex]; {
		visited[entry.Vertex] = true
		s := mesonVertex{vertex: entry.Vertex, reversed: entry.Index == 1}
		for leg := range s.vectors {
			product, side := n.productOn(s.vertex, leg)
			s.vectors[leg] = n.products[product][side]
		}
		product, side := n.productOn(s.vertex, 1-entry.Index)
		s.product, s.backward = product, side == 1
		mesons, entry = append(mesons, s), n.products[product][1-side].Leg
	}
	return mesons
}

func (c *compiler) fourQuarkVertex(n *network, v int) fourQuarkVertex {
	q, key, found := fourQuarkVertex{vertex: v}, orderedTensor{tensor: n.tensors[v]}, 0
	for i, b := range n.products {
		if b[0].Leg.Vertex == v {
			q.products[found], key.legs[2*found], key.legs[2*found+1] = i, b[0].Leg.Index, b[1].Leg.Index
			found++
		}
	}
	q.terms = c.fourQuarkTerms(key)
	return q
}

func (c *compiler) fourQuarkTerms(key orderedTensor) *simd.Sparse {
	if c.fourQuarks[key] == nil {
		c.fourQuarks[key] = &simd.Sparse{}
		for i, entry := range key.tensor.entries {
			c.fourQuarks[key].Add(i%partialSums, key.index(entry, 0), key.index(entry, 1), entry.Value)
		}
	}
	return c.fourQuarks[key]
}
