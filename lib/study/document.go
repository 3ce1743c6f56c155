package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// document is a TOML text that is being read. It keeps the first error.
type document struct {
	name, text string
	// lines has the line of each key, by its path joined with pathSeparator.
	lines map[string]int
	err   error
}

const pathSeparator = "\x00"

// table is one table of a document. Its readers return the fallback for a key that is absent or wrong.
type table struct {
	doc    *document
	path   []string
	values map[string]any
}

func readDocument(name, typedText string) (table, error) {
	text := respell(typedText)
	root := table{doc: &document{name: name, text: text}}
	if err := toml.Unmarshal([]byte(text), &root.values); err != nil {
		return root, syntaxError(name, typedText, text, err)
	}
	root.doc.lines = keyLines(text)
	return root, nil
}

func keyLines(text string) map[string]int {
	lines := map[string]int{}
	var parser unstable.Parser
	var section []string
	line, counted := 1, 0
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		expression := parser.Expression()
		path := slices.Clip(section)
		if expression.Kind != unstable.KeyValue {
			path = nil
		}
		for key := expression.Key(); key.Next(); {
			offset := max(int(key.Node().Raw.Offset), counted)
			line, counted = line+strings.Count(text[counted:offset], "\n"), offset
			path = append(path, string(key.Node().Data))
			joined := strings.Join(path, pathSeparator)
			lines[joined] = cmp.Or(lines[joined], line)
		}
		if expression.Kind != unstable.KeyValue {
			section = path
		}
	}
	return lines
}

// line is that of the key, or else of the nearest table around it, or 0.
func (t table) line(key string) int {
	for path := append(slices.Clip(t.path), key); len(path) > 0; path = path[:len(path)-1] {
		if line := t.doc.lines[strings.Join(path, pathSeparator)]; line > 0 {
			return line
		}
	}
	return 0
}

// name is the key with its tables, as in "sampling.points".
func (t table) name(key string) string { return strings.Join(append(slices.Clip(t.path), key), ".") }

func (t table) fail(key, format string, args ...any) {
	if t.doc.err != nil {
		return
	}
	place := t.doc.name
	if line := t.line(key); line > 0 {
		place += ":" + strconv.Itoa(line)
	}
	t.doc.err = fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

func (t table) failed() bool { return t.doc.err != nil }

// want refuses the value of a key.
func (t table) want(key, what string) {
	switch value := t.values[key].(type) {
	case string:
		if _, err := strconv.ParseFloat(value, 64); err == nil {
			what += ", without the quotes"
		}
		t.fail(key, "%s is %.60q; want %s", t.name(key), value, what)
	case map[string]any:
		t.fail(key, "%s is a table; want %s", t.name(key), what)
	case nil:
		t.fail(key, "%s is missing; want %s", t.name(key), what)
	default:
		t.fail(key, "%s is %.60s; want %s", t.name(key), fmt.Sprint(value), what)
	}
}

// keys are in the order of the text.
func (t table) keys() []string {
	return slices.SortedFunc(maps.Keys(t.values), func(a, b string) int {
		return cmp.Or(cmp.Compare(t.line(a), t.line(b)), strings.Compare(a, b))
	})
}

func (t table) has(key string) bool { return t.values[key] != nil }

// table is empty if the key is absent.
func (t table) table(key string) table {
	inner := t.subtable(key)
	if inner.values == nil && t.has(key) {
		t.want(key, "a table ["+t.name(key)+"]")
	}
	return inner
}

// subtables lists the keys whose values are tables.
func (t table) subtables() []string {
	return slices.DeleteFunc(t.keys(), func(key string) bool { return t.subtable(key).values == nil })
}

// subtable is empty unless the key's value is a table.
func (t table) subtable(key string) table {
	values, _ := t.values[key].(map[string]any)
	return table{t.doc, append(slices.Clip(t.path), key), values}
}

func (t table) withoutSubtables() table {
	own := maps.Clone(t.values)
	maps.DeleteFunc(own, func(key string, _ any) bool { return t.subtable(key).values != nil })
	return table{t.doc, t.path, own}
}

// word reads one of some words.
func (t table) word(key, fallback string, words ...string) string {
	value, _ := t.values[key].(string)
	if slices.Contains(words, value) {
		return value
	}
	if t.has(key) {
		t.want(key, `"`+strings.Join(words, `" or "`)+`"`)
	}
	return fallback
}

// number reads a number strictly between two bounds. A fallback of NaN makes the key required.
func (t table) number(key string, fallback, above, below float64) float64 {
	value := math.NaN()
	switch v := t.values[key].(type) {
	case nil:
		value = fallback
	case int64:
		value = float64(v)
	case float64:
		value = v
	}
	if !(value > above && value < below) {
		t.want(key, fmt.Sprintf("a number above %v and below %v", above, below))
		return fallback
	}
	return value
}

func (t table) whole(key string, fallback, least, most int) int {
	n, ok := wholeNumber(t.values[key], least, most)
	if ok {
		return n
	}
	if t.has(key) {
		t.want(key, fmt.Sprintf("a whole number from %d to %d", least, most))
	}
	return fallback
}

func wholeNumber(value any, least, most int) (int, bool) {
	n, ok := value.(int64)
	if f, isFloat := value.(float64); isFloat && f == math.Trunc(f) && math.Abs(f) < 1<<53 {
		n, ok = int64(f), true
	}
	return int(n), ok && n >= int64(least) && n <= int64(most)
}

// wholeNumbers reads a list that is not empty.
func wholeNumbers(value any, least, most int) ([]int, bool) {
	items, _ := value.([]any)
	numbers := make([]int, len(items))
	for i, item := range items {
		var ok bool
		numbers[i], ok = wholeNumber(item, least, most)
		if !ok {
			return nil, false
		}
	}
	return numbers, len(numbers) > 0
}

func (t table) flag(key string) bool {
	value, ok := t.values[key].(bool)
	if !ok && t.has(key) {
		t.want(key, "true or false")
	}
	return value
}
