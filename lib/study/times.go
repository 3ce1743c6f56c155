package study

import (
	"fmt"
	"slices"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// separations ascend, from the most backward one.
func (s *sampling) separations(e lattice.Extents) []int {
	most := s.maxSeparation
	if most < 0 {
		most = e[lattice.T] / 2
	}
	var separations []int
	for t := -most; t <= most; t++ {
		if t >= 0 || s.backward {
			separations = append(separations, t)
		}
	}
	return separations
}

// sourceTimes are those listed, or else evenly spaced from the one that is given or drawn.
func (s *sampling) sourceTimes(ref gauge.Ref) []int {
	if len(s.times) > 1 {
		return s.times
	}
	if len(s.times) == 1 {
		return s.spaced(ref.Extents, 0, ref.Extents[lattice.T], s.times[0])
	}
	first, count := s.randomRange(ref)
	return s.spaced(ref.Extents, first, count, s.draws(ref.Fingerprint, "source time", count)())
}

// checkRoom refuses random source times that an open boundary leaves no room for.
func (s *sampling) checkRoom(ref gauge.Ref) error {
	if _, count := s.randomRange(ref); len(s.times) == 0 && count < s.spread {
		return fmt.Errorf("the lattice is %v, which leaves %d timeslices from which no separation crosses the boundary, "+
			"and the study wants %d at random: lower max_separation, or list the times in source_time", ref.Boundary, max(count, 0), s.spread)
	}
	return nil
}

// randomRange is the run of timeslices from which all separations can be taken.
func (s *sampling) randomRange(ref gauge.Ref) (first, count int) {
	extent := ref.Extents[lattice.T]
	if !ref.Boundary.Open {
		return 0, extent
	}
	all := s.separations(ref.Extents)
	return ref.Boundary.Last + 1 - all[0], extent + 1 - len(all)
}

// spaced spreads the source times evenly round a run of timeslices, from an offset within it.
func (s *sampling) spaced(e lattice.Extents, first, count, offset int) []int {
	times := make([]int, s.spread)
	for i := range times {
		times[i] = e.Wrap(lattice.T, first+(offset+i*count/s.spread)%count)
	}
	slices.Sort(times)
	return times
}

// SeparationsFrom lists the Separations of a source time that cross no open boundary.
func (p *Plan) SeparationsFrom(sourceTime int) []int {
	backward, forward := p.Gauge.Reach(sourceTime)
	from, _ := slices.BinarySearch(p.Separations, backward)
	to, _ := slices.BinarySearch(p.Separations, forward+1)
	return p.Separations[from:to:to]
}
