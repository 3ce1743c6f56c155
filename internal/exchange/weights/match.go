package weights

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"

	"quarkpipe/internal/chain"
	"quarkpipe/internal/message"
)

// match is the entries of a list that configurations take.
type match struct {
	*List
	taken map[*config]entry
	// stream is the one that the file's name gives, and candidates are the configurations that it may serve.
	stream     string
	candidates []*config
	// inOrder are those that take the weights of a bare list, one after another.
	inOrder []*config
	// advice says what might mend a configuration that has no entry.
	advice string
	notes  []string
}

func (d *data) match(l *List, numbering Numbering) (*match, error) {
	m := &match{List: l, taken: map[*config]entry{}, candidates: d.configs}
	if slices.ContainsFunc(l.entries, func(e entry) bool { return e.stream != "" }) {
		return m, m.byStreamColumn(d.streams)
	}
	named, foreign := streamsOfFile(l.Name, d.streams)
	if slices.Equal(d.streams, []string{""}) { // a lone stream has no name, but its configurations may have a mark
		_, foreign = streamsOfFile(l.Name, []string{path.Base(cmp.Or(d.configs[0].path, d.configs[0].label))})
	}
	if len(named) == 1 {
		m.stream, m.candidates = named[0], where(d.configs, func(c *config) bool { return c.stream == named[0] })
	}
	switch {
	case foreign:
		m.candidates = nil
		return m, nil
	case l.bare:
		return m, m.byOrder()
	case l.rwms != "":
		return m, m.byRecord(numbering)
	}
	return m, m.byName(m.candidates, l.entries, (*config).spellings)
}

func where(configs []*config, keep func(*config) bool) []*config {
	return slices.DeleteFunc(slices.Clone(configs), func(c *config) bool { return !keep(c) })
}

func isUsed(c *config) bool { return c.used }

// byName refuses an entry that two configurations would take.
func (m *match) byName(configs []*config, entries []entry, spellings func(*config) []string) error {
	named, takers := map[string]entry{}, map[string]*config{}
	for _, e := range entries {
		named[chain.Canonical(e.config)] = e
	}
	for _, c := range configs {
		for _, name := range spellings(c) {
			e, found := named[name]
			if !found {
				continue
			}
			if other := takers[name]; other != nil {
				return fmt.Errorf("its configuration %s may be %v or %v; name the stream in the file's name, or in a first column of a text list", e.config, other, c)
			}
			m.taken[c], takers[name] = e, c
			break
		}
	}
	return nil
}

func (m *match) byStreamColumn(streams []string) error {
	byCell := map[string][]entry{}
	for _, e := range m.entries {
		byCell[chain.Canonical(e.stream)] = append(byCell[chain.Canonical(e.stream)], e)
	}
	cells, cellOf := slices.Sorted(maps.Keys(byCell)), map[string]string{}
	ofData := message.Listed(streams)
	if ofData == "" {
		ofData = "one without a name"
	}
	m.advice = fmt.Sprintf("it names the streams %s, and the data have %s", message.Listed(cells), ofData)
	for _, cell := range cells {
		named := streamsOfCell(cell, streams)
		if len(cells) == 1 && slices.Equal(streams, []string{""}) {
			named = streams
		}
		if len(named) != 1 {
			continue
		}
		stream := named[0]
		if other, seen := cellOf[stream]; seen && other != chain.Canonical(stream) && cell != chain.Canonical(stream) {
			return fmt.Errorf("both its streams %s and %s may be the stream %s of the data", other, cell, stream)
		} else if !seen || cell == chain.Canonical(stream) {
			cellOf[stream] = cell
		}
	}
	for _, stream := range streams {
		cell, found := cellOf[stream]
		if !found {
			continue
		}
		members := where(m.candidates, func(c *config) bool { return c.stream == stream })
		if err := m.byName(members, byCell[cell], (*config).spellings); err != nil {
			return err
		}
	}
	return nil
}

// byRecord takes no other numbering than the one stated, but tells of one that fits.
func (m *match) byRecord(numbering Numbering) error {
	err := m.byName(m.candidates, m.entries, func(c *config) []string { return []string{strconv.Itoa(numbering.of(c.number))} })
	var numbers, records []int
	for _, c := range where(m.candidates, isUsed) {
		numbers = append(numbers, c.number)
	}
	for _, e := range m.entries {
		record, _ := strconv.Atoi(e.config)
		records = append(records, record)
	}
	slices.Sort(numbers)
	other, fits := otherNumbering(numbers, records)
	m.advice = fmt.Sprintf("its records are numbered %d to %d in steps of %d", records[0], records[len(records)-1], spacing(records))
	switch {
	case numbering.Stated():
		m.advice += fmt.Sprintf(", and configuration n takes the number %v", numbering)
	case fits:
		m.advice += fmt.Sprintf("; if configuration n has the number %v there, say --rwms-number %v", other, other)
		if !slices.ContainsFunc(m.candidates, m.lacks) {
			m.notes = append(m.notes, fmt.Sprintf("%s%s: configuration n takes the record numbered n, but %v would fit too, "+
				"as where one counts trajectories; --rwms-number states which is right", message.Warning, m.Name, other))
		}
	default:
		m.advice += "; if they do not count as the labels do, --rwms-number relates them"
	}
	return err
}

// served are the used configurations that take an entry.
func (m *match) served() []*config {
	return where(m.candidates, func(c *config) bool { return c.used && !m.lacks(c) })
}

func (m *match) lacks(c *config) bool {
	_, has := m.taken[c]
	return c.used && !has
}
