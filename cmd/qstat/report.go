package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/quality"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/lattice"
)

type reportCommand struct {
	Title        string `default:"Correlator analysis" help:"Heading of the page."`
	QualityRange span   `placeholder:"A:B" help:"Separations over which methods are compared (default: all from 1)."`
	plateauFlags
	gevpFlags
	fitFlags
	spectralFlags
	unitFlags
	outputFlags
}

func (*reportCommand) Help() string {
	return `The page opens with the levels as qstat levels finds them, and the scattering of two mesons if those are known. The fits of the levels follow, and then the checks: the spectrum by GEVP and fit, the matrix, effective masses, and the comparison of methods. A part that the data do not allow gives the reason instead. Plateaus are automatic unless --plateau is given. --plot draws the spectrum.

Example:

  qstat report work/*/corr.h5 --spacing 0.0907 -o report.html`
}

func (c *reportCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *reportCommand) open() (*analysis, error) {
	a, err := c.spectralFlags.open()
	if err == nil && c.Errors == "auto" && a.Autocorrelated() {
		a.Data = a.Careful()
	}
	return a, err
}

// section is one part of the page.
type section struct {
	ID, Heading, Explanation string
	// result is nil if there is a Failure.
	result  *result
	Failure error
	// open names the tables that are shown unfolded.
	open []string
	// flags are those that only this section takes.
	flags string
}

func (c *reportCommand) compute(a *analysis) (*result, error) {
	c.Plateau.auto = !c.Plateau.given
	careful := *a
	if c.Errors == "auto" {
		careful.Data = a.Careful()
	}
	careful.Given.NoImage = !c.Periodic
	matrix := section{ID: "matrix", Heading: "Correlation matrix", Explanation: "Each element is the sum of its diagrams."}.of(elementMeans(a))
	masses := section{ID: "effmass", Heading: "Effective masses", open: []string{"plateau"}, Explanation: "The diagonal elements. Bands are plateau fits."}.
		of((&effmassCommand{plateauFlags: c.plateauFlags, unitFlags: c.unitFlags}).compute(a))
	averaged := section{ID: "levels", Heading: "Fits of the levels", Explanation: "Each principal correlator, with its excited states integrated out."}.
		of((&levelsCommand{unitFlags: c.unitFlags}).compute(&careful))
	variational := section{ID: "gevp", flags: "t0 reference prune sort", Heading: "Generalised eigenvalue problem", open: []string{"plateau"},
		Explanation: "C(t) v = λ C(t0) v. A curve ends where its error reaches half its value."}.of(c.gevp(a))
	fit := section{ID: "fit", flags: "states range elements exclude prior scan-start scan-end",
		Heading: "Fit of exponentials", open: []string{"energies"}, Explanation: "A correlated fit of Σ A_jn A_kn* exp(−E_n t)."}.
		of((&fitCommand{fitFlags: c.fitFlags, cutFlags: c.cutFlags, unitFlags: c.unitFlags}).compute(a))
	compared := spectrum(a, c.Spacing, variational, fit, averaged)
	sections := []section{matrix, masses, compared, averaged}
	if averaged.result != nil && averaged.result.found.channel.Mesons != nil {
		command := &scatterCommand{scatterFlags: scatterFlags{Form: "auto"}, unitFlags: c.unitFlags}
		scattering := section{ID: "scatter", Heading: "Scattering", open: []string{"phases", "amplitude"},
			Explanation: "Lüscher's condition for one channel, on the levels above. " +
				"Where a note says that a shift is fitted to a ratio, the energy here follows from that."}.
			of(command.computeFrom(&careful, averaged.result.found))
		if scattering.result != nil {
			scattering.result.List = slices.DeleteFunc(scattering.result.List, func(note string) bool { return slices.Contains(averaged.result.List, note) })
		}
		sections = append(sections, scattering)
	}
	sections = append(sections, variational, fit, section{ID: "quality", flags: "quality-range", Heading: "Method comparison", open: []string{"choice"},
		Explanation: "R is the ratio of statistical errors at equal computing time: below 1, a method is worse than the one it is compared with."}.of(c.quality(a)))
	r := &result{figure: cmp.Or(compared.result, matrix.result).figure}
	for _, s := range sections {
		r.include(s)
		idleFlags{&r.List}.when(s.Failure != nil, s.flags, "its part of the report is left out")
	}
	if averaged.result != nil {
		r.levels = averaged.result.levels
	}
	// The tables keep their order, since the first is the default of --resamples. The page has another.
	slices.SortStableFunc(sections, func(x, y section) int { return slices.Index(pageOrder, x.ID) - slices.Index(pageOrder, y.ID) })
	sections = slices.Insert(sections, 0, summary(&careful, averaged, c.Spacing))
	ofSections := slices.Clone(r.List)
	r.text = func(w io.Writer) error {
		ofData := slices.DeleteFunc(slices.Clone(a.Notes), func(note string) bool { return slices.Contains(ofSections, note) })
		return writePage(w, c.Title, c.facts(a), ofData, sections)
	}
	return r, nil
}

var pageOrder = []string{"scatter", "levels", "spectrum", "gevp", "fit", "matrix", "effmass", "quality"}

