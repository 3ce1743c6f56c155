package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/stats"
)

type reportCommand struct {
	Title        string `default:"Correlator analysis" help:"Heading of the page."`
	QualityRange span   `placeholder:"A:B" help:"Separations over which methods are compared (default: all from 1)."`
	plateauFlags
	gevpFlags
	fitFlags
	analysisFlags
	unitFlags
	outputFlags
}

func (*reportCommand) Help() string {
	return `The page shows the matrix, effective masses, the spectrum by GEVP and fit, and the comparison of methods. A part that the data do not allow gives the reason instead. Plateaus are automatic unless --plateau is given. --plot draws the spectrum.

Example:

  qstat report work/*/corr.h5 --spacing 0.0907 -o report.html`
}

func (c *reportCommand) Run() error { return analyse(&c.analysisFlags, &c.outputFlags, c.compute) }

// section is one part of the page.
type section struct {
	ID, Heading, Explanation string
	// result is nil if there is a Failure.
	result  *result
	Failure error
	// open names the tables that are shown unfolded.
	open []string
}

func (c *reportCommand) compute(a *analysis) (*result, error) {
	c.Plateau.auto = !c.Plateau.given
	sections := []section{
		{ID: "matrix", Heading: "Correlation matrix", Explanation: "Each element is the sum of its diagrams."},
		{ID: "effmass", Heading: "Effective masses", open: []string{"plateau"}, Explanation: "The diagonal elements. Bands are plateau fits."},
		{ID: "gevp", Heading: "Generalised eigenvalue problem", open: []string{"plateau"},
			Explanation: "C(t) v = λ C(t0) v. A curve ends where its error reaches half its value."},
		{ID: "fit", Heading: "Fit of exponentials", open: []string{"energies"}, Explanation: "A correlated fit of Σ A_jn A_kn exp(−E_n t)."},
		{ID: "quality", Heading: "Method comparison", open: []string{"choice"},
			Explanation: "R is the ratio of statistical errors at equal computing time: below 1, a method is worse than the one it is compared with."},
	}
	for i, compute := range []func(*analysis) (*result, error){
		elementMeans,
		(&effmassCommand{plateauFlags: c.plateauFlags, unitFlags: c.unitFlags}).compute,
		c.gevp,
		(&fitCommand{fitFlags: c.fitFlags, cutFlags: c.cutFlags, unitFlags: c.unitFlags}).compute,
		c.quality,
	} {
		if sections[i].result, sections[i].Failure = compute(a); sections[i].Failure != nil {
			sections[i].result = nil
		}
	}
	sections = slices.Insert(sections, 2, spectrum(sections[2], sections[3], c.Spacing))
	r := &result{figure: sections[0].result.figure}
	if sections[2].result != nil {
		r.figure = sections[2].result.figure
	}
	for _, s := range sections {
		r.include(s)
	}
	r.text = func(w io.Writer) error { return writePage(w, c.Title, c.facts(a), a.notes, sections) }
	return r, nil
}

// include takes over the tables and warnings of a section, under its name.
func (r *result) include(s section) {
	if s.Failure != nil {
		r.warnf("%s: left out: %v", s.ID, s.Failure)
		return
	}
	for _, note := range s.result.notes {
		if warning, ok := strings.CutPrefix(note, warningPrefix); ok {
			r.warnf("%s: %s", s.ID, warning)
		}
	}
	for _, t := range s.result.tables {
		r.tables = append(r.tables, &table.Table{Name: s.ID + "_" + t.Name, Columns: t.Columns, Rows: t.Rows})
	}
}

// gevp prunes a C(t0) that is not positive, and says so.
func (c *reportCommand) gevp(a *analysis) (*result, error) {
	command := &gevpCommand{gevpFlags: c.gevpFlags, plateauFlags: c.plateauFlags, unitFlags: c.unitFlags}
	r, err := command.compute(a)
	if failure, ok := errors.AsType[*gevp.NotPositiveError](err); ok && failure.Usable > 0 && c.Prune == 0 {
		command.Prune = failure.Usable
		if r, err = command.compute(a); err == nil {
			r.warnf("pruned to %d of %d directions. %v", command.Prune, len(a.matrix.Operators), failure)
		}
	}
	return r, err
}

func (c *reportCommand) quality(a *analysis) (r *result, err error) {
	binned := *a
	if a.options.Method == stats.Gamma {
		binned.options.Method = stats.Jackknife
		if binned.Resampling, err = stats.New(a.Positions, binned.options); err != nil {
			return nil, err
		}
	}
	if r, err = (&qualityCommand{Range: c.QualityRange, Cost: "auto"}).compute(&binned); err == nil && a.options.Method == stats.Gamma {
		r.notef("these errors are from the jackknife without bins")
	}
	return r, err
}

// spectrum puts side by side the levels in the first tables of the GEVP and the fit.
func spectrum(variational, fit section, unit spacing) section {
	s := section{ID: "spectrum", Heading: "Spectrum", open: []string{"levels"}, Explanation: "The plateaus of the GEVP beside the levels of the fit."}
	levels, r := newEstimates("levels", "analysis state energy error p", unit, false), &result{}
	panel := chart.Panel{X: "state", Y: "a E"}
	if unit.value > 0 {
		panel.Y = "E / MeV"
	}
	for _, source := range []section{variational, fit} {
		if source.result == nil {
			continue
		}
		t, series := source.result.tables[0], chart.Series{Name: source.ID}
		for state, row := range t.Rows {
			if e := (stats.Estimate{Value: row[1].(float64), Error: row[2].(float64)}); e.Defined() {
				levels.add(keys(source.ID, state), e, row[slices.Index(t.Columns, "p")])
				shown := measured{e.Value, e.Error}
				if unit.value > 0 {
					shown = unit.inMeV(e)
				}
				series.Points = append(series.Points, chart.Point{X: float64(state), Y: shown.value, Error: shown.err})
			}
		}
		if slices.ContainsFunc(source.result.notes, isWarning) {
			r.notef("read the warnings under “%s” before using its levels", source.Heading)
		}
		panel.Series = append(panel.Series, series)
	}
	if len(levels.Rows) == 0 {
		s.Failure = errors.New("neither the GEVP nor the fit gives a level")
		return s
	}
	r.tables, r.figure, s.result = []*table.Table{levels.Table}, chart.Figure{Title: "Energy levels", Panels: []chart.Panel{panel}}, r
	return s
}

func isWarning(note string) bool { return strings.HasPrefix(note, warningPrefix) }

// facts are pairs of a name and a text.
func (c *reportCommand) facts(a *analysis) [][2]string {
	method := string(a.options.Method)
	if a.options.Bin > 1 {
		method += fmt.Sprintf(", %d bins", a.Bins())
	}
	facts := [][2]string{
		{"Configurations", fmt.Sprintf("%d, from %s to %s", len(a.Configs), a.Configs[0], a.Configs[len(a.Configs)-1])},
		{"Operators", strings.Join(a.matrix.Operators, ", ")},
		{"Errors", method},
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
