// Package grid reads correlators from text that is a rectangle of numbers: a row for each configuration, or t re im,
// or any such layout. Columns that count or name things label the rows, and become axes of an array. The other columns
// are its last axis. What the axes mean is left to package exchange, unless a header names them.
package grid

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
	"quarkpipe/internal/textio"
	"quarkpipe/lib/corr"
)

// row is the fields of a line, and its number.
type row struct {
	line   int
	fields []string
}

// Sheet is the layout of a text, as its first lines show it.
type Sheet struct {
	// Header has the names of the columns, or is nil.
	Header []string
	// headerIsComment says that it stands behind a comment sign.
	headerIsComment bool

	text      string
	separator byte
	width     int
	// first is the number of the line at which the rows begin, and titles are the lines above it that are no comments.
	first  int
	titles []row
	// above has all lines before the rows.
	above []string
}

// linesLookedAt bounds the lines that are not comments and show the layout.
const linesLookedAt = 200

var complexSpellings = strings.NewReplacer("j", "i", "+-", "-", "++", "+")

// parseNumber takes a real number in any spelling of textio.Numbers, or a complex one as numpy writes it: (1+2j).
func parseNumber(numbers *textio.Numbers, field string) (complex128, error) {
	if strings.HasSuffix(field, "j)") || strings.HasSuffix(field, "j") && len(field) > 1 {
		value, err := strconv.ParseComplex(complexSpellings.Replace(field), 128)
		if err == nil {
			return value, nil
		}
	}
	value, err := numbers.Float(field)
	return complex(value, 0), err
}

var unsoundNumber = regexp.MustCompile(`(?i)^([-+]?(nan|inf|infinity)|na|#.*|\*{3,})$`)

// isNumber is true also where a program has failed to print one, so that such a row is refused and not skipped.
func isNumber(field string) bool {
	_, err := parseNumber(new(textio.Numbers), field)
	return err == nil || unsoundNumber.MatchString(field)
}

// pattern is the same for rows that have their numbers and their words in the same places.
func pattern(fields []string) string {
	kinds := make([]byte, len(fields))
	for i, field := range fields {
		kinds[i] = 'w'
		if isNumber(field) {
			kinds[i] = 'n'
		}
	}
	return string(kinds)
}

var (
	// pairOfParts is a complex number as C++ prints it, and sumOfParts the imaginary part of one as Julia does.
	pairOfParts = regexp.MustCompile(`(^|[\s,;])\(([-+]?[\d.]+(?:[eE][-+]?\d+)?), ?([-+]?[\d.]+(?:[eE][-+]?\d+)?)\)`)
	sumOfParts  = regexp.MustCompile(` ([-+]) ([\d.]+(?:e[-+]?\d+)?)im\b`)
)

// withNumpysComplexNumbers respells the others, which hold separators, if the first lines have any.
func withNumpysComplexNumbers(text string) string {
	const headBytes = 1 << 16
	head := text[:min(len(text), headBytes)]
	switch {
	case pairOfParts.MatchString(head):
		return pairOfParts.ReplaceAllString(text, "${1}(${2}+${3}j)")
	case sumOfParts.MatchString(head):
		return sumOfParts.ReplaceAllString(text, "${1}${2}j")
	}
	return text
}

// Look finds the separator that gives the first lines most numbers, the most usual form of those lines, and the header above them.
func Look(text string) *Sheet {
	text = withNumpysComplexNumbers(text)
	var lines []row
	for number, line := range numberedLines(text) {
		if len(lines) == linesLookedAt {
			break
		}
		if !textio.IsComment(line) {
			lines = append(lines, row{number, []string{line}})
		}
	}
	s, most, usual := &Sheet{text: text}, 0, ""
	for _, separator := range []byte(textio.Separators) {
		if form, numbers := usualForm(lines, separator); numbers > most {
			s.separator, most, usual = separator, numbers, form
		}
	}
	if most > 0 {
		s.width = len(usual)
		s.findStart(usual)
	}
	return s
}

// HasRows says that the text has lines with numbers.
func (s *Sheet) HasRows() bool { return s.first > 0 }

