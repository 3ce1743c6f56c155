package weights

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// Apply multiplies the weight of each used sample, or 1 if it has none, by its factors in the lists. Every used
// configuration must get equally many. The samples' streams must have been named, and they must be in the
// order of the input.
func Apply(samples []corr.Sample, used []bool, lists []*List, numbering Numbering) (notes []string, err error) {
	if err := checkGivenOnce(lists); err != nil {
		return nil, err
	}
	d, err := dataOf(samples, used)
	if err != nil {
		return nil, err
	}
	var matches []*match
	for _, l := range lists {
		m, err := d.match(l, numbering)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", l.Name, err)
		}
		note, err := m.give(numbering)
		if err != nil {
			return nil, err
		}
		matches, notes = append(matches, m), slices.Concat(notes, l.Notes, m.notes, []string{note})
	}
	if err := checkMarks(matches); err != nil {
		return nil, err
	}
	doubts, err := checkEnsembles(matches)
	if err != nil {
		return nil, err
	}
	if err := checkEvenlyServed(where(d.configs, isUsed), matches); err != nil {
		return nil, err
	}
	idle, err := checkFlagsAreUsed(matches, numbering)
	if err != nil {
		return nil, err
	}
	said, err := d.multiply(samples, used)
	return slices.Concat(notes, doubts, idle, said), err
}

func checkGivenOnce(lists []*List) error {
	for i, l := range lists {
		if slices.ContainsFunc(lists[:i], func(other *List) bool { return filepath.Clean(other.Name) == filepath.Clean(l.Name) }) {
			return fmt.Errorf("--weights %s is given twice, which would square its factors", l.Name)
		}
	}
	return nil
}

func checkFlagsAreUsed(matches []*match, numbering Numbering) (notes []string, err error) {
	var rwmsGiven, rwmsApplied, bareApplied, orderStated bool
	for _, m := range matches {
		applied := len(m.served()) > 0
		rwmsGiven = rwmsGiven || m.rwms != ""
		rwmsApplied = rwmsApplied || applied && m.rwms != ""
		bareApplied = bareApplied || applied && m.bare
		orderStated = orderStated || m.Order != ""
	}
	switch {
	case numbering.Stated() && !rwmsGiven:
		return nil, errors.New("--rwms-number is given, but no --weights is an rwms file")
	case orderStated && !bareApplied:
		return nil, errors.New("--weights-order is given, but every --weights that is applied names its configurations")
	case numbering.Stated() && !rwmsApplied:
		return []string{message.Warning + "--rwms-number is given, but no rwms file is applied"}, nil
	}
	return nil, nil
}

// give hands out the factors, and says what it did.
func (m *match) give(numbering Numbering) (note string, err error) {
	wanting := where(m.candidates, isUsed)
	if len(wanting) == 0 {
		return fmt.Sprintf("%s%s is not applied, since its name is that of a stream that is not used", message.Warning, m.Name), nil
	}
	served := m.served()
	switch {
	case len(m.taken) == 0:
		return "", m.lacking(wanting)
	case len(served) == 0:
		return fmt.Sprintf("%s%s is not applied, since none of its configurations is used", message.Warning, m.Name), nil
	}
	m.doubtStream(served)
	for _, c := range served {
		c.product, c.givers = c.product.times(m.taken[c].factor), append(c.givers, m.Name)
	}
	note = fmt.Sprintf("weights from %s: %d of its %d are applied", m.Name, len(served), len(m.entries))
	if m.stream != "" {
		note += ", to stream " + m.stream
	}
	if m.bare {
		note += ", in the order of the configurations " + listed(m.inOrder)
	}
	if len(m.factorNames) > 1 {
		note += "; the columns " + message.Listed(m.factorNames) + " are multiplied"
	}
	if m.rwms != "" {
		note += fmt.Sprintf("; %s, all factors multiplied; configuration n takes the record numbered %v", m.rwms, numbering)
	}
	return note, nil
}

