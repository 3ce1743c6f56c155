package textio

import "strings"

// formulaSigns open what a spreadsheet evaluates.
const formulaSigns = "=+-@"

// opensFormula looks past blanks, and past apostrophes so that Inert can be undone. A lone "-" is a dash.
func opensFormula(text string) bool {
	text = strings.TrimLeft(text, "' \t\r\n")
	return text != "" && text != "-" && strings.IndexByte(formulaSigns, text[0]) >= 0
}

// Inert puts an apostrophe before a cell of text that a spreadsheet would take for a formula.
func Inert(text string) string {
	if opensFormula(text) {
		return "'" + text
	}
	return text
}

// FromInert undoes Inert.
func FromInert(text string) string {
	if strings.HasPrefix(text, "'") && opensFormula(text) {
		return text[1:]
	}
	return text
}
