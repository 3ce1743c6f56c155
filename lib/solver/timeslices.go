package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/accuracy"
)

// A heavy quark's solution falls by many orders of magnitude, and the global residual sees only the timeslices near
// its source. An error spreads as the solution does, so timeslice t is right if |r| / |x| is small on every timeslice
// that is no smaller than x(t). Those that fail are solved for alone, with the rest of the residual set to zero.

func (o *Options) sliceTolerance() float64 {
	return cmp.Or(o.SliceTolerance, accuracy.SliceTolerance(o.Tolerance))
}

const (
	// A timeslice this far within its bound is left alone while others are corrected.
	sliceMargin = 0.01
	// The squares of smaller norms underflow.
	leastSliceNorm = 1e-140
)

// reached lists the timeslices that links join to those of a source. On the others its solution is zero.
func (s *Solver) reached(given []bool) (times []int) {
	extent := len(s.cut)
	marks := make([]bool, extent)
	for step := range 2 * extent { // twice round, each way
		ahead, behind := step%extent, extent-1-step%extent
		before := (ahead + extent - 1) % extent
		marks[ahead] = marks[ahead] || given[ahead] || marks[before] && !s.cut[before]
		marks[behind] = marks[behind] || given[behind] || marks[(behind+1)%extent] && !s.cut[behind]
	}
	for t, marked := range marks {
		if marked {
			times = append(times, t)
		}
	}
	return times
}

// timeslices is what the last measurement found on each of them.
type timeslices struct {
	// kept lists those that have to be right.
	kept []int
	// residual and solution are norms.
	residual, solution []float64
}

// floor is the size of the solution on the kept timeslice where it is least.
func (s *timeslices) floor() float64 {
	floor := math.Inf(1)
	for _, t := range s.kept {
		floor = min(floor, s.solution[t])
	}
	return floor
}

// worst is the largest |r| / |x|, with no |x| taken below the floor.
func (s *timeslices) worst() (ratio float64) {
	floor := s.floor()
	for t, r := range s.residual {
		if r > 0 {
			ratio = max(ratio, r/max(s.solution[t], floor))
		}
	}
	return ratio
}

// unsettled marks the timeslices that are not well within the tolerance, and gives the norm of the residual on them.
func (s *timeslices) unsettled(tolerance float64) (marks []bool, norm float64) {
	marks = make([]bool, len(s.residual))
	floor := s.floor()
	for t, r := range s.residual {
		marks[t] = r > sliceMargin*tolerance*max(s.solution[t], floor)
		if marks[t] {
			norm = math.Hypot(norm, r)
		}
	}
	return marks, norm
}

// checkRange refuses a solution that falls too far for its norms to be taken.
func (s *timeslices) checkRange() error {
	t := slices.IndexFunc(s.solution, func(x float64) bool { return x > 0 && x < leastSliceNorm })
	if t < 0 || s.floor() >= leastSliceNorm {
		return nil
	}
	return fmt.Errorf("the solution falls below %g of its source at timeslice %d, past what double precision can follow; keep fewer timeslices", leastSliceNorm, t)
}
