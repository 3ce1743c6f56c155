// Package krylov solves M x = r for the right-hand sides in the lanes of a field.
//
// Every solver starts from x = 0 and leaves the iterated residual in r. A lane that has reached
// its goal, or cannot, is frozen while the others go on, so no lane's result depends on another's.
package krylov

import (
	"math"
	"math/cmplx"

	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// Goal says when to stop.
type Goal struct {
	// Reduction is the factor by which |r| is to fall in each lane. A lane with 1 or more is left alone.
	Reduction     lanes.Reals
	MaxIterations int
	// Watch, unless nil, sees the outcome so far after every iteration.
	Watch func(*Outcome)
}

// Outcome says how far each lane got.
type Outcome struct {
	// Reduction is the factor by which |r| fell. After a breakdown it may be above 1, or NaN.
	Reduction  lanes.Reals
	Iterations [simd.MaxLanes]int
}

// monitor decides which lanes go on.
type monitor[C simd.Complex] struct {
	Outcome
	space          *lanes.Space[C]
	goal           Goal
	start          lanes.Reals
	active, broken [simd.MaxLanes]bool
	// A lane has stalled when its residual has not halved, from mark at iteration markedAt, within patience.
	mark     lanes.Reals
	markedAt [simd.MaxLanes]int
	patience int
}

func newMonitor[C simd.Complex](s *lanes.Space[C], goal Goal, norm2 lanes.Scalars, patience int) *monitor[C] {
	m := &monitor[C]{space: s, goal: goal, start: lanes.Real(norm2), patience: patience}
	for lane := range s.Lanes {
		m.Reduction[lane], m.mark[lane] = 1, 1
		m.active[lane] = m.start[lane] > 0 && goal.Reduction[lane] < 1
		if m.start[lane] == 0 {
			m.Reduction[lane] = 0
		}
	}
	return m
}

func (m *monitor[C]) running() bool { return m.active != [simd.MaxLanes]bool{} }

// record counts an iteration that ended with these |r|^2.
func (m *monitor[C]) record(norm2 lanes.Scalars) {
	const diverged = 1e6
	for lane, active := range m.active {
		if !active {
			continue
		}
		m.Iterations[lane]++
		n, reduction := m.Iterations[lane], math.Sqrt(real(norm2[lane])/m.start[lane])
		m.Reduction[lane] = reduction
		if reduction <= m.mark[lane]/2 {
			m.mark[lane], m.markedAt[lane] = reduction, n
		}
		m.active[lane] = !m.broken[lane] && reduction > m.goal.Reduction[lane] && reduction < diverged &&
			n < m.goal.MaxIterations && n-m.markedAt[lane] < m.patience
	}
	if m.goal.Watch != nil {
		m.goal.Watch(&m.Outcome)
	}
}

// each returns value(lane) on the active lanes, and zero on the frozen ones.
// A value that is not finite is a breakdown: it counts as zero, and the iteration is its lane's last.
func (m *monitor[C]) each(value func(lane int) complex128) (z lanes.Scalars) {
	for lane, active := range m.active {
		if !active || m.broken[lane] {
			continue
		}
		v := complex128(C(value(lane)))
		m.broken[lane] = cmplx.IsNaN(v) || cmplx.IsInf(v)
		if !m.broken[lane] {
			z[lane] = v
		}
	}
	return z
}

// times returns the coefficients sign z.
func (m *monitor[C]) times(sign complex128, z lanes.Scalars) *lanes.Factors[C] {
	return m.space.FactorsOf(func(lane int) complex128 { return sign * z[lane] })
}
