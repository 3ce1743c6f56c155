package exchange

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// Relation is what files are to each other that hold one element under the same labels of configurations.
type Relation string

// The relations of files.
const (
	Operators      Relation = "operators"
	Streams        Relation = "streams"
	Sources        Relation = "sources"
	Configurations Relation = "configurations"
)

// member is a file of whole elements, with what its name says.
type member struct {
	*File
	chain.Parts
	// single says that the file is one configuration, which only its name labels.
	single bool
}

// group is the same for the files of one correlator. The number in a name counts only if the file is one configuration.
func (m member) group() string {
	if m.single {
		return m.Rest
	}
	return m.Stem
}

// relate labels the configurations that are files, and settles what files are to each other that would repeat one
// another. Marks such as r001 in their names make them streams, and anything else takes the user's word.
func relate(files []*File, stated Relation) (notes []string, used bool, err error) {
	members := membersOf(files)
	notes = labelSingles(members)
	one, other := firstClash(members)
	if one != nil && stated == "" && one.Stream != other.Stream {
		for _, m := range members {
			m.each(func(s *corr.Sample) { s.Stream = cmp.Or(s.Stream, m.Stream) })
		}
		one, other = firstClash(members)
	}
	if one != nil && stated == "" {
		return nil, false, askForRelation(one, other)
	}
	if stated == "" || !slices.ContainsFunc(members, func(m member) bool { return m.group() != members[0].group() }) {
		numberSources(members, false)
		return append(notes, doubtPooling(members)...), false, nil
	}
	switch stated {
	case Operators:
		nameOperators(members)
	case Streams:
		for _, m := range members {
			m.each(func(s *corr.Sample) { s.Stream = strings.Trim(m.group()+"/"+s.Stream, "/") })
		}
	case Configurations:
		if slices.ContainsFunc(members, func(m member) bool { return !m.single }) {
			return nil, false, fmt.Errorf("--files-are %s, but some hold several; --axes can give their axis another meaning", stated)
		}
		for _, m := range members {
			m.each(func(s *corr.Sample) { s.Gauge.Config, s.Stream = m.Stem, "" })
		}
		notes = nil
	}
	numberSources(members, stated == Sources)
	return append(notes, fmt.Sprintf("the files are different %s (--files-are)", stated)), true, nil
}

func (m member) each(change func(*corr.Sample)) {
	for i := range m.Samples {
		change(&m.Samples[i])
	}
}

// membersOf leaves out the files of our own diagrams, which say themselves what they are.
func membersOf(files []*File) (members []member) {
	var names []string
	for _, file := range files {
		if len(file.Samples) > 0 && len(file.Samples[0].Series) > 0 && file.Samples[0].Series[0].Diagram == Diagram && file.Samples[0].Study == "" {
			members = append(members, member{File: file, single: file.Arrays != nil && file.Samples[0].Gauge.Config == ""})
			names = append(names, file.Name)
		}
	}
	for i, parts := range chain.Split(names) {
		members[i].Parts = parts
	}
	return members
}

func labelSingles(members []member) (notes []string) {
	var labels []string
	for _, m := range members {
		if !m.single {
			continue
		}
		label := "1"
		if m.Number >= 0 {
			label = strconv.Itoa(m.Number)
		}
		m.each(func(s *corr.Sample) { s.Gauge.Config, s.Stream = label, m.Stream })
		labels = append(labels, m.Name+" is "+label)
	}
	if len(labels) < 2 {
		return nil
	}
	return []string{fmt.Sprintf("each file is one configuration, labelled by the number in its name: %s, and %s", labels[0], labels[len(labels)-1])}
}

// slot is one element on one configuration.
type slot struct {
	stream, label string
	corr.Key
}

func slotOf(s *corr.Sample, series *corr.Series) slot {
	return slot{s.Stream, chain.Canonical(s.Gauge.Config), series.Key()}
}

