// Package chain tells from the names of configurations which Markov chain, or stream, each is of.
// docs/streams.md gives the rules.
//
// To join two streams whose numbers do not overlap costs little, and to cut one chain into many hides its
// autocorrelation. So names are told apart only by a mark such as r001, or where their numbers overlap.
package chain

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Config is what is known of a configuration. Any of it but the label may be empty.
type Config struct {
	// Path is that of the gauge file, and Field its fingerprint.
	Path, Field   string
	Label, Stream string
}

// member is one configuration, however often it is listed.
type member struct {
	Config
	name
	copies []*Config
	// renamable says that the label only came of the file, so that a fuller name may replace it.
	renamable bool
	// inferred is the stream that the names show, and depth the number of folders that it takes to show it.
	inferred string
	depth    int
}

// Assign gives a stream to each configuration that has none, where the names show one. If they show several, or if
// different files have one label, the labels become the files' names. It says whether a stream is a mere guess:
// one without a mark, whose numbers lie between those of another and never repeat them.
func Assign(configs []Config) (guessed bool) {
	all := distinct(configs)
	var named []*member
	var names []*name
	for _, m := range all {
		if len(m.folders) > 0 || !isNumber(m.stem) {
			named, names = append(named, m), append(names, &m.name)
		}
	}
	findCounters(names, gaugeMerit)
	marksOf := map[string]string{} // an ensemble has few series, and finding marks is slow
	classes := groupBy(named, func(m *member) string {
		series := m.series()
		if _, known := marksOf[series]; !known {
			marksOf[series] = m.marks()
		}
		return marksOf[series]
	})
	if len(classes) > 2 && len(classes) == len(named) && !labelsRepeat(named) { // the marks count jobs, not streams
		classes = [][]*member{named}
	} else {
		nameClasses(classes)
	}
	for _, class := range classes {
		guessed = splitOverlapping(class) || guessed
	}
	streams := groupBy(named, func(m *member) string { return m.inferred })
	for _, stream := range streams {
		relabel(stream, len(streams) > 1)
	}
	if len(streams) <= 1 { // bare numbers belong to the only stream
		streams = [][]*member{all}
	}
	for _, stream := range streams {
		settle(stream)
	}
	return guessed
}

// distinct lists the configurations in an order that does not depend on that of the input.
func distinct(configs []Config) []*member {
	listed := make([]*Config, len(configs))
	for i := range configs {
		listed[i] = &configs[i]
	}
	slices.SortStableFunc(listed, func(a, b *Config) int {
		return cmp.Or(-strings.Compare(a.Path, b.Path), strings.Compare(a.Label, b.Label), strings.Compare(a.Stream, b.Stream))
	})
	var all []*member
	fieldsAt := map[string]int{}
	for _, copies := range groupBy(listed, func(c *Config) string { return cmp.Or(c.Field, c.Path+"\n"+c.Stream+"\n"+Canonical(c.Label)) }) {
		all = append(all, &member{Config: *copies[0], copies: copies})
		fieldsAt[copies[0].Path]++
	}
	for _, m := range all {
		if m.Path == "" || fieldsAt[m.Path] > 1 { // a path that held one field after another says nothing
			m.name = parseName(m.Label)
			continue
		}
		m.name = parseName(m.Path)
		m.renamable = m.labelComesOfFile()
	}
	return all
}

// labelComesOfFile is false for a label that a user gave. A header's number stands in where a name does not end in one, as in 12_r0.
func (m *member) labelComesOfFile() bool {
	label, last := Canonical(m.Label), len(m.runs)-1
	switch {
	case !isNumber(label):
		return strings.HasPrefix(m.Label, m.stem) || strings.HasSuffix(m.Label, "/"+m.stem)
	case m.endsInNumber():
		return label == m.run(last)
	}
	for i := range m.runs {
		if !countsStreams.MatchString(m.before(i)) {
			return true
		}
	}
	return false
}

// place is the configuration's number, or -1. One that the user gave goes before that of the file.
func (m *member) place() int {
	if given, err := strconv.ParseUint(m.Label, 10, 60); err == nil && !m.renamable {
		return int(given)
	}
	return m.number
}

