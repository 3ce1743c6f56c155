package exchange

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/corr"
)

// File is what a front end found in one file: arrays, or for our own formats the samples themselves.
type File struct {
	// Name is the path, or what else messages call the file.
	Name    string
	Arrays  []*Array
	Samples []corr.Sample
	Notes   []string
	// Ensemble is the file's name for the ensemble, if it has one.
	Ensemble string
	// Quarks is the same in files whose sources may be averaged, as far as the format tells.
	Quarks string
	// Remarks are the lines above the rows of a text, and Layout says where in it the axes lie.
	Remarks []string
	Layout  string
	// Chosen says that the front end has kept only the arrays that the user wants.
	Chosen bool
	// OfConfigs says that the format is meant for values on configurations, and not for resamples.
	OfConfigs bool
}

// Array is a labelled array of numbers.
type Array struct {
	// Name is a tag or the path of a dataset. If the array is Unnamed, it is a number that stands in for one.
	Name    string
	Unnamed bool
	// Element, unless nil, is the one element that the array holds.
	Element *Pair
	Shape   []int
	// Axes has what the format says of each axis, and Labels the names of its entries. Either may be nil, whole or in part.
	Axes   Axes
	Labels [][]string
	// Coordinates are the labels of whichever axis has that meaning.
	Coordinates map[Axis][]string
	// Values have the last index running fastest, unless FirstFastest. The parts of Complex ones follow each other.
	Values                []float64
	Complex, FirstFastest bool
	// Gapped says that a separation whose values are NaN is absent.
	Gapped bool
	// Configs, unless nil, are those of the axis of configurations.
	Configs []Config
	// Repeats are the tags of elements that only fill up the matrix.
	Repeats    []string
	SourceTime int
	// Space is the spatial extents of the lattice, if they are known.
	Space [3]int
	Provenance
	// Guess, unless empty, says how the front end read a shape that does not speak for itself.
	Guess string
}

// Size counts the entries of a shape, and stops just past MaxValues.
func Size(shape []int) int {
	size := 1
	for _, length := range shape {
		size = min(size*min(length, MaxValues+1), MaxValues+1)
	}
	return size
}

// SetTimes states the separations along whichever axis is t. With none they are 0, 1, 2 and so on.
func (a *Array) SetTimes(times []int) {
	var labels []string
	for _, t := range times {
		labels = append(labels, strconv.Itoa(t))
	}
	a.Coordinates = map[Axis][]string{TimeAxis: labels}
}

// squeeze drops the axes of length 1 of which nothing is known.
func (a *Array) squeeze() {
	a.Axes = append(slices.Clip(a.Axes), make(Axes, len(a.Shape)-len(a.Axes))...)
	a.Labels = append(slices.Clip(a.Labels), make([][]string, len(a.Shape)-len(a.Labels))...)
	var shape []int
	var axes Axes
	var labels [][]string
	for i, length := range a.Shape {
		if length != 1 || a.Axes[i] != "" {
			shape, axes, labels = append(shape, length), append(axes, a.Axes[i]), append(labels, a.Labels[i])
		}
	}
	a.Shape, a.Axes, a.Labels = shape, axes, labels
}

// withLastAxisCut has one more axis, of the given length, which runs faster than what is left of the last.
// It is nil if the length does not divide that axis.
func (a *Array) withLastAxisCut(length int) *Array {
	last := len(a.Shape) - 1
	if last < 0 || length < 2 || a.FirstFastest && last > 0 || a.Shape[last] <= length || a.Shape[last]%length != 0 {
		return nil
	}
	cut := *a
	cut.FirstFastest = false
	cut.Shape = append(slices.Clone(a.Shape[:last]), a.Shape[last]/length, length)
	cut.Axes = append(slices.Clone(a.Axes[:last]), "", "")
	cut.Labels = append(slices.Clone(a.Labels[:last]), nil, nil)
	return &cut
}

// title is like `"pion", of shape 200 x 48`.
func (a *Array) title() string {
	if a.Unnamed {
		return "the array of shape " + shapeText(a.Shape)
	}
	return fmt.Sprintf("%.80q, of shape %s", a.Name, shapeText(a.Shape))
}

func shapeText(shape []int) string {
	lengths := make([]string, len(shape))
	for i, length := range shape {
		lengths[i] = strconv.Itoa(length)
	}
	return strings.Join(lengths, " x ")
}

// reading is an array with a meaning for each of its axes.
type reading struct {
	*Array
	axes Axes
}

