package chain

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Rule states the stream of some configurations, as a flag NAME=PATTERN or NAME=FROM:TO.
type Rule struct {
	stream, pattern string
	// numbers holds the ends of a range, or is nil for a pattern.
	numbers []int
}

var numberRange = regexp.MustCompile(`^([0-9]{0,18}):([0-9]{0,18})$`)

// UnmarshalText reads the flag.
func (r *Rule) UnmarshalText(text []byte) error {
	stream, pattern, _ := strings.Cut(string(text), "=")
	if _, err := path.Match(pattern, ""); err != nil || pattern == "" {
		return fmt.Errorf("%q: want a stream's name and its files or numbers, as in a='ens/conf.1*' or b=2000:2990", text)
	}
	*r = Rule{stream: stream, pattern: pattern}
	if ends := numberRange.FindStringSubmatch(pattern); ends != nil {
		r.numbers = []int{0, 1 << 60}
		for i, end := range ends[1:] {
			if n, err := strconv.Atoi(end); err == nil {
				r.numbers[i] = n
			}
		}
	}
	return CheckStream(stream)
}

// CheckStream refuses a name that a table could not hold.
func CheckStream(name string) error {
	if name == "" || name == "-" || name != strings.TrimSpace(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%q cannot name a stream", name)
	}
	return nil
}

// matches tries the pattern on the label, and on the path from each of its folders on.
func (r Rule) matches(c Config, number int) bool {
	if r.numbers != nil {
		return r.numbers[0] <= number && number <= r.numbers[1]
	}
	for _, text := range []string{c.Label, c.Path} {
		for more := text != ""; more; _, text, more = strings.Cut(text, "/") {
			if found, _ := path.Match(path.Clean(r.pattern), text); found {
				return true
			}
		}
	}
	return false
}

// State gives each configuration the stream of the first rule that matches it. It is an error if a rule
// matches nothing, or if the rules leave a configuration without a stream.
func State(configs []Config, rules []Rule) error {
	if len(rules) == 0 {
		return nil
	}
	labels := make([]string, len(configs))
	for i, c := range configs {
		labels[i] = c.Label
	}
	numbers, used := Numbers(labels), make([]bool, len(rules))
	if numbers == nil {
		numbers = slices.Repeat([]int{-1}, len(configs))
	}
	lacking := -1
	for i, c := range configs {
		if at := slices.IndexFunc(rules, func(r Rule) bool { return r.matches(c, numbers[i]) }); at >= 0 {
			configs[i].Stream, used[at] = rules[at].stream, true
		} else if c.Stream == "" {
			lacking = i
		}
	}
	if at := slices.Index(used, false); at >= 0 {
		return fmt.Errorf("--stream %s=%s takes no configuration", rules[at].stream, rules[at].pattern)
	}
	if lacking >= 0 {
		return fmt.Errorf("no --stream takes configuration %s; a last one such as 'rest=*' takes all that are left", labels[lacking])
	}
	return nil
}
