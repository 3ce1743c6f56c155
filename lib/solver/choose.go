package solver

import (
	"math"
	"math/rand/v2"

	"quarkpipe/lib/internal/blocks"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

// Measured costs, in BiCGStab iterations on a full batch. The choice rests on these
// and on no clock, so that it is the same in every run.
const (
	multigridCostPerDigit = 4
	setupCost             = 70
	// A set-up that is kept in a file is shared with other runs, and costs as if it served so many batches.
	batchesOfKeptSetup = 6
	roughDigits        = 3
	// On smaller blocks the coarse level costs more than it saves.
	leastBlockVolume = 100
)

// choose settles on the method that is likely to finish all solves first.
func (s *Solver) choose() {
	o, e := &s.options, s.d.Extents
	o.Method = BiCGStab
	if !s.layout.multigrid || e.Volume() < leastBlockVolume*blocks.Of(e).Count() {
		s.notify("using BiCGStab on %v kernels", s.layout.path)
		return
	}
	batches, digits := float64(max(o.Count, 1))/simd.MaxLanes, -math.Log10(o.Tolerance)
	switch {
	case o.Setup == nil:
	case digits <= roughDigits: // rough solves come in hundreds, and each is too short to pay for a set-up
		batches = max(batches, batchesOfKeptSetup)
	default: // and so no accurate solution depends on what else its run solves
		batches = batchesOfKeptSetup
	}
	breakEven := multigridCostPerDigit*digits + setupCost/max(batches, 0.5)
	if batches <= 1 { // an estimate can be far too low, and only here is a change of mind cheap
		s.layout.patience = int(breakEven)
	}
	if batches <= 0.5 {
		s.notify("using BiCGStab on %v kernels, and multigrid if that takes over %d iterations", s.layout.path, s.layout.patience)
		return
	}
	expected := s.iterationsPerDigit() * digits
	if expected > breakEven {
		o.Method = Multigrid
	}
	s.notify("using %s on %v kernels: BiCGStab would take about %.0f iterations, and multigrid pays from %.0f",
		o.Method, s.layout.path, expected, breakEven)
}

// iterationsPerDigit estimates the speed of BiCGStab from the spectral radius rho of H H, which reaches 1
// at the critical kappa. The relation is empirical, and good to a factor of two where the choice is close.
func (s *Solver) iterationsPerDigit() float64 {
	const settling, measuring = 12, 4
	m := s.m.With(simd.For[complex64](s.layout.pathFor(1)))
	x := s.pool.Fields(s.m.Space, 1)[0][:len(m.Odd)]
	m.Space.Each(func(c *lanes.Chunk[complex64]) {
		c.Clear(x)
		rng := rand.NewPCG(1, uint64(m.Space.Before()+c.First))
		for i := c.First; i < c.End; i += m.Space.Lanes {
			bits := rng.Uint64()
			x[i] = complex(float32(bits&2)-1, float32(bits>>1&2)-1)
		}
	})
	power := func(steps int) float64 {
		for range steps {
			m.Hop(dirac.Odd, m.Odd, nil, 1, x)
			m.Hop(dirac.Even, x, nil, 1, m.Odd)
		}
		return math.Sqrt(m.Space.Norm2(x)[0])
	}
	settled := power(settling)
	rho := 1.03 * math.Pow(power(measuring)/settled, 1.0/measuring) // so few steps fall short by about 3%
	if !(rho < 1.1) {
		return 0 // far past the critical kappa, where the smoother diverges; or x has underflowed
	}
	return 0.7 / max(1-rho, 0.007)
}
