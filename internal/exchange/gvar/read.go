package gvar

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/textio"
)

// block is the lines of one data set. Those that Write wrote may follow one another.
type block struct {
	header  *header
	configs []exchange.Config
	arrays  []*exchange.Array
	arrayAt map[string]int
	values  int
}

// Read takes the n-th line of every tag for configuration n.
func Read(data []byte) (*exchange.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	blocks, number := []*block{{}}, 0
	for line := range strings.Lines(text) {
		number++
		line = tidy(line)
		if strings.HasPrefix(line, setComment) {
			blocks = append(blocks, &block{})
		}
		if err := blocks[len(blocks)-1].readLine(line); err != nil {
			return nil, fmt.Errorf("gvar data set, line %d: %w", number, err)
		}
	}
	file := &exchange.File{OfConfigs: true}
	for _, b := range blocks {
		if err := b.addTo(file); err != nil {
			return nil, fmt.Errorf("gvar data set: %w", err)
		}
	}
	if file.Arrays == nil {
		return nil, errors.New("the gvar data set has no values")
	}
	return file, nil
}

// tidy trims a line, and mends the no-break spaces that some editors put in our comments.
func tidy(line string) string {
	line = strings.TrimSpace(line)
	if opening, rest, found := strings.Cut(line, "{"); found && line[0] == '#' {
		return strings.Join(strings.Fields(opening), " ") + " {" + rest
	}
	return line
}

func (b *block) readLine(line string) error {
	switch {
	case strings.HasPrefix(line, setComment):
		b.header = &header{}
		return readComment(line[len(setComment):], b.header)
	case strings.HasPrefix(line, configComment) && b.header != nil:
		b.configs = append(b.configs, exchange.Config{})
		return readComment(line[len(configComment):], &b.configs[len(b.configs)-1])
	case line == "" || line[0] == '#':
		return nil
	}
	tag, rest := cutTag(line)
	values, shape, err := parseValues(rest)
	if err == nil {
		err = b.add(tag, values, shape)
	}
	if err != nil {
		return fmt.Errorf("tag %.60q: %w", tag, err)
	}
	return nil
}

func readComment(text string, value any) error {
	if err := json.Unmarshal([]byte(text), value); err != nil {
		return fmt.Errorf("the comment that quarkpipe wrote is damaged: %w", err)
	}
	return nil
}

func (b *block) add(tag string, values []float64, shape []int) error {
	if b.arrayAt == nil {
		b.arrayAt = map[string]int{}
	}
	if _, seen := b.arrayAt[tag]; !seen {
		b.arrayAt[tag] = len(b.arrays)
		b.arrays = append(b.arrays, &exchange.Array{Name: tag, Shape: append([]int{0}, shape...)})
	}
	a := b.arrays[b.arrayAt[tag]]
	switch first := a.Shape[1:]; {
	case len(values) != exchange.Size(first):
		return fmt.Errorf("it has %d values, but %d in its first line", len(values), exchange.Size(first))
	case !slices.Equal(shape, first):
		return fmt.Errorf("it has the shape %v, but %v in its first line", shape, first)
	}
	a.Shape[0]++
	a.Values = append(a.Values, values...)
	b.values += len(values)
	return exchange.CheckSize(len(b.arrays), a.Shape[0], b.values)
}

func (b *block) addTo(file *exchange.File) error {
	if b.arrays == nil && b.header == nil {
		return nil
	}
	count, err := b.countConfigs()
	if err != nil {
		return err
	}
	note := fmt.Sprintf("a gvar data set of %d configurations", count)
	if b.header == nil {
		note += ", numbered from 1 in the order of their lines"
		for c := range count {
			b.configs = append(b.configs, exchange.Config{Label: strconv.Itoa(c + 1)})
		}
	}
	for _, a := range b.arrays {
		a.GuessAxes(false)
		a.Configs = b.configs
		if b.header != nil {
			a.Provenance = b.header.Provenance
			a.SetTimes(b.header.Times[a.Name])
		}
	}
	file.Arrays, file.Notes = append(file.Arrays, b.arrays...), append(file.Notes, note)
	return nil
}

// countConfigs demands that all tags and any header agree.
func (b *block) countConfigs() (count int, err error) {
	for i, a := range b.arrays {
		if i > 0 && a.Shape[0] != count {
			return 0, fmt.Errorf("the tag %q has %d lines and %q has %d, so it is unknown which belong to one configuration",
				b.arrays[0].Name, count, a.Name, a.Shape[0])
		}
		count = a.Shape[0]
	}
	if b.header != nil && (count == 0 || count != b.header.Configs || count != len(b.configs)) {
		return 0, fmt.Errorf("it was written with %d configurations, but has the values of %d and the labels of %d; "+
			"if it was edited on purpose, remove its comments", b.header.Configs, count, len(b.configs))
	}
	return count, nil
}
