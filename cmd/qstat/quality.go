package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strings"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/quality"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

type qualityCommand struct {
	Range  span         `placeholder:"A:B" help:"Separations to average over (default: all from 1). The paper takes 5:14."`
	Cost   quality.Cost `enum:"auto,seconds,solves,equal" default:"auto" help:"Measure of computing time: seconds, solves or equal. auto takes the first that the data have."`
	Choose bool         `help:"Print the [methods] table of the winners, for the study file."`
	analysisFlags
	outputFlags
}

func (*qualityCommand) Help() string {
	return `R is the error of the best method times the root of its cost, over the same for another method: below 1, the other is worse. The column quantity says what a row holds: cost; R; R_2x, the same ratio of the 4x to the 2x diagram; alpha, its exponent; and share, |2x| / (|2x| + |4x|). Rows whose quantity ends in _mean cover t to t_last.

Example:

  qstat quality pilot/*/corr.h5 --range 5:14 --plot quality.pdf
  qstat quality pilot/*/corr.h5 --choose`
}

func (c *qualityCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

// comparison is the tables and plots of qstat quality.
type comparison struct {
	*result
	a            *analysis
	rows, choice *estimates
}

func (c *qualityCommand) compute(a *analysis) (*result, error) {
	q := &comparison{
		a:      a,
		result: &result{figure: chart.Figure{Title: "Errors at equal cost (R < 1: worse than the reference)"}},
		rows:   a.newTable("quality", "quantity sink source diagram method t t_last value error", spacing{}),
		choice: a.newTable("choice", "diagram method runner_up ratio error tied", spacing{}),
	}
	options := quality.Options{Cost: c.Cost, MustChoose: c.Choose}
	options.From, options.To = c.Range.or(1, corr.MaxSeparation)
	found, err := quality.Compare(a.Data, options, &q.List)
	if err != nil {
		return nil, err
	}
	for _, contest := range found.Contests {
		q.addContest(contest)
	}
	if found.Splits != nil {
		q.addSplits(found.Splits)
	}
	if q.rows.undefined > 0 {
		q.Notef("%d values or their errors are nan, where a diagram does not vary", q.rows.undefined)
	}
	q.tables = []*estimates{q.rows, q.choice}
	if c.Choose {
		q.text = q.writeChoice
	}
	return q.result, nil
}

// noMethod fills a cell of the table choice.
const noMethod = "-"

func (q *comparison) addContest(c quality.Contest) {
	name := quality.Name(c.Chosen)
	panel := chart.Panel{Title: fmt.Sprintf("%s against (%s)", name, c.Chosen.Method), X: "t / a", Y: "R", Guides: []float64{1}}
	for _, m := range c.Methods {
		q.addRow("cost", m.Diagram, math.NaN(), math.NaN(), m.Tau)
		if !m.Chosen {
			series := q.addAveraged("R", m.Diagram, m.R)
			series.Name = "method " + m.Method
			panel.Series = append(panel.Series, series)
		}
	}
	if panel.Series != nil {
		q.figure.Panels = append(q.figure.Panels, panel)
	}
	runnerUp, ratio := noMethod, none()
	if len(c.Ranked) > 1 {
		runnerUp, ratio = c.Ranked[1].Method, q.a.of(c.Ranked[1].Ratio)
	}
	q.choice.add(keys(name, c.Ranked[0].Method, runnerUp), ratio, cmp.Or(strings.Join(c.Tied, ","), noMethod))
}

func (q *comparison) addSplits(splits []quality.Split) {
	panels := []chart.Panel{
		{Title: "4x against 2x", X: "t / a", Y: "R", Log: true, Guides: []float64{1}},
		{Title: "Exponent of 4x against 2x", X: "t / a", Y: "α", Guides: []float64{0}},
		{Title: "Share of the 2x diagram", X: "t / a", Y: "|2x| / (|2x| + |4x|)"},
	}
	for _, s := range splits {
		for i, series := range []chart.Series{q.addAveraged("R_2x", s.Two, s.R), q.addAveraged("alpha", s.Two, s.Alpha), q.addAveraged("share", s.Two, s.Share)} {
			panels[i].Series = append(panels[i].Series, chart.Series{Name: corr.ElementName(s.Two.Sink, s.Two.Source), Points: series.Points})
		}
	}
	q.figure.Panels = append(q.figure.Panels, panels...)
}

func (q *comparison) addRow(quantity string, d corr.Diagram, first, last table.Cell, v stats.Value) {
	q.rows.add(keys(quantity, d.Sink, d.Source, d.Diagram, d.Method, first, last), q.a.of(v))
}

// addAveraged adds a curve and its mean over the range.
func (q *comparison) addAveraged(quantity string, d corr.Diagram, curve quality.Averaged) chart.Series {
	for i, t := range curve.Times {
		q.addRow(quantity, d, t, t, curve.Values[i])
	}
	series := chart.Series{Points: pointsOf(curve.Times, curve.Estimates(q.a.Resampling))}
	if curve.Mean != nil {
		q.addRow(quantity+"_mean", d, curve.First, curve.Last, curve.Mean)
		series.Bands = bandOf(curve.First, curve.Last, q.a.Estimate(curve.Mean))
	}
	return series
}

// writeChoice writes the table choice as TOML.
func (q *comparison) writeChoice(w io.Writer) error {
	lines := []string{"[methods]"}
	for _, row := range q.choice.Rows {
		line := tomlString(row[0]) + " = " + tomlString(row[1])
		if ratio := (measured{row[3].(float64), row[4].(float64)}); !math.IsNaN(ratio.value) {
			line += fmt.Sprintf(" # next is %s, with R = %s", tomlString(row[2]), ratio)
			if row[5] != noMethod {
				line += ": a tie within two errors, with " + tomlString(row[5])
			}
		}
		lines = append(lines, line)
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

func tomlString(cell table.Cell) string {
	quoted := []byte{'"'}
	for _, r := range fmt.Sprint(cell) {
		if r < ' ' || r == 0x7f || r == '"' || r == '\\' {
			quoted = fmt.Appendf(quoted, `\u%04X`, r)
		} else {
			quoted = append(quoted, string(r)...)
		}
	}
	return string(quoted) + `"`
}
