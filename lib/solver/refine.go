package solver

import (
	"cmp"
	"math"
	"slices"

	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// refineFields is the number of fields that a refiner needs besides those of its iteration.
const refineFields = 2

// iteration solves M x = r roughly.
type iteration[C simd.Complex] func(x, r []C, work [][]C, goal krylov.Goal) krylov.Outcome

// refiner is the correction loop x += D^-1 (b - D x), with D^-1 from an iteration in the precision of C.
// It works on as many packs of a batch as fill its lanes.
type refiner[C simd.Complex] struct {
	*batch
	m       *dirac.Schur[C]
	iterate iteration[C]
	// fields are the residual and the correction on the even sites, and the iteration's work.
	fields [][]C
	// budget bounds the iterations of each solve, in all stages together.
	budget int

	firstPack int
	own       []solve
}

// refine runs the loop on all solves, until each is done, has used its budget or no longer gains.
func (r *refiner[C]) refine() error {
	perGroup := r.m.Space.Lanes / r.d.Space.Lanes
	for r.firstPack = 0; r.firstPack < len(r.packs); r.firstPack += perGroup {
		r.own = r.solves[r.firstPack*r.d.Space.Lanes:]
		r.own = r.own[:min(len(r.own), r.m.Space.Lanes)]
		if err := r.refineOwn(); err != nil {
			return err
		}
	}
	return nil
}

// target is the part of a solve's residual that the next correction is to remove. Its zero value is none.
type target struct {
	// norm is that of the part, and wanted what would be enough.
	norm, wanted float64
	// marks has the part's timeslices, or is nil for the whole residual.
	marks []bool
}

// targetOf is the whole residual until that is small enough, and then that of the timeslices which are not right yet.
func (r *refiner[C]) targetOf(one *solve) target {
	if one.residual > r.options.Tolerance {
		return target{norm: one.residual, wanted: r.options.Tolerance}
	}
	marks, norm := one.slices.unsettled(r.options.sliceTolerance())
	return target{norm / one.norm, r.options.sliceTolerance() * one.slices.floor() / one.norm, marks}
}

func (r *refiner[C]) refineOwn() error {
	var stalled [simd.MaxLanes]bool
	var last [simd.MaxLanes]target
	for {
		if err := r.loadResidual(); err != nil {
			return err
		}
		goal := krylov.Goal{MaxIterations: r.budget, Watch: r.watch}
		var targets [simd.MaxLanes]target
		for lane := range goal.Reduction {
			goal.Reduction[lane] = 1
			if lane >= len(r.own) || r.done(&r.own[lane]) || r.own[lane].iterations >= r.budget {
				continue
			}
			next, before := r.targetOf(&r.own[lane]), last[lane]
			alike := before.norm > 0 && (next.marks == nil) == (before.marks == nil)
			stalled[lane] = stalled[lane] || alike && next.norm > before.norm/2
			if !stalled[lane] {
				targets[lane], goal.Reduction[lane] = next, reductionOf[C](next)
				goal.MaxIterations = min(goal.MaxIterations, r.budget-r.own[lane].iterations)
			}
		}
		if slices.Min(goal.Reduction[:]) == 1 {
			return nil
		}
		if slices.ContainsFunc(targets[:], func(t target) bool { return t.marks != nil }) {
			r.loadMarked(targets[:])
		}
		last = targets
		r.correct(goal, targets[:])
	}
}

// reductionOf cuts the way to a target into equal steps that the precision can follow.
func reductionOf[C simd.Complex](t target) float64 {
	const margin = 0.7 // the iteration sees A^-1 times the residual
	longest := 5e-7
	if simd.SizeOf[C]() == 16 {
		longest = 1e-13
	}
	if t.wanted == 0 { // the solution has not reached a kept timeslice
		return longest
	}
	way := math.Log(min(margin*t.wanted/t.norm, 0.25))
	return math.Exp(way / math.Ceil(way/math.Log(longest)))
}

// scaleOf is the power of two that gives a lane's target a norm of about 1.
func (r *refiner[C]) scaleOf(lane int, t target) float64 {
	return math.Ldexp(1, -math.Ilogb(t.norm*r.own[lane].norm))
}

// eachPack visits the packs in the refiner's lanes, with the lane at which each begins.
func (r *refiner[C]) eachPack(visit func(pack, firstLane int)) {
	for lane := 0; lane < len(r.own); lane += r.d.Space.Lanes {
		visit(r.firstPack+lane/r.d.Space.Lanes, lane)
	}
}

// loadResidual measures the true residuals, and leaves D x - b in the first field.
func (r *refiner[C]) loadResidual() (err error) {
	if len(r.own) <= r.m.Space.Lanes-r.d.Space.Lanes {
		r.m.Space.Each(func(c *lanes.Chunk[C]) { c.Clear(r.fields[0]) })
	}
	scratch := simd.AsDouble(r.fields[1])
	r.eachPack(func(pack, firstLane int) {
		err = cmp.Or(err, r.measure(pack, scratch, func(c *lanes.Chunk[complex128]) { r.loadLanes(c, firstLane, scratch) }))
	})
	return err
}

// loadMarked leaves only the marked timeslices of those targets that have marks.
// It scales them at once, since they may be too small for single precision.
func (r *refiner[C]) loadMarked(targets []target) {
	scratch := simd.AsDouble(r.fields[1])
	r.eachPack(func(pack, firstLane int) {
		r.residual(pack, dirac.Even, scratch, func(c *lanes.Chunk[complex128]) {
			c.Axpy(scratch, r.d.Space.FactorsOf(func(lane int) complex128 {
				return complex(r.weightOn(c.Time, firstLane+lane, targets[firstLane+lane]), 0)
			}), scratch, nil)
			r.loadLanes(c, firstLane, scratch)
		})
	})
}

// loadLanes copies a chunk of a pack's residual to its lanes of the first field.
func (r *refiner[C]) loadLanes(c *lanes.Chunk[complex128], firstLane int, residual []complex128) {
	narrow, wide := r.d.Space.Lanes, r.m.Space.Lanes
	from, to := c.Of(residual), r.fields[0][c.First/narrow*wide+firstLane:]
	for vector := range len(from) / narrow {
		for lane, z := range from[vector*narrow:][:narrow] {
			to[vector*wide+lane] = C(z)
		}
	}
}

func (r *refiner[C]) weightOn(timeslice, lane int, t target) float64 {
	switch {
	case t.marks == nil:
		return 1
	case t.marks[timeslice]:
		return r.scaleOf(lane, t)
	}
	return 0
}

// correct solves for the targets, scaled to a norm of about 1, and subtracts the result from x.
func (r *refiner[C]) correct(goal krylov.Goal, targets []target) {
	residual, x := r.fields[0], r.fields[1]
	var scale lanes.Reals
	for lane := range r.own {
		if goal.Reduction[lane] < 1 {
			scale[lane] = r.scaleOf(lane, targets[lane])
		}
	}
	factors := r.m.Space.FactorsOf(func(lane int) complex128 {
		if targets[lane].marks != nil {
			return 1
		}
		return complex(scale[lane], 0)
	})
	r.m.Divide(dirac.Even, residual, func(c *lanes.Chunk[C]) { c.Axpy(residual, factors, residual, nil) })
	outcome := r.iterate(x, residual, r.fields[refineFields:], goal)

	var weights lanes.Reals
	for lane := range r.own {
		if scale[lane] != 0 {
			r.own[lane].iterations += max(outcome.Iterations[lane], 1)
		}
		if scale[lane] != 0 && outcome.Reduction[lane] < 1 { // a breakdown may leave a worse x, or NaN
			weights[lane] = -1 / scale[lane]
		}
	}
	r.add(x, &weights)
}

// add adds weights times the correction to the packs, but leaves the lanes of weight 0 untouched.
func (r *refiner[C]) add(correction []C, weights *lanes.Reals) {
	narrow, wide := r.d.Space.Lanes, r.m.Space.Lanes
	r.d.Space.Each(func(c *lanes.Chunk[complex128]) {
		if r.options.Action.VanishesOn(r.d.Extents, c.Time) { // and the coarse level does not know that
			return
		}
		r.eachPack(func(pack, firstLane int) {
			to, from := c.Of(r.packs[pack][dirac.Even]), correction[c.First/narrow*wide+firstLane:]
			for lane, weight := range weights[firstLane:][:narrow] {
				if weight == 0 {
					continue
				}
				for i, j := lane, lane; i < len(to); i, j = i+narrow, j+wide {
					to[i] += times(weight, complex128(from[j]))
				}
			}
		})
	})
}

// watch reports the share of the digits that the slowest solve has gained.
func (r *refiner[C]) watch(outcome *krylov.Outcome) {
	if r.options.Progress == nil {
		return
	}
	var worst float64
	for lane, one := range r.own {
		if residual := one.residual * outcome.Reduction[lane]; residual > worst {
			worst = residual
		}
	}
	r.options.Progress(max(0, min(1, math.Log(worst)/math.Log(r.options.Tolerance))))
}
