package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"quarkpipe/internal/analysis/levels"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/stats"
)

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

// shown is an energy as plots have it, and axis its label.
func (s spacing) shown(e stats.Estimate) stats.Estimate {
	if s.value > 0 {
		return levels.InMeV(e, s.value, s.err)
	}
	return e
}

func (s spacing) axis() string {
	if s.value > 0 {
		return "E / MeV"
	}
	return "a E"
}

type unitFlags struct {
	Spacing spacing `placeholder:"FM" group:"Output" help:"Lattice spacing in fm, in time if the lattice is anisotropic, such as 0.0907 or 0.0907(13). Adds columns in MeV."`
}

// estimates is a table whose rows each give one estimate. After its own columns come those in MeV and of the Gamma method.
type estimates struct {
	*table.Table
	a       *analysis
	gamma   bool
	spacing spacing
	// undefined counts the rows that lack a value or an error.
	undefined int
	// keyCount columns name a row, and so does the column frame.
	keyCount  int
	resampled []resampled
}

// resampled is one quantity of one row. Its values are replicas, or else a median and the draws of a sampler.
type resampled struct {
	row      int
	quantity string
	values   stats.Value
	draws    bool
}

// newTable takes the estimates as energies if it is given a spacing.
func (a *analysis) newTable(name, columns string, unit spacing) *estimates {
	return a.newTableWith(name, columns, unit, a.Errors.Method == stats.Gamma)
}

func (a *analysis) newTableWith(name, columns string, unit spacing, gamma bool) *estimates {
	t := &estimates{Table: table.New(name, columns), a: a, gamma: gamma, spacing: unit}
	if unit.value > 0 {
		t.Columns = append(t.Columns, t.Columns[slices.Index(t.Columns, "error")-1]+"_mev", "error_mev")
	}
	if gamma {
		t.Columns = append(t.Columns, "tau_int", "tau_int_error", "window")
	}
	return t
}

// plain is a table without estimates.
func plain(t *table.Table) *estimates { return &estimates{Table: t} }

// bare is a further cell whose error has no column next to it.
type bare chisq.Result

// add appends the keys, the value, its error, and any further cells. A chisq.Result among those fills two.
func (t *estimates) add(keys []table.Cell, e chisq.Result, further ...table.Cell) {
	t.keyCount = len(keys)
	row := slices.Clone(keys)
	for _, cell := range append([]table.Cell{e}, further...) {
		switch value := cell.(type) {
		case chisq.Result:
			t.keep(resampled{row: len(t.Rows), quantity: t.Columns[len(row)], values: value.Resamples})
			row = append(row, value.Value, value.Error)
		case bare:
			t.keep(resampled{row: len(t.Rows), quantity: t.Columns[len(row)], values: value.Resamples})
			row = append(row, value.Value)
		default:
			row = append(row, cell)
		}
	}
	if t.spacing.value > 0 {
		physical := t.spacing.shown(e.Estimate)
		row = append(row, physical.Value, physical.Error)
	}
	if t.gamma {
		row = append(row, e.Tau, e.TauError, e.Window)
	}
	t.Add(row...)
	if !e.Defined() {
		t.undefined++
	}
}

// addDoubt ends the latest row with the column doubt. That follows all others, which keep their places.
func (t *estimates) addDoubt(causes string) {
	if len(t.Rows) == 1 {
		t.Columns = append(t.Columns, "doubt")
	}
	last := len(t.Rows) - 1
	t.Rows[last] = append(t.Rows[last], cmp.Or(causes, "-"))
}

func (t *estimates) keep(r resampled) {
	if t.a.keepResamples && r.values != nil {
		t.resampled = append(t.resampled, r)
	}
}

// writeResamples has a row for each value: first that of the ensemble, and then those from which the error is taken.
func (t *estimates) writeResamples(w io.Writer) error {
	if t.resampled == nil {
		return fmt.Errorf("--resamples: the table %s has none", t.Name)
	}
	frame := slices.Index(t.Columns, "frame")
	all := &table.Table{Columns: append(keysOf(t.Columns, t.keyCount, frame), "of", "kind", "resample", "value")}
	for _, r := range t.resampled {
		row := keysOf(t.Rows[r.row], t.keyCount, frame)
		kind, values := stats.Jackknife, r.values[1:]
		if r.draws {
			kind = "draw"
		} else if t.a.Errors.Method == stats.Bootstrap {
			kind, values = stats.Bootstrap, values[t.a.Bins():]
		}
		all.Add(slices.Concat(row, keys(r.quantity, "ensemble", 0, r.values[0]))...)
		for i, value := range values {
			all.Add(slices.Concat(row, keys(r.quantity, string(kind), i+1, value))...)
		}
	}
	return all.WriteTSV(w)
}

// keysOf returns the first cells of a row, and one more unless its index is negative.
func keysOf[T any](row []T, count, further int) []T {
	if further < 0 {
		return slices.Clone(row[:count])
	}
	return append(slices.Clone(row[:count]), row[further])
}

func keys(cells ...table.Cell) []table.Cell { return cells }

// of gives a quantity its error.
func (a *analysis) of(v stats.Value) chisq.Result { return chisq.Plain(a.Resampling, v) }

// none is the result of a row that has no value.
func none() chisq.Result { return chisq.Result{Estimate: stats.Undefined()} }
