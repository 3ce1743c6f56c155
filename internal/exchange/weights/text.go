package weights

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/textio"
)

// columns say where a list has what; -1 if nowhere.
type columns struct {
	separator              byte
	stream, config, weight int
	width                  int
	// names are those of the header, if there is one.
	names []string
}

var (
	namesStream = regexp.MustCompile(`(?i)^(stream|rep|replica|chain)$`)
	namesConfig = regexp.MustCompile(`(?i)^(config|configuration|conf|cnfg|cfg|nc|label)$`)
	namesWeight = regexp.MustCompile(`(?i)^(weights?|w|rw|rwf|factor)$`)
)

// headerOf returns nil unless the line names a column of weights, and one of configurations if it has several.
func headerOf(line string) *columns {
	line = strings.TrimLeft(line, "#%! ")
	for _, separator := range []byte(textio.Separators) {
		names, _ := textio.Split(nil, line, separator) // a line that does not split is no header
		c := &columns{
			separator: separator, width: len(names), names: names,
			stream: slices.IndexFunc(names, namesStream.MatchString),
			config: slices.IndexFunc(names, namesConfig.MatchString),
			weight: slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, "weight") }),
		}
		if c.weight < 0 {
			c.weight = slices.IndexFunc(names, namesWeight.MatchString)
		}
		if c.width == 1 {
			c.separator = textio.Blanks
		}
		if c.weight >= 0 && (c.config >= 0 || c.width == 1) {
			return c
		}
	}
	return nil
}

// columnsOf takes a first row for "weight", "config weight" or "stream config weight".
func columnsOf(row string) (*columns, error) {
	var fields []string
	c := &columns{}
	for _, c.separator = range []byte("\t;| ,") { // the comma last, as it may be a decimal mark
		fields, _ = textio.Split(nil, row, c.separator) // the row's own reading reports a quote
		if len(fields) > 1 && !slices.ContainsFunc(fields, func(f string) bool { return strings.HasSuffix(f, ",") || strings.HasPrefix(f, ",") }) {
			break
		}
	}
	c.width = len(fields)
	if c.width == 1 && strings.HasSuffix(strings.TrimSpace(row), ",") {
		return nil, errors.New("no weight follows the comma")
	}
	if c.width == 1 {
		c.separator = textio.Blanks
	}
	if c.width > 3 {
		return nil, fmt.Errorf("%d fields; without a header that names config and weight, a row is \"weight\", \"config weight\" or \"stream config weight\"", c.width)
	}
	c.stream, c.config, c.weight = max(c.width-3, -1), max(c.width-2, -1), max(c.width-1, 0)
	return c, nil
}

type textReader struct {
	*List
	columns *columns
	numbers textio.Numbers
	seen    map[[2]string]factor
}

func (l *List) readText(data []byte) error {
	text, err := textio.Decode(data)
	if err != nil {
		return fmt.Errorf("neither a list of weights nor an rwms file of openQCD: %w", err)
	}
	r := &textReader{List: l, seen: map[[2]string]factor{}}
	headerAt, number := r.findHeader(text), 0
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
	if l.entries == nil {
		return errors.New("it holds no weights")
	}
	l.bare = r.columns.config < 0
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
			r.use(header)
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
		if len(fields) == header.width {
			r.use(header)
			return headerAt
		}
	}
	r.columns = nil
	return 0
}

func (r *textReader) use(header *columns) {
	const mostWarnings = 100
	r.columns = header
	for at, name := range header.names[:min(header.width, mostWarnings)] {
		if at != header.stream && at != header.config && at != header.weight {
			r.warnf("column %d, %q, is ignored", at+1, name)
		}
	}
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
	id := [2]string{chain.Canonical(e.stream), chain.Canonical(e.config)}
	switch earlier, seen := r.seen[id]; {
	case !seen || e.config == "":
		r.seen[id], r.entries = e.factor, append(r.entries, e)
	case earlier != e.factor:
		return fmt.Errorf("configuration %s has the weight %v here, but %v in an earlier row; "+
			`several streams need a stream column, and one column with decimal commas the header "weight"`, e.config, e.scale, earlier.scale)
	}
	return nil
}

func (c *columns) parse(line string, numbers *textio.Numbers) (e entry, err error) {
	fields, err := textio.Split(nil, line, c.separator)
	if err != nil {
		return e, err
	}
	if len(fields) > c.width || len(fields) <= max(c.stream, c.config, c.weight) || len(fields) < c.width && c.separator == textio.Blanks {
		return e, fmt.Errorf("%d fields, but the list has %d", len(fields), c.width)
	}
	if c.stream >= 0 && fields[c.stream] != "-" {
		e.stream = textio.Label(fields[c.stream])
	}
	if c.config >= 0 {
		e.config = textio.Label(fields[c.config])
		if e.config == "" {
			return e, errors.New("the configuration is empty")
		}
	}
	e.scale, err = numbers.Float(fields[c.weight])
	if err != nil {
		return e, fmt.Errorf("the weight %w", err)
	}
	return e, nil
}
