package contract

import (
	"cmp"
	"slices"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
	"quarkpipe/lib/study"
)

// evaluator gives the value of networks between two timeslices, for one point.
type evaluator struct {
	*fieldAlgebra
	memo
	gauge     gauge.Ref
	solutions map[estimator.Solve]solutions
	// Distilled networks also need the plan, the modes, and the algebra of each grid.
	plan         *study.Plan
	modes        *smear.Modes
	grids        [coarseGrid + 1]*fieldAlgebra
	coarsePoints int
	// field gives the smearings of a study with several.
	field gauge.Timeslices
	// smearers has the Gaussian smearing of each label, from its first use.
	smearers map[string]*smear.Smearer
	links    smear.LinkStore

	source, sink, point int
	// err is the first failure to read. Values mean nothing after it.
	err error
}

func newEvaluator(ref gauge.Ref, found map[estimator.Solve]solutions) *evaluator {
	return &evaluator{fieldAlgebra: newFieldAlgebra(ref.Extents), memo: memo{results: map[any]result{}}, gauge: ref, solutions: found}
}

// vectorsKey names the vectors of a leg, on the timeslice of its vertex.
type vectorsKey struct {
	solve            estimator.Solve
	t, point         int
	noise, conjugate bool
	smearing, start  string
}

// The keys of what the evaluator remembers, beside vectors and the momenta of waves.
type (
	// productKey is the matrix field of an outer product that begins and ends on one vertex.
	productKey struct {
		vectors [2]vectorsKey
		W       *spinColour
	}
	fourQuarkKey struct {
		products [2]productKey
		terms    *simd.Sparse
	}
	gridWaveKey struct {
		*sites
		momentum [3]int
	}
	mesonKey struct {
		vectors  [2]vectorsKey
		tensor   *tensor
		diagonal bool
	}
	// pointKey is the point vertex with its loops closed.
	pointKey struct {
		tensor *tensor
		loops  [2]pointLoop
	}
	pointLoop struct {
		vectors          vectorsKey
		antiquark, quark int
	}
)

func (ev *evaluator) solutionsOf(v estimator.Vectors) solutions {
	return ev.solutions[v.Solve.On(ev.source, ev.sink)]
}

func (ev *evaluator) keyOf(n *network, v estimator.Vectors) vectorsKey {
	s := vectorsKey{
		solve: v.Solve.On(ev.source, ev.sink), t: n.Time(v.Leg.Vertex, ev.source, ev.sink),
		noise: v.Form.Noise, conjugate: v.Form.Conjugate, smearing: v.Form.Smearing, start: v.Form.Start,
	}
	if v.Form.FromPoint {
		s.point = ev.point
	}
	return s
}

func (ev *evaluator) keysOf(n *network, all [2]estimator.Vectors) [2]vectorsKey {
	return [2]vectorsKey{ev.keyOf(n, all[0]), ev.keyOf(n, all[1])}
}

// fieldScope is as long as the sweep can come back to a field made of these vectors.
func fieldScope(all ...estimator.Vectors) scope {
	s := oneSink
	for _, v := range all {
		if v.Form.FromPoint {
			return onePoint
		} else if v.Solve.FromSource() {
			s = oneSource
		}
	}
	return s
}

// sumScope is that of a sum over a vertex. One at the source serves every separation.
func sumScope(n *network, all ...estimator.Vectors) scope {
	if !n.AtSink(all[0].Leg.Vertex) {
		return wholeRun
	}
	return fieldScope(all...)
}

func (ev *evaluator) vectors(n *network, v estimator.Vectors) field {
	s := ev.keyOf(n, v)
	s.conjugate = false
	f := remember(&ev.memo, fieldScope(v), s, func() field {
		if n.Distilled {
			return ev.pointPropagator(v)
		}
		found := ev.solutionsOf(v)
		count := len(found.vectors)
		if v.Form.FromPoint {
			count = components
		}
		finish := ev.smearing(s.smearing, s.t)
		f, err := ev.load(count, func(i int, dst []lattice.Spinor) error {
			if s.noise {
				return cmp.Or(source.Fill(dst, ev.gauge, found.vectors[i].Origin), finish(dst))
			}
			return cmp.Or(found.read(components*s.point+i, s.t, dst), finish(dst))
		})
		ev.err = cmp.Or(ev.err, err)
		return f
	})
	f.conjugate = v.Form.Conjugate
	return f
}

func (ev *evaluator) waveOf(t *tensor) field {
	return ev.waveOn(&sites{}, t.momentum)
}

func (ev *evaluator) waveOn(on *sites, momentum [3]int) field {
	if on.numbers == nil {
		return remember(&ev.memo, wholeRun, momentum, func() field { return ev.wave(ev.extents, nil, momentum) })
	}
	return remember(&ev.memo, oneSource, gridWaveKey{on, momentum}, func() field { return on.wave(ev.extents, on.numbers, momentum) })
}

// points is the number of points that a network averages over, or 0 if it has none.
func (ev *evaluator) points(n *network) int {
	for _, v := range n.FromPoint {
		if n.Distilled {
			return ev.coarsePoints
		}
		return len(ev.solutionsOf(v).vectors) / components
	}
	return 0
}

