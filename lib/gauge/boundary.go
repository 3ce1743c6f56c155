package gauge

import (
	"fmt"

	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Boundary says whether time is open. Its zero value is periodic.
type Boundary struct {
	// Open says that the time links which leave the timeslice Last are zero. Time then runs
	// from the timeslice after Last, round the lattice, to Last.
	Open bool
	Last int
}

func (b Boundary) String() string {
	if b.Open {
		return fmt.Sprintf("open after timeslice %d", b.Last)
	}
	return "periodic"
}

// Reach gives the least and the greatest separation from a timeslice that cross no open boundary.
// On a periodic lattice they go once round it.
func (r Ref) Reach(t int) (backward, forward int) {
	span := r.Extents[lattice.T] - 1
	if !r.Boundary.Open {
		return -span, span
	}
	forward = r.Extents.Wrap(lattice.T, r.Boundary.Last-t)
	return forward - span, forward
}

// Separation is the one from a timeslice to another that crosses no open boundary: forward, if that may be.
func (r Ref) Separation(from, to int) int {
	separation := r.Extents.Wrap(lattice.T, to-from)
	if _, forward := r.Reach(from); separation > forward {
		return separation - r.Extents[lattice.T]
	}
	return separation
}

// CutsTime says whether the time links that leave a timeslice are all zero.
func CutsTime(slice []Links) bool {
	for site := range slice {
		if slice[site][lattice.T] != (su3.Matrix{}) {
			return false
		}
	}
	return true
}
