package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/lib/stats"
)

// result is what a command found.
type result struct {
	// The first of the tables is the one printed by default, unless there is text to print instead.
	tables []*table.Table
	text   func(io.Writer) error
	notes  []string
	figure chart.Figure
}

const warningPrefix = "warning: "

func (r *result) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

func (r *result) warnf(format string, args ...any) { r.notef(warningPrefix+format, args...) }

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
	JSON  bool   `group:"Output" xor:"form" help:"Print all tables and notes as JSON."`
	Table string `placeholder:"NAME" group:"Output" xor:"form" help:"Print this one of the command's tables."`
}

// run prints what compute finds. If anything fails, nothing is printed.
func (f *outputFlags) run(compute func() (*result, error)) error {
	draw, err := f.preparePlot()
	if err != nil {
		return err
	}
	return cli.WriteText(f.Output, func(w io.Writer) error {
		r, err := compute()
		if err != nil {
			return err
		}
		cli.LogEach(r.notes)
		if err := f.print(w, r); err != nil {
			return err
		}
		return draw(r.figure)
	})
}

func (f *outputFlags) print(w io.Writer, r *result) error {
	if f.JSON {
		return table.WriteJSON(w, r.tables, r.notes)
	}
	if r.text != nil && f.Table == "" {
		return r.text(w)
	}
	var names []string
	for _, t := range r.tables {
		if f.Table == "" || f.Table == t.Name {
			return t.WriteTSV(w)
		}
		names = append(names, t.Name)
	}
	return fmt.Errorf("--table %s: the tables here are %s", f.Table, strings.Join(names, ", "))
}

// hbarC is in MeV fm.
const hbarC = 197.3269804

type spacing struct{ measured }

func (s *spacing) UnmarshalText(text []byte) error {
	if err := s.measured.UnmarshalText([]byte(strings.TrimSuffix(string(text), "fm"))); err != nil {
		return err
	}
	if s.value <= 0 {
		return fmt.Errorf("%s fm is not a lattice spacing", text)
	}
	return nil
}

// inMeV adds the error of the spacing in quadrature.
func (s spacing) inMeV(e stats.Estimate) measured {
	return measured{e.Value * hbarC / s.value, math.Hypot(e.Error, e.Value*s.err/s.value) * hbarC / s.value}
}

type unitFlags struct {
	Spacing spacing `placeholder:"FM" group:"Output" help:"Lattice spacing in fm, such as 0.0907 or 0.0907(13). Adds columns in MeV."`
}

// estimates is a table whose rows each give one estimate. After its own columns come those in MeV and of the Gamma method.
type estimates struct {
	*table.Table
	gamma   bool
	spacing spacing
	// undefined counts the rows that lack a value or an error.
	undefined int
}

// newEstimates takes the estimates as energies if it is given a spacing.
func newEstimates(name, columns string, unit spacing, gamma bool) *estimates {
	t := &estimates{Table: table.New(name, columns), gamma: gamma, spacing: unit}
	if unit.value > 0 {
		t.Columns = append(t.Columns, t.Columns[slices.Index(t.Columns, "error")-1]+"_mev", "error_mev")
	}
	if gamma {
		t.Columns = append(t.Columns, "tau_int", "tau_int_error", "window")
	}
	return t
}

// add appends the keys, the value, its error, and any further cells.
func (t *estimates) add(keys []table.Cell, e stats.Estimate, further ...table.Cell) {
	row := append(append(keys, e.Value, e.Error), further...)
	if t.spacing.value > 0 {
		physical := t.spacing.inMeV(e)
		row = append(row, physical.value, physical.err)
	}
	if t.gamma {
		row = append(row, e.Tau, e.TauError, e.Window)
	}
	if t.Add(row...); !e.Defined() {
		t.undefined++
	}
}

func keys(cells ...table.Cell) []table.Cell { return cells }

func pointsOf(times []int, values []stats.Estimate) []chart.Point {
	points := make([]chart.Point, len(times))
	for i, e := range values {
		points[i] = chart.Point{X: float64(times[i]), Y: e.Value, Error: e.Error}
	}
	return points
}

func bandOf(from, to int, e stats.Estimate) []chart.Band {
	const overhang = 0.35
	return []chart.Band{{From: float64(from) - overhang, To: float64(to) + overhang, Y: e.Value, Error: e.Error}}
}
