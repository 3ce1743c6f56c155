package exchange

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// Array is a named array of numbers on every configuration.
type Array struct {
	// Tag is its name, or stands in for one if it is Unnamed.
	Tag     string
	Unnamed bool
	// Shape is empty for a single number. TimeFirst says that its first index is known to be the separation.
	Shape     []int
	TimeFirst bool
	// Times are the separations, if they are not 0, 1, 2 and so on.
	Times []int
	// Rows[k][c] is the k-th number, the last index running fastest, on configuration c. It is nil where undefined.
	Rows [][]float64
}

// MatrixFunction opens the tag of a matrix that names its operators, like matrix(pi,rho).
const MatrixFunction = "matrix"

// axes say how an array holds correlators: each has its first value at a multiple of stride, and the next one step further on.
type axes struct {
	times, step   int
	count, stride int
	// order is that of the matrix, or 0 if the correlators are unrelated.
	order int
	// guess tells the user how a shape was read that does not speak for itself.
	guess string
}

func (a Array) axes() (axes, error) {
	shape := a.Shape
	if a.TimeFirst && len(shape) == 3 && shape[1] == shape[2] && shape[1] > 1 {
		return axes{shape[0], shape[1] * shape[1], shape[1] * shape[1], 1, shape[1], ""}, nil
	}
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	switch {
	case len(shape) <= 1:
		return axes{len(a.Rows), 1, 1, 1, 0, ""}, nil
	case len(shape) == 2 && shape[0] == shape[1]:
		return axes{1, 1, len(a.Rows), 1, shape[0], "a matrix at t = 0"}, nil
	case len(shape) == 2 && shape[0] > shape[1]:
		return axes{shape[0], shape[1], shape[1], 1, 0, "separate correlators, with t as the first index"}, nil
	case len(shape) == 2:
		return axes{shape[1], 1, shape[0], shape[1], 0, "separate correlators, with t as the last index"}, nil
	case len(shape) == 3 && shape[1] == shape[2]:
		return axes{shape[0], shape[1] * shape[1], shape[1] * shape[1], 1, shape[1], "a matrix, with t as the first index"}, nil
	case len(shape) == 3 && shape[0] == shape[1]:
		return axes{shape[2], 1, shape[0] * shape[0], shape[2], shape[0], "a matrix, with t as the last index"}, nil
	}
	return axes{}, fmt.Errorf("an array of shape %v is neither a list of correlators nor a square matrix of them", a.Shape)
}

// ElementsOf returns the elements of each array of one file, and notes of how they were taken.
func ElementsOf(arrays []Array) (elements [][]Element, notes []string, err error) {
	layouts, count := make([]axes, len(arrays)), 0
	var single []string
	for i, a := range arrays {
		layouts[i], err = a.axes()
		if err != nil {
			return nil, nil, fmt.Errorf("%q: %w", a.Tag, err)
		}
		count += layouts[i].count
		if count > MaxElements {
			return nil, nil, CheckSize(count, 0, 0)
		}
		if layouts[i].count == 1 {
			single = append(single, a.Tag)
		}
		if guess := layouts[i].guess; guess != "" {
			notes = append(notes, fmt.Sprintf("%s%q has the shape %v, and is taken as %s", message.Warning, a.Tag, a.Shape, guess))
		}
	}
	ofSingle, origins := PairsOf(single), map[Pair]string{}
	var taken []string
	for i, a := range arrays {
		pairs := a.pairs(layouts[i], len(arrays) == 1)
		if layouts[i].count == 1 {
			pairs, ofSingle = ofSingle[:1], ofSingle[1:]
		}
		for _, p := range pairs {
			if other, seen := origins[p]; seen {
				return nil, nil, fmt.Errorf("%q and %q would both be %s; give them different tags", other, a.Tag, corr.ElementName(p.Sink, p.Source))
			}
			origins[p] = a.Tag
		}
		cut, err := a.cut(layouts[i], pairs)
		if err != nil {
			return nil, nil, fmt.Errorf("%q: %w", a.Tag, err)
		}
		elements, taken = append(elements, cut), append(taken, a.describe(cut))
	}
	return elements, append(notes, "taken as elements: "+message.Listed(taken)), nil
}

// pairs names the correlators of an array after its tag and their indices, which count from 1.
func (a Array) pairs(layout axes, alone bool) (pairs []Pair) {
	given := Arguments(MatrixFunction, a.Tag)
	operator := func(index int) string {
		switch {
		case len(given) > 0 && len(given) == layout.order:
			return given[index]
		case a.Unnamed && alone:
			return strconv.Itoa(index + 1)
		}
		return a.Tag + "." + strconv.Itoa(index+1)
	}
	for k := range layout.count {
		if layout.order > 0 {
			pairs = append(pairs, Pair{operator(k / layout.order), operator(k % layout.order)})
		} else {
			pairs = append(pairs, Pair{operator(k), operator(k)})
		}
	}
	return pairs
}

func (a Array) cut(layout axes, pairs []Pair) (elements []Element, err error) {
	if a.Times != nil && len(a.Times) != layout.times {
		return nil, fmt.Errorf("it has %d values, but %d separations are listed for it", layout.times, len(a.Times))
	}
	for k, pair := range pairs {
		el := Element{Pair: pair}
		for i := range layout.times {
			t, row := i, a.Rows[k*layout.stride+i*layout.step]
			if a.Times != nil {
				t = a.Times[i]
			}
			if t < -corr.MaxSeparation || t > corr.MaxSeparation {
				return nil, fmt.Errorf("t = %d is past the limit of %d", t, corr.MaxSeparation)
			}
			if row != nil {
				el.Times, el.Values = append(el.Times, t), append(el.Values, row)
			}
		}
		if !slices.IsSorted(el.Times) {
			return nil, errors.New("the separations listed for it do not ascend")
		}
		if el.Times != nil {
			elements = append(elements, el)
		}
	}
	if elements == nil {
		return nil, errors.New("it has no defined value")
	}
	return elements, nil
}

func (a Array) describe(elements []Element) string {
	first, last := elements[0], elements[len(elements)-1]
	var text strings.Builder
	name := corr.ElementName(first.Sink, first.Source)
	if !a.Unnamed && a.Tag != first.Tag() {
		text.WriteString(a.Tag + " as ")
	}
	text.WriteString(name)
	if len(elements) > 1 {
		text.WriteString(" to " + corr.ElementName(last.Sink, last.Source))
	}
	fmt.Fprintf(&text, " at t = %d..%d", first.Times[0], first.Times[len(first.Times)-1])
	return text.String()
}

// Consecutive lists count separations from first on.
func Consecutive(first, count int) []int {
	times := make([]int, count)
	for i := range times {
		times[i] = first + i
	}
	return times
}