func (m *match) lacking(configs []*config) error {
	advice := m.advice
	if advice == "" {
		advice = fmt.Sprintf("it has %s to %s", m.entries[0].config, m.entries[len(m.entries)-1].config)
	}
	if m.byPlace && (m.entries[0].stream != "" || len(m.taken) == 0) {
		advice += "; " + headerAdvice
	}
	return fmt.Errorf("%s has no weight for configuration %s: %s", m.Name, listed(configs), advice)
}

func listed(configs []*config) string {
	names := make([]string, len(configs))
	for i, c := range configs {
		names[i] = c.String()
	}
	return message.Listed(names)
}

// checkMarks refuses files whose names are of different streams, if they would multiply on one configuration.
func checkMarks(matches []*match) error {
	marked := map[*config]*match{}
	for _, m := range matches {
		mark := markOf(stemOf(m.Name))
		if mark == "" {
			continue
		}
		for _, c := range m.served() {
			if other := marked[c]; other != nil && markOf(stemOf(other.Name)) != mark {
				return fmt.Errorf("%s and %s are named as of different streams, but both would weight configuration %v; "+
					"name the streams of the data with --stream, or give one file", other.Name, m.Name, c)
			}
			marked[c] = m
		}
	}
	return nil
}

func checkEvenlyServed(used []*config, matches []*match) error {
	if len(used) == 0 {
		return nil
	}
	richest := slices.MaxFunc(used, func(a, b *config) int { return len(a.givers) - len(b.givers) })
	poor := where(used, func(c *config) bool { return len(c.givers) < max(1, len(richest.givers)) })
	if len(poor) == 0 {
		return nil
	}
	for _, m := range matches {
		if slices.Contains(m.candidates, poor[0]) && m.lacks(poor[0]) {
			return m.lacking(where(m.candidates, func(c *config) bool { return m.lacks(c) && len(c.givers) < max(1, len(richest.givers)) }))
		}
	}
	if len(poor[0].givers) == 0 {
		return fmt.Errorf("no --weights has a weight for configuration %s: the files are named for other streams", listed(poor))
	}
	return fmt.Errorf("configuration %v has factors from %s, but %s only from %s",
		richest, strings.Join(richest.givers, " and "), listed(poor), strings.Join(poor[0].givers, " and "))
}

// multiply divides all weights by a common factor where they would overflow or vanish, which changes no result.
func (d *data) multiply(samples []corr.Sample, used []bool) (notes []string, err error) {
	const safeExponent = 100
	common := math.Inf(-1)
	for _, c := range where(d.configs, isUsed) {
		common = max(common, c.product.exponent)
	}
	if math.Abs(common) < safeExponent {
		common = 0
	} else {
		notes = append(notes, fmt.Sprintf("all weights are divided by exp(%.6g), which changes no result", common))
	}
	first := slices.Index(used, true)
	hadWeights := first >= 0 && samples[first].Weighted
	for i := range samples {
		s, c := &samples[i], d.byID[idOf(samples[i])]
		switch {
		case !used[i]:
			continue
		case exchange.IsReweighted(*s):
			return nil, errors.New("the data are already reweighted, so --weights cannot be applied to them")
		case s.Weighted != hadWeights:
			return nil, fmt.Errorf("of the configurations %v and %v only one has a weight of its own for --weights to multiply", d.byID[idOf(samples[first])], c)
		case !s.Weighted:
			s.Weight = 1
		}
		s.Weight, s.Weighted = s.Weight*c.product.over(common), true
		if math.IsNaN(s.Weight) || math.IsInf(s.Weight, 0) {
			return nil, fmt.Errorf("the product of the weights of configuration %v overflows", c)
		}
	}
	if hadWeights {
		notes = append(notes, "the data have weights of their own, which those of --weights multiply")
	}
	return notes, nil
}
