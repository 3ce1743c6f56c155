package corr

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
)

// Key names one diagram of one element, by one method.
type Key struct{ Sink, Source, Diagram, Method string }

// Key returns the name of the series.
func (s *Series) Key() Key { return Key{s.Sink, s.Source, s.Diagram, s.Method} }

func (k Key) String() string {
	return fmt.Sprintf("%s (method %s)", DiagramName(k.Sink, k.Source, k.Diagram), k.Method)
}

func (k Key) transposed() Key { return Key{k.Source, k.Sink, k.Diagram, k.Method} }

// ascending puts the lower operator first.
func (k Key) ascending() Key {
	if compareNames(k.Sink, k.Source) > 0 {
		return k.transposed()
	}
	return k
}

func compareKeys(a, b Key) int {
	return cmp.Or(compareNames(a.Sink, b.Sink), compareNames(a.Source, b.Source),
		compareNames(a.Diagram, b.Diagram), compareNames(a.Method, b.Method))
}

// ElementName is "C15" for operators named by single digits, and else like "C(pi,rho)".
func ElementName(sink, source string) string {
	if len(sink) == 1 && len(source) == 1 && isDigit(sink[0]) && isDigit(source[0]) {
		return "C" + sink + source
	}
	return "C(" + sink + "," + source + ")"
}

// DiagramName is like "C15.2x".
func DiagramName(sink, source, diagram string) string {
	return ElementName(sink, source) + "." + diagram
}

const digestPrefix = "digest = "

// StudyDigest shortens Sample.Study to one word, which is all of it that a table keeps.
func StudyDigest(study string) string {
	if digest, ok := strings.CutPrefix(study, digestPrefix); study == "" || ok && !strings.Contains(digest, "\n") {
		return digest
	}
	sum := sha256.Sum256([]byte(study))
	return hex.EncodeToString(sum[:6])
}

// StudyOfDigest is the Sample.Study that stands for a study known only by its digest.
func StudyOfDigest(digest string) string {
	if digest == "" {
		return ""
	}
	return digestPrefix + digest
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

// compareNames orders names as people do: "conf.9" before "conf.10".
func compareNames(a, b string) int {
	for x, y := a, b; x != "" && y != ""; {
		p, q := leadingRun(x), leadingRun(y)
		x, y = x[len(p):], y[len(q):]
		order := 0
		if isDigit(p[0]) && isDigit(q[0]) {
			p, q = strings.TrimLeft(p, "0"), strings.TrimLeft(q, "0")
			order = cmp.Compare(len(p), len(q))
		}
		order = cmp.Or(order, strings.Compare(p, q))
		if order != 0 {
			return order
		}
		if (x == "") != (y == "") {
			return cmp.Compare(len(x), len(y))
		}
	}
	return strings.Compare(a, b)
}

// leadingRun returns the digits, or the other characters, that text begins with.
func leadingRun(text string) string {
	end := 1
	for end < len(text) && isDigit(text[end]) == isDigit(text[0]) {
		end++
	}
	return text[:end]
}

func sortedNames(names []string) []string {
	slices.SortFunc(names, compareNames)
	return slices.Compact(names)
}
