package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/textio"
)

var (
	suggestsWeight = regexp.MustCompile(`(?i)weig|wieg|wgt|rwf|rwms|rewe|factor|^(w|wt|rw|sign)[_.]?\d*$`)
	suggestsStream = regexp.MustCompile(`(?i)^(streams|rep|replica|replicum|chain|run)$`)
	// suggestsIndex is what data frames call the column of their row numbers.
	suggestsIndex = regexp.MustCompile(`(?i)^(|unnamed: ?\d+|index|level_0|\.\.\.1)$`)
)

// mostWarnings keeps a header of very many columns from flooding the terminal.
const mostWarnings = 100

// warnOfIgnoredColumns names the unknown columns of the present header, each once.
func (r *reader) warnOfIgnoredColumns() {
	h := r.header
	if h.reviewed {
		return
	}
	h.reviewed = true
	if h.rowNames {
		r.warnings = append(r.warnings, "the rows have one field more than the header, so the first is taken for their name, as R writes it, and is ignored")
	}
	names, _ := textio.Split(nil, h.line, h.separator) // it split when it was found
	for at, name := range names {
		if slices.Contains(h.index[:], at) || len(r.warnings) > mostWarnings {
			continue
		}
		warning := h.ignored(at, name)
		if len(r.warnings) == mostWarnings {
			warning = "further columns are ignored too"
		}
		if !slices.Contains(r.warnings, warning) {
			r.warnings = append(r.warnings, warning)
		}
	}
}

func (h *header) ignored(at int, name string) string {
	warning := fmt.Sprintf("the column %q is ignored", name)
	if name == "" {
		warning = fmt.Sprintf("column %d has no name and is ignored", at+1)
	}
	switch {
	case at == 0 && suggestsIndex.MatchString(name):
		return warning + "; it looks like the index of a data frame, which index=False or row.names=FALSE leaves out"
	case suggestsWeight.MatchString(name) && h.index[colWeight] < 0:
		return warning + `; if it holds reweighting factors, name it "weight"`
	case suggestsWeight.MatchString(name):
		return warning + `; only the column "weight" reweights`
	case suggestsStream.MatchString(name) && h.index[colStream] < 0:
		return warning + `; if it names Markov chains, name it "stream"`
	}
	return warning + "; the optional columns are " + strings.Join(columnNames[leadingColumns:colSourceRe], " ")
}
