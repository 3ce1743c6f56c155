package solver

import (
	"time"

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

// setUp makes the multigrid cycle, unless that is done.
func (s *Solver) setUp() error {
	if s.cycle != nil {
		return nil
	}
	s.single = nil // to make room
	defer func(began time.Time) { s.notify("multigrid set up in %.2f s", time.Since(began).Seconds()) }(time.Now())
	var vectors *multigrid.TestVectors
	load := func(read TestVectors) (err error) {
		vectors, err = multigrid.Load(s.m, read)
		return err
	}
	store := s.options.Setup
	if store != nil && store.Load(multigrid.Vectors, load) {
		s.cycle = vectors.Cycle(s.d)
		return nil
	}
	if err := load(multigrid.Random); err != nil {
		return err
	}
	s.cycle = vectors.Adapt(s.d, func(fraction float64) {
		if s.options.SetupProgress != nil {
			s.options.SetupProgress(fraction)
		}
	})
	if store == nil {
		return nil
	}
	return store.Save(multigrid.Vectors, vectors.Read)
}