// value returns the network's share of a correlator. That is its weight, divided by the number of noise vectors in each
// outer product and by that of the points, times the sums over its four-quark vertices and the traces over its mesons.
func (ev *evaluator) value(n *network) complex128 {
	if n.Distilled && n.PointVertex < 0 {
		return ev.distilledValue(n)
	}
	weight, alternatives := n.weight, [][]*spinColour{nil}
	for _, product := range n.NoiseProducts {
		vectors := ev.solutionsOf(product[0]).vectors
		weight /= complex(float64(len(vectors)/vectors[0].Origin.Dilution.Components(ev.extents)), 0)
	}
	if n.PointVertex >= 0 {
		var factor complex128
		factor, alternatives = ev.pointVertex(n)
		weight *= factor / complex(float64(ev.points(n)), 0)
	}
	var sum complex128
	for _, atPoint := range alternatives {
		matrices := make([]*spinColour, len(n.products))
		copy(matrices, atPoint)
		value := weight
		for _, q := range n.fourQuarks {
			value *= ev.fourQuarkSum(n, q, matrices)
		}
		for _, mesons := range n.mesonTraces {
			value *= ev.mesonTrace(n, mesons, matrices)
		}
		sum += value
	}
	return sum
}

// pointVertex writes the point as a factor times a sum of alternatives, each with a W for every outer product of the point.
func (ev *evaluator) pointVertex(n *network) (factor complex128, alternatives [][]*spinColour) {
	t, fromPoint := n.tensors[n.PointVertex], n.FromPoint[slices.Concat(n.loops, n.open)[0]]
	if n.Distilled {
		x := ev.extents.Coord(ev.sitesOn(false, coarseGrid).numbers[ev.point])
		return phase(ev.extents, t.momentum, [3]int(x[:3])) * ev.sitesOn(true, fineGrid).weight(), n.pointMatrices
	}
	x := ev.solutionsOf(fromPoint).vectors[components*ev.point].Origin.At
	factor = phase(ev.extents, t.momentum, x)
	if len(n.loops) == 0 {
		return factor, n.pointMatrices
	}
	key := pointKey{tensor: t}
	for i, leg := range n.loops {
		key.loops[i] = pointLoop{ev.keyOf(n, n.FromPoint[leg]), leg, n.FromPoint[leg].Leg.Index}
	}
	w := remember(&ev.memo, wholeRun, key, func() *spinColour { return ev.closeLoops(n, ev.extents.Site(lattice.Coord{x[0], x[1], x[2]})) })
	if len(n.open) == 0 {
		return factor * w[0], [][]*spinColour{nil}
	}
	return factor, [][]*spinColour{{w}}
}

// closeLoops puts G(x, x) on the point's loops. What is left is indexed by the two open legs, or is entry 0.
func (ev *evaluator) closeLoops(n *network, site int) *spinColour {
	var loops []field
	for _, leg := range n.loops {
		loops = append(loops, ev.vectors(n, n.FromPoint[leg]))
	}
	var w spinColour
	for _, entry := range n.tensors[n.PointVertex].entries {
		value, at := entry.Value, 0
		for i, leg := range n.loops {
			value *= loops[i].at(site, components*entry.Index[leg]+entry.Index[n.FromPoint[leg].Leg.Index])
		}
		for _, leg := range n.open {
			at = components*at + entry.Index[leg]
		}
		w[at] += value
	}
	return &w
}

// fourQuarkSum is the sum over a vertex on which the outer products P and Q, each a 12 x 12 matrix field, begin and end:
//
//	sum_x exp(-i p.x) T_abcd P_ab(x) Q_cd(x),
//
// with T the vertex's tensor in spin and colour. Each P holds its own sum over noise, so all pairs of noise vectors are taken in.
func (ev *evaluator) fourQuarkSum(n *network, q fourQuarkVertex, matrices []*spinColour) complex128 {
	key := fourQuarkKey{terms: q.terms}
	for i, index := range q.products {
		key.products[i] = productKey{ev.keysOf(n, n.products[index]), matrices[index]}
	}
	return remember(&ev.memo, sumScope(n, n.products[q.products[0]][0], n.products[q.products[1]][0]), key, func() complex128 {
		on := &sites{fieldAlgebra: ev.fieldAlgebra}
		if n.Distilled {
			on = ev.sitesOn(true, fineGrid)
		}
		var local [2]field
		for i, index := range q.products {
			all := n.products[index]
			local[i] = remember(&ev.memo, fieldScope(all[:]...), key.products[i], func() field {
				return on.outer(ev.vectors(n, all[0]), ev.vectors(n, all[1]), matrices[index])
			})
		}
		return on.sum(q.terms, local[0], local[1], ev.waveOn(on, n.tensors[q.vertex].momentum))
	})
}

// mesonTrace is tr(M W M' W' ...) round the mesons that outer products join. The indices count vectors. A meson with
// the vectors a and b on its legs is the small matrix
//
//	M_ij = sum_x exp(-i p.x) a_i(x) Gamma b_j(x),
//
// and W is the unit matrix for noise. So the trace takes in all combinations of noise vectors, at no further solve.
func (ev *evaluator) mesonTrace(n *network, mesons []mesonVertex, matrices []*spinColour) complex128 {
	var factors []matrix
	for _, s := range mesons {
		t := n.tensors[s.vertex]
		key := mesonKey{ev.keysOf(n, s.vectors), t, len(mesons) == 1 && matrices[s.product] == nil}
		if key.diagonal {
			return remember(&ev.memo, sumScope(n, s.vectors[:]...), key, func() complex128 {
				return ev.diagonal(t.entries, ev.vectors(n, s.vectors[0]), ev.vectors(n, s.vectors[1]), ev.waveOf(t))
			})
		}
		m := remember(&ev.memo, sumScope(n, s.vectors[:]...), key, func() matrix {
			return ev.mesons(t.entries, ev.vectors(n, s.vectors[0]), ev.vectors(n, s.vectors[1]), ev.waveOf(t))
		})
		factors = append(factors, m.transposedIf(s.reversed))
		if matrices[s.product] != nil {
			factors = append(factors, matrices[s.product].matrix().transposedIf(s.backward))
		}
	}
	return trace(factors)
}
