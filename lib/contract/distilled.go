package contract

import (
	"cmp"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/lattice"
)

// The keys of what the evaluator remembers of distilled networks. Where it lasts for several sinks, t is its timeslice.
type (
	chainKey struct {
		*chain
		t int
	}
	traceKey struct {
		halves [2]*chain
		t      int
	}
	localKey struct {
		localVertex
		t int
	}
	siteMatrixKey struct {
		*chain
		*sites
	}
	sitesKey struct {
		t, grid int
		atSink  bool
	}
	modeWaveKey struct {
		t        int
		momentum [3]int
	}
)

// The sets of sites of a timeslice.
const (
	allSites = iota
	fineGrid
	coarseGrid
)

func (ev *evaluator) timeOf(atSink bool) int {
	if atSink {
		return ev.sink
	}
	return ev.source
}

// sitesOn keeps the small grids of a source for all its sinks, but no source's whole modes.
func (ev *evaluator) sitesOn(atSink bool, grid int) *sites {
	t, s := ev.timeOf(atSink), oneSource
	if atSink {
		s = oneSink
	} else if grid != allSites {
		s = wholeRun
	}
	return remember(&ev.memo, s, sitesKey{t, grid, atSink}, func() *sites {
		if grid == allSites {
			vectors, err := ev.modes.Vectors(t)
			ev.err = cmp.Or(ev.err, err)
			return wholeSlice(ev.fieldAlgebra, vectors, ev.modes.Basis.Modes)
		}
		numbers, coarse := ev.plan.Grids(t)
		if grid == coarseGrid {
			numbers = coarse
		}
		if ev.grids[grid] == nil {
			ev.grids[grid] = newFieldAlgebra(lattice.Extents{len(numbers), 1, 1, 1})
		}
		return ev.sitesOn(atSink, allSites).among(ev.grids[grid], numbers)
	})
}

// distilledValue is the product of a network's traces and local vertices.
func (ev *evaluator) distilledValue(n *network) complex128 {
	value := n.weight
	for _, halves := range n.traces {
		s := halves[0].scope()
		if halves[1] != nil && halves[1].scope() != s {
			s = oneSource
		}
		value *= remember(&ev.memo, s, traceKey{halves, ev.lasting(s)}, func() complex128 {
			if halves[1] == nil {
				return ev.matrixOf(halves[0]).Trace()
			}
			return dense.TraceOfProduct(ev.matrixOf(halves[0]), ev.matrixOf(halves[1]))
		})
	}
	for _, v := range n.locals {
		s := v.chains[0].scope()
		value *= remember(&ev.memo, s, localKey{v, ev.lasting(s)}, func() complex128 {
			on := ev.sitesOn(v.atSink, allSites)
			if v.sampled {
				on = ev.sitesOn(v.atSink, fineGrid)
			}
			return on.weight() * on.sum(v.terms, ev.onSites(v.chains[0], on), ev.onSites(v.chains[1], on), ev.waveOn(on, v.momentum))
		})
	}
	return value
}

// lasting tells apart the results of different source times, which are all kept.
func (ev *evaluator) lasting(s scope) int {
	if s == wholeRun {
		return ev.source
	}
	return -1
}

func (ev *evaluator) matrixOf(c *chain) dense.Matrix {
	return remember(&ev.memo, c.scope(), chainKey{c, ev.lasting(c.scope())}, func() dense.Matrix {
		switch c.kind {
		case lineChain:
			return ev.line(c)
		case mesonChain:
			return ev.mesonTimesLine(c)
		case loopedChain:
			on := ev.sitesOn(c.atSink, allSites)
			return on.closeLoop(c.terms, ev.onSites(c.right, on), ev.waveOn(on, c.momentum))
		}
		return dense.Product(ev.matrixOf(c.left), ev.matrixOf(c.right))
	})
}

// mesonTimesLine uses that Gamma has one entry in each row, and that the modes are orthonormal.
func (ev *evaluator) mesonTimesLine(c *chain) dense.Matrix {
	line, atSink := ev.matrixOf(c.right), c.right.atSink && !c.right.backward // the vertex is where the line has its quark
	width, product := line.Rows/4, dense.New(line.Rows, line.Columns)
	for i := range 16 {
		z := c.spin[i/4][i%4]
		if z == 0 {
			continue
		}
		to, from := dense.Over(product.Data[i/4*width*line.Row:], width, line.Columns), line.Part(i%4*width, 0, width, line.Columns)
		if c.momentum == [3]int{} {
			to.Set(from)
		} else {
			to.AddLarge(ev.modeWave(atSink, c.momentum), from)
		}
		cmplxs.Scale(z, to.Data)
	}
	return product
}

// modeWave is sum_x exp(-i p.x) V^+(x) V(x).
func (ev *evaluator) modeWave(atSink bool, p [3]int) dense.Matrix {
	s := wholeRun
	if atSink {
		s = oneSink
	}
	return remember(&ev.memo, s, modeWaveKey{ev.timeOf(atSink), p}, func() dense.Matrix {
		if opposite := [3]int{-p[0], -p[1], -p[2]}; cmp.Or(p[:]...) < 0 {
			return ev.modeWave(atSink, opposite).Adjoint().Clone()
		}
		on := ev.sitesOn(atSink, allSites)
		return on.overlap(ev.waveOn(on, p))
	})
}

// onSites is the matrix field V(x) M V^+(x) of a chain M. A loop at the sink serves all sources.
func (ev *evaluator) onSites(c *chain, on *sites) field {
	s := oneSource
	if c.scope() == oneSink {
		s = oneSink
	}
	return remember(&ev.memo, s, siteMatrixKey{c, on}, func() field { return on.diagonalOf(ev.matrixOf(c)) })
}

// pointPropagator is the line from the present point of the source's coarse grid to the sink's fine one.
func (ev *evaluator) pointPropagator(v estimator.Vectors) field {
	line := ev.forwardLine(v.Solve, v.Form.Smearing, v.Form.Start)
	return ev.sitesOn(true, fineGrid).pointPropagator(line, ev.sitesOn(false, coarseGrid).modesAt(ev.point))
}
