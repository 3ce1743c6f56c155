package corr

import (
	"cmp"
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/chain"
	"quarkpipe/internal/message"
)

// NameStreams gives every sample a label and, where the names of the gauge files or the labels show one, a stream.
// Several streams also show in the labels. Collect does this itself; call it first to select by those names.
func NameStreams(samples []Sample) (notes []string) {
	configs := make([]chain.Config, len(samples))
	for i, s := range samples {
		field := s.Gauge.Fingerprint.Short()
		configs[i] = chain.Config{Path: s.Gauge.Path, Field: field, Label: cmp.Or(s.Gauge.Config, field, "0"), Stream: s.Stream}
	}
	if chain.Assign(configs) {
		notes = append(notes, message.Warning+"names that differ in more than their number are taken for streams, since their numbers "+
			"interleave; if they are one Markov chain, say so with --stream 'all=*'")
	}
	spellings := map[string]string{}
	for i, c := range configs {
		stream := chain.Canonical(c.Stream)
		spellings[stream] = cmp.Or(spellings[stream], c.Stream)
		samples[i].Gauge.Config, samples[i].Stream = c.Label, spellings[stream]
	}
	return notes
}

// configID is what tells configurations apart.
type configID struct{ stream, label string }

func (s *Sample) id() configID { return configID{s.Stream, chain.Canonical(s.Gauge.Config)} }

// stream is the configurations of one Markov chain in their order, with their numbers if all have one.
type stream struct {
	name    string
	labels  []string
	numbers []int
}

// streamsOf orders the configurations. Each takes the spelling of its first sample.
func streamsOf(all []located) (streams []*stream) {
	byName, seen := map[string]*stream{}, map[configID]bool{}
	for _, s := range all {
		if byName[s.Stream] == nil {
			byName[s.Stream] = &stream{name: s.Stream}
			streams = append(streams, byName[s.Stream])
		}
		if id := s.id(); !seen[id] {
			seen[id], byName[s.Stream].labels = true, append(byName[s.Stream].labels, s.Gauge.Config)
		}
	}
	slices.SortFunc(streams, func(a, b *stream) int { return compareNames(a.name, b.name) })
	for _, s := range streams {
		slices.SortFunc(s.labels, compareNames)
		s.numbers = ConfigNumbers(s.labels)
		if s.numbers == nil && s.name != "" {
			s.orderByNumber()
		}
	}
	return streams
}

// orderByNumber serves a named stream whose labels differ in more than their numbers, unless those repeat.
func (s *stream) orderByNumber() {
	numbers, labelOf := chain.Numbers(s.labels), map[int]string{}
	for i, number := range numbers {
		labelOf[number] = s.labels[i]
	}
	if len(labelOf) < len(s.labels) {
		return
	}
	slices.Sort(numbers)
	for i, number := range numbers {
		s.labels[i] = labelOf[number]
	}
	s.numbers = numbers
}

// lineUp sets the configurations and their positions, and returns the index of each.
func (e *Ensemble) lineUp(streams []*stream) map[configID]int {
	index, uses := map[configID]int{}, map[string]int{}
	for _, s := range streams {
		for _, label := range s.labels {
			uses[label]++
		}
	}
	var sizes, gaps []string
	for k, s := range streams {
		positions, note := chainPositions(len(s.labels), s.numbers)
		for i, label := range s.labels {
			index[configID{s.name, chain.Canonical(label)}] = len(e.Configs)
			if uses[label] > 1 {
				label = s.name + "/" + label
			}
			e.Configs, e.Positions = append(e.Configs, label), append(e.Positions, 2*k*stats.StreamGap+positions[i])
		}
		name := cmp.Or(s.name, "unnamed")
		if note != "" && len(streams) > 1 {
			note = "stream " + name + ": " + note
		}
		if note != "" {
			gaps = append(gaps, note)
		}
		sizes = append(sizes, fmt.Sprintf("%s (%d)", name, len(s.labels)))
	}
	if len(streams) > 1 {
		e.Notes = append(e.Notes, fmt.Sprintf("%d streams: %s", len(streams), message.Listed(sizes)))
	}
	if len(streams) > 1 && streams[0].name == "" {
		e.Notes = append(e.Notes, message.Warning+"configurations that name no stream count as one of their own, and are not checked for duplicates in the others")
	}
	const fewestToMatter = 6
	if 2*len(streams) > len(e.Configs) && len(e.Configs) >= fewestToMatter {
		e.Notes = append(e.Notes, message.Warning+"streams of one configuration count as independent; if they are one Markov chain, say so with --stream 'all=*'")
	}
	e.Notes = append(e.Notes, gaps...)
	return index
}
