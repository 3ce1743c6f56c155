package solver

import (
	"math"
	"slices"

	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// refineFields is the number of fields that a refiner needs besides those of its iteration.
const refineFields = 3

// iteration solves M x = r roughly.
type iteration[C simd.Complex] func(x, r []C, work [][]C, goal krylov.Goal) krylov.Outcome

// refiner is the correction loop x += D^-1 (b - D x), with D^-1 from an iteration in the precision of C.
// It works on as many packs of a batch as fill its lanes.
type refiner[C simd.Complex] struct {
	*batch
	m       *dirac.Schur[C]
	iterate iteration[C]
	// fields are the even and odd residual, the even correction, and the iteration's work.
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

func (r *refiner[C]) refineOwn() error {
	var stalled [simd.MaxLanes]bool
	for last := []solve(nil); ; {
		if err := r.loadResidual(); err != nil {
			return err
		}
		goal := krylov.Goal{MaxIterations: r.budget, Watch: r.watch}
		for lane := range goal.Reduction {
			goal.Reduction[lane] = 1
		}
		for lane := range r.own {
			one := &r.own[lane]
			stalled[lane] = stalled[lane] || last != nil && one.residual > last[lane].residual/2
			if !r.done(one) && !stalled[lane] && one.iterations < r.budget {
				goal.Reduction[lane] = r.nextReduction(one.residual)
				goal.MaxIterations = min(goal.MaxIterations, r.budget-one.iterations)
			}
		}
		if slices.Min(goal.Reduction[:]) == 1 {
			return nil
		}
		last = slices.Clone(r.own)
		r.correct(goal)
	}
}

// nextReduction cuts the way to the tolerance into equal steps that the precision can follow.
func (r *refiner[C]) nextReduction(residual float64) float64 {
	const margin = 0.7 // the iteration sees A^-1 times the residual
	longest := 2e-6
	if simd.SizeOf[C]() == 16 {
		longest = 1e-13
	}
	way := math.Log(min(margin*r.options.Tolerance/residual, 0.25))
	return math.Exp(way / math.Ceil(way/math.Log(longest)))
}

// eachPack visits the packs in the refiner's lanes, with the lane at which each begins.
func (r *refiner[C]) eachPack(visit func(pack, firstLane int)) {
	for lane := 0; lane < len(r.own); lane += r.d.Space.Lanes {
		visit(r.firstPack+lane/r.d.Space.Lanes, lane)
	}
}

// loadResidual measures the true residuals, and leaves D x - b in the first two fields.
func (r *refiner[C]) loadResidual() (err error) {
	if len(r.own) <= r.m.Space.Lanes-r.d.Space.Lanes {
		r.m.Space.Each(func(c *lanes.Chunk[C]) {
			c.Clear(r.fields[0])
			c.Clear(r.fields[1])
		})
	}
	scratch := simd.AsDouble(r.fields[2])
	r.eachPack(func(pack, firstLane int) {
		if err != nil {
			return
		}
		err = r.measure(pack, scratch, func(parity int, c *lanes.Chunk[complex128]) {
			narrow, wide := r.d.Space.Lanes, r.m.Space.Lanes
			from, to := c.Of(scratch), r.fields[parity][c.First/narrow*wide+firstLane:]
			for vector := range len(from) / narrow {
				for lane, z := range from[vector*narrow:][:narrow] {
					to[vector*wide+lane] = C(z)
				}
			}
		})
	})
	return err
}

// correct solves for the residual, scaled to a norm of about 1, and subtracts the result from x.
func (r *refiner[C]) correct(goal krylov.Goal) {
	even, odd, x := r.fields[0], r.fields[1], r.fields[2]
	var scale lanes.Reals
	for lane, one := range r.own {
		if goal.Reduction[lane] < 1 {
			scale[lane] = math.Ldexp(1, -math.Ilogb(one.residual*one.norm))
		}
	}
	factors := r.m.Space.FactorsOf(func(lane int) complex128 { return complex(scale[lane], 0) })
	for parity, field := range r.fields[:2] {
		r.m.Divide(parity, field, func(c *lanes.Chunk[C]) { c.Axpy(field, factors, field, nil) })
	}
	r.m.Hop(dirac.Even, even, even, 1, odd)
	outcome := r.iterate(x, even, r.fields[refineFields:], goal)
	r.m.Hop(dirac.Odd, odd, odd, 1, x)

	var weights lanes.Reals
	for lane := range r.own {
		if scale[lane] != 0 {
			r.own[lane].iterations += max(outcome.Iterations[lane], 1)
		}
		if scale[lane] != 0 && outcome.Reduction[lane] < 1 { // a breakdown may leave a worse x, or NaN
			weights[lane] = -1 / scale[lane]
		}
	}
	r.add(dirac.Field[C]{x, odd}, &weights)
}

// add adds weights times the correction to the packs, but leaves the lanes of weight 0 untouched.
func (r *refiner[C]) add(correction dirac.Field[C], weights *lanes.Reals) {
	narrow, wide := r.d.Space.Lanes, r.m.Space.Lanes
	r.d.Space.Each(func(c *lanes.Chunk[complex128]) {
		for parity := range correction {
			r.eachPack(func(pack, firstLane int) {
				to, from := c.Of(r.packs[pack][parity]), correction[parity][c.First/narrow*wide+firstLane:]
				for lane, weight := range weights[firstLane:][:narrow] {
					if weight == 0 {
						continue
					}
					for i, j := lane, lane; i < len(to); i, j = i+narrow, j+wide {
						to[i] += times(weight, complex128(from[j]))
					}
				}
			})
		}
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
