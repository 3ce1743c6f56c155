package channel

import (
	"fmt"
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

// measured is the correlator, or the matrix, of one meson.
type measured struct {
	corr.Meson
	*dataset.Forward
}

// fitMesons fits those that the user names, or else those that the study computed beside the matrix.
func (c *Channel) fitMesons() error {
	if c.given.Mesons == nil {
		if err := c.fitOwnMesons(); err != nil {
			c.Mesons = nil
			c.Notes.Warnf("the single mesons in the files are not used: %v", err)
		}
		return nil
	}
	all, err := c.givenMesons()
	if err != nil {
		return err
	}
	if err := c.fitEquivalents(all); err != nil {
		return fmt.Errorf("--mesons: %w", err)
	}
	if names := c.speciesNames(); len(names) > 2 {
		return fmt.Errorf("--mesons: a channel has one or two kinds of meson, and these are %d: %s; a moving one is given as FILE[0,0,1], or named like pi[0,0,1]",
			len(names), strings.Join(names, ", "))
	}
	return nil
}

// givenMesons gives one species to the operators of one name and physics, unless two files have it at the same momentum.
func (c *Channel) givenMesons() (all []measured, _ error) {
	species, seen := map[string]string{}, map[[2]string]bool{}
	for _, file := range c.given.Mesons {
		data, err := c.Data.Beside(file.Samples)
		if err != nil {
			return nil, fmt.Errorf("--mesons %s: %w", file.Name, err)
		}
		for _, operators := range particlesOf(data.Computed) {
			meson, physics := identify(operators[0], file)
			written := meson.Name()
			if file.Samples[0].Study != "" && c.isCube() {
				meson.Species = standardPolarisation(meson.Species, meson.Momentum)
			}
			key := meson.Species + "\n" + physics
			if species[key] == "" || seen[[2]string{species[key], written}] {
				species[key] = freshName(meson.Species, file, all)
			}
			meson.Species = species[key]
			seen[[2]string{meson.Species, written}] = true
			forward, err := data.Among(operators...).Forward(c.given.ForwardOptions)
			if err != nil {
				return nil, fmt.Errorf("--mesons %s: %w", file.Name, err)
			}
			all = append(all, measured{meson, forward})
		}
	}
	return all, nil
}

func (c *Channel) fitOwnMesons() error {
	if !slices.ContainsFunc(c.Data.Samples, func(s corr.Sample) bool { return s.Mesons != nil }) {
		return nil
	}
	samples := slices.Clone(c.Data.Samples)
	for i := range samples {
		samples[i].Series = samples[i].Mesons
	}
	data, err := c.Data.Beside(samples)
	if err != nil {
		return err
	}
	data.Selection.Odd = []string{} // Each has the same operator at both ends, so it is even in time.
	var all []measured
	for _, operator := range data.Computed.Operators {
		meson, _ := identify(operator, File{Samples: samples})
		forward, err := data.Among(operator).Forward(c.given.ForwardOptions)
		if err != nil {
			return err
		}
		all = append(all, measured{meson, forward})
	}
	return c.fitEquivalents(all)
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

// freshName tells apart the mesons of two files whose operators have one name.
func freshName(name string, file File, earlier []measured) string {
	if slices.ContainsFunc(earlier, func(m measured) bool { return m.Species == name }) {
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
	if c.isCube() {
		return s.Energy(p, c.Extent)
	}
	if measured := s.Energies[p]; measured != nil {
		return measured
	}
	return s.Energies[[3]int{-p[0], -p[1], -p[2]}]
}
