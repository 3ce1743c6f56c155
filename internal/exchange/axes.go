package exchange

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/textio"
)

// Axis is what an axis of an array runs over. A whole number takes only the entry of that index.
type Axis string

// The meanings of an axis.
const (
	ConfigAxis Axis = "config"
	TimeAxis   Axis = "t"
	SinkAxis   Axis = "sink"
	SourceAxis Axis = "source"
	// PartAxis has the real and the imaginary part.
	PartAxis Axis = "part"
	// OperatorAxis has separate correlators.
	OperatorAxis Axis = "operator"
	// AverageAxis has measurements of the same on one configuration, such as those from several sources.
	AverageAxis Axis = "average"
)

var meanings = Axes{ConfigAxis, TimeAxis, SinkAxis, SourceAxis, PartAxis, OperatorAxis, AverageAxis}

// MaxRank is the most axes that an array may have.
const MaxRank = 8

func (a Axis) index() (index int, fixed bool) {
	number, err := strconv.ParseUint(string(a), 10, 31)
	return int(number), err == nil
}

// Axes name the axes of an array, the first first.
type Axes []Axis

// UnmarshalText reads a list like config,t.
func (a *Axes) UnmarshalText(text []byte) error {
	*a = nil
	for word := range strings.SplitSeq(string(text), ",") {
		axis := Axis(textio.Column(word))
		if _, fixed := axis.index(); !fixed && !slices.Contains(meanings, axis) {
			return fmt.Errorf("%q is neither an index nor one of %s", word, strings.ReplaceAll(meanings.String(), ",", ", "))
		}
		*a = append(*a, axis)
	}
	return a.check()
}

func (a Axes) String() string {
	words := make([]string, len(a))
	for i, axis := range a {
		words[i] = string(axis)
	}
	return strings.Join(words, ",")
}

func (a Axes) check() error {
	for i, axis := range a {
		if slices.Contains(meanings, axis) && slices.Contains(a[:i], axis) {
			return fmt.Errorf("%s is named twice", axis)
		}
	}
	switch {
	case len(a) > MaxRank:
		return fmt.Errorf("%d axes are past the limit of %d", len(a), MaxRank)
	case slices.Contains(a, SinkAxis) != slices.Contains(a, SourceAxis):
		return errors.New("sink and source go together, as the indices of a matrix; separate correlators are operator, and sources to average are average")
	case slices.Contains(a, SinkAxis) && slices.Contains(a, OperatorAxis):
		return errors.New("a matrix has sink and source in place of operator; an index such as 0 takes one of several matrices")
	}
	return nil
}

// check refuses axes that the array cannot have.
func (r reading) check() error {
	for position, axis := range r.axes {
		if index, fixed := axis.index(); fixed && index >= r.Shape[position] {
			return fmt.Errorf("axis %d has no index %d, since they count from 0", position+1, index)
		}
	}
	for _, axis := range []Axis{ConfigAxis, TimeAxis} {
		if labels := r.labels(axis); labels != nil && len(labels) != r.length(axis) {
			return fmt.Errorf("it has %d entries along %s, but %d are listed for it", r.length(axis), axis, len(labels))
		}
	}
	switch {
	case r.has(PartAxis) && (r.Complex || r.length(PartAxis) != 2):
		return errors.New("part needs real numbers, and an axis of length 2")
	case r.length(SinkAxis) != r.length(SourceAxis):
		return errors.New("sink and source need axes of one length")
	case r.Configs != nil && slices.Index(r.axes, ConfigAxis) != slices.Index(r.Axes, ConfigAxis):
		return fmt.Errorf("its format has the configurations on axis %d", slices.Index(r.Axes, ConfigAxis)+1)
	}
	_, err := r.times()
	return err
}

