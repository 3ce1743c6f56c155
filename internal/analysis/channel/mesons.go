package channel

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// File is correlators beside the matrix, with the momentum that the user gives them, if any.
type File struct {
	Name     string
	Samples  []corr.Sample
	Momentum *[3]int
}

// Meson is a single meson with its lowest level.
type Meson struct {
	corr.Meson
	Level levels.Level
	shape effective.Shape
}

func scatteringOf(d *dataset.Data) corr.Scattering {
	for _, s := range d.Samples {
		if s.Scattering.Pairs != nil {
			return s.Scattering
		}
	}
	return corr.Scattering{}
}

func (c *Channel) fitMesons() error {
	if c.given.Mesons == nil {
		c.fitOwnMesons()
		return nil
	}
	species := map[string]string{}
	for _, file := range c.given.Mesons {
		data, err := c.Data.Beside(file.Samples)
		if err != nil {
			return fmt.Errorf("--mesons %s: %w", file.Name, err)
		}
		for _, operators := range particlesOf(data.Computed) {
			meson, physics := identify(operators[0], file)
			key := meson.Species + "\n" + physics
			if species[key] == "" || c.has(corr.Meson{Species: species[key], Momentum: meson.Momentum}) {
				species[key] = c.freshName(meson.Species, file)
			}
			meson.Species = species[key]
			if err := c.fit(meson, data.Among(operators...)); err != nil {
				return fmt.Errorf("--mesons %s: %w", file.Name, err)
			}
		}
	}
	if names := c.speciesNames(); len(names) > 2 {
		return fmt.Errorf("--mesons: a channel has one or two kinds of meson, and these are %d: %s; a moving one is given as FILE[0,0,1], or named like pi[0,0,1]",
			len(names), strings.Join(names, ", "))
	}
	return nil
}

// fitOwnMesons takes those that the study computed beside the matrix.
func (c *Channel) fitOwnMesons() {
	if !slices.ContainsFunc(c.Data.Samples, func(s corr.Sample) bool { return s.Mesons != nil }) {
		return
	}
	samples := slices.Clone(c.Data.Samples)
	for i := range samples {
		samples[i].Series = samples[i].Mesons
	}
	data, err := c.Data.Beside(samples)
	for i := 0; err == nil && i < len(data.Computed.Operators); i++ {
		meson, _ := identify(data.Computed.Operators[i], File{Samples: samples})
		err = c.fit(meson, data.Among(data.Computed.Operators[i]))
	}
	if err != nil {
		c.Mesons = nil
		c.Notes.Warnf("the single mesons in the files are not used: %v", err)
	}
}

// particlesOf takes a matrix for one meson, and else each diagonal element.
func particlesOf(m *corr.Matrix) (all [][]string) {
	if slices.ContainsFunc(m.Elements, func(el *corr.Element) bool { return el.Sink != el.Source }) {
		return [][]string{m.Operators}
	}
	return slices.Collect(slices.Chunk(m.Operators, 1))
}

var (
	namedMomentum = regexp.MustCompile(`^(.+)\[ *(-?\d{1,3}) *, *(-?\d{1,3}) *, *(-?\d{1,3}) *\]$`)
	studyMomentum = regexp.MustCompile(`(?m)^meson\.momentum = \[(-?\d{1,3}) (-?\d{1,3}) (-?\d{1,3})\]$`)
)

// SplitMomentum reads a name like pi[0,0,1]. The momentum is nil if it has none.
func SplitMomentum(text string) (name string, momentum *[3]int) {
	parts := namedMomentum.FindStringSubmatch(text)
	if parts == nil {
		return text, nil
	}
	return parts[1], vectorOf(parts[2:])
}

func vectorOf(digits []string) *[3]int {
	var v [3]int
	for axis := range v {
		v[axis], _ = strconv.Atoi(digits[axis]) // the patterns admit only short numbers
	}
	return &v
}

// identify takes the momentum from the name, from the study of qcontract meson, or from the user. physics is the rest of the study.
func identify(operator string, file File) (meson corr.Meson, physics string) {
	name, momentum := SplitMomentum(operator)
	study := file.Samples[0].Study
	if parts := studyMomentum.FindStringSubmatch(study); parts != nil && momentum == nil {
		momentum, physics = vectorOf(parts[1:]), strings.Replace(study, parts[0], "", 1)
	}
	if momentum == nil {
		momentum = file.Momentum
	}
	meson.Species = name
	if momentum != nil {
		meson.Momentum = *momentum
	}
	return meson, physics
}

func (c *Channel) has(meson corr.Meson) bool {
	return slices.ContainsFunc(c.Mesons, func(m Meson) bool { return m.Meson == meson })
}

// freshName tells apart the mesons of two files whose operators have one name.
func (c *Channel) freshName(name string, file File) string {
	if slices.Contains(c.speciesNames(), name) {
		return name + " of " + file.Name
	}
	return name
}

func (c *Channel) speciesNames() (names []string) {
	for _, m := range c.Mesons {
		if !slices.Contains(names, m.Species) {
			names = append(names, m.Species)
		}
	}
	return names
}

func (c *Channel) fit(meson corr.Meson, data *dataset.Data) error {
	forward, err := data.Forward(c.given.ForwardOptions)
	if err != nil {
		return err
	}
	spectrum, err := levels.Find(c.Data.Careful().Resampling, forward, thermal.Terms{}, levels.Options{})
	if err != nil {
		return err
	}
	level := spectrum.Levels[0]
	// The noise of a one-end trick gives opposite momenta the very same real part.
	if !slices.ContainsFunc(c.Mesons, func(m Meson) bool {
		return m.Species == meson.Species && math.Abs(m.Level.Value-level.Value) < 1e-4*level.Error
	}) {
		level.Describe("meson "+meson.Name(), "", &c.Notes)
	}
	c.Mesons = append(c.Mesons, Meson{meson, level, spectrum.Shape})
	return nil
}

// Species has the energies of one kind of meson that the data fix.
func (c *Channel) Species(name string) scatter.Species {
	s := scatter.Species{Name: name, Energies: map[[3]int]stats.Value{}}
	for _, m := range c.Mesons {
		if m.Species == name && m.Level.Defined() {
			s.Energies[m.Momentum] = m.Level.Resamples
		}
	}
	return s
}

// AllSpecies are in the order of the mesons.
func (c *Channel) AllSpecies() (all []scatter.Species) {
	for _, name := range c.speciesNames() {
		all = append(all, c.Species(name))
	}
	return all
}

// single is the correlator of a meson with this momentum up to cubic symmetry, if one was measured.
func (c *Channel) single(species scatter.Species, momentum [3]int) (_ levels.Single, found bool) {
	for _, m := range c.Mesons {
		if m.Species == species.Name && luscher.Class(m.Momentum) == luscher.Class(momentum) && m.Level.Defined() {
			return levels.Single{Curve: m.Level.Principal, Shape: m.shape, Energy: species.Energy(momentum, c.Extent)}, true
		}
	}
	return levels.Single{}, false
}

// energy is nil if it is unknown. In a box that is no cube, only a reversed momentum has the same.
func (c *Channel) energy(m corr.Meson) stats.Value {
	s, p := c.Species(m.Species), m.Momentum
	if c.side > 0 || c.Data.Samples[0].Gauge.Extents[0] == 0 {
		return s.Energy(p, c.Extent)
	}
	if measured := s.Energies[p]; measured != nil {
		return measured
	}
	return s.Energies[[3]int{-p[0], -p[1], -p[2]}]
}
