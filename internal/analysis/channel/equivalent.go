package channel

import (
	"fmt"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// isCube is also true of a box whose shape the files do not give.
func (c *Channel) isCube() bool { return c.side > 0 || c.Data.Samples[0].Gauge.Extents[0] == 0 }

// equivalent says that a symmetry of the box turns one meson into the other. In a box that is no cube, only the
// reversal of the momentum is taken for one.
func (c *Channel) equivalent(a, b corr.Meson) bool {
	p, q := a.Momentum, b.Momentum
	if c.isCube() {
		return a.Species == b.Species && luscher.Class(p) == luscher.Class(q)
	}
	return a.Species == b.Species && (p == q || p == [3]int{-q[0], -q[1], -q[2]})
}

// polarisedMatrix matches a gamma matrix with one direction in space.
var polarisedMatrix = regexp.MustCompile(`^((?:g[t5])*)g([xyz])((?:g[t5])*)$`)

// standardPolarisation gives equivalent polarisations one name, as a study does: z stands for an axis that has the
// largest component of the momentum, x for one that has the smallest, and y for the one between.
func standardPolarisation(matrix string, momentum [3]int) string {
	parts := polarisedMatrix.FindStringSubmatch(matrix)
	if parts == nil {
		return matrix
	}
	var sizes []int
	for _, p := range momentum {
		sizes = append(sizes, max(p, -p))
	}
	axis := "y"
	switch sizes[parts[2][0]-'x'] {
	case slices.Max(sizes):
		axis = "z"
	case slices.Min(sizes):
		axis = "x"
	}
	return parts[1] + "g" + axis + parts[3]
}

// fitEquivalents averages the correlators of equivalent mesons, and gives them all the one level of that average.
func (c *Channel) fitEquivalents(all []measured) error {
	// spectra has for each meson that of its group, once the group's first has been reached.
	spectra := make([]*levels.Spectrum, len(all))
	for i, m := range all {
		if spectra[i] == nil {
			group, members := []*dataset.Forward{m.Forward}, []int{i}
			for j := i + 1; j < len(all); j++ {
				if spectra[j] == nil && c.equivalent(m.Meson, all[j].Meson) && canAverage(m.Forward, all[j].Forward) {
					group, members = append(group, all[j].Forward), append(members, j)
				}
			}
			spectrum, err := c.fitAverage(m.Meson, group)
			if err != nil {
				return err
			}
			for _, j := range members {
				spectra[j] = spectrum
			}
		}
		if !slices.ContainsFunc(c.Mesons, func(listed Meson) bool { return listed.Meson == m.Meson }) {
			c.Mesons = append(c.Mesons, Meson{m.Meson, spectra[i].Levels[0], spectra[i].Shape})
		}
	}
	return nil
}

// canAverage says that both are single correlators of one shape, at the same separations.
func canAverage(a, b *dataset.Forward) bool {
	if len(a.Elements) != 1 || len(b.Elements) != 1 {
		return false
	}
	sameShape := a.Shape.Periodic == b.Shape.Periodic && a.Shape.Odd == b.Shape.Odd
	return sameShape && slices.Equal(a.Elements[0].Times, b.Elements[0].Times)
}

// fitAverage fits the mean correlator of a group, and states its level under the name of one meson.
func (c *Channel) fitAverage(meson corr.Meson, group []*dataset.Forward) (*levels.Spectrum, error) {
	name, average := "meson "+meson.Name(), group[0]
	if len(group) > 1 {
		name, average = fmt.Sprintf("%s (the mean of %d equivalent ones)", name, len(group)), averageOf(group)
	}
	spectrum, err := levels.Find(c.Data.Careful().Resampling, average, thermal.Terms{}, levels.Options{})
	if err != nil {
		return nil, err
	}
	spectrum.Levels[0].Describe(name, "", &c.Notes)
	return spectrum, nil
}

func averageOf(group []*dataset.Forward) *dataset.Forward {
	el := *group[0].Elements[0]
	el.Re = make([][]float64, len(el.Times))
	for i := range el.Re {
		el.Re[i] = make([]float64, len(group[0].Elements[0].Re[i]))
		for _, f := range group {
			floats.AddScaled(el.Re[i], 1/float64(len(group)), f.Elements[0].Re[i])
		}
	}
	matrix := *group[0].Matrix
	matrix.Elements = []*corr.Element{&el}
	return &dataset.Forward{Matrix: &matrix, Shape: group[0].Shape}
}
