package textio

import (
	"slices"
	"strings"
	"unicode"
)

// The diagram and the method of data that have no column for them.
const (
	WholeElement = "all"
	AnyMethod    = "x"
)

// otherNames are what people call the columns of a table of correlators.
var otherNames = map[string][]string{
	"config": {
		"cfg", "conf", "cnfg", "configuration", "icfg", "iconf", "traj", "trajectory",
		"sample", "resample", "jack", "jackknife", "boot", "bootstrap",
	},
	"t":      {"time", "timeslice", "tau", "dt", "x0", "t/a"},
	"re":     {"real", "value", "val", "c", "c(t)", "corr", "correlator", "re(c)"},
	"im":     {"imag", "imaginary", "im(c)"},
	"sink":   {"snk", "channel", "tag", "name"},
	"source": {"src"},
}

// Column is our own name for a column of a table of correlators. Any other name is only put in lower case.
func Column(name string) string {
	name = strings.ToLower(strings.TrimSpace(name))
	for own, others := range otherNames {
		if slices.Contains(others, name) {
			return own
		}
	}
	return name
}

// NamesDump says whether a line has all but one of the eight first columns of our own table, in any order.
func NamesDump(line string) bool {
	words := strings.FieldsFunc(strings.ToLower(line), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`#,;|"`, r) })
	lacking := 0
	for _, column := range []string{"config", "sink", "source", "diagram", "method", "t", "re", "im"} {
		if !slices.Contains(words, column) {
			lacking++
		}
	}
	return lacking <= 1
}
