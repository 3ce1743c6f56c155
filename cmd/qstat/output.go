package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
)

// result is what a command found.
type result struct {
	// The first of the tables is the one printed by default, unless there is text to print instead.
	tables []*estimates
	text   func(io.Writer) error
	notes.List
	figure chart.Figure
	// levels are the energies that it gives, to compare with another analysis.
	levels []reported
	// found is set by qstat levels, for a report to go on to the scattering.
	found *finding
}

// reported is a level with the p-value of its fit.
type reported struct {
	state table.Cell
	chisq.Result
	p float64
	// doubt lists the causes of any doubts on it.
	doubt string
}

// plotFlags say where the output and its plot go.
type plotFlags struct {
	Output string `short:"o" placeholder:"PATH" group:"Output" help:"Write here instead of standard output."`
	Plot   string `placeholder:"PATH" group:"Output" help:"Also draw a plot, as .png, .svg or .pdf."`
}

// preparePlot refuses a bad --plot before the work starts, and returns what draws it.
func (f *plotFlags) preparePlot() (draw func(chart.Figure) error, err error) {
	if f.Plot == "" {
		return func(chart.Figure) error { return nil }, nil
	}
	format, err := chart.FormatOf(f.Plot)
	if err != nil {
		return nil, fmt.Errorf("--plot: %w", err)
	}
	if filepath.Clean(f.Plot) == filepath.Clean(f.Output) {
		return nil, errors.New("--plot and -o name the same file")
	}
	out, err := cli.CreateOutput(f.Plot)
	return func(figure chart.Figure) error {
		return out.Fill(func(w io.Writer) error { return figure.Write(w, format) })
	}, err
}

type outputFlags struct {
	plotFlags
	JSON      bool   `group:"Output" xor:"form" help:"Print all tables and notes as JSON."`
	Table     string `placeholder:"NAME" group:"Output" xor:"form" help:"Print this one of the command's tables."`
	Resamples string `placeholder:"PATH" group:"Output" help:"Also write the printed table's values on every resample, as TSV."`
}

func (f *outputFlags) prepareResamples() (export func(*result) error, err error) {
	if f.Resamples == "" {
		return func(*result) error { return nil }, nil
	}
	if path := filepath.Clean(f.Resamples); path == filepath.Clean(cmp.Or(f.Output, "-")) || path == filepath.Clean(f.Plot) {
		return nil, errors.New("--resamples needs a file of its own")
	}
	out, err := cli.CreateOutput(f.Resamples)
	return func(r *result) error {
		t, err := f.chosen(r)
		if err != nil {
			return err
		}
		return out.Fill(t.writeResamples)
	}, err
}

// run prints what compute finds. If anything fails, nothing is printed.
func (f *outputFlags) run(compute func() (*result, error)) error {
	draw, err := f.preparePlot()
	if err != nil {
		return err
	}
	export, err := f.prepareResamples()
	if err != nil {
		return err
	}
	return cli.WriteText(f.Output, func(w io.Writer) error {
		r, err := compute()
		if err != nil {
			return err
		}
		cli.LogEach(r.List)
		if err := f.print(w, r); err != nil {
			return err
		}
		if err := export(r); err != nil {
			return err
		}
		return draw(r.figure)
	})
}

func (f *outputFlags) print(w io.Writer, r *result) error {
	if f.JSON {
		var all []*table.Table
		for _, t := range r.tables {
			all = append(all, t.Table)
		}
		return table.WriteJSON(w, all, r.List)
	}
	if r.text != nil && f.Table == "" {
		return r.text(w)
	}
	t, err := f.chosen(r)
	if err != nil {
		return err
	}
	return t.WriteTSV(w)
}

func (f *outputFlags) chosen(r *result) (*estimates, error) {
	var names []string
	for _, t := range r.tables {
		if f.Table == "" || f.Table == t.Name {
			return t, nil
		}
		names = append(names, t.Name)
	}
	return nil, fmt.Errorf("--table %s: the tables here are %s", f.Table, strings.Join(names, ", "))
}

func pointOf(x int, e stats.Estimate) chart.Point {
	return chart.Point{X: float64(x), Y: e.Value, Error: e.Error}
}

func pointsOf(times []int, values []stats.Estimate) []chart.Point {
	points := make([]chart.Point, len(times))
	for i, e := range values {
		points[i] = pointOf(times[i], e)
	}
	return points
}

func bandOf(from, to int, e stats.Estimate) []chart.Band {
	const overhang = 0.35
	return []chart.Band{{From: float64(from) - overhang, To: float64(to) + overhang, Y: e.Value, Error: e.Error}}
}
