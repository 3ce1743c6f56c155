package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"quarkpipe/internal/textio"
)

// blanks as a separator stands for any run of white space.
const blanks = ' '

// spreadsheetError is a cell like #DIV/0! or #N/A, which opens no comment.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

// split appends the fields of a line, trimmed and with CSV quoting undone.
func split(fields []string, line string, separator byte) ([]string, error) {
	isPadding := func(r rune) bool { return unicode.IsSpace(r) && (separator == blanks || r != rune(separator)) }
	for more := true; more; {
		if line != "" && (line[0] <= ' ' || line[0] > '~') {
			line = strings.TrimLeftFunc(line, isPadding)
		}
		if separator == blanks && line == "" {
			break
		}
		var quoted, field string
		if strings.HasPrefix(line, `"`) {
			var closed bool
			if quoted, line, closed = unquote(line); !closed {
				return nil, errors.New("a quote is not closed")
			}
		} else if strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) {
			break
		}
		end := strings.IndexByte(line, separator)
		if separator == blanks {
			end = strings.IndexFunc(line, unicode.IsSpace)
		}
		if field, more = line, end >= 0; more {
			if field, line = line[:end], line[end:]; separator != blanks {
				line = line[1:]
			}
		}
		fields = append(fields, textio.FromInert(quoted+strings.TrimSpace(field)))
	}
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields, nil
}

// unquote reads the quoted field that text begins with.
func unquote(text string) (field, rest string, closed bool) {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return strings.ReplaceAll(text[1:i], `""`, `"`), text[i+1:], true
		}
		i++
	}
	return "", "", false
}

var controls = strings.NewReplacer("\n", `\n`, "\r", `\r`)

// quote writes text so that split reads it back as one field, and so that no spreadsheet evaluates it.
func quote(text string) string {
	text = textio.Inert(text)
	if strings.ContainsAny(text, "\t\"\n\r") || isComment(text) || text != strings.TrimSpace(text) {
		return `"` + strings.ReplaceAll(controls.Replace(text), `"`, `""`) + `"`
	}
	return text
}

// numbers parses the numbers of one table, which must all use the same decimal mark.
type numbers struct{ point, comma bool }

var spellings = strings.NewReplacer("D", "e", "d", "e", "\u2212", "-", ",", ".")

func (n *numbers) float(field string) (float64, error) {
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		n.comma = n.comma || strings.Contains(field, ",")
		value, err = strconv.ParseFloat(withExponentLetter(spellings.Replace(field)), 64)
	}
	n.point = n.point || strings.Contains(field, ".")
	switch {
	case field == "":
		return 0, errors.New("is empty")
	case math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fmt.Errorf("%q is not a finite number", field)
	case err != nil || strings.ContainsAny(field, "xX_"):
		return 0, fmt.Errorf("%q is not a number", field)
	case n.point && n.comma:
		return 0, fmt.Errorf("%q: the table has both points and commas in its numbers; keep one decimal mark and no thousands separator", field)
	}
	return value, nil
}

// withExponentLetter restores the letter that Fortran drops before three digits, as in 1.0-100.
func withExponentLetter(field string) string {
	sign := len(field) - 4
	if sign > 1 && strings.ContainsAny(field[sign:sign+1], "+-") && strings.Contains(field, ".") && !strings.ContainsAny(field, "eE") {
		return field[:sign] + "e" + field[sign:]
	}
	return field
}

// integer also takes "3.0", as spreadsheets and data frames write it.
func (n *numbers) integer(field string) (int, error) {
	if value, err := strconv.ParseInt(field, 10, 32); err == nil {
		return int(value), nil
	}
	value, err := n.float(field)
	if err == nil && (value != math.Trunc(value) || math.Abs(value) > math.MaxInt32) {
		err = fmt.Errorf("%q is not a whole number of at most nine digits", field)
	}
	return int(value), err
}

var floatSpelling = regexp.MustCompile(`^\d+[.,]\d+([eEdD][-+]\d+)?$`)

// label undoes what a data frame does to a name that is a whole number: 12.0 and 1.2e+01 are 12.
func label(field string) string {
	if strings.ContainsAny(field, ".,") && floatSpelling.MatchString(field) {
		if value, err := new(numbers).integer(field); err == nil {
			return strconv.Itoa(value)
		}
	}
	return field
}

func parseBool(field string) (bool, error) {
	switch strings.ToLower(field) {
	case "yes", "y", "true", "1":
		return true, nil
	case "no", "n", "false", "0":
		return false, nil
	}
	return false, fmt.Errorf("%q is neither yes nor no", field)
}
