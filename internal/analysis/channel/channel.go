// Package channel joins a correlation matrix with what is known of the two mesons in it: their energies,
// their free levels, and the thermal terms that they cause.
package channel

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// Given is what the user says of a matrix. What is zero or nil is taken from the files.
type Given struct {
	dataset.ForwardOptions
	// Gaps are those of the thermal terms, if Stated.
	Gaps   []float64
	Stated bool
	Mesons []File
	// Extent is L, and Momentum the total in units of 2 pi / L.
	Extent   int
	Momentum *[3]int
	// Anisotropy is a_s / a_t.
	Anisotropy float64
	// Wave is 0 or 1, and Irrep that of a P wave.
	Wave  *int
	Irrep string
}

// said says that the user has named thermal terms, or the mesons that cause them.
func (g Given) said() bool { return g.Gaps != nil || g.Mesons != nil }

// Channel is a matrix ready for its spectrum.
type Channel struct {
	Data    *dataset.Data
	Forward *dataset.Forward
	luscher.Frame
	// Anisotropy is a_s / a_t, or 0 if it is unknown.
	Anisotropy float64
	Wave       luscher.Wave
	// Mesons are all that were fitted, and Pairs those of the two-meson operators, as far as they are known.
	Mesons  []Meson
	Pairs   [][2]corr.Meson
	Thermal thermal.Terms
	// Notes are on the mesons.
	Notes notes.List

	given Given
	// side is L in sites.
	side int
	// mayBeImage says that the data level off, and have no time extent to tell their image from a thermal term.
	mayBeImage bool
}

// Prepare folds the matrix, fits the mesons and finds the thermal terms.
func Prepare(d *dataset.Data, g Given) (c *Channel, err error) {
	c = &Channel{Data: d, given: g}
	c.Forward, err = d.Forward(g.ForwardOptions)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(c.setExtent(), c.fitMesons()); err != nil {
		return nil, err
	}
	if err := c.setFrame(); err != nil {
		return nil, err
	}
	if c.Anisotropy == 0 && len(c.Pairs) > 0 {
		c.Notes.Warnf("free levels are only those of measured momenta: %v", errAnisotropy)
	}
	c.Thermal = c.findThermal()
	if c.Forward.Shape.TimeExtent > 0 || d.Open || g.Stated || g.NoImage {
		return c, nil
	}
	if c.Thermal.Gaps == nil && !thermal.LevelsOff(d.Unbinned(), c.Forward) {
		return c, nil
	}
	g.FoldedExtent = thermal.FoldedExtent(d.Unbinned(), c.Forward)
	if g.FoldedExtent > 0 {
		return Prepare(d, g)
	}
	c.mayBeImage = true
	c.Thermal.Doubt = "the data level off, as a constant or their own periodic image would make them, and only the time extent tells which. " +
		"An energy may be far off without it: give --time-extent, or --thermal constant where there is no image"
	return c, nil
}

func total(pair [2]corr.Meson) (sum [3]int) {
	for axis := range sum {
		sum[axis] = pair[0].Momentum[axis] + pair[1].Momentum[axis]
	}
	return sum
}

// setFrame takes the momentum and the wave from the user, from the study, or from two single correlators.
func (c *Channel) setFrame() (err error) {
	study, stated := scatteringOf(c.Data), c.given.Momentum
	c.Wave = luscher.Wave{L: study.Wave, Polarisation: study.Polarisation}
	moving := slices.ContainsFunc(c.Mesons, func(m Meson) bool { return m.Momentum != [3]int{} })
	switch {
	case study.Pairs != nil && stated != nil && luscher.Class(*stated) != luscher.Class(total(study.Pairs[0])):
		return fmt.Errorf("the operators have the momentum %v, but --momentum says %v", total(study.Pairs[0]), *stated)
	case study.Pairs != nil:
		c.Momentum = total(study.Pairs[0])
	case stated != nil:
		c.Momentum = *stated
	case moving && len(c.Mesons) == 2 && len(c.given.Mesons) == 2:
		c.Momentum = total([2]corr.Meson{c.Mesons[0].Meson, c.Mesons[1].Meson})
		c.Notes.Notef("the total momentum is taken to be that of the two mesons, %v (--momentum)", c.Momentum)
	case moving:
		c.Notes.Warnf("the matrix is taken to be at rest; if it moves, give --momentum")
	}
	if c.given.Wave != nil {
		c.Wave.L = *c.given.Wave
	}
	if c.given.Irrep != "" {
		if c.given.Wave != nil && c.Wave.L != 1 {
			return errors.New("--irrep is for the P wave")
		}
		c.Wave.L = 1
		c.Wave.Polarisation, err = luscher.IrrepPolarisation(c.Momentum, c.given.Irrep)
	}
	c.Pairs = study.Pairs
	if c.given.Mesons != nil {
		c.Pairs = c.lowestPairs()
	}
	return err
}

// lowestPairs stand for operators of which only the mesons are known.
func (c *Channel) lowestPairs() (pairs [][2]corr.Meson) {
	const most = 4
	names := c.speciesNames()
	first, second := names[0], names[len(names)-1]
	if c.Extent == 0 {
		return [][2]corr.Meson{{{Species: first, Momentum: c.Momentum}, {Species: second}}, {{Species: first}, {Species: second, Momentum: c.Momentum}}}
	}
	every := scatter.Channel{Frame: c.Frame, Mesons: [2]scatter.Species{c.Species(first), c.Species(second)}}
	if c.Wave.CheckIn(c.Momentum) == nil {
		every.Wave = c.Wave
	}
	for _, free := range every.FreeLevels(2 * every.Unit() * most) {
		pairs = append(pairs, [2]corr.Meson{{Species: first, Momentum: free.Momenta[0]}, {Species: second, Momentum: free.Momenta[1]}})
	}
	return pairs[:min(most, len(pairs))]
}

// pairEnergies has those of the pairs whose mesons are both known.
func (c *Channel) pairEnergies() (pairs [][2]corr.Meson, energies [][2]stats.Value) {
	for _, pair := range c.Pairs {
		if both := [2]stats.Value{c.energy(pair[0]), c.energy(pair[1])}; both[0] != nil && both[1] != nil {
			pairs, energies = append(pairs, pair), append(energies, both)
		}
	}
	return pairs, energies
}

// Levels is the spectrum of the channel. Its notes state every choice.
func (c *Channel) Levels(o levels.Options) (*levels.Spectrum, error) {
	r, forward, terms := c.Data.Resampling, *c.Forward, c.Thermal
	if c.mayBeImage { // the fits then end before an image about the last separation, the nearest there can be, would matter
		times := forward.Elements[0].Times
		forward.Shape.TimeExtent, terms.Gaps = 2*times[len(times)-1], nil
	}
	s, err := levels.Find(r, &forward, terms, o)
	if err != nil {
		return nil, err
	}
	var said notes.List
	said.Notef("errors: %s (--errors, --bin)", c.Data.DescribeErrors())
	said.Add(c.Forward.Notes...)
	said.Add(c.Notes...)
	if c.Thermal.Gaps == nil && !c.given.Stated && !c.Data.Open && !c.mayBeImage {
		said.Notef("the data show no thermal term (--thermal, --mesons)")
	}
	terms.Tell(r, &said, "removed")
	said.Add(s.Notes...)
	s.Notes = said
	return s, nil
}
