package scidac

import (
	"encoding/xml"
	"fmt"
	"html"
	"strconv"
	"strings"

	"quarkpipe/internal/textio"
	"quarkpipe/lib/lattice"
)

// XML is the text of a record. Real files hold ill-formed XML, and plain text where XML
// should be, so elements are found by their tags and nothing else is demanded.
type XML string

// Find returns the content of the first element of that name, at any depth and with any namespace prefix.
func (x XML) Find(name string) (XML, bool) {
	if strings.HasPrefix(string(x), "\xff\xfe") || strings.HasPrefix(string(x), "\xfe\xff") { // UTF-16
		text, _ := textio.Decode([]byte(strings.TrimSuffix(string(x[:len(x)&^1]), "\x00\x00"))) // what is no text has no elements
		x = XML(text)
	}
	start := -1
	for at := 0; ; {
		tag, from, to := x.nextTag(at)
		switch {
		case to < 0:
			return "", false
		case start < 0 && tag == name && x[to-2] == '/':
			return "", true
		case start < 0 && tag == name:
			start = to
		case start >= 0 && tag == "/"+name:
			return x[start:from], true
		}
		at = to
	}
}

// nextTag returns the name of the first tag from at on, and its bounds; to is negative if there is none.
func (x XML) nextTag(at int) (name string, from, to int) {
	for {
		skipped := strings.IndexByte(string(x[at:]), '<')
		if skipped < 0 {
			return "", 0, -1
		}
		from = at + skipped
		rest := string(x[from:])
		if !strings.HasPrefix(rest, "<!--") {
			inside, _, closed := strings.Cut(rest[1:], ">")
			if !closed {
				return "", 0, -1
			}
			return tagName(inside), from, from + len(inside) + 2
		}
		length := strings.Index(rest, "-->")
		if length < 0 {
			return "", 0, -1
		}
		at = from + length
	}
}

func tagName(inside string) string {
	name, closing := strings.CutPrefix(inside, "/")
	if end := strings.IndexAny(name, " \t\r\n/"); end >= 0 {
		name = name[:end]
	}
	name = name[strings.LastIndexByte(name, ':')+1:]
	if closing {
		return "/" + name
	}
	return name
}

// Has says whether there is an element of that name.
func (x XML) Has(name string) bool {
	_, found := x.Find(name)
	return found
}

// Text returns the trimmed text of the element that the names lead to, each within the one before, or "".
func (x XML) Text(names ...string) string {
	for _, name := range names {
		x, _ = x.Find(name)
	}
	text := strings.TrimSpace(string(x))
	if inner, ok := strings.CutPrefix(text, "<![CDATA["); ok {
		return strings.TrimSpace(strings.TrimSuffix(inner, "]]>"))
	}
	return html.UnescapeString(text)
}

// Int returns the whole number in an element.
func (x XML) Int(name string) (int, error) {
	if !x.Has(name) {
		return 0, fmt.Errorf("<%s> is missing", name)
	}
	n, err := strconv.Atoi(x.Text(name))
	if err != nil {
		return 0, fmt.Errorf("<%s> is %.40q; want a whole number", name, x.Text(name))
	}
	return n, nil
}

// IntOr is Int with a value for an element that is missing or empty.
func (x XML) IntOr(name string, fallback int) (int, error) {
	if x.Text(name) == "" {
		return fallback, nil
	}
	return x.Int(name)
}

var listMarkup = strings.NewReplacer("<elem>", " ", "</elem>", " ")

// Four returns the four whole numbers in an element. Grid wraps each in <elem>.
func (x XML) Four(name string) (values [4]int, err error) {
	words := strings.Fields(listMarkup.Replace(x.Text(name)))
	for i := 0; i < len(values) && len(words) == len(values) && err == nil; i++ {
		values[i], err = strconv.Atoi(words[i])
	}
	if err != nil || len(words) != len(values) {
		return values, fmt.Errorf("<%s> is %.60q; want four whole numbers", name, strings.Join(words, " "))
	}
	return values, nil
}

// Extents returns the lattice in an element.
func (x XML) Extents(name string) (lattice.Extents, error) {
	values, err := x.Four(name)
	if err != nil {
		return values, err
	}
	return values, lattice.Extents(values).Check()
}

// NamedExtents returns the lattice in the elements lx, ly, lz and lt.
func (x XML) NamedExtents() (e lattice.Extents, err error) {
	for mu, name := range []string{"lx", "ly", "lz", "lt"} {
		e[mu], err = x.Int(name)
		if err != nil {
			return e, err
		}
	}
	return e, e.Check()
}

// Element returns <name>content</name>. Content of the type XML is markup; all else is text.
func Element(name string, content ...any) XML {
	var text strings.Builder
	for _, part := range content {
		if markup, ok := part.(XML); ok {
			text.WriteString(string(markup))
		} else {
			_ = xml.EscapeText(&text, fmt.Append(nil, part)) // a Builder cannot fail
		}
	}
	closing, _, _ := strings.Cut(name, " ")
	return XML("<" + name + ">" + text.String() + "</" + closing + ">")
}

// Document returns the payload of a record that holds x. Like QIO it ends the text with a NUL.
func (x XML) Document() []byte {
	return []byte(`<?xml version="1.0" encoding="UTF-8"?>` + x + "\x00")
}
