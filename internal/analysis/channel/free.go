package channel

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/internal/particle"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Free is a level of two mesons that do not interact.
type Free struct {
	Pair   [2]corr.Meson
	Energy stats.Value
}

// Label names the mesons, each with its p^2 in units of (2 pi / L)^2, as in "pi(1) pi(1)".
func (f Free) Label() string {
	var names [2]string
	for i, m := range f.Pair {
		p := m.Momentum
		names[i] = fmt.Sprintf("%s(%d)", particle.Name(m.Species), p[0]*p[0]+p[1]*p[1]+p[2]*p[2])
	}
	return names[0] + " " + names[1]
}

// FreeLevels are those of every two species that the operators pair, ascending, up to the first of each above an energy.
// Without the extent of a cube they are those of the operators' own momenta.
func (c *Channel) FreeLevels(below float64) (all []Free) {
	for _, channel := range c.Scatterers() {
		for _, free := range channel.FreeLevels(below) {
			all = append(all, Free{[2]corr.Meson{
				{Species: channel.Mesons[0].Name, Momentum: free.Momenta[0]}, {Species: channel.Mesons[1].Name, Momentum: free.Momenta[1]},
			}, free.Energy})
		}
	}
	if c.Extent == 0 || all == nil {
		all = nil
		pairs, energies := c.pairEnergies()
		for i, both := range energies {
			all = append(all, Free{pairs[i], floats.AddTo(make(stats.Value, len(both[0])), both[0], both[1])})
		}
	}
	slices.SortStableFunc(all, func(a, b Free) int { return cmp.Compare(a.Energy[0], b.Energy[0]) })
	return slices.CompactFunc(all, func(a, b Free) bool { return a.Energy[0] == b.Energy[0] })
}

// Scatterers has each two species that the operators pair and whose masses are known, lowest threshold first.
func (c *Channel) Scatterers() (all []scatter.Channel) {
	seen := map[[2]string]bool{}
	for _, pair := range c.Pairs {
		a, b := c.Species(pair[0].Species), c.Species(pair[1].Species)
		if !seen[[2]string{a.Name, b.Name}] && a.Mass(c.Extent) != nil && b.Mass(c.Extent) != nil {
			all = append(all, scatter.Channel{Frame: c.Frame, Wave: c.Wave, Mesons: [2]scatter.Species{a, b}})
		}
		seen[[2]string{a.Name, b.Name}], seen[[2]string{b.Name, a.Name}] = true, true
	}
	slices.SortStableFunc(all, func(a, b scatter.Channel) int { return cmp.Compare(threshold(a), threshold(b)) })
	return all
}

func threshold(c scatter.Channel) float64 {
	return c.Mesons[0].Mass(c.Extent)[0] + c.Mesons[1].Mass(c.Extent)[0]
}
