package weights

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"quarkpipe/internal/message"
)

// Nothing in a file of weights says which ensemble it is of, and all ensembles count their streams and configurations
// alike. So the names are compared. openQCD calls a configuration RUNn1 and its factors RUN.ms1.dat, which makes two
// different names of runs an error. Other words may only look like an ensemble's name, and get a warning.

// ensembleName is a word of a name that may stand for an ensemble.
type ensembleName struct {
	text string
	// ofRun says that it has its place in the name of a run, as H105 has in H105r001, H105n1 and H105.ms1.dat.
	ofRun bool
}

var (
	nameWord = regexp.MustCompile(`[A-Za-z][A-Za-z0-9]*(\.[0-9]+)*|[0-9]+[A-Z][A-Za-z0-9]*`)
	runName  = regexp.MustCompile(`^(?:(.*?[A-Z0-9])r[0-9]+|(.+?)r0[0-9]{2}|(.*[A-Z0-9])n[0-9]+$)`)
	// ensembleFolder is stricter than the rule for files, since folders are named for much else: H105 or cA211.30.32.
	ensembleFolder = regexp.MustCompile(`^[a-z]?[A-Z][0-9]+[a-z]?([._r].*)?$`)
	// commonWord says what a file holds, or counts something.
	commonWord = regexp.MustCompile(`(?i)^(w|rw|rwf|rwms|ms|(re)?weight(s|ing)?|factors?|signs?|light|strange|charm|tm|rat|` +
		`r|rep|replica|run|stream|chain|part|v|c|n|t|h|hdf|conf|config|cnfg|cfg|traj|lat|gauge|corr|data)[0-9.]*$`)
	// lettered is a capital with a number, which the short ones of the common words must not hide: N200, H105, C101.
	lettered = regexp.MustCompile(`^[A-QS-UX-Z][0-9]`)
)

// ensemblesIn lists the words of a name that hold letters and digits, or stand in the name of a run.
func ensemblesIn(name string) (found []ensembleName) {
	isCommon := func(word string) bool { return commonWord.MatchString(word) && !lettered.MatchString(word) }
	for _, word := range nameWord.FindAllString(name, -1) {
		candidate, hasDigits := ensembleName{text: word}, strings.ContainsAny(word, "0123456789")
		run := runName.FindStringSubmatch(word)
		switch {
		case isCommon(word):
			continue
		case run != nil:
			candidate = ensembleName{cmp.Or(run[1:]...), true}
		case strings.HasPrefix(name, word+".ms1."):
			candidate.ofRun = hasDigits
		case !hasDigits:
			continue
		}
		if !isCommon(candidate.text) {
			found = append(found, candidate)
		}
	}
	return found
}

// ensemblesOfPath takes those of the file's name, or else of its two nearest folders.
func ensemblesOfPath(file string) []ensembleName {
	found := ensemblesIn(path.Base(file))
	for range 2 {
		file = path.Dir(file)
		if found == nil && ensembleFolder.MatchString(path.Base(file)) {
			found = ensemblesIn(path.Base(file))
		}
	}
	return found
}

// ensembles are those that the configuration's stream, label and gauge file are named for.
func (c *config) ensembles() []ensembleName {
	return slices.Concat(ensemblesOfPath(c.stream), ensemblesOfPath(c.label), ensemblesOfPath(c.path))
}

// disagreement returns a name of each side if the two share none. Names of runs go first, if both have some.
func disagreement(ours, theirs []ensembleName) (our, their ensembleName, disagree bool) {
	runs := func(names []ensembleName) []ensembleName {
		return slices.DeleteFunc(slices.Clone(names), func(n ensembleName) bool { return !n.ofRun })
	}
	if len(runs(ours)) > 0 && len(runs(theirs)) > 0 {
		ours, theirs = runs(ours), runs(theirs)
	}
	if len(ours) == 0 || len(theirs) == 0 {
		return our, their, false
	}
	for _, a := range ours {
		if slices.ContainsFunc(theirs, a.agreesWith) {
			return our, their, false
		}
	}
	return ours[0], theirs[0], true
}

// agreesWith allows one name to go on after a dot, as l28f2b.110 does with the number of a configuration.
func (n ensembleName) agreesWith(other ensembleName) bool {
	a, b := strings.ToLower(n.text)+".", strings.ToLower(other.text)+"."
	return strings.HasPrefix(a, b) || strings.HasPrefix(b, a)
}

// refutes holds for the names of two runs, unless one may be the other with a word glued on, as rwH105 is.
func (n ensembleName) refutes(other ensembleName) bool {
	a, b := strings.ToLower(n.text), strings.ToLower(other.text)
	return n.ofRun && other.ofRun && !strings.Contains(a, b) && !strings.Contains(b, a)
}

// checkEnsembles holds the names in each list against those of the streams that it serves. Where the configurations
// show no ensemble, the files of the correlators stand in for them, or else the first list that shows one.
func checkEnsembles(matches []*match) (warnings []string, err error) {
	var first *match
	for _, m := range matches {
		for _, c := range m.firstOfEachStream() {
			own := m.ensemblesFor(c)
			ours, theirs, disagree := disagreement(own, c.ensembles())
			subject := fmt.Sprint("configuration ", c)
			switch {
			case disagree && ours.refutes(theirs):
				return nil, fmt.Errorf("%s is of the ensemble %s by name, but %s is of %s; "+
					"if the two are one ensemble, put %[4]s for %[2]s in the name", m.Name, ours.text, subject, theirs.text)
			case len(c.ensembles()) > 0:
			case m.dataEnsembles() != nil:
				subject = "the file of the correlators"
				ours, theirs, disagree = disagreement(own, m.dataEnsembles())
			case first != nil && first != m:
				subject = first.Name
				ours, theirs, disagree = disagreement(own, ensemblesOfPath(first.Name))
			case ensemblesOfPath(m.Name) != nil:
				first = m
			}
			if disagree {
				warnings = append(warnings, fmt.Sprintf("%s%s may be of another ensemble: it is named for %s, and %s for %s",
					message.Warning, m.Name, ours.text, subject, theirs.text))
				break
			}
		}
	}
	return warnings, nil
}

func (m *match) firstOfEachStream() []*config {
	seen := map[string]bool{}
	return where(m.served(), func(c *config) bool {
		isFirst := !seen[c.stream]
		seen[c.stream] = true
		return isFirst
	})
}

// ensemblesFor goes by the configuration's row, or else by the file's name.
func (m *match) ensemblesFor(c *config) []ensembleName {
	for _, cell := range []string{m.taken[c].config, m.taken[c].stream} {
		if found := ensemblesOfPath(cell); found != nil {
			return found
		}
	}
	return ensemblesOfPath(m.Name)
}

func (m *match) dataEnsembles() (found []ensembleName) {
	for _, file := range m.DataFiles {
		found = append(found, ensemblesOfPath(file)...)
	}
	return found
}
