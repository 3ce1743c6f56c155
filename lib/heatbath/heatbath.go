// Package heatbath draws quenched SU(3) gauge fields, by heatbath and overrelaxation.
//
// The fields depend on the seed, and not on the number of threads or on the vector kernels.
package heatbath

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"slices"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

const (
	maxBeta            = 1e6
	maxOverrelaxations = 1000
)

// Chain is a Markov chain of gauge fields with the weight exp(-S).
// One update is a heatbath sweep followed by the overrelaxation sweeps.
type Chain struct {
	Action          Action
	Beta            float64
	Overrelaxations int
	Seed            uint64
}

// Check refuses parameters that make no chain on this lattice.
func (c Chain) Check(e lattice.Extents) error {
	if err := c.Action.check(); err != nil {
		return err
	}
	if !(c.Beta >= 0 && c.Beta <= maxBeta) {
		return fmt.Errorf("beta %v: want a number from 0 to %g", c.Beta, maxBeta)
	}
	if c.Overrelaxations < 0 || c.Overrelaxations > maxOverrelaxations {
		return fmt.Errorf("%d overrelaxation sweeps: want 0 to %d", c.Overrelaxations, maxOverrelaxations)
	}
	if err := e.CheckEven(); err != nil {
		return err
	}
	if slices.Min(e[:]) <= c.Action.reach() {
		return fmt.Errorf("lattice %v: the %s action needs extents of at least 4, or a rectangle holds one link twice", e, c.Action)
	}
	return nil
}

// Advance makes that many updates of a field in SU(3), in place. It calls done, unless nil, after each.
//
// The random numbers are keyed by the chain and by the field it is given. So a saved field is
// all the state there is, and a chain continued with the same seed uses no number twice.
func (c Chain) Advance(field *gauge.Field, updates int, done func()) error {
	if err := c.Check(field.Extents); err != nil {
		return err
	}
	c.advance(newSweeper(field, c.Action, simd.Best()), updates, done)
	return nil
}

func (c Chain) advance(s *sweeper, updates int, done func()) {
	start := s.field.Fingerprint()
	for update := range updates {
		s.heat(c.Beta, func(at slab) *rand.Rand { return c.stream("from %s %d %d %d", start, update, at.z, at.t) })
		for range c.Overrelaxations {
			s.overrelax()
		}
		if done != nil {
			done()
		}
	}
}

// stream returns the chain's random numbers of that name.
func (c Chain) stream(format string, args ...any) *rand.Rand {
	key := fmt.Appendf(nil, "quarkpipe heatbath %s %v %d ", c.Action, c.Beta, c.Seed)
	return rand.New(rand.NewChaCha8(sha256.Sum256(fmt.Appendf(key, format, args...))))
}

// Hot returns a field whose links are drawn from the Haar measure.
func (c Chain) Hot(e lattice.Extents) *gauge.Field {
	field := &gauge.Field{Extents: e, U: make([]gauge.Links, e.Volume())}
	parallel.For(e[lattice.T], func(t int) {
		random, slice := c.stream("hot %v %d", e, t), field.Slice(t)
		for site := range slice {
			for mu := range 4 {
				slice[site][mu] = haar(random)
			}
		}
	})
	return field
}

func haar(random *rand.Rand) (m su3.Matrix) {
	for i := range 2 {
		m[i] = [3]complex128{normal(random), normal(random), normal(random)}
	}
	m.Reunitarise()
	return m
}

// Repeat returns the field on e that repeats small periodically; that is small itself if it fills e.
func Repeat(small *gauge.Field, e lattice.Extents) (*gauge.Field, error) {
	if e == small.Extents {
		return small, nil
	}
	for mu, n := range small.Extents {
		if e[mu]%n != 0 {
			return nil, fmt.Errorf("a field of %v cannot be repeated to fill %v: %d does not divide %d", small.Extents, e, n, e[mu])
		}
	}
	field := &gauge.Field{Extents: e, U: make([]gauge.Links, e.Volume())}
	for site := range field.U {
		at := e.Coord(site)
		for mu, n := range small.Extents {
			at[mu] %= n
		}
		field.U[site] = small.U[small.Extents.Site(at)]
	}
	return field, nil
}
