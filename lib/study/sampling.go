package study

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Limits of a study's numbers, before the lattice is known.
const (
	maxCoordinate = 1 << 16
	maxPoints     = quark.MaxVectors / 12
)

// sampling says where sources go, and how many there are.
type sampling struct {
	seed uint64
	// times is empty for a random source time. spread evenly spaces that many, from the one given.
	times  []int
	spread int
	// maxSeparation is negative for half the lattice.
	maxSeparation int
	backward      bool
	// open says that some quark vanishes at the ends of time. margin is the number of timeslices left out at each, if the file gives it.
	open   bool
	margin int
	// The points are those listed, or else randomPoints of them, or else all.
	points       [][3]int
	randomPoints int

	stochastic, oneEnd int
	dilution           quark.Dilution
}

func readSampling(root table) sampling {
	t := root.table("sampling")
	s := sampling{
		seed:          uint64(root.whole("seed", 1, 0, math.MaxInt)),
		times:         readSourceTimes(root),
		spread:        t.whole("source_times", 1, 1, maxCoordinate),
		maxSeparation: root.whole("max_separation", -1, 0, maxCoordinate),
		backward:      root.flag("backward"),
		stochastic:    t.whole("stochastic", 15, 1, quark.MaxVectors),
		oneEnd:        t.whole("one_end", 3, 1, quark.MaxVectors),
		dilution:      quark.Undiluted,
	}
	if len(s.times) > 1 && t.has("source_times") {
		t.fail("source_times", "give either a list in source_time or a count in sampling.source_times")
	}
	if t.has("dilution") {
		name, _ := t.values["dilution"].(string)
		var err error
		s.dilution, err = quark.ParseDilution(name)
		if err != nil {
			t.want("dilution", `"none", "spin", "colour", "spin-colour" or "full"`)
		}
	}
	s.readPoints(t)
	return s
}

func readSourceTimes(root table) []int {
	value := root.values["source_time"]
	if value == "random" {
		return nil
	}
	if t, ok := wholeNumber(value, 0, maxCoordinate); ok || value == nil {
		return []int{t}
	}
	times, ok := wholeNumbers(value, 0, maxCoordinate)
	slices.Sort(times)
	if !ok || len(slices.Compact(slices.Clone(times))) < len(times) {
		root.want("source_time", `a timeslice, a list of different ones, or "random"`)
	}
	return times
}

func (s *sampling) readPoints(t table) {
	const forms = `a number of random points, "all", or a list of different points such as [[0, 0, 0]]`
	value := t.values["points"]
	if n, ok := wholeNumber(value, 1, maxPoints); ok || value == nil {
		s.randomPoints = max(n, 1)
		return
	}
	items, _ := value.([]any)
	if value != "all" && len(items) == 0 {
		t.want("points", forms)
	}
	seen := map[[3]int]bool{}
	for _, item := range items {
		x, ok := wholeNumbers(item, 0, maxCoordinate)
		if !ok || len(x) != 3 || seen[[3]int(x)] {
			t.want("points", forms)
			return
		}
		seen[[3]int(x)], s.points = true, append(s.points, [3]int(x))
	}
}

// check refuses a sampling that does not fit the lattice.
func (s *sampling) check(e lattice.Extents) error {
	extent := e[lattice.T]
	switch {
	case len(s.times) > 0 && slices.Max(s.times) >= extent:
		return fmt.Errorf("source_time is %d, but lattice %v has the timeslices 0 to %d", slices.Max(s.times), e, extent-1)
	case s.spread > extent:
		return fmt.Errorf("sampling.source_times is %d, but lattice %v has %d timeslices", s.spread, e, extent)
	case s.maxSeparation >= extent:
		return fmt.Errorf("max_separation is %d, but lattice %v allows at most %d", s.maxSeparation, e, extent-1)
	case s.randomPoints > e.SliceVolume():
		return fmt.Errorf("sampling.points is %d, but a timeslice of lattice %v has %d sites", s.randomPoints, e, e.SliceVolume())
	}
	for _, x := range s.points {
		if x[0] >= e[0] || x[1] >= e[1] || x[2] >= e[2] {
			return fmt.Errorf("sampling.points has %v, which is not on lattice %v", x, e)
		}
	}
	return nil
}

// draws returns numbers below n that depend only on the seed, the gauge field and the purpose.
// Plans find their earlier files by these numbers, so they may never change.
func (s *sampling) draws(field gauge.Fingerprint, purpose string, n int) func() int {
	stream := rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "quarkpipe %s %d %s", purpose, s.seed, field)))
	return func() int { return int(stream.Uint64() % uint64(n)) }
}

func (s *sampling) everySite() bool { return len(s.points) == 0 && s.randomPoints == 0 }

func (s *sampling) pointCount(e lattice.Extents) int {
	if s.everySite() {
		return e.SliceVolume()
	}
	return len(s.points) + s.randomPoints
}

func (s *sampling) pointsOn(ref gauge.Ref, t int) []lattice.Coord {
	e := ref.Extents
	var points []lattice.Coord
	for _, x := range s.points {
		points = append(points, lattice.Coord{x[0], x[1], x[2], t})
	}
	draw, taken := s.draws(ref.Fingerprint, fmt.Sprint("points ", t), e.SliceVolume()), map[int]bool{}
	for len(points) < s.pointCount(e) {
		site := len(points)
		if !s.everySite() {
			site = draw()
		}
		if !taken[site] {
			taken[site], points = true, append(points, e.Coord(t*e.SliceVolume()+site))
		}
	}
	return points
}
