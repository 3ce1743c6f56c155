package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/quality"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/stats"
)

type qualityCommand struct {
	Range  span   `placeholder:"A:B" help:"Separations to average over (default: all from 1). The paper takes 5:14."`
	Cost   string `enum:"auto,seconds,solves,equal" default:"auto" help:"Measure of computing time: seconds, solves or equal. auto takes the first that the data have."`
	Choose bool   `help:"Print the [methods] table of the winners, for the study file."`
	analysisFlags
	outputFlags
}

func (*qualityCommand) Help() string {
	return `R is the error of the best method times the root of its cost, over the same for another method: below 1, the other is worse. The column quantity says what a row holds: cost; R; R_2x, the same ratio of the 4x to the 2x diagram; alpha, its exponent; and share, |2x| / (|2x| + |4x|). Rows whose quantity ends in _mean cover t to t_last.

Example:

  qstat quality pilot/*/corr.h5 --range 5:14 --plot quality.pdf
  qstat quality pilot/*/corr.h5 --choose`
}

func (c *qualityCommand) Run() error { return analyse(&c.analysisFlags, &c.outputFlags, c.compute) }

// comparison gathers the results of qstat quality.
type comparison struct {
	quality.Comparer
	*result
	from, to     int
	rows, choice *estimates
	// twoAgainstFour are the panels of R_2x, alpha and the share.
	twoAgainstFour [3]chart.Panel
}

func (c *qualityCommand) compute(a *analysis) (*result, error) {
	if a.Errors.Method == stats.Gamma {
		return nil, errors.New("errors of errors come from bins: use --errors jackknife or bootstrap, with --bin")
	}
	if err := a.NeedBins(3, "the error of an error"); err != nil {
		return nil, err
	}
	diagrams, err := a.Diagrams(a.Selection)
	if err != nil {
		return nil, err
	}
	q := &comparison{
		result: &result{figure: chart.Figure{Title: "Errors at equal cost (R < 1: worse than the reference)"}},
		rows:   a.newTable("quality", "quantity sink source diagram method t t_last value error", spacing{}),
		choice: a.newTable("choice", "diagram method runner_up ratio error tied", spacing{}),
		twoAgainstFour: [3]chart.Panel{
			{Title: "4x against 2x", X: "t / a", Y: "R", Log: true, Guides: []float64{1}},
			{Title: "Exponent of 4x against 2x", X: "t / a", Y: "α", Guides: []float64{0}},
			{Title: "Share of the 2x diagram", X: "t / a", Y: "|2x| / (|2x| + |4x|)"},
		},
	}
	q.Resampling = a.Resampling
	q.Unweighted, err = stats.New(a.Positions, a.Errors)
	if err != nil {
		return nil, err
	}
	q.from, q.to = c.Range.or(1, corr.MaxSeparation)
	q.Cost, err = c.costOf(diagrams, q.result)
	if err != nil {
		return nil, err
	}
	if err := q.compareAll(diagrams, c.Choose); err != nil {
		return nil, err
	}
	q.tables = []*estimates{q.rows, q.choice}
	if c.Choose {
		q.text = q.writeChoice
	}
	return q.result, nil
}

func (c *qualityCommand) costOf(diagrams []corr.Diagram, r *result) (quality.Cost, error) {
	switch asked := quality.Cost(c.Cost); {
	case c.Cost != "auto" && !asked.KnownFor(diagrams):
		return "", fmt.Errorf("--cost %s: some diagrams do not record their %[1]s", c.Cost)
	case c.Cost != "auto":
		return asked, nil
	case quality.Seconds.KnownFor(diagrams):
		return quality.Seconds, nil
	case quality.Solves.KnownFor(diagrams):
		r.Warnf("some diagrams do not record their seconds, so the cost is the number of solves")
		return quality.Solves, nil
	}
	r.Warnf("some diagrams record neither seconds nor solves, so all costs are taken as equal")
	return quality.Equal, nil
}

func (q *comparison) compareAll(diagrams []corr.Diagram, mustChoose bool) error {
	var chosen []corr.Diagram
	for len(diagrams) > 0 {
		n := 1
		for n < len(diagrams) && nameOf(diagrams[n]) == nameOf(diagrams[0]) {
			n++
		}
		best := diagrams[slices.IndexFunc(diagrams, func(d corr.Diagram) bool { return d.Chosen })]
		if err := q.compareMethods(diagrams[:n], best, mustChoose); err != nil {
			return err
		}
		chosen, diagrams = append(chosen, best), diagrams[n:]
	}
	for i, four := range chosen[1:] {
		if two := chosen[i]; two.Diagram == "2x" && four.Diagram == "4x" && two.Sink == four.Sink && two.Source == four.Source {
			if err := q.compareDiagrams(two, four); err != nil {
				return err
			}
		}
	}
	if q.twoAgainstFour[0].Series != nil {
		q.figure.Panels = append(q.figure.Panels, q.twoAgainstFour[:]...)
	}
	if q.figure.Panels == nil && !mustChoose {
		return errors.New(`nothing to compare: no diagram has two methods and no element has both 2x and 4x; run a pilot with methods = "all"`)
	}
	if q.rows.undefined > 0 {
		q.Notef("%d values or their errors are nan, where a diagram does not vary", q.rows.undefined)
	}
	return nil
}

