package action

import (
	"regexp"
	"slices"
	"strings"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// The words of qinvert --time-boundary that say what to do with the sign, whether or not the links carry one.
const (
	ApplySign = "apply"
	NoSign    = "none"
)

// IsPeriodic says whether a word of qinvert --time-boundary leaves quarks periodic in time: if neither the solver
// nor the links have the sign, or both have. A sign on links that are zero makes no difference.
func IsPeriodic(word string, ref gauge.Ref, linksCarrySign bool) bool {
	switch {
	case ref.Boundary.Open && ref.Boundary.Last == ref.Extents[lattice.T]-1:
		return false
	case linksCarrySign:
		return word == ApplySign
	}
	return word == NoSign
}

// Boundaries lists the different time boundaries among the solves of some sets, with those before sequential vertices.
func Boundaries(headers ...*quark.Header) (words []string) {
	add := func(a quark.Action) {
		if word := KeysOf(a).TimeBoundary; !slices.Contains(words, word) {
			words = append(words, word)
		}
	}
	for _, h := range headers {
		if h.Kind.Solved() {
			add(h.Action)
		}
		for _, v := range h.Vectors {
			for _, step := range v.Origin.Steps {
				add(step.Action)
			}
		}
	}
	return words
}

// Remark ends the history's line of a solve whose flag alone does not tell its boundary.
// It also sets that line apart from those of versions 0.1.0 and 0.2.0, whose attributes are not to be trusted.
func Remark(word string, a quark.Action) string {
	if word != ApplySign && word != NoSign {
		return ""
	}
	return " # " + KeysOf(a).TimeBoundary
}

// RecallBoundaries mends a header from versions 0.1.0 and 0.2.0, which recorded periodic quarks as antiperiodic.
// The history still shows the flag of each solve: a sequential source continues the solve before it, and the last
// solve is the file's own. The gauge field is asked for its sign only if such a flag is found. Nil stands for no sign.
func RecallBoundaries(h *quark.Header, linksCarrySign func(gauge.Ref) bool) {
	var last string
	var continued []string
	for _, line := range h.History {
		switch {
		case strings.HasPrefix(line, "qinvert "):
			last = unrecordedWord(line)
		case strings.HasPrefix(line, "qsource ") && slices.Contains(wordsOf(line), "sequential"):
			continued = append(continued, last)
		}
	}
	if last == "" && strings.Join(continued, "") == "" {
		return
	}
	signed := linksCarrySign != nil && linksCarrySign(h.Gauge)
	if last != "" && h.Kind.Solved() {
		h.Action.Periodic = IsPeriodic(last, h.Gauge, signed)
	}
	for _, v := range h.Vectors {
		for i := range v.Origin.Steps {
			if len(continued) == len(v.Origin.Steps) && continued[i] != "" {
				v.Origin.Steps[i].Action.Periodic = IsPeriodic(continued[i], h.Gauge, signed)
			}
		}
	}
}

// HidesPeriodicSolve says whether a history has a solve that was periodic, and recorded as antiperiodic.
func HidesPeriodicSolve(history []string, ref gauge.Ref, linksCarrySign func(gauge.Ref) bool) bool {
	return slices.ContainsFunc(history, func(line string) bool {
		word := unrecordedWord(line)
		return word != "" && IsPeriodic(word, ref, linksCarrySign(ref))
	})
}

// unrecordedWord is the ApplySign or NoSign of a line of qinvert that has no Remark, and else empty.
func unrecordedWord(line string) (word string) {
	const flag = "--time-boundary"
	if !strings.HasPrefix(line, "qinvert ") {
		return ""
	}
	words := wordsOf(line)
	for i := 1; i < len(words); i++ {
		if value, joined := strings.CutPrefix(words[i], flag+"="); joined {
			word = value
		} else if words[i-1] == flag {
			word = words[i]
		}
	}
	if slices.Contains(words, "#") || word != ApplySign && word != NoSign {
		return ""
	}
	return word
}

var quoted = regexp.MustCompile(`\\'|'[^']*'`)

// wordsOf splits a line of a history. What is quoted there is a name of the user's, and never a flag or its word.
func wordsOf(line string) []string { return strings.Fields(quoted.ReplaceAllString(line, "_")) }
