package table

import (
	"fmt"
	"io"
	"math"
	"slices"

	"quarkpipe/lib/corr"
)

// A table of one-point values has the column operator in place of sink, source, diagram and method, and t is a timeslice.
// source_re and source_im hold O^+ where the timeslice is a source time.
const operatorColumn = "operator"

var vacuumColumns = []column{colConfig, colSink, colT, colRe, colIm}

// OfVacuum has a row for each operator and timeslice of the samples' one-point values.
func OfVacuum(samples []corr.Sample) *Table {
	columns := layoutOf(samples)
	all := New("vacuum", "config operator t re im source_re source_im")
	all.Columns = append(all.Columns, written(columns, colTimeExtent, columnNames[colTimeExtent:])...)
	for _, sample := range samples {
		for _, s := range sample.Vacuum {
			for i := 0; s.Sink != "" && i < len(s.Times); i++ {
				t, adjoint := s.SourceTime+s.Times[i], complex(math.NaN(), math.NaN())
				if at := slices.IndexFunc(sample.Vacuum, func(o corr.Series) bool { return o.Source == s.Sink && o.SourceTime == t }); at >= 0 {
					adjoint = sample.Vacuum[at].Values[0]
				}
				all.Add(append([]Cell{sample.Gauge.Config, s.Sink, t, real(s.Values[i]), imag(s.Values[i]), real(adjoint), imag(adjoint)},
					written(columns, colTimeExtent, sampleCells(sample))...)...)
			}
		}
	}
	return all
}

// WriteVacuum writes the table OfVacuum as text, in which what is absent is a dash.
func WriteVacuum(w io.Writer, samples []corr.Sample) error {
	all := OfVacuum(samples)
	for _, row := range all.Rows {
		for i, cell := range row {
			if x, isNumber := cell.(float64); cell == "" || isNumber && undefined(x) {
				row[i] = unknown
			}
		}
	}
	return all.WriteTSV(w)
}

func (r *reader) storeVacuum(next row) error {
	if err := r.checkWeight(next); err != nil {
		return err
	}
	sample := r.sampleOf(next)
	r.current = nil // the samples may have moved
	at := slices.IndexFunc(sample.Vacuum, func(s corr.Series) bool { return s.Sink == next.Sink })
	if at < 0 {
		at, sample.Vacuum = len(sample.Vacuum), append(sample.Vacuum, corr.Series{Sink: next.Sink, Diagram: "0x", Best: true})
	}
	switch s := &sample.Vacuum[at]; {
	case next.t < 0 || next.Sink == "":
		return fmt.Errorf("a one-point value needs an operator and a timeslice from 0 on, and has %q and t = %d", next.Sink, next.t)
	case slices.Contains(s.Times, next.t):
		return fmt.Errorf("duplicate sample: an earlier row has the one-point value of %s at t = %d on configuration %s", next.Sink, next.t, next.config)
	default:
		s.Times, s.Values = append(s.Times, next.t), append(s.Values, complex(next.re, next.im))
	}
	if next.hasAdjoint {
		sample.Vacuum = append(sample.Vacuum, corr.Series{
			Source: next.Sink, Diagram: "0x", Best: true, SourceTime: next.t, Times: []int{0}, Values: []complex128{complex(next.adjoint[0], next.adjoint[1])},
		})
	}
	return nil
}
