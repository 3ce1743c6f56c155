package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/textio"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// sampleID is what the rows of one sample have in common.
type sampleID struct {
	config, fingerprint, study, stream string
	timeExtent                         int
	boundary                           gauge.Boundary
}

// configID is what the rows that share a weight have in common.
type configID struct{ config, fingerprint, stream string }

type weight struct {
	value float64
	given bool
}

func (w weight) String() string {
	if !w.given {
		return "no weight"
	}
	return "the weight " + formatFloat(w.value)
}

type seriesID struct {
	sampleID
	corr.Key
	sourceTime int
}

type row struct {
	seriesID
	t, solves       int
	re, im, seconds float64
	best            bool
	weight          weight
	// adjoint is the real and imaginary part of O^+ beside a one-point value.
	adjoint    [2]float64
	hasAdjoint bool
}

type reader struct {
	header *header
	// whole says that the first header has all first columns of a dump, so that no other line passes for one with fewer.
	whole   bool
	numbers textio.Numbers
	fields  []string
	// rowName is that of the latest row, if the rows have names.
	rowName string

	samples  []corr.Sample
	sampleAt map[sampleID]int
	seriesAt map[seriesID]int
	weights  map[configID]weight
	warnings []string
	// current is the series of the latest row, whose name is currentID.
	current   *corr.Series
	currentID seriesID
	// currentWeight is the weight of that row.
	currentWeight weight
}

// ReadSamples reads a table as WriteSamples writes it, and as people save it again: in any common
// encoding; separated by tabs, commas, semicolons or spaces; with titles, comments and blank rows.
// Only the columns config, t and re are needed. Tables may follow one another.
func ReadSamples(data []byte) ([]corr.Sample, error) {
	samples, _, err := Read(data)
	return samples, err
}

// Read is ReadSamples with a warning for each column that it does not know.
func Read(data []byte) (samples []corr.Sample, warnings []string, err error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, nil, fmt.Errorf("neither a correlator file nor a table: %w", err)
	}
	r, err := readText(text)
	if err != nil {
		return nil, nil, err
	}
	if r.samples == nil {
		return nil, nil, errors.New("the table has a header but no rows")
	}
	return r.samples, r.warnings, nil
}

// CheckHead refuses a long input by its first bytes, which must hold the header and only sound rows.
func CheckHead(head []byte) error {
	text, err := textio.DecodeHead(head)
	if err != nil {
		return fmt.Errorf("neither a correlator file nor a table: %w", err)
	}
	if _, err := readText(text); err != nil {
		return fmt.Errorf("in its first %d bytes, %w", len(head), err)
	}
	return nil
}

