package chain

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// counter stands for a configuration's number in the pattern of a name.
const counter = "\x00"

var (
	extensions = regexp.MustCompile(`(?i)(.)(\.([a-z]{2,8}|h5|hdf5)){1,2}$`)

	// What stands before the number of a configuration, as in conf.8 and A1r000n1, and before that of a stream.
	countsConfigs = regexp.MustCompile(`(?i)((conf|config|cnfg|cfg|traj|lat)[._-]?|[0-9]n)$`)
	countsStreams = regexp.MustCompile(`(?i)(^|[^a-z])(r|rep|replica|run|stream|chain)[._-]?$`)

	// The marks of a stream: r000 and its like, and a lone letter as in run-a-0004, l28f2b.110 and 12a.
	fileMark = regexp.MustCompile(`(?i)(?:^|[^a-z])((?:r|rep|replica|run|stream|chain)[._-]?[0-9]+)` +
		`|[._-]([a-z])(?:[._-]|$)|[0-9]([a-mo-wyz])[._-]?\x00|\x00([a-z])$|(?:run|stream|chain)([a-z])[._\x00-]`)
	folderMark = regexp.MustCompile(`(?i)(^|[^a-z])((r|rep|replica|stream|chain)[._-]?[0-9]+|(run|replica|stream|chain)[._-][a-z])($|[^a-z0-9])`)

	aroundCounter = regexp.MustCompile(`([0-9])n\x00|[._-]?\x00`)
)

// Canonical drops the leading zeros of the numbers in a label: 0010 and 10 are one configuration.
func Canonical(label string) string {
	for _, run := range slices.Backward(digitRuns(label)) {
		if significant := run[1] - max(1, len(strings.TrimLeft(label[run[0]:run[1]], "0"))); significant > run[0] {
			label = label[:run[0]] + label[significant:]
		}
	}
	return label
}

// digitRuns has the start and end of each run of digits.
func digitRuns(text string) (runs [][2]int) {
	for i := range len(text) {
		switch n := len(runs); {
		case text[i] < '0' || text[i] > '9':
		case n > 0 && runs[n-1][1] == i:
			runs[n-1][1]++
		default:
			runs = append(runs, [2]int{i, i + 1})
		}
	}
	return runs
}

func isNumber(text string) bool {
	return text != "" && strings.Trim(text, "0123456789") == ""
}

// name is a path or a label, taken apart.
type name struct {
	folders []string
	stem    string
	runs    [][2]int
	// pattern is the stem with the counter in place of the number, which is -1 if there is none.
	pattern string
	number  int
}

func parseName(text string) name {
	parts := strings.Split(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '_'
		}
		return r
	}, text), "/")
	stem := parts[len(parts)-1]
	if strings.Contains(stem, ".") {
		stem = extensions.ReplaceAllString(stem, "$1")
	}
	return name{folders: parts[:len(parts)-1], stem: stem, runs: digitRuns(stem), pattern: stem, number: -1}
}

func (n *name) run(i int) string    { return Canonical(n.stem[n.runs[i][0]:n.runs[i][1]]) }
func (n *name) before(i int) string { return n.stem[:n.runs[i][0]] }

func (n *name) endsInNumber() bool {
	last := len(n.runs) - 1
	return last >= 0 && n.runs[last][1] == len(n.stem) && !countsStreams.MatchString(n.before(last))
}

// findCounters settles which run of digits numbers the configurations, among names that have equally many.
func findCounters(names []*name, merit func(group []*name, run int) []int) {
	alike := map[int][]*name{}
	for _, n := range names {
		alike[len(n.runs)] = append(alike[len(n.runs)], n)
	}
	delete(alike, 0)
	for runs, group := range alike {
		best, bestMerit := 0, merit(group, 0)
		for i := 1; i < runs; i++ {
			if m := merit(group, i); slices.Compare(m, bestMerit) >= 0 {
				best, bestMerit = i, m
			}
		}
		for _, n := range group {
			if number, err := strconv.ParseUint(n.run(best), 10, 60); err == nil {
				n.number, n.pattern = int(number), n.before(best)+counter+n.stem[n.runs[best][1]:]
			}
		}
	}
}

// gaugeMerit lists the signs that a run of digits is the counter in the name of a gauge file, the strongest first.
func gaugeMerit(group []*name, run int) []int {
	values, large := map[string]bool{}, false
	for _, n := range group {
		values[n.run(run)], large = true, large || len(n.run(run)) > 1
	}
	first, varies := group[0], len(values) > 1
	final := run == len(first.runs)-1 && first.endsInNumber()
	var signs []int
	for _, holds := range []bool{
		final && (countsConfigs.MatchString(first.before(run)) || varies && large),
		varies,
		!countsStreams.MatchString(first.before(run)),
	} {
		signs = append(signs, 0)
		if holds {
			signs[len(signs)-1] = 1
		}
	}
	return append(signs, len(values))
}

// Numbers returns the number of each label within its stream, or nil if one has none.
func Numbers(labels []string) []int {
	names := make([]*name, len(labels))
	for i, label := range labels {
		n := parseName(label)
		names[i] = &n
	}
	findCounters(names, gaugeMerit)
	numbers := make([]int, len(names))
	for i, n := range names {
		numbers[i] = n.number
		if n.number < 0 {
			return nil
		}
	}
	return numbers
}

// series is the same for names that differ in nothing but their number.
func (n *name) series() string { return strings.Join(n.folders, "/") + "/" + n.pattern }

// markedFolder is the index of the folder that names a stream, or -1. It is one of the two nearest the file.
func (n *name) markedFolder() int {
	for i := len(n.folders) - 1; i >= max(0, len(n.folders)-2); i-- {
		if folderMark.MatchString(n.folders[i]) {
			return i
		}
	}
	return -1
}

// marks are the parts of the name that say outright which stream it is of.
func (n *name) marks() (marks string) {
	if i := n.markedFolder(); i >= 0 {
		marks = n.folders[i] + "/"
	}
	for _, match := range fileMark.FindAllStringSubmatch(n.pattern, -1) {
		marks += strings.Join(match[1:], "") + " "
	}
	return Canonical(marks)
}

// within puts the nearest folders, and the marked one, in front of a text.
func (n *name) within(folders int, text string) string {
	from := max(0, len(n.folders)-folders)
	parts := append(slices.Clone(n.folders[from:]), text)
	if i := n.markedFolder(); i >= 0 && i < from {
		parts = slices.Insert(parts, 0, n.folders[i])
	}
	return strings.Trim(strings.Join(parts, "/"), "/")
}

// stream is the name without its number.
func (n *name) stream(folders int) string {
	return n.within(folders, strings.Trim(aroundCounter.ReplaceAllString(n.pattern, "$1"), "._-"))
}
