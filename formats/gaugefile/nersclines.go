package gaugefile

import (
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"
)

// QDP++ aborts on a header line of more than 127 bytes, and on one without "=". Such a line is written in parts,
// QUARKPIPE_PART_1 = "...", QUARKPIPE_PART_2 = "..." and so on, so that no reader takes a part for the whole value.
// An override is continued under its own key instead, so that every reader of that key sees it.

const (
	// maxNERSCLine leaves room for the line's end within 127 bytes.
	maxNERSCLine = 126
	partKey      = "QUARKPIPE_PART_"
	continuation = "..."
	// pieceSize leaves room for either key.
	pieceSize = 96
)

var nerscPart = regexp.MustCompile(`^\s*` + partKey + `(\d+)\s*=\s*"(.*)"\s*$`)

func nerscLine(key, value string) string { return key + " = " + oneLine(value) }

func fitsNERSC(line string) bool { return len(line) <= maxNERSCLine && strings.Contains(line, "=") }

// foldLine returns the text that stands for a line in a header.
func foldLine(line string) string {
	line = strings.ReplaceAll(line, "END_HEADER", "END HEADER") // some readers stop at it anywhere in a line
	if fitsNERSC(line) {
		return line + "\n"
	}
	var text strings.Builder
	if override, ok := strings.CutPrefix(line, nerscLine(overrideKey, "")); ok {
		text.WriteString(nerscLine(overrideKey, ""))
		text.WriteString(strings.Join(pieces(override), continuation+"\n"+nerscLine(overrideKey, continuation)))
		return text.String() + "\n"
	}
	for i, piece := range pieces(line) {
		fmt.Fprintf(&text, "%s%d = \"%s\"\n", partKey, i+1, piece)
	}
	return text.String()
}

// pieces cuts text between characters.
func pieces(text string) (all []string) {
	for len(text) > pieceSize {
		n := pieceSize
		for n > pieceSize-utf8.UTFMax && !utf8.RuneStart(text[n]) {
			n--
		}
		all, text = append(all, text[:n]), text[n:]
	}
	return append(all, text)
}

var continuedOverride = strings.NewReplacer(continuation+"\n"+nerscLine(overrideKey, continuation), "")

// unfoldLines is the inverse of foldLine for all lines of a header.
func unfoldLines(text string) []string {
	var joined []byte
	inParts := false
	for line := range strings.Lines(continuedOverride.Replace(text)) {
		part := nerscPart.FindStringSubmatch(line)
		if part == nil || part[1] == "1" || !inParts {
			joined = append(joined, '\n')
		}
		inParts = part != nil
		if inParts {
			line = part[2]
		}
		joined = append(joined, strings.TrimSuffix(line, "\n")...)
	}
	return strings.Split(string(joined), "\n")
}
