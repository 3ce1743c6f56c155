package corr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"quarkpipe/internal/paper"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
)

// Element is the sum of the selected diagrams between two operators, each by one method.
type Element struct {
	Sink, Source string
	Curve
	// Diagrams names the terms of the sum.
	Diagrams []string
	// Parity is the sign in C(-t) = Parity * C(t).
	Parity float64
	// Direct and Exchanged say whether the data hold all its diagrams this way round, and the other way.
	Direct, Exchanged bool
}

// Name is like "C15".
func (el *Element) Name() string { return ElementName(el.Sink, el.Source) }

// Matrix is a correlation matrix on every configuration. It need not have every element.
type Matrix struct {
	Operators []string
	// Elements are sorted. Unless the selection was ordered, Sink does not come after Source.
	Elements []*Element
	// TimeExtent is the period in time, or 0 if none is known.
	TimeExtent int
	// Notes tell the user what was chosen or left out.
	Notes []string
}

// Element returns the element between two operators: the one in that order, or else its transpose, or nil.
func (m *Matrix) Element(sink, source string) (transposed *Element) {
	for _, el := range m.Elements {
		if el.Sink == sink && el.Source == source {
			return el
		}
		if el.Sink == source && el.Source == sink {
			transposed = el
		}
	}
	return transposed
}

// Named returns the element that a name like "C15" or "C(pi,rho)" stands for: the one in that order, or else its transpose.
func (m *Matrix) Named(name string) (*Element, error) {
	var names []string
	var transposed *Element
	for _, el := range m.Elements {
		if name == el.Name() || name == "C("+el.Sink+","+el.Source+")" {
			return el, nil
		}
		if name == ElementName(el.Source, el.Sink) || name == "C("+el.Source+","+el.Sink+")" {
			transposed = el
		}
		names = append(names, el.Name())
	}
	if transposed == nil {
		return nil, fmt.Errorf("the selected data have no element %q, only %s", name, message.Listed(names))
	}
	return transposed, nil
}

// remarks gathers the names that each note applies to.
type remarks map[string][]string

func (r remarks) add(note, name string) { r[note] = append(r[note], name) }

func (r remarks) notes() (notes []string) {
	for _, note := range slices.Sorted(maps.Keys(r)) {
		notes = append(notes, note+": "+message.Listed(r[note]))
	}
	return notes
}

// Matrix symmetrises diagram by diagram, and then adds the diagrams into elements.
func (e *Ensemble) Matrix(s Selection) (*Matrix, error) {
	groups, err := e.groups(s)
	if err != nil {
		return nil, err
	}
	said := remarks{}
	var terms [][]Key
	for i, methods := range groups {
		key, reason := e.choose(methods, s)
		if reason != "" {
			said.add("of several methods, taking "+reason, key.spellings()[0])
		}
		if i == 0 || key.Sink != groups[i-1][0].Sink || key.Source != groups[i-1][0].Source {
			terms = append(terms, nil)
		}
		terms[len(terms)-1] = append(terms[len(terms)-1], key)
	}
	m := &Matrix{TimeExtent: e.TimeExtent}
	for _, keys := range terms {
		el, err := e.element(keys, s, said)
		if err != nil {
			return nil, err
		}
		if s.Ordered && e.transposeHasMore(el, s) {
			said.add("left out, since one of their diagrams exists only with sink and source exchanged", el.Name())
		} else if len(el.Times) > 0 {
			m.Elements, m.Operators = append(m.Elements, el), append(m.Operators, el.Sink, el.Source)
		}
	}
	if m.Elements == nil {
		return nil, errors.New("the selection leaves no whole element at any separation")
	}
	m.Operators = sortedNames(m.Operators)
	m.remarkOnHalves(s, said)
	e.remarkOnUnusedVacuum(m, s, said)
	m.Notes = said.notes()
	return m, nil
}

func (e *Ensemble) element(keys []Key, s Selection, said remarks) (*Element, error) {
	sink, source := keys[0].Sink, keys[0].Source
	el := &Element{Sink: sink, Source: source, Parity: e.parity(s, sink, source), Direct: true, Exchanged: !s.Ordered && sink != source}
	var curves []Curve
	for _, key := range keys {
		d, err := e.diagram(key, s)
		if err != nil {
			return nil, err
		}
		e.remarkOnVacuum(d, s, said)
		curves, el.Diagrams = append(curves, d.Curve), append(el.Diagrams, key.Diagram)
		el.Direct, el.Exchanged = el.Direct && e.series[key] != nil, el.Exchanged && e.series[key.transposed()] != nil
	}
	var dropped bool
	el.Curve, dropped = totalOf(s.rowLength(len(e.Configs)), curves)
	if dropped {
		said.add("separations at which only some diagrams exist are left out", el.Name())
	}
	for i := range el.Times {
		const rounding = 1e-6
		re, im := el.Re[i][:len(e.Configs)], el.Im[i][:len(e.Configs)]
		if sink == source && math.Abs(floats.Sum(im)) > rounding*math.Abs(floats.Sum(re)) && stats.ClearlyNonzero(im) {
			said.add("the diagonal of a Hermitian matrix is real, so a clear imaginary part of these is left out", el.Name())
			break
		}
	}
	return el, nil
}

func (e *Ensemble) transposeHasMore(el *Element, s Selection) bool {
	for key := range e.series {
		selected := len(s.Diagrams) == 0 || slices.Contains(s.Diagrams, key.Diagram)
		if key.Sink == el.Source && key.Source == el.Sink && selected && !slices.Contains(el.Diagrams, key.Diagram) {
			return true
		}
	}
	return false
}

// remarkOnHalves points out a0 elements between four-quark operators that have one diagram where others have two.
func (m *Matrix) remarkOnHalves(s Selection, said remarks) {
	whole := slices.ContainsFunc(m.Elements, func(el *Element) bool { return len(el.Diagrams) > 1 })
	if !whole || len(s.Diagrams) > 0 || slices.ContainsFunc(m.Operators, func(name string) bool { return !paper.IsOperator(name) }) {
		return
	}
	for _, el := range m.Elements {
		if el.Sink != "1" && el.Source != "1" && len(el.Diagrams) == 1 {
			said.add("if these are the a0 operators, a 2x or 4x diagram is missing", fmt.Sprintf("%s has only %s", el.Name(), el.Diagrams[0]))
		}
	}
}
