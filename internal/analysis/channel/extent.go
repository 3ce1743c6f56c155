package channel

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/corr"
)

var errAnisotropy = errors.New("every quark's action is anisotropic, and the study does not state the lattice's anisotropy a_s / a_t: " +
	"give --anisotropy, which is 1 for an isotropic lattice. The table dispersion then shows the value that the mesons have")

// setExtent gives L in units of the temporal spacing, as energies are. It leaves 0 for a box that is no cube, or of unknown size.
func (c *Channel) setExtent() error {
	const most = 4096
	c.side = c.given.Extent
	if c.side < 0 || c.side > most {
		return fmt.Errorf("--extent %d is not from 1 to %d", c.side, most)
	}
	if xi := c.given.Anisotropy; xi != 0 && !(xi > 0.01 && xi < 100) {
		return fmt.Errorf("--anisotropy %v is not above 0.01 and below 100", xi)
	}
	if known := slices.IndexFunc(c.Data.Samples, func(s corr.Sample) bool { return s.Gauge.Extents[0] > 0 }); known >= 0 {
		e := c.Data.Samples[known].Gauge.Extents
		if c.side != 0 && [3]int(e[:3]) != [3]int{c.side, c.side, c.side} {
			return fmt.Errorf("the lattice is %s, but --extent says %d", e, c.side)
		}
		if e[0] == e[1] && e[1] == e[2] {
			c.side = e[0]
		}
	}
	c.Anisotropy = cmp.Or(c.given.Anisotropy, anisotropyOf(c.Data.Samples))
	c.Extent = float64(c.side) * c.Anisotropy
	if c.Anisotropy != 1 && c.Extent > 0 {
		c.Notes.Notef("a_s / a_t is %v (--anisotropy), and all energies and lengths are in units of a_t", c.Anisotropy)
	}
	return nil
}

var (
	statedAnisotropy = regexp.MustCompile(`(?m)^anisotropy = (\S+)$`)
	flavourLine      = regexp.MustCompile(`(?m)^kappa\.`)
	hoppingLine      = regexp.MustCompile(`(?m)^action\.\w+\.space_hopping = `)
)

// anisotropyOf is the study's. Without one it is 1 if some quark is isotropic, and else 0 for unknown.
func anisotropyOf(samples []corr.Sample) float64 {
	for _, s := range samples {
		if stated := statedAnisotropy.FindStringSubmatch(s.Study); stated != nil {
			xi, _ := strconv.ParseFloat(stated[1], 64) // what is no number counts as unknown
			return max(0, xi)
		}
		if strings.Contains(s.Study, "space_hopping") && len(hoppingLine.FindAllString(s.Study, -1)) == len(flavourLine.FindAllString(s.Study, -1)) {
			return 0
		}
	}
	return 1
}
