package table

import (
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/textio"
)

// header says where the columns are.
type header struct {
	separator byte
	index     [columnCount]int // -1 if absent
	width     int
	// line is as typed, without a comment sign.
	line string
	// commented says that it stands behind a comment sign, as numpy writes it.
	commented bool
	// reviewed says that a row has been read under it, and its unknown columns have been warned of.
	reviewed bool
	// vacuum says that the rows are one-point values.
	vacuum bool
	// rowNames says that each row opens with a field of its own, which the header does not name, as R writes it.
	rowNames bool
}

// neededColumns are the fewest that a table can have.
var neededColumns = []column{colConfig, colT, colRe}

// findHeader returns the header that a line is. Otherwise missing lists the needed columns that its best reading lacks.
// A line that is to be whole must have all first columns of a dump, under their own names.
func findHeader(line string, whole bool) (h *header, missing []string, err error) {
	commented := textio.IsComment(line)
	line = strings.TrimLeft(line, "#%! ")
	lower := strings.ToLower(line)
	missing = columnNames[:]
	if len(line) < len("cfg t c") { // the shortest that there is
		return nil, missing, nil
	}
	for _, separator := range []byte(textio.Separators) {
		names, _ := textio.Split(nil, lower, separator)
		h := &header{separator: separator, width: len(names), line: line, commented: commented}
		err := h.place(names, whole)
		lacks := h.lacks(whole)
		if lacks == nil && (whole || h.mostlyKnown()) {
			return h, nil, err
		}
		if lacks != nil && len(lacks) < len(missing) {
			missing = lacks
		}
	}
	return nil, missing, nil
}

// place finds each column by its own name, or else by another that people give it.
func (h *header) place(names []string, ownNamesOnly bool) (err error) {
	for c, name := range columnNames {
		h.index[c] = slices.Index(names, name)
		if slices.Contains(names[h.index[c]+1:], name) {
			err = fmt.Errorf("the header has the column %q twice", name)
		}
		if h.index[c] >= 0 || ownNamesOnly {
			continue
		}
		isOtherName := func(other string) bool { return textio.Column(other) == name }
		h.index[c] = slices.IndexFunc(names, isOtherName)
		if second := slices.IndexFunc(names[h.index[c]+1:], isOtherName); second >= 0 {
			err = fmt.Errorf("both %q and %q may be the column %q; give that name to the right one", names[h.index[c]], names[h.index[c]+1+second], name)
		}
	}
	if at := slices.Index(names, operatorColumn); at >= 0 && h.index[colSink] < 0 {
		h.index[colSink], h.vacuum = at, true
	}
	if !h.vacuum {
		h.index[colSourceRe], h.index[colSourceIm] = -1, -1
	}
	if err == nil && h.index[colSource] >= 0 && h.index[colSink] < 0 {
		err = fmt.Errorf("the column %q is the operator at the source, and needs a column sink; "+
			"if it tells measurements on one configuration apart, name it source_time", names[h.index[colSource]])
	}
	return err
}

func (h *header) lacks(whole bool) (names []string) {
	wanted := neededColumns
	switch {
	case whole && h.vacuum:
		wanted = vacuumColumns
	case whole:
		wanted = []column{colConfig, colSink, colSource, colDiagram, colMethod, colT, colRe, colIm}
	}
	for _, c := range wanted {
		if h.index[c] < 0 {
			names = append(names, columnNames[c])
		}
	}
	return names
}

// mostlyKnown tells a header from a sentence that happens to speak of a value at a time on a configuration.
func (h *header) mostlyKnown() bool {
	known := 0
	for _, at := range h.index {
		if at >= 0 {
			known++
		}
	}
	return 2*known >= h.width
}

// opensWithWholeHeader looks at the first lines, where a title must not pass for a shorter header.
func opensWithWholeHeader(text string) bool {
	const headBytes = 256 << 10
	for line := range strings.Lines(text[:min(len(text), headBytes)]) {
		if h, _, _ := findHeader(strings.TrimSuffix(line, "\n"), true); h != nil {
			return true
		}
	}
	return false
}
