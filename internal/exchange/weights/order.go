package weights

import (
	"fmt"
	"slices"

	"quarkpipe/internal/message"
)

// Order is that in which a list without configurations has its weights. It is "" unless it is stated.
type Order string

// The orders.
const (
	// OfInput is that of the files as they are given, and of their rows.
	OfInput Order = "input"
	// OfDump is that of an analysis, in which qstat dump prints the configurations.
	OfDump Order = "dump"
)

// UnmarshalText reads the flag.
func (o *Order) UnmarshalText(text []byte) error {
	*o = Order(text)
	if *o != OfInput && *o != OfDump {
		return fmt.Errorf("%q is neither %s nor %s", text, OfInput, OfDump)
	}
	return nil
}

// byOrder takes the ascending order unless the other is stated, and warns if that choice changes a weight.
func (m *match) byOrder() error {
	configs, used := m.candidates, where(m.candidates, isUsed)
	switch {
	case len(used) == 0:
		return nil
	case len(m.entries) == len(used):
		configs = used
	case len(m.entries) != len(configs):
		return fmt.Errorf("it has %d weights and names no configurations, but the data%s have %d, of which %d are used",
			len(m.entries), m.ofStream(), len(configs), len(used))
	}
	asGiven := slices.SortedFunc(slices.Values(configs), func(a, b *config) int { return a.placeInInput - b.placeInInput })
	m.inOrder = configs
	if m.Order == OfInput {
		m.inOrder = asGiven
	}
	for i, c := range m.inOrder {
		m.taken[c] = m.entries[i]
	}
	for i, c := range asGiven {
		if m.Order == "" && c.used && m.taken[c] != m.entries[i] {
			m.notes = append(m.notes, fmt.Sprintf("%s%s names no configurations, and is applied in ascending order, which is not that of the input; "+
				"say --weights-order %s if its weights are for %s, or --weights-order %s if they are for %s",
				message.Warning, m.Name, OfInput, listed(asGiven), OfDump, listed(configs)))
			break
		}
	}
	return nil
}

func (m *match) ofStream() string {
	if m.stream == "" {
		return ""
	}
	return " of stream " + m.stream
}
