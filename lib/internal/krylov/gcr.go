package krylov

import (
	"math/cmplx"

	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// Preconditioner sets dst to roughly M^-1 src. It need not be linear.
type Preconditioner[C simd.Complex] func(dst, src []C)

// GCR is the flexible generalised conjugate residual method, restarted after len(work)/2 steps.
// A nil preconditioner is 1. It overwrites work.
func GCR[C simd.Complex](s *lanes.Space[C], op lanes.Operator[C], precondition Preconditioner[C], x, r []C, work [][]C, goal Goal) Outcome {
	const patience = 50
	start := s.Each(func(c *lanes.Chunk[C]) {
		c.Clear(x)
		c.Dot(r, r)
	})
	g := gcr[C]{monitor: newMonitor(s, goal, start[0], patience), z: work[:len(work)/2], w: work[len(work)/2:]}
	for g.running() {
		g.steps = g.steps[:0]
		for k := 0; k < len(g.z) && g.running(); k++ {
			if precondition == nil {
				s.Each(func(c *lanes.Chunk[C]) { c.Copy(g.z[k], r) })
			} else {
				precondition(g.z[k], r)
			}
			g.step(op, r)
		}
		g.update(x)
	}
	return g.Outcome
}

// gcr holds directions z_k, and orthogonal w_k = M z_k - sum_{j<k} beta_kj w_j.
type gcr[C simd.Complex] struct {
	*monitor[C]
	z, w  [][]C
	steps []gcrStep
}

type gcrStep struct {
	// The step subtracted alpha w_k from r; norm2 is |w_k|^2.
	alpha, norm2 lanes.Scalars
	beta         []lanes.Scalars
}

// step minimises |r| along the next direction.
func (g *gcr[C]) step(op lanes.Operator[C], r []C) {
	k := len(g.steps)
	w := g.w[k]
	dots := op.Apply(w, g.z[k], func(c *lanes.Chunk[C]) {
		for _, earlier := range g.w[:k+1] {
			c.Dot(earlier, w)
		}
		c.Dot(w, r)
	})
	// r is orthogonal to the earlier w, so alpha is known before w is: one pass updates both.
	var step gcrStep
	minusBeta := make([]*lanes.Factors[C], k)
	for j, earlier := range g.steps {
		step.beta = append(step.beta, g.each(func(l int) complex128 {
			beta := dots[j][l] / earlier.norm2[l]
			dots[k][l] -= cmplx.Conj(beta) * dots[j][l]
			return beta
		}))
		minusBeta[j] = g.times(-1, step.beta[j])
	}
	step.alpha = g.each(func(l int) complex128 { return dots[k+1][l] / complex(real(dots[k][l]), 0) })
	minusAlpha := g.times(-1, step.alpha)
	norms := g.space.Each(func(c *lanes.Chunk[C]) {
		for j := range minusBeta {
			c.Axpy(w, minusBeta[j], g.w[j], w)
		}
		c.Axpy(r, minusAlpha, w, r)
		c.Dot(w, w)
		c.Dot(r, r)
	})
	step.norm2 = norms[0]
	g.steps = append(g.steps, step)
	g.record(norms[1])
}

// update adds sum_k y_k z_k to x, with y_k = alpha_k - sum_{j>k} beta_jk y_j.
func (g *gcr[C]) update(x []C) {
	factors := make([]*lanes.Factors[C], len(g.steps))
	for k := len(g.steps) - 1; k >= 0; k-- {
		y := g.steps[k].alpha
		factors[k] = g.times(1, y)
		for j, beta := range g.steps[k].beta {
			for lane := range y {
				g.steps[j].alpha[lane] -= beta[lane] * y[lane]
			}
		}
	}
	g.space.Each(func(c *lanes.Chunk[C]) {
		for k, y := range factors {
			c.Axpy(x, y, g.z[k], x)
		}
	})
}
