package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
	"quarkpipe/internal/textio"
)

// kind is what the fields of a column look like.
type kind int

const (
	fractions kind = iota
	// wholeNumbers may be large values that were printed with few digits.
	wholeNumbers
	constant
	counter
	words
)

// kindOf takes a column with one fraction for values, so that a word among them is an error.
// It takes whole numbers for a counter if they ascend, or fill a good part of their range at some spacing.
func kindOf(rows []row, column int) kind {
	const largest, sparsest = 1e9, 4
	var numbers textio.Numbers
	var values []int
	for _, r := range rows {
		value, err := numbers.Float(r.fields[column])
		switch {
		case err != nil && !isNumber(r.fields[column]):
		case err != nil || value != math.Trunc(value) || math.Abs(value) > largest:
			return fractions
		default:
			values = append(values, int(value))
		}
	}
	if len(values) < len(rows) {
		return words
	}
	ascend := slices.IsSorted(values)
	slices.Sort(values)
	values = slices.Compact(values)
	spacing := 0
	for _, value := range values {
		for rest := value - values[0]; rest != 0; {
			spacing, rest = rest, spacing%rest
		}
	}
	switch {
	case len(values) == 1:
		return constant
	case ascend || (values[len(values)-1]-values[0])/spacing < sparsest*len(values):
		return counter
	}
	return wholeNumbers
}

// leadingKinds has those of the first columns that are no values by their looks. The last column is always one.
func leadingKinds(rows []row) (kinds []kind) {
	for column := range len(rows[0].fields) - 1 {
		k := kindOf(rows, column)
		if k < constant {
			break
		}
		kinds = append(kinds, k)
	}
	return kinds
}

// HasLabels says of a text whose lines begin with a word that they have labels beside a tag: a number that counts
// behind it, a header, or a word that itself numbers the configurations.
func (s *Sheet) HasLabels() bool {
	const fewest = 3
	var rows []row
	for number, line := range numberedLines(s.text) {
		fields, _ := textio.Split(nil, line, s.separator) // a line that does not split is no row
		if number >= s.first && len(fields) == s.width && !textio.IsComment(line) {
			rows = append(rows, row{number, fields})
		}
	}
	if len(rows) < fewest || !s.HasRows() {
		return false
	}
	kinds := leadingKinds(rows)
	hasValues := kindOf(rows, len(kinds)) == fractions
	hasHeader := s.Header != nil && !s.headerIsComment && !slices.ContainsFunc(s.Header, isNumber)
	numbersConfigs := len(kinds) > 0 && kinds[0] == words && numberConfigs(labelsOf(rows, 0))
	return hasHeader || numbersConfigs || hasValues && slices.Contains(kinds, counter)
}

// columns are those that label the rows, and those that hold values.
type columns struct {
	keys, values []int
	notes        []string
}

// columnsOf goes by the number that the user states, by the header, or by the looks of the columns.
func (s *Sheet) columnsOf(rows []row, stated *int) (c columns, err error) {
	var count int
	switch {
	case stated != nil && (*stated < 0 || *stated >= s.width):
		return c, fmt.Errorf("--label-columns %d: it has %d columns, and the last must hold values", *stated, s.width)
	case stated != nil:
		count = *stated
	case slices.ContainsFunc(s.Header, func(name string) bool { return roleOf(name) != "" }):
		return s.namedColumns(rows)
	default:
		count, c.notes, err = s.countLabels(rows)
	}
	c.keys, c.values = exchange.Consecutive(0, count), exchange.Consecutive(count, s.width-count)
	return c, err
}

// namedColumns takes a column of unknown name for labels if it looks so, and stands before the last of the others.
// Unless one is named as the real part, all with numbers hold values.
func (s *Sheet) namedColumns(rows []row) (c columns, err error) {
	if re := s.column(realPart); re >= 0 {
		c.values = slices.DeleteFunc([]int{re, s.column(imaginaryPart)}, func(column int) bool { return column < 0 })
	}
	named, last := c.values != nil, 0
	kinds := make([]kind, s.width)
	for column, name := range s.Header {
		kinds[column] = kindOf(rows, column)
		if roleOf(name) != "" || kinds[column] == fractions {
			last = column
		}
	}
	for column, name := range s.Header {
		role, k := roleOf(name), kinds[column]
		switch {
		case slices.Contains(c.values, column):
		case role != "" && role != realPart && role != imaginaryPart:
			c.keys = append(c.keys, column)
		case role == "" && column < last && k >= counter && !isNumbered(name):
			c.keys = append(c.keys, column)
		case !named && (k != words || isNumbered(name)):
			c.values = append(c.values, column)
		default:
			c.notes = append(c.notes, fmt.Sprintf("%sthe column %q is ignored", message.Warning, name))
		}
	}
	if s.column(exchange.TimeAxis) < 0 && !named {
		s.keepNumbered(&c)
	}
	if c.values == nil {
		return c, errors.New("the header has no column of values")
	}
	return c, nil
}

// keepNumbered takes of the values the longest run of names like t0 t1 t2 t3, if there is one. The others are not separations.
func (s *Sheet) keepNumbered(c *columns) {
	const fewest = 4
	var longest []int
	alike := map[string][]int{}
	for _, column := range c.values {
		if prefix, numbers := numbersIn(s.Header[column : column+1]); numbers != nil {
			alike[prefix] = append(alike[prefix], column)
			if len(alike[prefix]) > len(longest) {
				longest = alike[prefix]
			}
		}
	}
	if len(longest) < fewest {
		return
	}
	var ignored []string
	for _, column := range c.values {
		if !slices.Contains(longest, column) {
			ignored = append(ignored, s.Header[column])
		}
	}
	if ignored != nil {
		c.notes = append(c.notes, message.Warning+"these columns are ignored: "+message.Listed(ignored))
	}
	c.values = longest
}

// countLabels asks about a column of one whole number before the values, unless that is the 0 or 1 of a correlator at t = 0.
func (s *Sheet) countLabels(rows []row) (count int, notes []string, err error) {
	kinds := leadingKinds(rows)
	count = len(kinds)
	for count > 0 && kinds[count-1] == constant {
		count--
	}
	switch first := textio.Label(rows[0].fields[count]); {
	case len(rows) == 1:
	case len(kinds) > count+1 || len(kinds) > count && first != "0" && first != "1":
		return 0, nil, fmt.Errorf("column %d has the same whole number in every row. Say whether such columns are values:\n"+
			"  --label-columns %d    they are values\n  --label-columns %d    they label the rows", count+1, count, len(kinds))
	case count+1 < s.width && kindOf(rows, count) == wholeNumbers && kindOf(rows, count+1) == fractions:
		notes = append(notes, fmt.Sprintf("%scolumn %d has whole numbers, and is taken for values; if it labels the rows, give --label-columns %d",
			message.Warning, count+1, count+1))
	}
	return count, notes, nil
}

// labelsOf spells whole numbers in one way.
func labelsOf(rows []row, column int) []string {
	labels := make([]string, len(rows))
	for i, r := range rows {
		labels[i] = r.fields[column]
		if !strings.ContainsAny(labels[i], "+-.,\u2212") {
			continue
		}
		if n, err := new(textio.Numbers).Integer(labels[i]); err == nil {
			labels[i] = strconv.Itoa(n)
		}
	}
	return labels
}
