package krylov

import (
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// CGFields is the number of work fields of CG.
const CGFields = 2

// WithAdjoint is an operator that also applies its adjoint.
type WithAdjoint[C simd.Complex] interface {
	lanes.Operator[C]
	ApplyAdjoint(dst, src []C)
}

// CG is conjugate gradients on M^+ M x = M^+ r, in the form that keeps r itself. It is slow, but
// |r| never grows, and it cannot break down on an operator that has an inverse. It overwrites work.
func CG[C simd.Complex](s *lanes.Space[C], op WithAdjoint[C], x, r []C, work [][]C, goal Goal) Outcome {
	const patience = 20000
	p, t := work[0], work[1]
	op.ApplyAdjoint(p, r)
	start := s.Each(func(c *lanes.Chunk[C]) {
		c.Clear(x)
		c.Dot(r, r)
		c.Dot(p, p)
	})
	m, gradient := newMonitor(s, goal, start[0], patience), start[1]
	for m.running() {
		curvature := op.Apply(t, p, func(c *lanes.Chunk[C]) { c.Dot(t, t) })[0]
		alpha := m.each(func(l int) complex128 { return gradient[l] / curvature[l] })
		plusAlpha, minusAlpha := m.times(1, alpha), m.times(-1, alpha)
		m.record(s.Each(func(c *lanes.Chunk[C]) {
			c.Axpy(x, plusAlpha, p, x)
			c.Axpy(r, minusAlpha, t, r)
			c.Dot(r, r)
		})[0])

		op.ApplyAdjoint(t, r)
		last := gradient
		gradient = s.Each(func(c *lanes.Chunk[C]) { c.Dot(t, t) })[0]
		beta := m.times(1, m.each(func(l int) complex128 { return gradient[l] / last[l] }))
		s.Each(func(c *lanes.Chunk[C]) { c.Axpy(p, beta, p, t) })
	}
	return m.Outcome
}