// usualForm is the pattern that most lines with a number have, and the count of all numbers in those.
func usualForm(lines []row, separator byte) (usual string, numbers int) {
	counts := map[string]int{}
	for _, line := range lines {
		fields, _ := textio.Split(nil, line.fields[0], separator) // a line that does not split is no row
		form := pattern(fields)
		if !strings.Contains(form, "n") {
			continue
		}
		counts[form]++
		if counts[form] >= counts[usual] {
			usual = form
		}
	}
	return usual, counts[usual] * strings.Count(usual, "n")
}

// numberedLines yields the lines that are not blank, with their numbers.
func numberedLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			line = strings.TrimSuffix(line, "\n")
			if strings.TrimSpace(line) != "" && !yield(number, line) {
				return
			}
		}
	}
}

func (s *Sheet) findStart(usual string) {
	for number, line := range numberedLines(s.text) {
		comment := textio.IsComment(line)
		s.above = append(s.above, line)
		if comment {
			line = strings.TrimLeft(line, "#%!/ \t")
		}
		fields, _ := textio.Split(nil, line, s.separator) // a line that does not split is a title
		if comment && len(fields) < 2 {
			fields = strings.Fields(line)
		}
		switch header := s.asHeader(fields, comment); {
		case header != nil:
			s.Header, s.headerIsComment = header, comment
		case comment || fields == nil:
		case pattern(fields) == usual || len(fields) == s.width && mostlyDigits(fields):
			s.first, s.above = number, s.above[:len(s.above)-1]
			return
		default:
			s.titles = append(s.titles, row{number, fields})
		}
	}
}

// mostlyDigits says that a line is more likely a damaged row than a title.
func mostlyDigits(fields []string) bool {
	count := 0
	for _, field := range fields {
		if first, _ := utf8.DecodeRuneInString(strings.TrimLeft(field, "+-.")); unicode.IsDigit(first) || isNumber(field) {
			count++
		}
	}
	return 2*count > len(fields)
}

// asHeader takes a name for every column, of which R leaves out the first. The names must be words of which one is
// known, or else count the columns, as t0 t1 t2 and 0 1 2 do.
func (s *Sheet) asHeader(fields []string, comment bool) []string {
	if len(fields) == s.width-1 && !comment {
		fields = append([]string{""}, fields...)
	}
	isKnown := func(name string) bool { return roleOf(name) != "" }
	if len(fields) > s.width && !comment && !slices.ContainsFunc(fields[:s.width], func(name string) bool { return !isKnown(name) }) {
		fields = fields[:s.width] // its last columns are empty
	}
	if len(fields) != s.width {
		return nil
	}
	const fewestCounted = 4
	known := slices.ContainsFunc(fields, isKnown)
	tail := fields[max(0, len(fields)-fewestCounted):]
	if isNumber(fields[len(fields)-1]) { // the end of a row of large values may rise too
		tail = fields[1:]
	}
	counted := len(fields) >= fewestCounted && ascend(tail)
	if counted && (s.Header == nil || !isNumber(fields[0])) || known && !strings.Contains(pattern(fields), "n") {
		return fields
	}
	return nil
}

var numberedName = regexp.MustCompile(`^(\D*?)(\d{1,9})(\)|\]|)$`)

func isNumbered(name string) bool { return numberedName.MatchString(name) }

// numbersIn returns the numbers of names that are alike but for those, and what stands before them. Else it returns nil.
func numbersIn(names []string) (prefix string, numbers []int) {
	for i, name := range names {
		parts := numberedName.FindStringSubmatch(name)
		if parts == nil || i > 0 && parts[1] != prefix {
			return "", nil
		}
		number, _ := strconv.Atoi(parts[2]) // the pattern admits only short numbers
		prefix, numbers = parts[1], append(numbers, number)
	}
	return prefix, numbers
}

// ascend says whether names are alike but for a number that rises from each to the next.
func ascend(names []string) bool {
	_, numbers := numbersIn(names)
	return numbers != nil && slices.IsSorted(numbers) && len(slices.Compact(numbers)) == len(names)
}

// The columns of a header that hold values.
const (
	realPart      exchange.Axis = "re"
	imaginaryPart exchange.Axis = "im"
)

