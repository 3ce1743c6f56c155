package channel

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/scatter"
	"quarkpipe/internal/analysis/stats"
)

// Phase is what one level says of the scattering.
type Phase struct {
	scatter.Point
	Channel scatter.Channel
	// Frame counts the matrices from 0, and State the levels of each.
	Frame, State int
	// Fitted says that the amplitude is fitted to it.
	Fitted bool
	// Doubt lists the causes of the doubts on its level, or is empty.
	Doubt string
}

// Scattering is the levels of one pair of mesons in one or more frames.
type Scattering struct {
	// NoRatio takes every shift as the difference of separate fits.
	NoRatio bool
	Phases  []Phase
	// Fit is nil if there is none.
	Fit   *scatter.Fit
	Notes notes.List

	first *Channel
	falls bool
}

const rightAngle = 90

// Scatterer is the pair of mesons with the lowest threshold. The error says why it has no quantisation condition.
func (c *Channel) Scatterer() (scatter.Channel, error) {
	all, lattice := c.Scatterers(), c.Data.Samples[0].Gauge.Extents
	switch {
	case c.Mesons == nil:
		return scatter.Channel{}, errors.New("the files hold no single mesons: give their correlators with --mesons")
	case c.Anisotropy == 0:
		return scatter.Channel{}, errAnisotropy
	case c.Extent == 0 && lattice[0] > 0:
		return scatter.Channel{}, fmt.Errorf("the quantisation condition is for a cube, and the lattice is %s", lattice)
	case c.Extent == 0:
		return scatter.Channel{}, errors.New("the files do not give the spatial extent L: state it with --extent")
	case all == nil:
		return scatter.Channel{}, errors.New("the data do not fix the energies of both mesons")
	case c.Wave.L == 1 && c.Momentum != [3]int{} && c.Wave.Polarisation == [3]float64{}:
		return scatter.Channel{}, errors.New("a P wave in a moving frame needs its --irrep")
	}
	return all[0], all[0].Check()
}

// AddFrame is Add for a further file of the first one's mesons, whose levels are found with no overrides. The number names it in notes.
func (s *Scattering) AddFrame(first *Input, file File, irrep string, number int) error {
	data, err := first.Beside(file.Samples)
	if err != nil {
		return err
	}
	if file.Momentum == nil && file.Samples[0].Scattering.Pairs == nil {
		return fmt.Errorf("it does not give its momentum: write %s[0,0,1]", file.Name)
	}
	g := first.Given
	frame, err := Prepare(data, Given{
		ForwardOptions: g.ForwardOptions, Mesons: g.Mesons, Extent: g.Extent, Wave: g.Wave,
		Anisotropy: cmp.Or(g.Anisotropy, s.first.Anisotropy), Momentum: file.Momentum, Irrep: irrep,
	})
	if err != nil {
		return err
	}
	spectrum, err := frame.Levels(levels.Options{})
	if err != nil {
		return err
	}
	for _, note := range spectrum.Notes {
		if !slices.Contains(s.Notes, note) {
			s.Notes.Under(fmt.Sprint("frame ", number), note)
		}
	}
	return s.Add(frame, spectrum)
}

// Add passes the levels of one more matrix through the quantisation condition. Its mesons are those of the first, with any further momenta.
func (s *Scattering) Add(c *Channel, spectrum *levels.Spectrum) error {
	channel, err := c.Scatterer()
	if err != nil {
		return err
	}
	frame := 0
	if s.first == nil {
		s.first = c
		s.describe(channel)
	} else {
		frame = s.Phases[len(s.Phases)-1].Frame + 1
		channel.Mesons, err = sameMesons(s.Phases[0].Channel.Mesons, channel.Mesons)
		if err != nil {
			return err
		}
	}
	others := c.Scatterers()[1:]
	for state, level := range spectrum.Levels {
		p := Phase{Point: channel.Point(c.Data.Resampling, level.Resamples), Channel: channel, Frame: frame, State: state, Doubt: level.Causes()}
		if level.Defined() {
			s.tryRatio(c, spectrum, &p)
		}
		if len(others) > 0 && p.Mass[0] > threshold(others[0]) {
			p.Elastic = false
		}
		s.countPhase(&p)
		s.Phases = append(s.Phases, p)
		if level.Defined() && !p.Elastic {
			s.Notes.Warnf("%s lies above an inelastic threshold, so its phase shift holds only if nothing goes into that channel", p.Name())
		}
		if level.Defined() && p.Remark != "" {
			s.Notes.Warnf("%s: %s", p.Name(), p.Remark)
		}
	}
	return nil
}

