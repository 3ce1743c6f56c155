package solver

import (
	"math"
	"time"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/multigrid"
	"quarkpipe/lib/lattice"
)

// TestVectors fills dst with the even sites, in natural order, of timeslice t of a test vector
// of multigrid. It is safe from several goroutines.
type TestVectors = func(vector, t int, dst []lattice.Spinor) error

// Store keeps the test vectors of one gauge field. They serve every mass.
type Store interface {
	// Load calls use with count stored vectors, if it has them, and says whether that succeeded.
	Load(count int, use func(TestVectors) error) bool
	Save(count int, vectors TestVectors) error
}

// setUp makes the multigrid cycle, unless that is done. It overwrites the pool.
func (s *Solver) setUp() error {
	if s.cycle != nil {
		return nil
	}
	defer func(began time.Time) { s.notify("multigrid set up in %.2f s", time.Since(began).Seconds()) }(time.Now())
	var vectors *multigrid.TestVectors
	load := func(count int) bool {
		return ranks.All(s.d.Times, s.options.Setup.Load(count, func(read TestVectors) (err error) {
			vectors, err = multigrid.Load(s.m, &s.pool, count, read)
			return err
		}))
	}
	// A store may have only one generation of vectors, as version 0.1.0 made them.
	if s.options.Setup != nil && (load(2*multigrid.Vectors) || load(multigrid.Vectors)) {
		s.cycle = vectors.Cycle(s.d)
		return nil
	}
	vectors, s.cycle = multigrid.Adapt(s.d, s.m, &s.pool, s.options.digits(), func(fraction float64) {
		if s.options.SetupProgress != nil {
			s.options.SetupProgress(fraction)
		}
	})
	if s.options.Setup == nil {
		return nil
	}
	return s.options.Setup.Save(2*multigrid.Vectors, vectors.Read)
}

// digits is the number that all solves together are to gain. A set-up that is kept serves an unknown number, of any mass.
func (o *Options) digits() float64 {
	if o.Setup != nil {
		return math.Inf(1)
	}
	return -math.Log10(o.Tolerance) * float64(o.Count)
}