// roleOf is the axis or the part that a header's name stands for, or "".
func roleOf(name string) exchange.Axis {
	role := exchange.Axis(textio.Column(name))
	known := exchange.Axes{exchange.ConfigAxis, exchange.TimeAxis, exchange.SinkAxis, exchange.SourceAxis, exchange.OperatorAxis, realPart, imaginaryPart}
	if slices.Contains(known, role) {
		return role
	}
	return ""
}

func (s *Sheet) column(role exchange.Axis) int {
	return slices.IndexFunc(s.Header, func(name string) bool { return roleOf(name) == role })
}

// IsTable says that the text is for package table: its header names a configuration, a separation and a value,
// or a line among its first, whether it fits the rows or not, has most of the first columns of a dump.
func (s *Sheet) IsTable() bool {
	if s.column(exchange.ConfigAxis) >= 0 && s.column(exchange.TimeAxis) >= 0 && s.column(realPart) >= 0 {
		return true
	}
	for number, line := range numberedLines(s.text) {
		if textio.NamesDump(line) {
			return true
		}
		if number > s.first+linesLookedAt {
			break
		}
	}
	return false
}

// rows are all from the first on, but for comments and repeated headers.
func (s *Sheet) rows() (all []row, err error) {
	values := 0
	for number, line := range numberedLines(s.text) {
		if !s.HasRows() || number < s.first || textio.IsComment(line) {
			continue
		}
		fields, err := textio.Split(make([]string, 0, s.width), line, s.separator)
		switch {
		case err != nil:
			return nil, fmt.Errorf("line %d: %w", number, err)
		case len(fields) == 0 || slices.Equal(fields, s.Header):
			continue
		case len(fields) != s.width:
			return nil, fmt.Errorf("line %d has %d fields, and most have %d", number, len(fields), s.width)
		}
		values += s.width
		if err := exchange.CheckSize(0, 0, values); err != nil {
			return nil, err
		}
		all = append(all, row{number, fields})
	}
	if all == nil {
		return nil, errors.New("no line is a row of numbers")
	}
	return all, nil
}

// counts says whether a line gives the number of the rows below it, or that of the configurations and of their separations.
func counts(fields []string, rows int) bool {
	var numbers [2]int
	for i := range min(len(fields), len(numbers)) {
		numbers[i], _ = strconv.Atoi(fields[i]) // what is no whole number counts nothing
	}
	return numbers[0]*numbers[1] == rows && numbers[0] > 0 || numbers[0] == rows && len(fields) > 1 && numbers[1] > 0
}

// skipTitles refuses a line of numbers above the rows that does not count them, since it may be a damaged row.
func (s *Sheet) skipTitles(rows []row) (_ []row, notes []string, err error) {
	titles := s.titles
	if len(rows) > 2 && counts(rows[0].fields, len(rows)-1) {
		titles, rows = append(slices.Clip(titles), rows[0]), rows[1:]
	}
	for _, title := range titles {
		if mostlyDigits(title.fields) && !counts(title.fields, len(rows)) {
			return nil, nil, fmt.Errorf("line %d is not like the %d rows of %d fields below it, and does not count them; a # before it makes it a comment",
				title.line, len(rows), s.width)
		}
		notes = append(notes, fmt.Sprintf("line %d is skipped as a title", title.line))
	}
	return rows, notes, nil
}

// doubtComments warns of comments between the rows that say more than the number of a configuration.
// They part what is pooled here: several correlators, or the sources of one configuration.
func (s *Sheet) doubtComments() (notes []string) {
	var between []string
	comment := ""
	for _, line := range numberedLines(s.text) {
		switch {
		case textio.IsComment(line):
			comment += strings.TrimSpace(line)
		case comment != "":
			between, comment = append(between, comment), ""
		}
	}
	if len(between) > 2 { // the first also has whatever opens the file
		between = between[1:]
	}
	if len(slices.Compact(slices.Clone(between))) < 2 || corr.ConfigNumbers(between) != nil {
		return nil
	}
	return []string{fmt.Sprintf("%sthe rows under the comments %.40q and %.40q are pooled; if they are different correlators, "+
		"or sources on one configuration, a column must say so", message.Warning, between[0], between[1])}
}
