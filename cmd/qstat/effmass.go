package main

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

type effmassCommand struct {
	Elements list `placeholder:"LIST" help:"Elements such as C11,C15 or 'C(pi,rho)' (default: the diagonal)."`
	plateauFlags
	spectralFlags
	unitFlags
	outputFlags
}

func (*effmassCommand) Help() string {
	return `The mass at t comes from C(t) / C(t+1). The table effmass has the columns sink, source, t, mass and error. With --plateau, the table plateau is printed.

Example:

  qstat effmass work/*/corr.h5 --plateau 5:10 --plot mass.pdf`
}

func (c *effmassCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *effmassCommand) compute(a *analysis) (*result, error) {
	elements, err := named(a.Aligned(), c.Elements, dataset.Diagonal(a.Aligned()))
	if err != nil {
		return nil, err
	}
	r := &result{}
	masses := a.newTable("effmass", "sink source t mass error", c.Spacing)
	plateaus := c.newPlateaus(a, r, "sink source mass", c.Spacing)
	for _, el := range elements {
		form, err := c.form(a, r, el)
		if err != nil {
			return nil, err
		}
		r.figure.Title = fmt.Sprintf("Effective masses (%s)", form.Kind())
		curve := form.Masses(el)
		series := chart.Series{Points: addCurve(masses, keys(el.Sink, el.Source), curve)}
		panel := chart.Panel{Title: el.Name(), X: "t / a", Y: "a m"}
		if p, ok := plateaus.fit(el.Name(), keys(el.Sink, el.Source), curve, form.Last); ok {
			series.Bands, panel.Title = bandOf(p.From, p.To, p.Estimate), el.Name()+": "+notes.Label(p.Estimate)
		}
		panel.Series = []chart.Series{series}
		r.figure.Panels = append(r.figure.Panels, panel)
	}
	if len(masses.Rows) == 0 {
		return nil, errors.New("an effective mass needs neighbouring separations, and the data have none")
	}
	if masses.undefined > 0 && a.Bins() > 1 {
		r.Notef("%d of %d masses or their errors are nan: no mass gives the ratio there, on the mean or on a replica", masses.undefined, len(masses.Rows))
	}
	r.tables = []*estimates{masses}
	return r, plateaus.finish()
}

// addCurve adds a row for each separation, and returns the points.
func addCurve(to *estimates, before []table.Cell, curve effective.Curve) []chart.Point {
	var values []stats.Estimate
	for i, t := range curve.Times {
		e := to.a.of(curve.Values[i])
		to.add(append(slices.Clone(before), t), e)
		values = append(values, e.Estimate)
	}
	return pointsOf(curve.Times, values)
}