// noMethod fills a cell of the table choice.
const noMethod = "-"

func nameOf(d corr.Diagram) string { return corr.DiagramName(d.Sink, d.Source, d.Diagram) }

func (q *comparison) compareMethods(methods []corr.Diagram, best corr.Diagram, mustChoose bool) error {
	panel := chart.Panel{Title: fmt.Sprintf("%s against (%s)", nameOf(best), best.Method), X: "t / a", Y: "R", Guides: []float64{1}}
	ranking := []quality.Contender{{Method: best.Method, Ratio: slices.Repeat(stats.Value{1}, q.Len())}}
	for _, d := range methods {
		q.rows.add(keys("cost", d.Sink, d.Source, d.Diagram, d.Method, math.NaN(), math.NaN()), chisq.Plain(q.Resampling, q.Tau(d)))
		if d.Chosen {
			continue
		}
		series, mean, err := q.addAveraged("R", d, q.Ratio(best, d))
		if err != nil {
			return err
		}
		series.Name = "method " + d.Method
		panel.Series = append(panel.Series, series)
		if q.Estimate(mean).Defined() {
			ranking = append(ranking, quality.Contender{Method: d.Method, Ratio: mean})
		} else if mustChoose {
			return fmt.Errorf("cannot choose for %s: method %s or %s does not vary between configurations", nameOf(d), best.Method, d.Method)
		}
	}
	if panel.Series != nil {
		q.figure.Panels = append(q.figure.Panels, panel)
	}
	ranked, tied := q.Rank(ranking)
	runnerUp, ratio := noMethod, none()
	if len(ranked) > 1 {
		runnerUp, ratio = ranked[1].Method, chisq.Plain(q.Resampling, ranked[1].Ratio)
	}
	q.choice.add(keys(nameOf(best), ranked[0].Method, runnerUp), ratio, cmp.Or(strings.Join(tied, ","), noMethod))
	return nil
}

func (q *comparison) compareDiagrams(two, four corr.Diagram) error {
	ratio := q.Ratio(four, two)
	ratios, _, err := q.addAveraged("R_2x", two, ratio)
	if err != nil {
		return err
	}
	exponents := q.addCurve("alpha", two, effective.Shape{}.Energies(ratio))
	if part := ratio.Between(q.from, q.to); len(part.Times) > 1 {
		q.addSummary("alpha", two, part.Times, quality.Exponent(part))
	}
	shares, _, err := q.addAveraged("share", two, q.Share(two, four))
	for i, points := range [][]chart.Point{ratios.Points, exponents, shares.Points} {
		q.twoAgainstFour[i].Series = append(q.twoAgainstFour[i].Series, chart.Series{Name: corr.ElementName(two.Sink, two.Source), Points: points})
	}
	return err
}

func (q *comparison) addCurve(quantity string, d corr.Diagram, curve effective.Curve) []chart.Point {
	for i, t := range curve.Times {
		q.rows.add(keys(quantity, d.Sink, d.Source, d.Diagram, d.Method, t, t), chisq.Plain(q.Resampling, curve.Values[i]))
	}
	return pointsOf(curve.Times, curve.Estimates(q.Resampling))
}

func (q *comparison) addSummary(quantity string, d corr.Diagram, times []int, v stats.Value) []chart.Band {
	first, last := times[0], times[len(times)-1]
	q.rows.add(keys(quantity+"_mean", d.Sink, d.Source, d.Diagram, d.Method, first, last), chisq.Plain(q.Resampling, v))
	return bandOf(first, last, q.Estimate(v))
}

// addAveraged adds a curve and its mean over the range.
func (q *comparison) addAveraged(quantity string, d corr.Diagram, curve effective.Curve) (chart.Series, stats.Value, error) {
	part := curve.Between(q.from, q.to)
	if len(part.Times) == 0 {
		return chart.Series{}, nil, fmt.Errorf("%s has no separation to compare within --range", d.Key)
	}
	mean := quality.Average(part)
	return chart.Series{Points: q.addCurve(quantity, d, curve), Bands: q.addSummary(quantity, d, part.Times, mean)}, mean, nil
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
