package weights

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/textio"
)

type textReader struct {
	*List
	columns *columns
	numbers textio.Numbers
	seen    map[[2]string]factor
	// hasErrors says that a weight was written with its error.
	hasErrors bool
	// totals are the places among the factors of those that have been the product of the others in every row.
	totals []int
}

func (l *List) readText(data []byte) error {
	text, err := textio.Decode(data)
	if err != nil {
		return fmt.Errorf("neither a list of weights nor an rwms file of openQCD: %w", err)
	}
	r := &textReader{List: l, seen: map[[2]string]factor{}}
	headerAt, number := r.findHeader(text), 0
	if err := r.useHeader(); err != nil {
		return fmt.Errorf("line %d: %w", headerAt, err)
	}
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSuffix(line, "\n")
		switch {
		case textio.IsComment(line) || strings.Trim(line, textio.Separators+`"`) == "" || number == headerAt:
		case number < headerAt:
			err = r.checkTitle(line)
		case r.columns == nil && namesConfig.MatchString(strings.Trim(line, textio.Separators+`"`)):
			err = errors.New("the header has no column weight")
		case r.columns == nil && !endsInNumber(line):
			r.warnf("line %d, %.60q, is taken for a title", number, line)
		default:
			err = r.readRow(line)
		}
		if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return r.finish()
}

func (r *textReader) finish() error {
	if r.entries == nil {
		return errors.New("it holds no weights")
	}
	if len(r.totals) > 0 && slices.ContainsFunc(r.entries, func(e entry) bool { return e.scale != 1 }) {
		return fmt.Errorf(`its column %q is the product of the other factors; name it "weight" if it is the whole weight, `+
			"or give it in a file of its own if it is one more factor", r.factorNames[slices.Max(r.totals)])
	}
	if r.hasErrors {
		r.warnf("the errors in brackets are ignored")
	}
	r.bare, r.byPlace = r.columns.config < 0, r.columns.names == nil
	return nil
}

// findHeader returns the number of the header's line, or 0. A comment is one only if the first row fits it.
func (r *textReader) findHeader(text string) (at int) {
	const mostTitles = 100
	number := 0
	for line := range strings.Lines(text) {
		number++
		if number > mostTitles {
			break
		}
		header := headerOf(strings.TrimSuffix(line, "\n"))
		switch {
		case header != nil && !textio.IsComment(line):
			r.columns = header
			return number
		case header != nil:
			r.columns, at = header, number
		case r.columns != nil && !textio.IsComment(line) && strings.TrimSpace(line) != "":
			return r.keepIfFitting(line, at)
		}
	}
	r.columns = nil
	return 0
}

// keepIfFitting settles a commented header, whose separator need not be that of the rows.
func (r *textReader) keepIfFitting(row string, headerAt int) int {
	header := r.columns
	separators := []byte{header.separator}
	if header.width > 1 {
		separators = append(separators, textio.Blanks, ';', ',')
	}
	for _, header.separator = range separators {
		fields, _ := textio.Split(nil, strings.TrimSuffix(row, "\n"), header.separator) // the row's own reading reports a quote
		// Above rows that begin with a whole number, a comment like "rw factor" describes the list and not its columns.
		if len(fields) == header.width && (header.config >= 0 || header.width == 1 || !isNumber(fields[0])) {
			return headerAt
		}
	}
	r.columns = nil
	return 0
}

// useHeader says which columns are ignored, and notes those that multiply.
func (r *textReader) useHeader() error {
	const mostWarnings = 100
	header := r.columns
	if header == nil {
		return nil
	}
	for i, at := range header.factors {
		name := header.names[at]
		if namesLogarithm.MatchString(name) {
			return fmt.Errorf("the column %q holds logarithms; give the weights themselves", name)
		}
		r.factorNames = append(r.factorNames, name)
		if len(header.factors) > 2 {
			r.totals = append(r.totals, i)
		}
	}
	for at, name := range header.names[:min(header.width, mostWarnings)] {
		switch {
		case at == header.stream || at == header.config || slices.Contains(header.factors, at):
		case namesError.MatchString(name):
			r.warnf("column %d, %q, is ignored", at+1, name)
		default:
			r.warnf("column %d, %q, is ignored; columns multiply if all are named like w1, w2", at+1, name)
		}
	}
	return nil
}

var lastNumber = regexp.MustCompile(`(?i)(^|[\s,;|"])[-+\x{2212}]?([.,]?\d|nan|inf)[^\s]*[\s,;|]*(#.*)?$|^\s*"?[-+.]?\d`)

// endsInNumber holds also for a damaged row, which must not pass for a title.
func endsInNumber(line string) bool { return lastNumber.MatchString(line) }

// checkTitle refuses a row above the header, as in a sorted list.
func (r *textReader) checkTitle(line string) error {
	e, err := r.columns.parse(line, new(textio.Numbers))
	if err == nil && (r.columns.config < 0 || strings.ContainsAny(e.config, "0123456789")) {
		return errors.New("a row comes before the header; move the header to the top")
	}
	return nil
}

func (r *textReader) readRow(line string) (err error) {
	if r.columns == nil {
		r.columns, err = columnsOf(line)
		if err != nil {
			return err
		}
	}
	e, err := r.columns.parse(line, &r.numbers)
	if err != nil {
		if header := headerOf(line); header != nil && slices.Equal(header.names, r.columns.names) {
			return nil // of a further list
		}
		return err
	}
	if len(r.entries) == maxEntries {
		return errTooMany
	}
	r.hasErrors = r.hasErrors || e.hasError
	r.totals = slices.DeleteFunc(r.totals, func(i int) bool {
		const rounding = 1e-3 // of a column with four digits
		return !(math.Abs(e.factors[i]*e.factors[i]-e.scale) <= rounding*math.Abs(e.scale))
	})
	id := [2]string{chain.Canonical(e.stream), chain.Canonical(e.config)}
	switch earlier, seen := r.seen[id]; {
	case !seen || e.config == "":
		r.seen[id], r.entries = e.factor, append(r.entries, e.entry)
	case earlier != e.factor:
		advice := `several streams need a stream column, and one column with decimal commas the header "weight"`
		if r.columns.names == nil {
			advice += "; " + headerAdvice
		}
		return fmt.Errorf("configuration %s has the weight %v here, but %v in an earlier row; %s",
			e.config, e.scale, earlier.scale, advice)
	}
	return nil
}