// statedReading is that of the one among the user's axes that has the array's rank. They may leave out its axes of
// length 1, and may cut its last axis in two: into pairs for a last axis part, or into the rows of a matrix.
func statedReading(a *Array, stated []Axes) (r reading, which int) {
	squeezed := *a
	squeezed.squeeze()
	for _, form := range []*Array{&squeezed, a} {
		for i, axes := range stated {
			if len(axes) == len(form.Shape) {
				whole := *form
				whole.Labels = append(slices.Clip(form.Labels), make([][]string, len(axes)-len(form.Labels))...)
				return reading{&whole, axes}, i
			}
		}
	}
	for i, axes := range stated {
		if len(axes) != len(squeezed.Shape)+1 || len(axes) < 2 {
			continue
		}
		side := int(math.Sqrt(float64(squeezed.Shape[len(axes)-2])))
		if cut := squeezed.withLastAxisCut(map[Axis]int{PartAxis: 2, SinkAxis: side, SourceAxis: side}[axes[len(axes)-1]]); cut != nil {
			return reading{cut, axes}, i
		}
	}
	return reading{}, -1
}

// possibleReadings lists all that the shape and the format allow, the most usual first. Each has an axis of t.
// A matrix is listed only with its sink first, since its transpose has the same energies.
func possibleReadings(a *Array, timeExtent int) (all []reading) {
	var extend func(axes Axes)
	extend = func(axes Axes) {
		if len(axes) == len(a.Shape) {
			r := reading{a, slices.Clone(axes)}
			fits := timeExtent == 0 || r.length(TimeAxis) <= timeExtent+1
			if r.has(TimeAxis) && fits && axes.check() == nil && r.check() == nil {
				all = append(all, r)
			}
			return
		}
		if known := a.Axes[len(axes)]; known != "" {
			extend(append(axes, known))
			return
		}
		for _, axis := range meanings {
			if !slices.Contains(axes, axis) && (axis != SourceAxis || slices.Contains(axes, SinkAxis)) {
				extend(append(axes, axis))
			}
		}
	}
	extend(nil)
	return all
}

// GuessAxes reads the shape of a value of gvar or pyerrors, which follows the configurations on the first axis.
// Of two indices the longer is t, and two of equal length are those of a matrix.
func (a *Array) GuessAxes(timeFirst bool) {
	inner := a.Shape[1:]
	if timeFirst && len(inner) == 3 && inner[1] == inner[2] && inner[1] > 1 {
		a.Axes = Axes{ConfigAxis, TimeAxis, SinkAxis, SourceAxis}
		return
	}
	shape := slices.DeleteFunc(slices.Clone(inner), func(n int) bool { return n == 1 })
	var axes Axes
	var guess string
	switch {
	case len(shape) == 0:
		shape, axes = []int{1}, Axes{TimeAxis}
	case len(shape) == 1:
		axes = Axes{TimeAxis}
	case len(shape) == 2 && shape[0] == shape[1]:
		axes, guess = Axes{SinkAxis, SourceAxis}, "a matrix at t = 0"
	case len(shape) == 2 && shape[0] > shape[1]:
		axes, guess = Axes{TimeAxis, OperatorAxis}, "separate correlators, with t as the first index"
	case len(shape) == 2:
		axes, guess = Axes{OperatorAxis, TimeAxis}, "separate correlators, with t as the last index"
	case len(shape) == 3 && shape[1] == shape[2]:
		axes, guess = Axes{TimeAxis, SinkAxis, SourceAxis}, "a matrix, with t as the first index"
	case len(shape) == 3 && shape[0] == shape[1]:
		axes, guess = Axes{SinkAxis, SourceAxis, TimeAxis}, "a matrix, with t as the last index"
	default:
		a.Axes = Axes{ConfigAxis}
		return
	}
	if guess != "" {
		a.Guess = fmt.Sprintf("%q has the shape %v, and is taken as %s", a.Name, inner, guess)
	}
	a.Shape, a.Axes = append([]int{a.Shape[0]}, shape...), append(Axes{ConfigAxis}, axes...)
}
