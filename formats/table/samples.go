// Package table reads and writes correlators as text, one value a row, and writes tables of results.
package table

import (
	"cmp"
	"io"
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
	columnCount
)

const requiredColumns = int(colSourceTime)

var columnNames = [columnCount]string{
	"config", "sink", "source", "diagram", "method", "t", "re", "im",
	"source_time", "best", "seconds", "solves", "time_extent", "gauge", "study", "stream", "open_after",
}

// unknown fills an optional column that has no value.
const unknown = "-"

// columnsOf leaves out the last two columns where no sample has anything for them.
func columnsOf(samples []corr.Sample) []string {
	count := colStream
	for _, s := range samples {
		if s.Gauge.Boundary.Open {
			return columnNames[:]
		}
		if s.Stream != "" {
			count = colOpenAfter
		}
	}
	return columnNames[:count]
}

// WriteSamples writes tab-separated values under a header line, with as many digits as read back exactly.
// The gauge field and the study are given by twelve digits of their digests.
func WriteSamples(w io.Writer, samples []corr.Sample) error {
	columns := columnsOf(samples)
	if _, err := io.WriteString(w, strings.Join(columns, "\t")+"\n"); err != nil {
		return err
	}
	var rows []byte
	for _, sample := range samples {
		ofSample := strings.Join(sampleFields(sample)[:len(columns)-int(colTimeExtent)], "\t")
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
	extent, last := unknown, unknown
	if t := s.Gauge.Extents[lattice.T]; t > 0 {
		extent = strconv.Itoa(t)
	}
	if s.Gauge.Boundary.Open {
		last = strconv.Itoa(s.Gauge.Boundary.Last)
	}
	text := func(value string) string { return cmp.Or(quote(value), unknown) }
	return []string{extent, text(s.Gauge.Fingerprint.Short()), text(corr.StudyDigest(s.Study)), text(s.Stream), last}
}

// OfSamples has the rows that WriteSamples writes. An unknown time extent is 0, an unknown digest
// or stream empty, and open_after -1 for periodic time.
func OfSamples(samples []corr.Sample) *Table {
	all := &Table{Name: "samples", Columns: columnsOf(samples)}
	for _, sample := range samples {
		ref, study, last := sample.Gauge, corr.StudyDigest(sample.Study), -1
		if ref.Boundary.Open {
			last = ref.Boundary.Last
		}
		for _, s := range sample.Series {
			for i, t := range s.Times {
				all.Add([]Cell{ref.Config, s.Sink, s.Source, s.Diagram, s.Method, t, real(s.Values[i]), imag(s.Values[i]),
					s.SourceTime, s.Best, s.Seconds, s.Solves, ref.Extents[lattice.T], ref.Fingerprint.Short(), study,
					sample.Stream, last}[:len(all.Columns)]...)
			}
		}
	}
	return all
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
