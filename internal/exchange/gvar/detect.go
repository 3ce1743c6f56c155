package gvar

import (
	"slices"
	"strings"
	"unicode"

	"quarkpipe/internal/textio"
)

// Resembles says whether text, the head of a file, is a data set and not a table of ours, however malformed.
func Resembles(text string) bool {
	var lines, fitting int
	var firstFits bool
	for line := range strings.Lines(text) {
		line = tidy(line)
		if textio.NamesDump(line) {
			return false
		}
		if line == "" || line[0] == '#' {
			continue
		}
		lines++
		if isDataLine(line) {
			fitting, firstFits = fitting+1, firstFits || lines == 1
		}
	}
	return 2*fitting > lines || firstFits && 2*fitting == lines
}

// IsOurs says whether a text has the comment with which Write opens a data set.
func IsOurs(text string) bool {
	for line := range strings.Lines(text) {
		if strings.HasPrefix(tidy(line), setComment) {
			return true
		}
	}
	return false
}

// isDataLine looks for a tag that is no number, and then for nothing but numbers, sound or not.
func isDataLine(line string) bool {
	tag, rest := cutTag(line)
	if _, err := new(textio.Numbers).Float(strings.TrimRight(tag, ",;")); err == nil {
		return false
	}
	fields := strings.FieldsFunc(withoutComment(rest), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("[](),", r) })
	return len(fields) > 0 && !slices.ContainsFunc(fields, func(field string) bool {
		field = strings.ToLower(field)
		return strings.Trim(field, "0123456789.+-\u2212ed") != "" && !slices.Contains([]string{"nan", "inf"}, strings.TrimLeft(field, "+-")) ||
			strings.Trim(field, "ed") == ""
	})
}
