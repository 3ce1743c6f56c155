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
	*workshop
	memo
	gauge     gauge.Ref
	solutions map[estimator.Solve]solutions
	// Distilled networks also need the plan, the modes, and a workshop for each grid.
	plan         *study.Plan
	modes        *smear.Modes
	grids        [coarseGrid + 1]*workshop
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
	return &evaluator{workshop: newWorkshop(ref.Extents), memo: memo{results: map[any]result{}}, gauge: ref, solutions: found}
}

// strand is the vectors at one end of a bond, on the timeslice of its vertex.
type strand struct {
	solve            estimator.Solve
	t, point         int
	noise, conjugate bool
	smearing, start  string
}

// The keys of what the evaluator remembers, beside strands and the momenta of waves.
type (
	// bondKey is the matrix field of a bond that begins and ends on one vertex.
	bondKey struct {
		strands [2]strand
		mix     *mix
	}
	quadSumKey struct {
		bonds [2]bondKey
		terms *simd.Sparse
	}
	gridWaveKey struct {
		*sites
		momentum [3]int
	}
	mesonKey struct {
		strands  [2]strand
		tensor   *tensor
		diagonal bool
	}
	// pointKey is the point vertex with its loops closed.
	pointKey struct {
		tensor *tensor
		loops  [2]pointLoop
	}
	pointLoop struct {
		strand           strand
		antiquark, quark int
	}
)

func (ev *evaluator) solutionsOf(end estimator.End) solutions {
	return ev.solutions[end.Solve.On(ev.source, ev.sink)]
}

func (ev *evaluator) strand(n *network, end estimator.End) strand {
	s := strand{
		solve: end.Solve.On(ev.source, ev.sink), t: n.Time(end.Leg.Vertex, ev.source, ev.sink),
		noise: end.Form.Noise, conjugate: end.Form.Conjugate, smearing: end.Form.Smearing, start: end.Form.Start,
	}
	if end.Form.Ray {
		s.point = ev.point
	}
	return s
}

func (ev *evaluator) strands(n *network, ends [2]estimator.End) [2]strand {
	return [2]strand{ev.strand(n, ends[0]), ev.strand(n, ends[1])}
}

// fieldScope is as long as the sweep can come back to a field made of these ends.
func fieldScope(ends ...estimator.End) scope {
	s := oneSink
	for _, end := range ends {
		if end.Form.Ray {
			return onePoint
		} else if end.Solve.FromSource() {
			s = oneSource
		}
	}
	return s
}

// sumScope is that of a sum over a vertex. One at the source serves every separation.
func sumScope(n *network, ends ...estimator.End) scope {
	if !n.AtSink(ends[0].Leg.Vertex) {
		return wholeRun
	}
	return fieldScope(ends...)
}

