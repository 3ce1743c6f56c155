package multigrid

import (
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
)

// Adapt makes two generations of test vectors that are rich in the operator's low modes, and returns their cycle.
// A step takes from a vector what a rough solver B finds of it, x -= B M x. First B is the smoother alone.
// Then it is the cycle of the round before, and each round's vectors before and after its steps make the next.
// The effort follows the digits that all solves together are to gain.
func Adapt(d *dirac.Operator, m *dirac.Schur[complex64], pool *lanes.Pool[complex64], digits float64, progress func(fraction float64)) (*TestVectors, *Cycle) {
	const smoothings, firstSteps, steps = 6, 3, 2
	v := newTestVectors(m, pool, 2*Vectors)
	a := adapter{v, newBuilder(d, m, v.spare), v.spare[:len(m.Odd)], v.spare[len(m.Odd):][:len(m.Odd)]}
	newer, older := v.packs[:len(v.packs)/2], v.packs[len(v.packs)/2:]
	v.randomise(newer)
	m.Space.Each(func(c *lanes.Chunk[complex64]) { c.Clear(a.image) })
	for _, x := range newer {
		a.builder.smooth(x, a.image, smoothings)
		v.normalise(x)
	}
	a.builder.build(newer, false)
	for round, last := 0, false; !last; round++ {
		var lowest float64
		for pack, x := range newer {
			progress(float64(round*len(newer)+pack+1) / float64(2*len(newer)+1))
			if round == 0 {
				a.improve(x, firstSteps)
			}
			m.Space.Each(func(c *lanes.Chunk[complex64]) { c.Copy(older[pack], x) })
			quotients := a.improve(x, steps)
			for _, quotient := range quotients[:m.Space.Lanes] {
				lowest += quotient / Vectors
			}
		}
		last = round > 0 || !worthAnotherRound(digits, lowest)
		a.builder.build(v.packs, last)
	}
	progress(1)
	return v, a.builder.Cycle
}

// worthAnotherRound weighs its cost, which is that of 50 digits, against the share of all digits that it saves.
// That is an eighth for a light quark, whose test vectors have a small Rayleigh quotient, and else about 2%.
func worthAnotherRound(digits, quotient float64) bool {
	const light = 0.04
	return digits >= 2500 || digits >= 400 && quotient < light
}

// adapter has two fields of scratch, which do not last through a build.
type adapter struct {
	vectors      *TestVectors
	builder      *builder
	image, found []complex64
}

// improve takes steps on a pack. It returns Re x^+ M x / x^+ x from before the last.
func (a *adapter) improve(x []complex64, steps int) (quotients lanes.Reals) {
	m := a.vectors.m
	minus := m.Space.Same(-1)
	for range steps {
		dots := m.Apply(a.image, x, func(c *lanes.Chunk[complex64]) {
			c.Dot(x, a.image)
			c.Dot(x, x)
		})
		for lane := range m.Space.Lanes {
			quotients[lane] = real(dots[0][lane]) / real(dots[1][lane])
		}
		a.builder.apply(a.found, a.image, adapting)
		m.Space.Each(func(c *lanes.Chunk[complex64]) { c.Axpy(x, minus, a.found, x) })
	}
	a.vectors.normalise(x)
	return quotients
}
