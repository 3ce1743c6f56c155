package study

import (
	"fmt"
	"slices"
	"strings"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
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
		return s.spaced(ref.Extents, s.leftOut(), ref.Extents[lattice.T]-2*s.leftOut(), s.times[0]-s.leftOut())
	}
	first, count := s.randomRange(ref)
	return s.spaced(ref.Extents, first, count, s.draws(ref.Fingerprint, "source time", count)())
}

func (s *Study) readMargin(root table) {
	s.sampling.open = slices.ContainsFunc(s.actions(), func(a quark.Action) bool { return a.Open })
	s.sampling.margin = root.whole("margin", 0, 1, maxCoordinate)
	if root.has("margin") && !s.sampling.open {
		root.fail("margin", `margin is for time_boundary = "open" under [action]`)
	}
}

// leftOut is the number of timeslices at each end of time on which no source or sink lies.
func (s *sampling) leftOut() int {
	if s.open {
		return max(1, s.margin)
	}
	return 0
}

// Bulk lists the timeslices on which sources and sinks may lie.
func (p *Plan) Bulk() []int {
	all, margin := p.Gauge.Extents.Times(), p.Study.sampling.leftOut()
	return all[margin : len(all)-margin]
}

func (s *sampling) checkBulk(e lattice.Extents) error {
	first, last := s.leftOut(), e[lattice.T]-1-s.leftOut()
	switch {
	case last-first+1 < s.spread:
		return fmt.Errorf("with a margin of %d, lattice %v has %d timeslices in the bulk, and the study wants %d source times", first, e, max(0, last-first+1), s.spread)
	case len(s.times) > 0 && (s.times[0] < first || s.times[len(s.times)-1] > last):
		return fmt.Errorf(`the boundaries are open, so sources lie in the bulk: source_time is %v; want "random", or timeslices from %d to %d`,
			strings.Trim(fmt.Sprint(s.times), "[]"), first, last)
	}
	return nil
}

// checkRoom refuses random source times that an open boundary leaves no room for.
func (s *sampling) checkRoom(ref gauge.Ref) error {
	if _, count := s.randomRange(ref); len(s.times) == 0 && count < s.spread {
		return fmt.Errorf("the lattice is %v, which leaves %d timeslices from which no separation crosses the boundary, "+
			"and the study wants %d at random: lower max_separation, or list the times in source_time", ref.Boundary, max(count, 0), s.spread)
	}
	return nil
}

// randomRange is the run of timeslices from which all separations can be taken. Without a margin of the study's own,
// open quarks get the widest up to T/4 that leaves room.
func (s *sampling) randomRange(ref gauge.Ref) (first, count int) {
	extent := ref.Extents[lattice.T]
	if !ref.Boundary.Open {
		return 0, extent
	}
	all := s.separations(ref.Extents)
	count, margin := extent+1-len(all), s.leftOut()
	if s.open && s.margin == 0 {
		margin = max(margin, min(extent/4, (count-s.spread)/2))
	}
	return ref.Boundary.Last + 1 - all[0] + margin, count - 2*margin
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

// SeparationsFrom lists the Separations of a source time that cross no open boundary, and end in the Bulk.
func (p *Plan) SeparationsFrom(sourceTime int) []int {
	backward, forward := p.Gauge.Reach(sourceTime)
	from, _ := slices.BinarySearch(p.Separations, backward+p.Study.sampling.leftOut())
	to, _ := slices.BinarySearch(p.Separations, forward+1-p.Study.sampling.leftOut())
	return p.Separations[from:to:to]
}
