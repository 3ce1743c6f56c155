package chain

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

// Parts are what the name of a file or a dataset of correlators says.
type Parts struct {
	// Stem is the name without the extensions that all have, and Rest is also without its Stream and its Number.
	Stem, Rest string
	// Stream is a mark such as r001. A lone letter is none here, since it names a quark as often.
	Stream string
	// Number counts the configurations, or is -1. OfConfig says that the name calls it so, as in cfg_100.
	Number   int
	OfConfig bool
}

var (
	wordMark    = regexp.MustCompile(`(?i)(^|[^a-z])((?:r|rep|replica|run|stream|chain)[._-]?[0-9]+)`)
	sourceMark  = regexp.MustCompile(`(?i)(^|[^a-z])([xyzt]|ts|dt|tsrc|src|source|hit)[_=]?$`)
	extension   = regexp.MustCompile(`^\.[A-Za-z][A-Za-z0-9]*$`)
	counterWord = regexp.MustCompile(`(?i)((conf|config|configuration|cnfg|cfg|traj)[._-]?)?\x00`)
	separators  = regexp.MustCompile(`([._/-])[._/-]+`)
)

// Split reads paths together, since only what differs between them shows which number is that of the configuration.
func Split(paths []string) []Parts {
	parts, names, numbered := make([]Parts, len(paths)), make([]*name, len(paths)), false
	for i, stem := range stemsOf(paths) {
		parts[i].Stem = stem
		if mark := wordMark.FindStringSubmatchIndex(stem); mark != nil {
			parts[i].Stream, stem = stem[mark[4]:mark[5]], stem[:mark[4]]+"_"+stem[mark[5]:]
		}
		names[i] = &name{stem: stem, runs: digitRuns(stem), pattern: stem, number: -1}
		ofSource := func(run [2]int) bool { return sourceMark.MatchString(stem[:run[0]]) }
		if others := slices.DeleteFunc(digitRuns(stem), ofSource); len(others) > 0 {
			names[i].runs = others
		}
	}
	findCounters(names, variety)
	for _, n := range names {
		numbered = numbered || n.number != names[0].number || len(names) == 1
	}
	for i, n := range names {
		if !numbered { // a number that all have is part of the name
			n.pattern = n.stem
		}
		before, _, counted := strings.Cut(n.pattern, counter)
		parts[i].Number, parts[i].OfConfig = n.number, counted && counterWord.FindStringSubmatch(before + counter)[1] != ""
		parts[i].Rest = strings.Trim(separators.ReplaceAllString(counterWord.ReplaceAllString(n.pattern, ""), "$1"), "._/-")
	}
	return parts
}

// variety lists the signs that a run of digits is the counter in the name of a correlator's file, the strongest first.
// Such a name often ends in the source time, so its end says nothing.
func variety(group []*name, run int) []int {
	values, longest := map[string]bool{}, 0
	for _, n := range group {
		values[n.run(run)], longest = true, max(longest, len(n.run(run)))
	}
	if len(values) > 1 && countsConfigs.MatchString(group[0].before(run)) {
		return []int{1, len(values), longest}
	}
	return []int{0, len(values), longest}
}

// stemsOf drops the folders and the extensions that all paths have.
func stemsOf(paths []string) []string {
	stems := slices.Clone(paths)
	trim := func(shared string, cut func(text, part string) (string, bool)) bool {
		rests := make([]string, len(stems))
		for i, stem := range stems {
			var found bool
			rests[i], found = cut(stem, shared)
			if !found || rests[i] == "" {
				return false
			}
		}
		stems = rests
		return true
	}
	for more := len(stems) > 0; more; {
		folder, _, found := strings.Cut(stems[0], "/")
		more = found && trim(folder+"/", strings.CutPrefix)
	}
	for more := len(stems) > 0; more; {
		last := path.Ext(stems[0])
		more = extension.MatchString(last) && trim(last, strings.CutSuffix)
	}
	return stems
}
