package weights

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/message"
)

var (
	// streamMark takes an r within a word only as openQCD's runs have it, since factor1 names no stream.
	streamMark = regexp.MustCompile(`(?i:(?:^|[^a-z])(?:r|rep|replica|run|stream|chain)[._-]?([0-9]+))|[A-Z]r([0-9]+)|r(0[0-9]{2})`)
	rwmsEnding = regexp.MustCompile(`(\.ms1)?(\.[A-Za-z]+)*$`)
	word       = regexp.MustCompile(`[0-9]+|\pL+`)
)

// markOf is the number in the last mark of a name, such as 1 for A1r001, or "".
func markOf(name string) string {
	marks := streamMark.FindAllStringSubmatch(name, -1)
	if marks == nil {
		return ""
	}
	return chain.Canonical(strings.Join(marks[len(marks)-1][1:], ""))
}

// stemOf is a file's name without its folder and endings.
func stemOf(file string) string { return rwmsEnding.ReplaceAllString(path.Base(file), "") }

// streamsOfFile returns the streams that a file's name, or else its folder's, stands for. It is foreign if it
// stands for none, and its name has a mark as theirs have.
func streamsOfFile(file string, streams []string) (named []string, foreign bool) {
	named = streamsNamed(stemOf(file), streams)
	if named != nil {
		return named, false
	}
	if markOf(stemOf(file)) != "" && !slices.ContainsFunc(streams, func(s string) bool { return markOf(s) == "" }) {
		return nil, true
	}
	return streamsNamed(path.Base(path.Dir(file)), streams), false
}

// streamsNamed returns the longest streams whose words stand in a name, or else those that have its mark.
func streamsNamed(name string, streams []string) (named []string) {
	longest := 0
	for _, stream := range streams {
		words := wordsOf(stream)
		if words == "" || len(words) < longest || !strings.Contains(wordsOf(name), words) || isNumber(stream) && markOf(name) != "" {
			continue
		}
		if len(words) > longest {
			named, longest = nil, len(words)
		}
		named = append(named, stream)
	}
	mark := markOf(name)
	if named != nil || mark == "" {
		return named
	}
	for _, stream := range streams {
		if markOf(stream) == mark || chain.Canonical(stream) == mark {
			named = append(named, stream)
		}
	}
	return named
}

func isNumber(text string) bool { return strings.Trim(text, "0123456789") == "" }

// wordsOf puts the runs of letters and of digits between blanks: A1r001 is " A 1 r 1 ".
func wordsOf(name string) string {
	words := word.FindAllString(chain.Canonical(name), -1)
	if words == nil {
		return ""
	}
	return " " + strings.Join(words, " ") + " "
}

// streamsOfCell returns the streams that a cell of the stream column stands for.
func streamsOfCell(cell string, streams []string) []string {
	if at := slices.IndexFunc(streams, func(s string) bool { return chain.Canonical(s) == chain.Canonical(cell) }); at >= 0 {
		return streams[at : at+1]
	}
	if isNumber(cell) {
		cell = "r" + cell
	}
	mark := markOf(cell)
	return slices.DeleteFunc(slices.Clone(streams), func(s string) bool {
		return !strings.Contains(wordsOf(s), wordsOf(cell)) && (mark == "" || markOf(s) != mark) || wordsOf(cell) == ""
	})
}

// doubtStream warns if a file that no stream has claimed is named for another than that of a configuration which it
// serves by number. That happens where --stream has renamed the streams, or where the file's own is not among the data.
func (m *match) doubtStream(served []*config) {
	if m.stream != "" {
		return
	}
	stem := stemOf(m.Name)
	mark := cmp.Or(markOf(stem), markOf(path.Base(path.Dir(m.Name))))
	series, letter := letterOf(stem)
	if mark == "" && letter == "" {
		return
	}
	for _, c := range served {
		name := path.Base(cmp.Or(c.path, c.label))
		ownMark := cmp.Or(markOf(name), markOf(c.stream))
		ownSeries, ownLetter := letterOf(name)
		differs := mark != "" && ownMark != "" && ownMark != mark || series == ownSeries && letter != ownLetter
		if e := m.taken[c]; differs && e.stream == "" && isNumber(e.config) {
			m.notes = append(m.notes, fmt.Sprintf("%s%s is named as of another stream than configuration %v, which it weights",
				message.Warning, m.Name, c))
			return
		}
	}
}

var loneLetter = regexp.MustCompile(`([A-Za-z]{2,})[._-]([A-Za-z])(?:[._-]|$)|([a-z]{2,})([A-Z])(?:[._-]|n[0-9]|$)`)

// letterOf finds the letter that tells streams like run-a or ensB apart, and the word before it.
func letterOf(name string) (series, letter string) {
	groups := loneLetter.FindStringSubmatch(name)
	if groups == nil {
		return "", ""
	}
	return groups[1] + groups[3], groups[2] + groups[4]
}
