package weights

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/textio"
)

// columns say where a list has what; -1 if nowhere.
type columns struct {
	separator      byte
	stream, config int
	// factors are the columns whose product is the weight.
	factors []int
	width   int
	// names are those of the header, if there is one.
	names []string
}

const factorWord = `(weights?|w|rw|rwf|factor|sign)`

var (
	namesStream = regexp.MustCompile(`(?i)^(stream|rep|replica|chain)$`)
	namesConfig = regexp.MustCompile(`(?i)^(config|configuration|conf|cnfg|cfg|nc|label)$`)
	namesWeight = regexp.MustCompile(`(?i)^(weights?|w|rw|rwf|factor)$`)
	// namesFactor matches w1, rw_tm, strange_weight and sign.
	namesFactor    = regexp.MustCompile(`(?i)^` + factorWord + `([-_.(\[0-9]\S*)?$|^\S+[-_.]` + factorWord + `$`)
	namesTotal     = regexp.MustCompile(`(?i)(^|[-_.(])(tot|total|prod|product|all|full|combined)\b`)
	namesError     = regexp.MustCompile(`(?i)(^|[-_.(\d])(dw|drw|err|errors?|sigma|sd|sdev|std|stddev|stderr|var|unc)([-_.)\d]|$)`)
	namesLogarithm = regexp.MustCompile(`(?i)^-?(ln|log)[-_.(]?(r|` + factorWord + `)([-_.)\d]|$)|^` + factorWord + `[-_.](ln|log)$`)
)

// headerOf returns nil unless the line names a column of weights, and either one of configurations or nothing else.
func headerOf(line string) *columns {
	line = strings.TrimLeft(line, "#%! ")
	for _, separator := range []byte(textio.Separators) {
		names, _ := textio.Split(nil, line, separator) // a line that does not split is no header
		c := &columns{
			separator: separator, width: len(names), names: names,
			stream:  slices.IndexFunc(names, namesStream.MatchString),
			config:  slices.IndexFunc(names, namesConfig.MatchString),
			factors: factorsAmong(names),
		}
		if c.width == 1 {
			c.separator = textio.Blanks
		}
		if c.factors != nil && (c.config >= 0 || !slices.ContainsFunc(names, namesOther)) {
			return c
		}
	}
	return nil
}

// namesOther holds unless a name is one word, for a factor, its error or its logarithm.
func namesOther(name string) bool {
	isKnown := namesFactor.MatchString(name) || namesError.MatchString(name) || namesLogarithm.MatchString(name)
	return !isKnown || strings.ContainsAny(name, textio.Separators)
}

// factorsAmong returns the one column that has the whole weight, or else all that have a factor of it.
// A column of logarithms comes last, so that it is refused and not taken for weights by its place.
func factorsAmong(names []string) (factors []int) {
	isFactor := func(name string) bool {
		return namesFactor.MatchString(name) && !namesError.MatchString(name) && !namesLogarithm.MatchString(name)
	}
	for _, isWhole := range []func(string) bool{
		func(name string) bool { return strings.EqualFold(name, "weight") },
		namesWeight.MatchString,
		func(name string) bool { return isFactor(name) && namesTotal.MatchString(name) },
	} {
		if at := slices.IndexFunc(names, isWhole); at >= 0 {
			return []int{at}
		}
	}
	for at, name := range names {
		if isFactor(name) {
			factors = append(factors, at)
		}
	}
	if at := slices.IndexFunc(names, namesLogarithm.MatchString); at >= 0 {
		factors = append(factors, at)
	}
	return factors
}

// headerAdvice tells how to state what the columns of a list are.
const headerAdvice = `without a header, a row is read as "weight", "config weight" or "stream config weight"; ` +
	`other columns need one, such as "config w1 w2" for factors that multiply, or "config weight error"`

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
		return nil, fmt.Errorf("%d fields; %s", c.width, headerAdvice)
	}
	c.stream, c.config, c.factors = max(c.width-3, -1), max(c.width-2, -1), []int{max(c.width-1, 0)}
	return c, nil
}

// row is a line of a list.
type row struct {
	entry
	// factors are the numbers whose product the entry has.
	factors []float64
	// hasError says that one of them was written with an error, as in 0.98(2).
	hasError bool
}

var errorInBrackets = regexp.MustCompile(`([0-9.,])\([0-9.,]+\)([eEdD][-+]?[0-9]+)?$`)

func (c *columns) parse(line string, numbers *textio.Numbers) (r row, err error) {
	fields, err := textio.Split(nil, line, c.separator)
	if err != nil {
		return r, err
	}
	last := max(c.stream, c.config, slices.Max(c.factors))
	if len(fields) > c.width || len(fields) <= last || len(fields) < c.width && c.separator == textio.Blanks {
		return r, fmt.Errorf("%d fields, but the list has %d", len(fields), c.width)
	}
	if c.stream >= 0 && fields[c.stream] != "-" {
		r.stream = textio.Label(fields[c.stream])
	}
	if c.config >= 0 {
		r.config = textio.Label(fields[c.config])
		if r.config == "" {
			return r, errors.New("the configuration is empty")
		}
	}
	r.scale = 1
	for _, at := range c.factors {
		field := fields[at]
		if strings.Contains(field, "(") {
			field, r.hasError = errorInBrackets.ReplaceAllString(field, "$1$2"), true
		}
		value, err := numbers.Float(field)
		if err != nil {
			return r, fmt.Errorf("the weight %w", err)
		}
		r.factors, r.scale = append(r.factors, value), r.scale*value
	}
	return r, nil
}