// length is 1 for an axis that the array does not have.
func (r reading) length(axis Axis) int {
	if at := slices.Index(r.axes, axis); at >= 0 {
		return r.Shape[at]
	}
	return 1
}

func (r reading) has(axis Axis) bool { return slices.Contains(r.axes, axis) }

// labels is nil if the entries of the axis have none.
func (r reading) labels(axis Axis) []string {
	at := slices.Index(r.axes, axis)
	switch {
	case at < 0:
		return nil
	case r.Labels[at] != nil:
		return r.Labels[at]
	}
	return r.Coordinates[axis]
}

// strideAt is the distance of neighbouring entries along an axis, which is 0 for the position -1.
func (r reading) strideAt(position int) int {
	switch {
	case position < 0:
		return 0
	case r.FirstFastest:
		return Size(r.Shape[:position])
	}
	return Size(r.Shape[position+1:])
}

func (r reading) stride(axis Axis) int { return r.strideAt(slices.Index(r.axes, axis)) }

// entry is the place of one correlator in an array. Its sink is also its index on an axis of operators.
type entry struct{ sink, source, average int }

// operators counts the correlators along the axis of sinks or of operators.
func (r reading) operators() int { return r.length(SinkAxis) * r.length(OperatorAxis) }

// correlator returns a function that gives the values of one entry on a configuration.
func (r reading) correlator(e entry) func(config int) []complex128 {
	first := e.sink*(r.stride(SinkAxis)+r.stride(OperatorAxis)) + e.source*r.stride(SourceAxis) + e.average*r.stride(AverageAxis)
	for position, axis := range r.axes {
		if index, fixed := axis.index(); fixed {
			first += index * r.strideAt(position)
		}
	}
	configStep, timeStep, partStep, times := r.stride(ConfigAxis), r.stride(TimeAxis), r.stride(PartAxis), r.length(TimeAxis)
	return func(config int) []complex128 {
		values := make([]complex128, times)
		for i := range values {
			switch at := first + config*configStep + i*timeStep; {
			case r.Complex:
				values[i] = complex(r.Values[2*at], r.Values[2*at+1])
			case partStep > 0:
				values[i] = complex(r.Values[at], r.Values[at+partStep])
			default:
				values[i] = complex(r.Values[at], 0)
			}
		}
		return values
	}
}

// times are the separations along the axis of t, in its order.
func (r reading) times() ([]int, error) {
	labels := r.labels(TimeAxis)
	times := Consecutive(0, min(r.length(TimeAxis), corr.MaxSeparation+2))
	for i := range times {
		if labels != nil {
			t, err := strconv.Atoi(labels[i])
			if err != nil {
				return nil, fmt.Errorf("%.40q is no separation", labels[i])
			}
			times[i] = t
		}
		if max(times[i], -times[i]) > corr.MaxSeparation {
			return nil, fmt.Errorf("t = %d is past the limit of %d", times[i], corr.MaxSeparation)
		}
	}
	if len(times) < r.length(TimeAxis) {
		return nil, fmt.Errorf("%d separations are past the limit of %d", r.length(TimeAxis), corr.MaxSeparation)
	}
	return times, nil
}

// withoutCounters takes a first row or column of ascending whole numbers off a plain matrix of other numbers, and
// makes it the labels of the other axis. People store their configurations or separations so.
func (a *Array) withoutCounters() *Array {
	const fewest = 4
	if len(a.Shape) != 2 || a.Complex || a.Configs != nil || min(a.Shape[0], a.Shape[1]) < 2 {
		return a
	}
	r := reading{Array: a}
	for along := range 2 {
		across, count := 1-along, a.Shape[along]
		line := func(index int) (values []float64) {
			for i := range count {
				values = append(values, a.Values[index*r.strideAt(across)+i*r.strideAt(along)])
			}
			return values
		}
		first := line(0)
		labels := wholeNumbers(first)
		if count < fewest || a.Labels[along] != nil || a.Labels[across] != nil || a.Axes[across] != "" || labels == nil ||
			!slices.IsSorted(first) || len(slices.Compact(first)) < count || wholeNumbers(line(1)) != nil {
			continue
		}
		rest := *a
		rest.Shape, rest.Labels, rest.Values, rest.FirstFastest = slices.Clone(a.Shape), make([][]string, 2), nil, along == 0
		rest.Shape[across], rest.Labels[along] = a.Shape[across]-1, labels
		for index := 1; index < a.Shape[across]; index++ {
			rest.Values = append(rest.Values, line(index)...)
		}
		rest.squeeze()
		return &rest
	}
	return a
}
