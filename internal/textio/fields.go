package textio

import (
	"errors"
	"regexp"
	"strings"
	"unicode"
)

// Blanks as a separator stands for any run of white space.
const Blanks = ' '

// Separators are those that tables have, in the order in which to try them.
const Separators = "\t,;| "

// spreadsheetError is a cell like #DIV/0! or #N/A, which opens no comment.
var spreadsheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)

// Split appends the fields of a line, trimmed and with CSV quoting undone.
func Split(fields []string, line string, separator byte) ([]string, error) {
	isPadding := func(r rune) bool { return unicode.IsSpace(r) && (separator == Blanks || r != rune(separator)) }
	for more := true; more; {
		if line != "" && (line[0] <= ' ' || line[0] > '~') {
			line = strings.TrimLeftFunc(line, isPadding)
		}
		if separator == Blanks && line == "" {
			break
		}
		var quoted, field string
		if strings.HasPrefix(line, `"`) {
			var closed bool
			quoted, line, closed = unquote(line)
			if !closed {
				return nil, errors.New("a quote is not closed")
			}
		} else if strings.HasPrefix(line, "#") && !spreadsheetError.MatchString(line) {
			break
		}
		end := strings.IndexByte(line, separator)
		if separator == Blanks {
			end = strings.IndexFunc(line, unicode.IsSpace)
		}
		field, more = line, end >= 0
		if more {
			field, line = line[:end], line[end:]
			if separator != Blanks {
				line = line[1:]
			}
		}
		fields = append(fields, FromInert(quoted+strings.TrimSpace(field)))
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

// IsComment says whether a line of a table is one.
func IsComment(line string) bool {
	line = strings.TrimLeft(line, " \t")
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "% ") || strings.HasPrefix(line, "! ") || strings.HasPrefix(line, "//")
}