func readText(text string) (_ *reader, err error) {
	r := &reader{sampleAt: map[sampleID]int{}, seriesAt: map[seriesID]int{}, weights: map[configID]weight{}}
	r.whole = opensWithWholeHeader(text)
	noHeader := errors.New("no line is a header with the columns config, t and re")
	number, fewest := 0, len(neededColumns)-1
	var above []string
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSuffix(line, "\n")
		if r.header != nil {
			err = r.readLine(line)
		} else {
			var missing []string
			r.header, missing, err = findHeader(line, r.whole)
			if len(missing) < fewest {
				fewest, noHeader = len(missing), fmt.Errorf("line %d: the header has no column %s", number, strings.Join(missing, ", "))
			}
			above = append(above, line)
			if r.header != nil && err == nil {
				err = r.checkTitles(above)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if r.header == nil {
		return nil, noHeader
	}
	return r, nil
}

// checkTitles refuses rows above the first header, as in a sorted table, which would be lost as titles.
func (r *reader) checkTitles(lines []string) error {
	for i, line := range lines {
		trial := reader{header: r.header}
		trial.fields, _ = textio.Split(nil, line, r.header.separator) // a line that does not split is no row
		if _, err := trial.parse(); err == nil && !textio.IsComment(line) {
			return fmt.Errorf("the header comes after the row in line %d; move it to the top", i+1)
		}
	}
	return nil
}

// readLine takes a line below the first header: a row, a blank, a comment or the header of a further table.
func (r *reader) readLine(line string) (err error) {
	if textio.IsComment(line) {
		if h, _, _ := findHeader(line, r.whole); h != nil && r.header.commented {
			r.header = h
		}
		return nil
	}
	var next row
	r.fields, err = textio.Split(r.fields[:0], line, r.header.separator)
	if err == nil && len(r.fields) > 0 {
		r.dropRowName()
		next, err = r.parse()
		if err == nil {
			r.warnOfIgnoredColumns()
			return r.store(next)
		}
	}
	if h, _, headerErr := findHeader(line, r.whole); h != nil {
		r.header = h
		return headerErr
	}
	return err
}

// dropRowName takes a field too many for the name of its row, if the first row has one and no name repeats the one before.
func (r *reader) dropRowName() {
	h := r.header
	if !h.reviewed {
		h.rowNames, r.rowName = len(r.fields) == h.width+1, ""
	}
	if h.rowNames && len(r.fields) == h.width+1 && r.fields[0] != r.rowName {
		r.rowName, r.fields = r.fields[0], r.fields[1:]
	}
}

func (r *reader) parse() (next row, err error) {
	h := r.header
	next.Key = corr.Key{Sink: "1", Diagram: textio.WholeElement, Method: textio.AnyMethod}
	if n := len(r.fields); n > h.width || n <= slices.Max(h.index[:]) || n < h.width && h.separator == textio.Blanks {
		return next, fmt.Errorf("%d fields, but the header has %d", n, h.width)
	}
	for c, at := range h.index {
		if at < 0 || c >= leadingColumns && r.fields[at] == unknown {
			continue
		}
		if err := r.parseField(&next, column(c), r.fields[at]); err != nil {
			return next, fmt.Errorf("column %s: %w", columnNames[c], err)
		}
	}
	if h.index[colSource] < 0 {
		next.Source = next.Sink
	}
	return next, nil
}

func (r *reader) parseField(next *row, c column, field string) (err error) {
	if field == "" {
		return errors.New("is empty")
	}
	switch c {
	case colConfig:
		next.config = textio.Label(field)
	case colSink:
		next.Sink = textio.Label(field)
	case colSource:
		next.Source = textio.Label(field)
	case colDiagram:
		next.Diagram = field
	case colMethod:
		next.Method = field
	case colT:
		next.t, err = r.numbers.Integer(field)
		if err == nil && max(next.t, -next.t) > corr.MaxSeparation {
			err = fmt.Errorf("%d is past the limit of %d", next.t, corr.MaxSeparation)
		}
	case colRe:
		next.re, err = r.numbers.Float(field)
	case colIm:
		next.im, err = r.numbers.Float(field)
	case colSourceTime:
		next.sourceTime, err = r.numbers.Integer(field)
	case colBest:
		next.best, err = parseBool(field)
	case colSeconds:
		next.seconds, err = r.numbers.Float(field)
	case colSolves:
		next.solves, err = r.numbers.Integer(field)
	case colTimeExtent:
		next.timeExtent, err = r.numbers.Integer(field)
		if err == nil && next.timeExtent < 0 {
			err = fmt.Errorf("%d is negative", next.timeExtent)
		}
	case colGauge:
		next.fingerprint = field
	case colStudy:
		next.study = field
	case colStream:
		next.stream = textio.Label(field)
	case colOpenAfter:
		next.boundary.Last, err = r.numbers.Integer(field)
		next.boundary.Open = next.boundary.Last != -1
	case colSourceRe, colSourceIm:
		next.adjoint[c-colSourceRe], err = r.numbers.Float(field)
		next.hasAdjoint = next.hasAdjoint || c == colSourceRe
	case colWeight:
		next.weight.value, err = r.numbers.Float(field)
		next.weight.given = true
	}
	return err
}

func (r *reader) store(next row) error {
	if r.header.vacuum {
		return r.storeVacuum(next)
	}
	if r.current == nil || next.seriesID != r.currentID || next.weight != r.currentWeight {
		if err := r.checkWeight(next); err != nil {
			return err
		}
		r.current, r.currentID, r.currentWeight = r.seriesOf(next), next.seriesID, next.weight
	}
	s := r.current
	if slices.Contains(s.Times, next.t) {
		hint := ""
		if r.header.index[colSourceTime] < 0 {
			hint = " (several sources on one configuration need a source_time column, and several streams a stream column)"
		}
		if r.header.index[colSink] < 0 {
			hint += "; a column that tells correlators apart must be named sink"
		}
		return fmt.Errorf("duplicate sample: an earlier row has %s at t = %d on configuration %s%s", next.Key, next.t, next.config, hint)
	}
	s.Times, s.Values = append(s.Times, next.t), append(s.Values, complex(next.re, next.im))
	return nil
}

func (r *reader) checkWeight(next row) error {
	id := configID{next.config, next.fingerprint, next.stream}
	earlier, seen := r.weights[id]
	if seen && earlier != next.weight {
		return fmt.Errorf("configuration %s has %v here, but %v in an earlier row", next.config, next.weight, earlier)
	}
	r.weights[id] = next.weight
	return nil
}

func (r *reader) sampleOf(next row) *corr.Sample {
	at, seen := r.sampleAt[next.sampleID]
	if !seen {
		at = len(r.samples)
		r.sampleAt[next.sampleID] = at
		ref := gauge.Ref{Config: next.config, Fingerprint: gauge.Fingerprint(next.fingerprint)}
		if next.boundary.Open {
			ref.Boundary = next.boundary
		}
		ref.Extents[lattice.T] = next.timeExtent
		r.samples = append(r.samples, corr.Sample{
			Gauge: ref, Stream: next.stream, Study: corr.StudyOfDigest(next.study), Weight: next.weight.value, Weighted: next.weight.given,
		})
	}
	return &r.samples[at]
}

func (r *reader) seriesOf(next row) *corr.Series {
	sample := r.sampleOf(next)
	at, seen := r.seriesAt[next.seriesID]
	if !seen {
		at = len(sample.Series)
		r.seriesAt[next.seriesID] = at
		sample.Series = append(sample.Series, corr.Series{
			Sink: next.Sink, Source: next.Source, Diagram: next.Diagram, Method: next.Method,
			Best: next.best, SourceTime: next.sourceTime, Seconds: next.seconds, Solves: next.solves,
		})
	}
	return &sample.Series[at]
}
