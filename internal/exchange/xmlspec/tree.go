// Package xmlspec reads the meson correlators in the XML of Chroma's hadspec and of Hadrons' MContraction::Meson.
package xmlspec

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/exchange"
	"quarkpipe/internal/textio"
)

// The limits of a file's tree.
const (
	maxDepth    = 100
	maxElements = 20_000_000
)

var opensXML = regexp.MustCompile(`^\s*<(\?xml|(grid|chroma|hadspec)>)`)

// Resembles says whether text, the head of a file, opens XML.
func Resembles(text string) bool { return opensXML.MatchString(text) }

// node is an element with its text.
type node struct {
	name, text string
	children   []*node
}

// at follows a path of first children with these names. It is nil where that ends, and may be called on nil.
func (n *node) at(names ...string) *node {
	for _, name := range names {
		if n == nil {
			break
		}
		i := slices.IndexFunc(n.children, func(child *node) bool { return child.name == name })
		if i < 0 {
			return nil
		}
		n = n.children[i]
	}
	return n
}

func (n *node) value() string {
	if n == nil {
		return ""
	}
	return strings.TrimSpace(n.text)
}

func (n *node) list() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

// integers is nil unless the text is so many whole numbers.
func (n *node) integers(count int) (numbers []int) {
	for field := range strings.FieldsSeq(n.value()) {
		number, err := strconv.ParseInt(field, 10, 32)
		if err != nil {
			return nil
		}
		numbers = append(numbers, int(number))
	}
	if len(numbers) != count {
		return nil
	}
	return numbers
}

// having lists the elements, at any depth, that have a child of this name.
func (n *node) having(child string) (found []*node) {
	if n.at(child) != nil {
		return []*node{n}
	}
	for _, inner := range n.children {
		found = append(found, inner.having(child)...)
	}
	return found
}

func parse(text string) (*node, error) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil } // the text is decoded already
	open, elements := []*node{{}}, 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return open[0], nil
		} else if err != nil {
			return nil, fmt.Errorf("it is damaged or cut short: %w", err)
		}
		switch current := open[len(open)-1]; token := token.(type) {
		case xml.StartElement:
			elements++
			if len(open) > maxDepth || elements > maxElements {
				return nil, fmt.Errorf("its XML is past the limit of %d elements, %d deep", maxElements, maxDepth)
			}
			child := &node{name: token.Name.Local}
			current.children, open = append(current.children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if current.children == nil && strings.TrimSpace(current.text) == "" {
				current.text = string(token)
			} else if current.children == nil { // a comment has split the text
				current.text = "?"
			}
		}
	}
}

// Read takes the mesons of either program.
func Read(data []byte) (*exchange.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	root, err := parse(text)
	if err != nil {
		return nil, err
	}
	file, err := readHadspec(root)
	if err == nil && file.Arrays == nil {
		file, err = readHadrons(root)
	}
	if err == nil && file.Arrays == nil {
		err = errors.New("it is XML, but has neither the Wilson_Mesons of Chroma's hadspec nor the mesons of Hadrons; " +
			"the log of Chroma has them only if hadspec was given no xml_file")
	}
	return file, err
}

// correlatorOf reads a list of complex numbers, each with the children re and im, or as (re,im), or a list of real ones.
// Both programs write every timeslice.
func correlatorOf(list *node) (*exchange.Array, error) {
	var fields []string
	for field := range strings.FieldsSeq(list.value()) {
		fields = append(fields, field, "0")
	}
	for _, item := range list.list() {
		re, im, _ := strings.Cut(strings.Trim(item.value(), "()"), ",")
		if item.children != nil {
			re, im = item.at("re").value(), item.at("im").value()
		}
		fields = append(fields, strings.TrimSpace(re), strings.TrimSpace(im))
	}
	if fields == nil {
		return nil, errors.New("it has no values")
	}
	a := &exchange.Array{Shape: []int{len(fields) / 2}, Axes: exchange.Axes{exchange.TimeAxis}, Complex: true}
	a.TimeExtent = a.Shape[0]
	var numbers textio.Numbers
	for i, field := range fields {
		value, err := numbers.Float(field)
		if err != nil {
			return nil, fmt.Errorf("the value at t = %d %w", i/2, err)
		}
		a.Values = append(a.Values, value)
	}
	return a, nil
}

func readHadrons(root *node) (*exchange.File, error) {
	file := &exchange.File{Notes: []string{"mesons of Hadrons"}}
	for i, result := range root.having("gamma_snk") {
		element := exchange.Pair{Sink: result.at("gamma_snk").value(), Source: result.at("gamma_src").value()}
		a, err := correlatorOf(result.at("corr"))
		if err == nil && (element.Sink == "" || element.Source == "") {
			err = errors.New("it lacks a gamma matrix")
		}
		if err != nil {
			return nil, fmt.Errorf("meson_%d: %w", i, err)
		}
		a.Name, a.Element = fmt.Sprint("meson_", i), &element
		file.Arrays = append(file.Arrays, a)
	}
	return file, nil
}