// countPhase counts an S wave that starts downward from 0, and not from 180 degrees.
func (s *Scattering) countPhase(p *Phase) {
	if !slices.ContainsFunc(s.Phases, func(earlier Phase) bool { return !math.IsNaN(earlier.Phase[0]) }) {
		s.falls = p.Channel.L == 0 && p.Phase[0] > rightAngle
	}
	p.Phase = s.counted(p.Phase)
}

func (s *Scattering) counted(phase stats.Value) stats.Value {
	if !s.falls || !(phase[0] > rightAngle) {
		return phase
	}
	return stats.Apply(func(x []float64) float64 { return x[0] - 2*rightAngle }, phase)
}

// tryRatio takes the shift from the ratio to the mesons of the nearest free level, if those are measured and it is then more precise.
func (s *Scattering) tryRatio(c *Channel, spectrum *levels.Spectrum, p *Phase) {
	r := c.Data.Resampling
	first, hasFirst := c.single(p.Channel.Mesons[0], p.Free.Momenta[0])
	second, hasSecond := c.single(p.Channel.Mesons[1], p.Free.Momenta[1])
	if s.NoRatio || p.Free.Energy == nil || !hasFirst || !hasSecond {
		return
	}
	level := spectrum.ByRatio(p.State, [2]levels.Single{first, second})
	if !level.Defined() || level.Best.P < chisq.PoorFit {
		return
	}
	point := p.Channel.Point(r, level.Resamples)
	ratio, difference := r.Estimate(point.Shift), r.Estimate(p.Shift)
	if point.Free.Momenta != p.Free.Momenta || !(ratio.Error < difference.Error) {
		return
	}
	p.Point, p.Doubt = point, level.Causes()
	s.Notes.Notef("%s: the shift %s is fitted to the ratio with the mesons' correlators, and its energy follows from that; "+
		"the difference of separate fits is %s (--no-ratio)", p.Name(), notes.Label(ratio), notes.Label(difference))
	for _, doubt := range level.Doubts[len(spectrum.Levels[p.State].Doubts):] {
		s.Notes.Warnf("the shift of %s is in doubt (%s): %s", p.Name(), doubt.Cause, doubt.Evidence)
	}
	if chisq.Disagree(ratio, difference) {
		s.Notes.Warnf("%s: the two ways to its shift disagree, as excited states can make them", p.Name())
	}
}

// Name is like "state 1", or "state 1 of frame 2".
func (p Phase) Name() string {
	if p.Frame == 0 {
		return fmt.Sprint("state ", p.State)
	}
	return fmt.Sprintf("state %d of frame %d", p.State, p.Frame)
}

func sameMesons(first, later [2]scatter.Species) (both [2]scatter.Species, err error) {
	if first[0].Name != later[0].Name {
		later[0], later[1] = later[1], later[0]
	}
	for i := range both {
		if first[i].Name != later[i].Name {
			return both, fmt.Errorf("its mesons are %s and %s, and not %s and %s", later[0].Name, later[1].Name, first[0].Name, first[1].Name)
		}
		both[i] = scatter.Species{Name: first[i].Name, Energies: maps.Clone(later[i].Energies)}
		maps.Copy(both[i].Energies, first[i].Energies)
	}
	return both, nil
}

// polarised matches the species of a study whose gamma matrix has a direction in space.
var polarised = regexp.MustCompile(`^\(.* g[xyz]`)

func (s *Scattering) describe(channel scatter.Channel) {
	s.Notes.Notef("%s wave of %s and %s, with L = %d and total momentum %v (--wave, --irrep, --momentum)",
		[]string{"S", "P"}[channel.L], channel.Mesons[0].Name, channel.Mesons[1].Name, s.first.side, channel.Momentum)
	if slices.ContainsFunc(channel.Mesons[:], func(m scatter.Species) bool { return polarised.MatchString(m.Name) }) {
		s.Notes.Warnf("a meson has spin, and the quantisation condition is for none: levels of other partial waves in this irrep do not belong to the amplitude (--up-to)")
	}
	if others := s.first.Scatterers()[1:]; len(others) > 0 {
		s.Notes.Warnf("the operators also pair %s with %s; only the channel of the lowest threshold is analysed, which fails from near %.4g on",
			others[0].Mesons[0].Name, others[0].Mesons[1].Name, threshold(others[0]))
	}
}