// summary opens the page with the levels and their doubts.
func summary(a *analysis, averaged section, unit spacing) section {
	s := section{ID: "result", Heading: "Result", open: []string{"levels"},
		Explanation: "The energy levels. Do not use one that is in doubt before you have looked at its fits."}
	if averaged.Failure != nil {
		return s.of(nil, averaged.Failure)
	}
	all := a.newTableWith("levels", "state energy error", unit, false)
	for _, level := range averaged.result.levels {
		all.add(keys(level.state), level.Result)
		all.addDoubt(level.doubt)
	}
	warnings := slices.DeleteFunc(slices.Clone(averaged.result.List), func(note string) bool { return !notes.IsWarning(note) })
	return s.of(&result{tables: []*estimates{all}, List: warnings, figure: averaged.result.found.brief}, nil)
}

func (s section) of(r *result, failure error) section {
	s.Failure = failure
	if failure == nil {
		s.result = r
	}
	return s
}

// include takes over the tables and warnings of a section, under its name.
func (r *result) include(s section) {
	if s.Failure != nil {
		r.Warnf("%s: left out: %v", s.ID, s.Failure)
		return
	}
	for _, note := range s.result.List {
		if notes.IsWarning(note) {
			r.Under(s.ID, note)
		}
	}
	for _, t := range s.result.tables {
		named := *t
		named.Table = &table.Table{Name: s.ID + "_" + t.Name, Columns: t.Columns, Rows: t.Rows}
		r.tables = append(r.tables, &named)
	}
}

// gevp prunes a C(t0) that is not positive, and says so.
func (c *reportCommand) gevp(a *analysis) (*result, error) {
	command := &gevpCommand{gevpFlags: c.gevpFlags, plateauFlags: c.plateauFlags, unitFlags: c.unitFlags}
	r, err := command.compute(a)
	if failure, ok := errors.AsType[*gevp.NotPositiveError](err); ok && failure.Usable > 0 && c.Prune == 0 {
		command.Prune = failure.Usable
		r, err = command.compute(a)
		if err == nil {
			r.Warnf("pruned to %d of %d directions. %v", command.Prune, len(a.Aligned().Operators), failure)
		}
	}
	return r, err
}

func (c *reportCommand) quality(a *analysis) (r *result, err error) {
	if a.Errors.Method != stats.Gamma {
		return (&qualityCommand{Range: c.QualityRange, Cost: quality.AutoCost}).compute(a)
	}
	r, err = c.quality(&analysis{Input: channel.Input{Data: a.Jackknifed()}, keepResamples: a.keepResamples})
	if err == nil {
		r.Notef("these errors are from the jackknife without bins")
	}
	return r, err
}

// spectrum puts the levels of the analyses side by side, and says where they disagree.
func spectrum(a *analysis, unit spacing, sources ...section) section {
	s := section{ID: "spectrum", Heading: "Spectrum", open: []string{"levels"}, Explanation: "The plateaus of the GEVP, the levels of the fit, and the levels of the result."}
	all, r := a.newTableWith("levels", "analysis state energy error p", unit, false), &result{}
	panel := chart.Panel{X: "state", Y: unit.axis()}
	sources = slices.DeleteFunc(sources, func(source section) bool { return source.result == nil })
	for i, source := range sources {
		series := chart.Series{Name: source.ID}
		for _, level := range source.result.levels {
			if state := level.state.(int); level.Defined() {
				all.add(keys(source.ID, state), level.Result, level.p)
				series.Points = append(series.Points, levelPoint(state, unit.shown(level.Estimate), level.doubt != ""))
			}
		}
		for _, other := range sources[:i] {
			r.compare(other, source)
		}
		if slices.ContainsFunc(source.result.List, notes.IsWarning) {
			r.Notef("read the warnings under “%s” before using its levels", source.Heading)
		}
		panel.Series = append(panel.Series, series)
	}
	if len(all.Rows) == 0 {
		return s.of(nil, errors.New("neither the GEVP nor a fit gives a level"))
	}
	r.tables, r.figure = []*estimates{all}, chart.Figure{Title: "Energy levels", Panels: []chart.Panel{panel}}
	return s.of(r, nil)
}

func (r *result) compare(one, other section) {
	for _, x := range one.result.levels {
		for _, y := range other.result.levels {
			if x.state == y.state && chisq.Disagree(x.Estimate, y.Estimate) {
				r.Warnf("%s and %s disagree on state %d: %s against %s", one.ID, other.ID, x.state, notes.Label(x.Estimate), notes.Label(y.Estimate))
			}
		}
	}
}

// facts are pairs of a name and a text.
func (c *reportCommand) facts(a *analysis) [][2]string {
	facts := [][2]string{
		{"Configurations", fmt.Sprintf("%d, from %s to %s", len(a.Configs), a.Configs[0], a.Configs[len(a.Configs)-1])},
		{"Operators", strings.Join(a.Aligned().Operators, ", ")},
		{"Errors", a.DescribeErrors()},
	}
	if extents := a.Samples[0].Gauge.Extents; extents[0] > 0 {
		facts = append(facts, [2]string{"Lattice", extents.String()})
	} else if extents[lattice.T] > 0 {
		facts = append(facts, [2]string{"Time extent", fmt.Sprint(extents[lattice.T])})
	}
	if c.Spacing.value > 0 {
		facts = append(facts, [2]string{"Spacing", c.Spacing.String() + " fm"})
	}
	if study := strings.TrimSpace(a.Samples[0].Study); study != "" {
		facts = append(facts, [2]string{"Study", study})
	}
	return append(facts, [2]string{"Command", cli.History()})
}