func (ev *evaluator) vectors(n *network, end estimator.End) field {
	s := ev.strand(n, end)
	s.conjugate = false
	f := remember(&ev.memo, fieldScope(end), s, func() field {
		if n.Distilled {
			return ev.ray(end)
		}
		found := ev.solutionsOf(end)
		count := len(found.vectors)
		if end.Form.Ray {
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
	f.conjugate = end.Form.Conjugate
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
	for _, end := range n.Rays {
		if n.Distilled {
			return ev.coarsePoints
		}
		return len(ev.solutionsOf(end).vectors) / components
	}
	return 0
}

// value returns the network's share of a correlator.
func (ev *evaluator) value(n *network) complex128 {
	if n.Distilled && n.PointVertex < 0 {
		return ev.distilledValue(n)
	}
	weight, alternatives := n.weight, [][]*mix{nil}
	for _, piece := range n.Pieces {
		vectors := ev.solutionsOf(piece[0]).vectors
		weight /= complex(float64(len(vectors)/vectors[0].Origin.Dilution.Components(ev.extents)), 0)
	}
	if n.PointVertex >= 0 {
		var factor complex128
		factor, alternatives = ev.pointVertex(n)
		weight *= factor / complex(float64(ev.points(n)), 0)
	}
	var sum complex128
	for _, pointMixes := range alternatives {
		mixes := make([]*mix, len(n.bonds))
		copy(mixes, pointMixes)
		product := weight
		for _, q := range n.quads {
			product *= ev.quadSum(n, q, mixes)
		}
		for _, cycle := range n.cycles {
			product *= ev.cycleTrace(n, cycle, mixes)
		}
		sum += product
	}
	return sum
}

// pointVertex writes the point as a factor times a sum of alternatives, each with a mix for every bond.
func (ev *evaluator) pointVertex(n *network) (factor complex128, alternatives [][]*mix) {
	t, ray := n.tensors[n.PointVertex], n.Rays[slices.Concat(n.loops, n.open)[0]]
	if n.Distilled {
		x := ev.extents.Coord(ev.sitesOn(false, coarseGrid).numbers[ev.point])
		return phase(ev.extents, t.momentum, [3]int(x[:3])) * ev.sitesOn(true, fineGrid).weight(), n.mixes
	}
	x := ev.solutionsOf(ray).vectors[components*ev.point].Origin.At
	factor = phase(ev.extents, t.momentum, x)
	if len(n.loops) == 0 {
		return factor, n.mixes
	}
	key := pointKey{tensor: t}
	for i, leg := range n.loops {
		key.loops[i] = pointLoop{ev.strand(n, n.Rays[leg]), leg, n.Rays[leg].Leg.Index}
	}
	w := remember(&ev.memo, wholeRun, key, func() *mix { return ev.closeLoops(n, ev.extents.Site(lattice.Coord{x[0], x[1], x[2]})) })
	if len(n.open) == 0 {
		return factor * w[0], [][]*mix{nil}
	}
	return factor, [][]*mix{{w}}
}

// closeLoops puts G(x, x) on the point's loops. What is left is indexed by the two open legs, or is entry 0.
func (ev *evaluator) closeLoops(n *network, site int) *mix {
	var loops []field
	for _, leg := range n.loops {
		loops = append(loops, ev.vectors(n, n.Rays[leg]))
	}
	var w mix
	for _, entry := range n.tensors[n.PointVertex].entries {
		value, at := entry.Value, 0
		for i, leg := range n.loops {
			value *= loops[i].at(site, components*entry.Index[leg]+entry.Index[n.Rays[leg].Leg.Index])
		}
		for _, leg := range n.open {
			at = components*at + entry.Index[leg]
		}
		w[at] += value
	}
	return &w
}

func (ev *evaluator) quadSum(n *network, q quad, mixes []*mix) complex128 {
	key := quadSumKey{terms: q.terms}
	for i, bond := range q.bonds {
		key.bonds[i] = bondKey{ev.strands(n, n.bonds[bond]), mixes[bond]}
	}
	return remember(&ev.memo, sumScope(n, n.bonds[q.bonds[0]][0], n.bonds[q.bonds[1]][0]), key, func() complex128 {
		on := &sites{workshop: ev.workshop}
		if n.Distilled {
			on = ev.sitesOn(true, fineGrid)
		}
		var local [2]field
		for i, bond := range q.bonds {
			ends := n.bonds[bond]
			local[i] = remember(&ev.memo, fieldScope(ends[:]...), key.bonds[i], func() field {
				return on.outer(ev.vectors(n, ends[0]), ev.vectors(n, ends[1]), mixes[bond])
			})
		}
		return on.sum(q.terms, local[0], local[1], ev.waveOn(on, n.tensors[q.vertex].momentum))
	})
}

// cycleTrace multiplies the meson matrices of a chain, which takes in all pairs of noise vectors.
func (ev *evaluator) cycleTrace(n *network, cycle []stop, mixes []*mix) complex128 {
	var factors []matrix
	for _, s := range cycle {
		t := n.tensors[s.vertex]
		key := mesonKey{ev.strands(n, s.ends), t, len(cycle) == 1 && mixes[s.bond] == nil}
		if key.diagonal {
			return remember(&ev.memo, sumScope(n, s.ends[:]...), key, func() complex128 {
				return ev.diagonal(t.entries, ev.vectors(n, s.ends[0]), ev.vectors(n, s.ends[1]), ev.waveOf(t))
			})
		}
		m := remember(&ev.memo, sumScope(n, s.ends[:]...), key, func() matrix {
			return ev.mesons(t.entries, ev.vectors(n, s.ends[0]), ev.vectors(n, s.ends[1]), ev.waveOf(t))
		})
		factors = append(factors, m.transposedIf(s.reversed))
		if mixes[s.bond] != nil {
			factors = append(factors, mixes[s.bond].matrix().transposedIf(s.backward))
		}
	}
	return trace(factors)
}
