package krylov

import (
	"math"
	"math/cmplx"

	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// BiCGStabFields is the number of work fields of BiCGStab.
const BiCGStabFields = 4

// BiCGStab is van der Vorst's method. An iteration is a step of biconjugate gradients along p, followed by one along r that makes |r| least:
//
//	x += alpha p + omega r',   r' = r - alpha M p,   r = r' - omega M r'.
//
// It may break down. It overwrites work.
func BiCGStab[C simd.Complex](s *lanes.Space[C], op lanes.Operator[C], x, r []C, work [][]C, goal Goal) Outcome {
	const patience = 1000
	shadow, p, v, t := work[0], work[1], work[2], work[3]
	// The usual shadow residual, r itself, breaks down on a point source: no path of
	// two hops returns to its site. M r has neighbours in it.
	start := op.Apply(shadow, r, func(c *lanes.Chunk[C]) {
		c.Clear(x)
		c.Copy(p, r)
		c.Dot(r, r)
		c.Dot(shadow, r)
	})
	m, rho := newMonitor(s, goal, start[0], patience), start[1]
	for m.running() {
		shadowV := op.Apply(v, p, func(c *lanes.Chunk[C]) { c.Dot(shadow, v) })[0]
		alpha := m.each(func(l int) complex128 { return rho[l] / shadowV[l] })
		minusAlpha := m.times(-1, alpha)
		s.Each(func(c *lanes.Chunk[C]) { c.Axpy(r, minusAlpha, v, r) })

		// The products with the shadow give the next rho ahead of r, so that one pass updates x, r and p.
		dots := op.Apply(t, r, func(c *lanes.Chunk[C]) {
			c.Dot(t, r)
			c.Dot(t, t)
			c.Dot(r, r)
			c.Dot(shadow, r)
			c.Dot(shadow, t)
		})
		omega := m.each(func(l int) complex128 { return stepLength(dots[0][l], real(dots[1][l]), real(dots[2][l])) })
		beta := m.each(func(l int) complex128 {
			last := rho[l]
			rho[l] = dots[3][l] - omega[l]*dots[4][l]
			return rho[l] / last * alpha[l] / omega[l]
		})
		plusAlpha, plusOmega, minusOmega, plusBeta := m.times(1, alpha), m.times(1, omega), m.times(-1, omega), m.times(1, beta)
		norm2 := s.Each(func(c *lanes.Chunk[C]) {
			c.Axpy(x, plusAlpha, p, x)
			c.Axpy(x, plusOmega, r, x)
			c.Axpy(r, minusOmega, t, r)
			c.Dot(r, r)
			c.Axpy(p, minusOmega, v, p)
			c.Axpy(p, plusBeta, p, r)
		})[0]
		m.record(norm2)
	}
	return m.Outcome
}

// stepLength is the omega that minimises |r - omega t|, lengthened where t and r are nearly
// orthogonal, since a small omega ruins the next rho (Sleijpen and van der Vorst, 1995).
func stepLength(tr complex128, tt, rr float64) complex128 {
	const leastCosine = 0.7
	omega := tr / complex(tt, 0)
	if cosine := cmplx.Abs(tr) / math.Sqrt(tt*rr); cosine < leastCosine {
		omega *= complex(leastCosine/cosine, 0)
	}
	return omega
}
