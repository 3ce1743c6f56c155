package main

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/scatter"
)

// scatterFlags say which amplitude the levels belong to.
type scatterFlags struct {
	Wave    string  `enum:"auto,s,p,S,P" default:"auto" help:"Partial wave: s or p. auto takes it from the study's operators, and is else s."`
	Irrep   string  `placeholder:"NAME" help:"Representation of a P wave in a moving frame, for files that do not give it: A1, E, B1 or B2."`
	Form    string  `enum:"auto,length,range,breit-wigner,none" default:"auto" help:"Amplitude to fit: length, range, breit-wigner or none. auto is breit-wigner for a P wave that rises through 90 degrees, and else range, or length for one level."`
	UpTo    float64 `placeholder:"E" help:"Fit the levels up to this energy in the centre of mass (default: the elastic ones)."`
	NoRatio bool    `help:"Take each shift as the difference of separate fits, even where the ratio with the mesons' correlators is more precise."`
	Frames  list    `placeholder:"FILE[,FILE]" help:"Matrices of the same mesons in other frames, one merged file each, to fit together. A table is given as FILE[0,0,1], or FILE[0,0,1]E with its irrep."`
}

type scatterCommand struct {
	scatterFlags
	levelFlags
	unitFlags
	outputFlags
}

func (*scatterCommand) Help() string {
	return `Takes the levels and the single mesons as qstat levels does, on common resamples, and passes each level through Luescher's condition for one channel. The table phases has the columns state, energy, error, shift, shift_error, k2, kcot and kcot_error, in lattice units; shift is from the nearest free level. The other tables are amplitude, poles, dispersion, mesons and free.

Example:

  qstat scatter all.h5 --plot phases.pdf
  qstat scatter pipi.tsv --mesons pi.tsv --extent 24 --table amplitude`
}

func (c *scatterCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *scatterCommand) open() (*analysis, error) {
	if !(c.UpTo >= 0) {
		return nil, fmt.Errorf("--up-to %v is no energy", c.UpTo)
	}
	a, err := c.levelFlags.open()
	if err != nil {
		return nil, err
	}
	a.Given.Irrep = c.Irrep
	if wave, stated := map[string]int{"s": 0, "S": 0, "p": 1, "P": 1}[c.Wave]; stated {
		a.Given.Wave = &wave
	}
	return a, nil
}

func (c *scatterCommand) compute(a *analysis) (*result, error) {
	found, err := c.find(a)
	if err != nil {
		return nil, err
	}
	return c.computeFrom(a, found)
}

func (c *scatterCommand) computeFrom(a *analysis, found *finding) (*result, error) {
	first, spectrum := found.channel, found.spectrum
	s := channel.Scattering{NoRatio: c.NoRatio, Notes: slices.Clone(spectrum.Notes)}
	if err := s.Add(first, spectrum); err != nil {
		a.Notes.Add(first.Notes...)
		return nil, err
	}
	for i, item := range c.Frames {
		if err := c.addFrame(a, &s, item, i+1); err != nil {
			return nil, fmt.Errorf("--frames %s: %w", item, err)
		}
	}
	if form := scatter.Form(c.Form); form != "none" {
		if form == "auto" {
			form = ""
		}
		if err := s.FitAmplitude(form, c.UpTo); err != nil {
			return nil, err
		}
	}
	r := &result{List: s.Notes}
	for _, p := range s.Phases[:len(spectrum.Levels)] {
		r.levels = append(r.levels, reported{state: p.State, Result: a.of(p.Energy), doubt: p.Doubt})
	}
	free := first.FreeLevels(spectrum.Highest())
	dispersion, moving := dispersionOf(a, r, first)
	r.tables = append([]*estimates{c.phases(a, s), amplitudeTable(a, s.Fit), c.poles(a, s.Fit), dispersion}, mesonTables(a, first, free, c.Spacing)...)
	r.figure = scatterFigure(a, s)
	r.figure.Panels = append(append(r.figure.Panels, spectrumPanel(a, r.levels, free, c.Spacing)), moving...)
	return r, nil
}

var withIrrep = regexp.MustCompile(`^(.*\])([A-Z]\d?)$`)

func (c *scatterCommand) addFrame(a *analysis, s *channel.Scattering, item string, number int) error {
	irrep := ""
	if parts := withIrrep.FindStringSubmatch(item); parts != nil && !cli.Exists(item) {
		item, irrep = parts[1], parts[2]
	}
	file, err := c.readBeside(a, item)
	if err != nil {
		return err
	}
	return s.AddFrame(&a.Input, file, irrep, number)
}

func (c *scatterCommand) phases(a *analysis, s channel.Scattering) *estimates {
	t := a.newTable("phases", "state energy error shift shift_error k2 kcot kcot_error k2_error mass mass_error phase phase_error free elastic fitted frame", c.Spacing)
	for _, p := range s.Phases {
		k2, free := a.of(p.K2), math.NaN()
		if p.Free.Energy != nil {
			free = p.Free.Energy[0]
		}
		t.add(keys(p.State), a.of(p.Energy), a.of(p.Shift), bare(k2), a.of(p.KCot), k2.Error, a.of(p.Mass), a.of(p.Phase), free, p.Elastic, p.Fitted, p.Frame)
		t.addDoubt(p.Doubt)
	}
	return t
}

func amplitudeTable(a *analysis, fit *scatter.Fit) *estimates {
	t := a.newTable("amplitude", "form parameter value error chi2 dof p", spacing{})
	for i := 0; fit != nil && i < len(fit.Parameters); i++ {
		t.add(keys(string(fit.Form), fit.Parameters[i].Name), a.of(fit.Parameters[i].Value), fit.Chi2, fit.Dof, fit.P)
	}
	return t
}

func (c *scatterCommand) poles(a *analysis, fit *scatter.Fit) *estimates {
	t := a.newTable("poles", "pole kind energy error im im_error binding binding_error width width_error doubt", c.Spacing)
	for i := 0; fit != nil && i < len(fit.Poles); i++ {
		p := fit.Poles[i]
		t.add(keys(i, string(p.Kind)), a.of(p.Real), a.of(p.Imag), a.of(p.Binding), a.of(p.Width), cmp.Or(p.Doubt, "-"))
	}
	return t
}

// dispersionOf has a row for each momentum, and one for the fit of E^2 = m^2 + c^2 p^2, whose energy is m.
func dispersionOf(a *analysis, r *result, c *channel.Channel) (*estimates, []chart.Panel) {
	t := a.newTable("dispersion", "meson momentum energy error p2 c2 c2_error p", spacing{})
	panel := chart.Panel{Title: "Dispersion", X: "(a p)²", Y: "(E² - m²) / p²", Continuous: true, Guides: []float64{1}}
	for _, species := range c.AllSpecies() {
		d := c.Dispersion(species, &r.List)
		series := chart.Series{Name: species.Name}
		for _, point := range d.Points {
			c2 := a.of(point.C2)
			t.add(keys(species.Name, vector(point.Momentum)), a.of(point.Energy), point.P2, c2, math.NaN())
			series.Points = append(series.Points, chart.Point{X: point.P2, Y: c2.Value, Error: c2.Error})
		}
		if d.Fit == nil {
			continue
		}
		c2 := a.of(d.Fit.C2)
		t.add(keys(species.Name, "fit"), a.of(d.Fit.Mass), math.NaN(), c2, d.Fit.P)
		panel.Series = append(panel.Series, series)
	}
	if panel.Series == nil {
		return t, nil
	}
	return t, []chart.Panel{panel}
}