// firstClash finds two files of different names that hold the same values. Files that state different source times
// and the same quarks do not clash, nor do those that continue each other in t.
func firstClash(members []member) (one, other *member) {
	type holder struct {
		*member
		series *corr.Series
	}
	holders := map[slot][]holder{}
	for i := 0; i < len(members) && len(members) > 1; i++ {
		m := &members[i]
		for s := range m.Samples {
			for k := range m.Samples[s].Series {
				series := &m.Samples[s].Series[k]
				at := slotOf(&m.Samples[s], series)
				for _, earlier := range holders[at] {
					same := earlier.series.SourceTime == series.SourceTime || earlier.Quarks != m.Quarks
					inEarlier := func(t int) bool { return slices.Contains(earlier.series.Times, t) }
					if earlier.group() != m.group() && same && slices.ContainsFunc(series.Times, inEarlier) {
						return earlier.member, m
					}
				}
				holders[at] = append(holders[at], holder{m, series})
			}
		}
	}
	return nil, nil
}

// doubtPooling warns where two series of files are joined into one ensemble because their numbers happen to differ.
func doubtPooling(members []member) (notes []string) {
	var series []member
	counts, labels := map[string]int{}, map[string]bool{}
	for _, m := range members {
		if !m.single {
			return nil
		}
		labels[m.Stream+"/"+m.Samples[0].Gauge.Config] = true
		counts[m.Rest]++
		if counts[m.Rest] == 2 {
			series = append(series, m)
		}
	}
	if len(series) < 2 || len(labels) < len(members) {
		return nil
	}
	return []string{fmt.Sprintf("%s%s and %s differ in more than the number of their configuration, and are taken for one ensemble; "+
		"--files-are streams confirms that", message.Warning, series[0].Name, series[1].Name)}
}

func askForRelation(one, other *member) error {
	lines := []string{
		fmt.Sprintf("%s and %s hold the same element on configurations of the same labels, such as %s. Say what the files are:",
			one.Name, other.Name, other.Samples[0].Gauge.Config),
		"  --files-are operators    different correlators, named after the files",
		"  --files-are streams    different Markov chains, or parts of one",
		"  --files-are sources    measurements on the same configurations, to average",
	}
	if one.single {
		lines = append(lines, "  --files-are configurations    one configuration each")
	} else if len(one.Samples) > 1 && !one.OfConfigs {
		lines = append(lines, "If each file is one configuration, give --axes with average or operator in place of config.")
	}
	return errors.New(strings.Join(lines, "\n"))
}

// nameOperators names a lone unnamed correlator after its file, as if that were a tag, and puts the name before all others.
func nameOperators(members []member) {
	var tags []string
	for _, m := range members {
		if !slices.Contains(tags, m.group()) {
			tags = append(tags, m.group())
		}
	}
	pairs := PairsOf(tags)
	for _, m := range members {
		pair := pairs[slices.Index(tags, m.group())]
		lone := !slices.ContainsFunc(m.Samples[0].Series, func(s corr.Series) bool { return s.Sink != "1" || s.Source != "1" })
		m.each(func(s *corr.Sample) {
			for k := range s.Series {
				series := &s.Series[k]
				series.Sink, series.Source = m.group()+"."+series.Sink, m.group()+"."+series.Source
				if lone {
					series.Sink, series.Source = cmp.Or(pair.Sink, "1"), cmp.Or(pair.Source, "1")
				}
			}
		})
	}
}

// numberSources tells apart sources that share a timeslice, within one file of arrays or, if acrossFiles, in all.
// It moves them by whole periods, so they keep their place on the lattice.
func numberSources(members []member, acrossFiles bool) {
	type place struct {
		slot
		sourceTime, firstTime int
	}
	taken := map[place]bool{}
	for _, m := range members {
		if !acrossFiles {
			clear(taken)
		}
		if (m.Arrays == nil || m.OfConfigs) && !acrossFiles { // in those formats a repeated value is a mistake
			continue
		}
		m.each(func(s *corr.Sample) {
			for k := range s.Series {
				series := &s.Series[k]
				at := place{slotOf(s, series), series.SourceTime, series.Times[0]}
				for taken[at] {
					at.sourceTime += max(1, s.Gauge.Extents[lattice.T])
				}
				taken[at], series.SourceTime = true, at.sourceTime
			}
		})
	}
}
