package scatter

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// Channel is two mesons, which may be of one species, in one frame and wave.
type Channel struct {
	luscher.Frame
	luscher.Wave
	Mesons [2]Species
}

// Free is a level of the mesons without interaction: the sum of Species.Energy at one choice of their momenta.
type Free struct {
	Momenta [2][3]int
	Energy  stats.Value
}

// Check says why the channel has no quantisation condition, if it has none.
func (c Channel) Check() error {
	for _, s := range c.Mesons {
		if len(s.Energies) == 0 {
			return fmt.Errorf("the meson %s has no energy", s.Name)
		}
	}
	if c.Extent <= 0 {
		return luscher.Pair{Frame: c.Frame}.Check()
	}
	return c.pair(c.masses(), 0).Check()
}

// masses holds those of two mesons.
type masses [2]stats.Value

func (c Channel) masses() masses {
	return masses{c.Mesons[0].Mass(c.Extent), c.Mesons[1].Mass(c.Extent)}
}

func (m masses) on(replica int) [2]float64 { return [2]float64{m[0][replica], m[1][replica]} }

func (c Channel) pair(m masses, replica int) luscher.Pair {
	return luscher.Pair{Frame: c.Frame, Wave: c.Wave, Masses: m.on(replica)}
}

// FreeLevels are the distinct free levels that hold the wave, ascending, up to the first above below.
// With an extent of 0 they are only those whose two energies are measured.
func (c Channel) FreeLevels(below float64) []Free {
	if c.Extent == 0 {
		return upTo(below, c.measuredLevels())
	}
	if c.Check() != nil {
		return nil
	}
	// Measured energies may order the levels otherwise than the continuum does, by at most the margin.
	pair, margin := c.pair(c.masses(), 0), c.Mesons[0].departure(c.Extent)+c.Mesons[1].departure(c.Extent)
	continuum := pair.FreeLevels(below + margin)
	if margin > 0 && len(continuum) > 0 {
		continuum = pair.FreeLevels(continuum[len(continuum)-1].Energy + 2*margin)
	}
	var levels []Free
	for _, level := range continuum {
		levels = append(levels, c.free(level.Momenta))
	}
	return upTo(below, levels)
}

func (c Channel) free(momenta [2][3]int) Free {
	return Free{momenta, sum(c.Mesons[0].Energy(momenta[0], c.Extent), c.Mesons[1].Energy(momenta[1], c.Extent))}
}

// departure is the most by which a measured energy differs from the continuum dispersion relation.
func (s Species) departure(extent float64) (most float64) {
	for _, n := range s.classes() {
		off := math.Abs(s.measured(n)[0] - luscher.Frame{Extent: extent, Momentum: n}.Boost(s.Mass(extent)[0]))
		if off > most {
			most = off
		}
	}
	return most
}

func (c Channel) measuredLevels() (levels []Free) {
	if c.CheckIn(c.Momentum) != nil {
		return nil
	}
	for _, class := range c.Mesons[0].classes() {
		first := c.Mesons[0].measured(class)
		for _, n := range orientations(class) {
			momenta := [2][3]int{n, {c.Momentum[0] - n[0], c.Momentum[1] - n[1], c.Momentum[2] - n[2]}}
			second := c.Mesons[1].measured(momenta[1])
			if second != nil && c.OccursIn(momenta, [2]float64{first[0], second[0]}) {
				levels = append(levels, Free{momenta, sum(first, second)})
			}
		}
	}
	return levels
}

// orientations lists what the cube's 48 symmetries make of a momentum.
func orientations(n [3]int) (all [][3]int) {
	for signs := range 8 {
		x, y, z := n[0]*(1-2*(signs&1)), n[1]*(1-signs&2), n[2]*(1-signs&4/2)
		all = append(all, [][3]int{{x, y, z}, {y, z, x}, {z, x, y}, {y, x, z}, {x, z, y}, {z, y, x}}...)
	}
	return all
}

// upTo sorts levels, drops repeats, and ends with the first above below.
func upTo(below float64, levels []Free) []Free {
	slices.SortStableFunc(levels, func(a, b Free) int { return cmp.Compare(a.Energy[0], b.Energy[0]) })
	levels = slices.CompactFunc(levels, func(a, b Free) bool { return a.Energy[0] == b.Energy[0] })
	above := slices.IndexFunc(levels, func(f Free) bool { return f.Energy[0] > below })
	if above < 0 {
		return levels
	}
	return levels[:above+1]
}

// nearestFree has a nil energy if no free level is known.
func (c Channel) nearestFree(energy float64) Free {
	if math.IsNaN(energy) {
		return Free{}
	}
	levels := c.FreeLevels(energy)
	if len(levels) == 0 {
		return Free{}
	}
	return slices.MinFunc(levels, func(a, b Free) int {
		return cmp.Compare(math.Abs(a.Energy[0]-energy), math.Abs(b.Energy[0]-energy))
	})
}

// inContinuum moves a level by as much as takes its free level to the continuum dispersion relation.
func (c Channel) inContinuum(energy stats.Value, free Free) stats.Value {
	m, moved := c.masses(), make(stats.Value, len(energy))
	for i := range moved {
		moved[i] = energy[i] + (c.pair(m, i).FreeEnergy(free.Momenta) - free.Energy[i])
	}
	return moved
}