func groupBy[T any](items []T, key func(T) string) (groups [][]T) {
	at := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := at[k]; !seen {
			at[k], groups = len(groups), append(groups, nil)
		}
		groups[at[k]] = append(groups[at[k]], item)
	}
	return groups
}

func labelsRepeat(members []*member) bool {
	return len(groupBy(members, func(m *member) string { return Canonical(m.Label) })) < len(members)
}

// nameClasses makes a stream of the members with the same marks. Names without any need none, if they are alone.
func nameClasses(classes [][]*member) {
	for _, class := range classes {
		if len(classes) > 1 || class[0].marks() != "" {
			stream := class[0].stream(0)
			for _, m := range class {
				m.inferred = stream
			}
		}
	}
}

// splitOverlapping divides a class by the patterns of its names, and then by ever more folders, until no numbers overlap.
func splitOverlapping(class []*member) (guessed bool) {
	if !overlap(class) {
		return false
	}
	depth := 0
	streamOf := func(m *member) string { return Canonical(m.stream(depth)) }
	deepest := len(slices.MaxFunc(class, func(a, b *member) int { return len(a.folders) - len(b.folders) }).folders)
	for depth < deepest && slices.ContainsFunc(groupBy(class, streamOf), overlap) {
		depth++
	}
	streams, repeat := groupBy(class, streamOf), labelsRepeat(class)
	if len(streams) == 1 || len(streams) == len(class) || 2*len(streams) > len(class) && !repeat {
		return false // these are unrelated names, or each file has a folder of its own
	}
	for _, stream := range streams {
		inferred := stream[0].stream(depth)
		for _, m := range stream {
			m.inferred, m.depth = inferred, depth
			guessed = guessed || m.Stream == ""
		}
	}
	return guessed && len(groupBy(class, func(m *member) string { return strconv.Itoa(m.place()) })) == len(class)
}

// overlap says whether names that differ in more than their number share a number, or run through the same range.
func overlap(members []*member) bool {
	var spans [][2]int
	taken := map[int]bool{}
	for _, series := range groupBy(members, (*member).series) {
		own := map[int]bool{}
		for _, m := range series {
			own[m.place()] = true
		}
		delete(own, -1)
		numbers := slices.Sorted(maps.Keys(own))
		if slices.ContainsFunc(numbers, func(n int) bool { return taken[n] }) {
			return true
		}
		maps.Copy(taken, own)
		if len(numbers) > 1 {
			spans = append(spans, [2]int{numbers[0], numbers[len(numbers)-1]})
		}
	}
	slices.SortFunc(spans, func(a, b [2]int) int { return a[0] - b[0] })
	for i := 1; i < len(spans); i++ {
		if spans[i][0] < spans[i-1][1] {
			return true
		}
	}
	return false
}

// relabel names the members of a stream after their files, with the folders that it takes to tell them apart.
// Labels stay where the stream is the only one and they differ, and where a user has stated another stream.
func relabel(stream []*member, oneOfSeveral bool) {
	stream = slices.DeleteFunc(slices.Clone(stream), func(m *member) bool {
		return !m.renamable || m.Stream != "" && m.Stream != m.inferred
	})
	if len(stream) == 0 || !oneOfSeveral && !labelsRepeat(stream) {
		return
	}
	for depth := stream[0].depth; depth <= len(stream[0].folders); depth++ {
		if len(groupBy(stream, func(m *member) string { return Canonical(m.within(depth, m.stem)) })) < len(stream) {
			continue
		}
		for _, m := range stream {
			for _, c := range m.copies {
				c.Label = m.within(depth, m.stem)
			}
		}
		return
	}
}

// settle gives the members without a stream the one that the others of theirs state, or else the one inferred.
func settle(stream []*member) {
	stated, inferred := map[string]bool{}, ""
	for _, m := range stream {
		for _, c := range m.copies {
			stated[c.Stream] = true
		}
		inferred = cmp.Or(inferred, m.inferred)
	}
	delete(stated, "")
	if len(stated) == 1 {
		inferred = slices.Collect(maps.Keys(stated))[0]
	}
	for _, m := range stream {
		for _, c := range m.copies {
			c.Stream = cmp.Or(c.Stream, m.Stream, inferred)
		}
	}
}
