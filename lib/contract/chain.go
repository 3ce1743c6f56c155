package contract

import (
	"slices"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/wick"
)

// A distilled diagram is made of matrices in the space of spins and modes. Each is reached from a quark
// and left by an antiquark, so following the lines gives their products in order.

// chain is such a matrix as a formula. Equal chains are one pointer, by which the evaluator knows equal work.
type chain struct {
	kind chainKind
	// atSource and atSink say on which timeslices it depends.
	atSource, atSink bool
	left, right      *chain

	// A line is solved from its antiquark, or else backward from its quark.
	solve    estimator.Solve
	backward bool
	// smearings are the labels of its quark and its antiquark.
	smearings [2]string
	// spin and momentum are those of a meson.
	spin     gamma.Matrix
	momentum [3]int
	// terms close the loop of a four-quark vertex.
	terms *simd.Sparse
}

type chainKind int

const (
	// lineChain is f tau f.
	lineChain chainKind = iota
	// mesonChain is Gamma sum_x exp(-i p.x) V^+(x) V(x), times right.
	mesonChain
	// loopedChain is a four-quark vertex with the loop right on two of its legs. It is one more meson.
	loopedChain
	// productChain is left times right.
	productChain
)

// scope keeps what lies at the source for all separations.
func (c *chain) scope() scope {
	switch {
	case !c.atSink:
		return wholeRun
	case !c.atSource:
		return oneSink
	}
	return oneSource
}

// localVertex is a four-quark vertex whose legs two chains join in pairs.
type localVertex struct {
	chains   [2]*chain
	terms    *simd.Sparse
	momentum [3]int
	atSink   bool
	// sampled says that the chains pass the other operator, and that the sum goes over a sparse grid.
	sampled bool
}

func (c *compiler) intern(formula chain) *chain {
	for _, part := range []*chain{formula.left, formula.right} {
		if part != nil {
			formula.atSource, formula.atSink = formula.atSource || part.atSource, formula.atSink || part.atSink
		}
	}
	if c.chains[formula] == nil {
		c.chains[formula] = &formula
	}
	return c.chains[formula]
}

// product is nil if there are no factors.
func (c *compiler) product(factors []*chain) *chain {
	if len(factors) == 0 {
		return nil
	}
	product := factors[0]
	for _, next := range factors[1:] {
		product = c.intern(chain{kind: productChain, left: product, right: next})
	}
	return product
}

// line is the one that leaves a quark leg.
func (c *compiler) line(n *network, quarkLeg wick.Leg) *chain {
	solved := n.SolvedLines[slices.IndexFunc(n.SolvedLines, func(s estimator.SolvedLine) bool { return s.From == quarkLeg || s.To == quarkLeg })]
	from, to := n.AtSink(solved.From.Vertex), n.AtSink(solved.To.Vertex)
	return c.intern(chain{
		kind: lineChain, solve: solved.Solve, backward: solved.From == quarkLeg, atSource: !from || !to, atSink: from || to,
		smearings: [2]string{n.Smearing(quarkLeg), n.Smearing(n.Across(quarkLeg))},
	})
}

// quarkLegs lists those of a vertex, by whether their lines return to it.
func (n *network) quarkLegs(v int) (looped, open []wick.Leg) {
	for index := range n.Vertices[v].Legs() {
		switch leg := (wick.Leg{Vertex: v, Index: index}); {
		case n.Field(leg).Bar:
		case n.Across(leg).Vertex == v && n.Vertices[v].Legs() == 4:
			looped = append(looped, leg)
		default:
			open = append(open, leg)
		}
	}
	return looped, open
}

// passable says that a vertex is a meson, or has become one by a single loop.
func (n *network) passable(v int) bool {
	_, open := n.quarkLegs(v)
	return len(open) == 1
}

// pass returns a passable vertex times the line that leaves it, and the antiquark leg at which that ends.
func (c *compiler) pass(n *network, v int) (*chain, wick.Leg) {
	looped, open := n.quarkLegs(v)
	vertex, line := n.Vertices[v], c.line(n, open[0])
	formula := chain{kind: mesonChain, atSource: !n.AtSink(v), atSink: n.AtSink(v), momentum: vertex.Momentum}
	if len(looped) == 0 {
		formula.spin, formula.right = vertex.Pairs[0].Gamma, line
		return c.intern(formula), n.Across(open[0])
	}
	const allLegs = 0 + 1 + 2 + 3
	legs := [4]int{0, open[0].Index, looped[0].Index, n.Across(looped[0]).Index}
	legs[0] = allLegs - legs[1] - legs[2] - legs[3]
	formula.kind, formula.right, formula.terms = loopedChain, c.line(n, looped[0]), c.loopTerms(orderedTensor{tensor: c.tensor(vertex, [4]bool{}), legs: legs})
	return c.product([]*chain{c.intern(formula), line}), n.Across(open[0])
}

// loopTerms give the matrix field between the first two legs, from that of the loop on the last two and a wave.
func (c *compiler) loopTerms(key orderedTensor) *simd.Sparse {
	if c.loops[key] == nil {
		c.loops[key] = &simd.Sparse{}
		for _, entry := range key.tensor.entries {
			c.loops[key].Add(key.index(entry, 0), key.index(entry, 1), 0, entry.Value)
		}
	}
	return c.loops[key]
}

// addDistilled follows the lines from each vertex that cannot be passed, and then round the closed chains that are left.
func (c *compiler) addDistilled(n *network) {
	passed := make([]bool, len(n.Vertices))
	follow := func(at wick.Leg) (factors []*chain, sides []bool, end wick.Leg) {
		for n.passable(at.Vertex) && !passed[at.Vertex] {
			passed[at.Vertex], sides = true, append(sides, n.AtSink(at.Vertex))
			factor, next := c.pass(n, at.Vertex)
			factors, at = append(factors, factor), next
		}
		return factors, sides, at
	}
	for v, vertex := range n.Vertices {
		if n.passable(v) {
			continue
		}
		looped, open := n.quarkLegs(v)
		local, key := localVertex{momentum: vertex.Momentum, atSink: n.AtSink(v), sampled: len(open) > 0}, orderedTensor{tensor: c.tensor(vertex, [4]bool{})}
		for i, leg := range append(looped, open...) {
			factors, _, end := follow(n.Across(leg))
			local.chains[i], key.legs[2*i], key.legs[2*i+1] = c.product(append([]*chain{c.line(n, leg)}, factors...)), leg.Index, end.Index
		}
		local.terms = c.fourQuarkTerms(key)
		n.locals = append(n.locals, local)
	}
	for v := range n.Vertices {
		if factors, sides, _ := follow(wick.Leg{Vertex: v}); len(factors) > 0 {
			n.traces = append(n.traces, c.halves(factors, sides))
		}
	}
}

// halves cuts a closed chain where it changes sides, so that each half serves all momenta of the other operator.
// One that changes sides four times is cut in the middle. The second half is nil for a single factor.
func (c *compiler) halves(factors []*chain, sides []bool) [2]*chain {
	n, cuts := len(factors), []int{}
	for i := range n {
		if sides[i] != sides[(i+n-1)%n] {
			cuts = append(cuts, i)
		}
	}
	if len(cuts) != 2 {
		cuts = []int{0, (n + 1) / 2}
	}
	return [2]*chain{c.product(factors[cuts[0]:cuts[1]]), c.product(slices.Concat(factors[cuts[1]:], factors[:cuts[0]]))}
}
