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
	columnCount
)

const requiredColumns = int(colSourceTime)

var columnNames = [columnCount]string{
	"config", "sink", "source", "diagram", "method", "t", "re", "im",
	"source_time", "best", "seconds", "solves", "time_extent", "gauge", "study",
}

// unknown fills an optional column that has no value.
const unknown = "-"

// WriteSamples writes tab-separated values under a header line, with as many digits as read back exactly.
// The gauge field and the study are given by twelve digits of their digests.
func WriteSamples(w io.Writer, samples []corr.Sample) error {
	if _, err := io.WriteString(w, strings.Join(columnNames[:], "\t")+"\n"); err != nil {
		return err
	}
	var rows []byte
	for _, sample := range samples {
		extent := unknown
		if t := sample.Gauge.Extents[lattice.T]; t > 0 {
			extent = strconv.Itoa(t)
		}
		field, study := cmp.Or(sample.Gauge.Fingerprint.Short(), unknown), cmp.Or(corr.StudyDigest(sample.Study), unknown)
		rows = rows[:0]
		for _, s := range sample.Series {
			before := join(sample.Gauge.Config, s.Sink, s.Source, s.Diagram, s.Method)
			after := join(strconv.Itoa(s.SourceTime), yesNo(s.Best), formatFloat(s.Seconds), strconv.Itoa(s.Solves), extent, field, study)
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

// OfSamples has the rows that WriteSamples writes. An unknown time extent is 0, and an unknown digest empty.
func OfSamples(samples []corr.Sample) *Table {
	all := &Table{Name: "samples", Columns: columnNames[:]}
	for _, sample := range samples {
		ref, study := sample.Gauge, corr.StudyDigest(sample.Study)
		for _, s := range sample.Series {
			for i, t := range s.Times {
				all.Add(ref.Config, s.Sink, s.Source, s.Diagram, s.Method, t, real(s.Values[i]), imag(s.Values[i]),
					s.SourceTime, s.Best, s.Seconds, s.Solves, ref.Extents[lattice.T], ref.Fingerprint.Short(), study)
			}
		}
	}
	return all
}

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
