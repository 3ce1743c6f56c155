package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"
)

// facts are named values, in the order in which they are printed.
type facts struct {
	names  []string
	values []any
}

// add leaves out an empty text or list.
func (f *facts) add(name string, value any) {
	if v := reflect.ValueOf(value); (v.Kind() == reflect.String || v.Kind() == reflect.Slice) && v.Len() == 0 {
		return
	}
	f.names, f.values = append(f.names, name), append(f.values, value)
}

func (f *facts) value(name string) any {
	for i := range f.names {
		if f.names[i] == name {
			return f.values[i]
		}
	}
	return nil
}

func (f *facts) writeJSON(w io.Writer) error {
	members := make([]string, len(f.names))
	for i, value := range f.values {
		if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			value = nil
		}
		text, err := json.Marshal(value)
		if err != nil {
			return err
		}
		members[i] = fmt.Sprintf("  %q: %s", f.names[i], text)
	}
	_, err := fmt.Fprintf(w, "{\n%s\n}\n", strings.Join(members, ",\n"))
	return err
}

// writeText gives each entry of a list a line, unless they are numbers.
func (f *facts) writeText(w io.Writer) error {
	for i, value := range f.values {
		lines := []string{fmt.Sprint(value)}
		if _, numbers := value.([]int); numbers {
			lines[0] = strings.Trim(lines[0], "[]")
		} else if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
			lines = nil
			for _, entry := range list.Seq2() {
				lines = append(lines, fmt.Sprint(entry))
			}
		}
		name := f.names[i]
		for _, line := range lines {
			if _, err := fmt.Fprintf(w, "%-18s %s\n", name, printable(line)); err != nil {
				return err
			}
			name = ""
		}
	}
	return nil
}

// printable quotes a file's text if a terminal or a table would take some of it for more than text.
func printable(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return text
	}
	return strconv.Quote(text)
}
