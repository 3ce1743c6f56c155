// Package table reads and writes correlators as text, one value a row, and writes tables of results.
package table

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

type column int

const (
	colConfig column = iota
	colSink
	colSource
	colDiagram
	colMethod
	colT
	colRe
	colIm
	colSourceTime
	colBest
	colSeconds
	colSolves
	colTimeExtent
	colGauge
	colStudy
	colStream
	colOpenAfter
	colWeight
	colSourceRe
	colSourceIm
	columnCount
)

// leadingColumns always have a value. In the others a dash stands for none.
const leadingColumns = int(colSourceTime)

var columnNames = [columnCount]string{
	"config", "sink", "source", "diagram", "method", "t", "re", "im",
	"source_time", "best", "seconds", "solves", "time_extent", "gauge", "study", "stream", "open_after", "weight",
	"source_re", "source_im",
}

// unknown fills an optional column that has no value.
const unknown = "-"

// layout is the columns that are written: the first few, and then the weight if a sample has one.
type layout struct {
	leading  int
	weighted bool
}

// layoutOf leaves out stream and open_after where no sample has anything for them.
func layoutOf(samples []corr.Sample) layout {
	last, weighted := colStudy, false
	for _, s := range samples {
		if s.Gauge.Boundary.Open {
			last = colOpenAfter
		}
		if s.Stream != "" {
			last = max(last, colStream)
		}
		weighted = weighted || s.Weighted
	}
	return layout{int(last) + 1, weighted}
}

// written picks the layout's cells from those of the columns from first on.
func written[T any](l layout, first column, cells []T) []T {
	kept := slices.Clip(cells[:l.leading-int(first)])
	if l.weighted {
		return append(kept, cells[colWeight-first])
	}
	return kept
}

// WriteSamples writes tab-separated values under a header line, with as many digits as read back exactly.
// The gauge field and the study are given by twelve digits of their digests.
func WriteSamples(w io.Writer, samples []corr.Sample) error {
	columns := layoutOf(samples)
	if _, err := io.WriteString(w, strings.Join(written(columns, colConfig, columnNames[:]), "\t")+"\n"); err != nil {
		return err
	}
	var rows []byte
	for _, sample := range samples {
		ofSample := strings.Join(written(columns, colTimeExtent, sampleFields(sample)), "\t")
		rows = rows[:0]
		for _, s := range sample.Series {
			before := join(sample.Gauge.Config, s.Sink, s.Source, s.Diagram, s.Method)
			after := strings.Join([]string{strconv.Itoa(s.SourceTime), yesNo(s.Best), formatFloat(s.Seconds), strconv.Itoa(s.Solves), ofSample}, "\t")
			for i, t := range s.Times {
				rows = append(append(rows, before...), '\t')
				rows = append(strconv.AppendInt(rows, int64(t), 10), '\t')
				rows = append(strconv.AppendFloat(rows, real(s.Values[i]), 'g', -1, 64), '\t')
				rows = append(strconv.AppendFloat(rows, imag(s.Values[i]), 'g', -1, 64), '\t')
				rows = append(append(rows, after...), '\n')
			}
		}
		if _, err := w.Write(rows); err != nil {
			return err
		}
	}
	return nil
}

// sampleFields fill the columns from time_extent on.
func sampleFields(s corr.Sample) []string {
	extent, last, factor := unknown, unknown, unknown
	if t := s.Gauge.Extents[lattice.T]; t > 0 {
		extent = strconv.Itoa(t)
	}
	if s.Gauge.Boundary.Open {
		last = strconv.Itoa(s.Gauge.Boundary.Last)
	}
	if s.Weighted {
		factor = formatFloat(s.Weight)
	}
	text := func(value string) string { return cmp.Or(quote(value), unknown) }
	return []string{extent, text(s.Gauge.Fingerprint.Short()), text(corr.StudyDigest(s.Study)), text(s.Stream), last, factor}
}

// OfSamples has the rows that WriteSamples writes. An unknown time extent is 0, an unknown digest
// or stream empty, open_after -1 for periodic time, and an absent weight undefined.
func OfSamples(samples []corr.Sample) *Table {
	columns := layoutOf(samples)
	all := &Table{Name: "samples", Columns: written(columns, colConfig, columnNames[:])}
	for _, sample := range samples {
		ofSample := sampleCells(sample)
		for _, s := range sample.Series {
			for i, t := range s.Times {
				all.Add(written(columns, colConfig, append([]Cell{sample.Gauge.Config, s.Sink, s.Source, s.Diagram, s.Method, t,
					real(s.Values[i]), imag(s.Values[i]), s.SourceTime, s.Best, s.Seconds, s.Solves}, ofSample...))...)
			}
		}
	}
	return all
}

// sampleCells fill the columns from time_extent on.
func sampleCells(s corr.Sample) []Cell {
	last, factor := -1, math.NaN()
	if s.Gauge.Boundary.Open {
		last = s.Gauge.Boundary.Last
	}
	if s.Weighted {
		factor = s.Weight
	}
	return []Cell{s.Gauge.Extents[lattice.T], s.Gauge.Fingerprint.Short(), corr.StudyDigest(s.Study), s.Stream, last, factor}
}

// join writes fields of text.
func join(fields ...string) string {
	quoted := make([]string, len(fields))
	for i, field := range fields {
		quoted[i] = quote(field)
	}
	return strings.Join(quoted, "\t")
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}
