package exchange

// The shape of an array seldom says which axis is which, but its numbers mostly do. A correlator has nearly the same
// largest value on every configuration, and falls away from there with t. Every reading that the shape allows is held
// against that, and one is taken only if no other passes. So the test can fail by asking, as it does for a flat or
// very noisy correlator, and a wrong reading has to look like a correlator while the right one does not.

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/internal/message"
)

// fewestToJudge is the least number of configurations whose scatter says anything.
const fewestToJudge = 3

// profile is the mean of a correlator over configurations, and its standard deviation on one.
type profile struct {
	mean      []complex128
	deviation []float64
	configs   int
}

func profileOf(rows [][]complex128) profile {
	p := profile{make([]complex128, len(rows[0])), make([]float64, len(rows[0])), len(rows)}
	for t := range p.mean {
		for _, row := range rows {
			p.mean[t] += row[t] / complex(float64(len(rows)), 0)
		}
		for _, row := range rows {
			p.deviation[t] = math.Hypot(p.deviation[t], cmplx.Abs(row[t]-p.mean[t]))
		}
		p.deviation[t] /= math.Sqrt(float64(len(rows) - 1))
	}
	return p
}

// peak is the index of the largest mean. A NaN counts for nothing.
func (p profile) peak() (at int) {
	for t, value := range p.mean {
		if cmplx.Abs(value) > cmplx.Abs(p.mean[at]) {
			at = t
		}
	}
	return at
}

// nonzeroAt says that the mean lies four errors from zero there.
func (p profile) nonzeroAt(t int) bool {
	return cmplx.Abs(p.mean[t]) > 4*p.deviation[t]/math.Sqrt(float64(p.configs))
}

func (p profile) isCorrelator() bool {
	peak, sizes := p.peak(), make([]float64, len(p.mean))
	cmplxs.Abs(sizes, p.mean)
	return p.deviation[peak] < sizes[peak]/2 && Falls(sizes)
}

// Falls says that sizes shrink for three steps to one side of the largest, reach less than half of it, and rise hardly
// more than once. All steps round a single valley add up to twice its depth, and those of a drift to far more.
func Falls(sizes []float64) bool {
	const steps, mostDepths = 3, 2.5
	peak := slices.Index(sizes, slices.Max(sizes))
	if peak < 0 || len(sizes) <= steps || !(slices.Min(sizes) < sizes[peak]/2) {
		return false
	}
	at := func(t int) float64 { return sizes[(t+len(sizes))%len(sizes)] }
	way := 0.0
	for t := 1; t < len(sizes); t++ { // t = 0 is left out, since an odd correlator vanishes there
		way += math.Abs(sizes[t] - sizes[1+t%(len(sizes)-1)])
	}
	return way <= mostDepths*(slices.Max(sizes[1:])-slices.Min(sizes[1:])) && slices.ContainsFunc([]int{1, -1}, func(side int) bool {
		for step := range steps {
			if !(at(peak+side*(step+1)) < at(peak+side*step)) {
				return false
			}
		}
		return true
	})
}

// trial is a reading of one array. If it has no axis of configurations, the same array of other files stands for those.
type trial struct {
	reading
	alike []*Array
}

func (t trial) rows(e entry) (rows [][]complex128) {
	if t.has(ConfigAxis) {
		on := t.correlator(e)
		for config := range t.length(ConfigAxis) {
			rows = append(rows, on(config))
		}
		return rows
	}
	for _, a := range t.alike {
		other := *t.Array
		other.Values = a.Values
		rows = append(rows, reading{&other, t.axes}.correlator(e)(0))
	}
	return rows
}

// looksRight says whether the reading gives correlators on configurations.
func (t trial) looksRight() bool {
	first := t.rows(entry{})
	if len(first) < fewestToJudge {
		return false
	}
	p := profileOf(first)
	peak := p.peak()
	if !p.isCorrelator() {
		return false
	}
	changed := func(change func(config int, value complex128) complex128) profile {
		rows := make([][]complex128, len(first))
		for config, row := range first {
			rows[config] = []complex128{change(config, row[peak])}
		}
		return profileOf(rows)
	}
	const rounding = 1e-6
	im := changed(func(_ int, value complex128) complex128 { return complex(imag(value), 0) })
	if t.has(PartAxis) && im.nonzeroAt(0) && cmplx.Abs(im.mean[0]) > rounding*cmplx.Abs(p.mean[peak]) {
		return false
	}
	if t.has(AverageAxis) {
		last := t.rows(entry{average: t.length(AverageAxis) - 1})
		if changed(func(config int, value complex128) complex128 { return value - last[config][peak] }).nonzeroAt(0) {
			return false
		}
	}
	for j := 1; j < t.operators(); j++ {
		if !profileOf(t.rows(entry{sink: j, source: j})).isCorrelator() {
			return false
		}
	}
	return true
}

// decide finds the axes of an array, or gives an error that asks for them. alike has that array of every file.
// A reading with its own configurations goes first, since Join asks in turn what several such files are to each other.
func decide(a *Array, alike []*Array, timeExtent int) (reading, error) {
	possible := possibleReadings(a, timeExtent)
	if len(possible) == 1 {
		return possible[0], nil
	}
	var ofPairs, ofEnsemble, ofOneConfig []reading
	if paired := a.withLastAxisCut(2); paired != nil && !a.Complex && a.Axes[len(a.Axes)-1] == "" && len(a.Shape) < MaxRank {
		paired.Axes[len(a.Axes)] = PartAxis
		ofPairs = possibleReadings(paired, timeExtent)
	}
	for _, r := range slices.Concat(possible, ofPairs) {
		switch {
		case !(trial{r, alike}).looksRight():
		case r.has(ConfigAxis):
			ofEnsemble = append(ofEnsemble, r)
		default:
			ofOneConfig = append(ofOneConfig, r)
		}
	}
	switch right := slices.Concat(ofEnsemble, ofOneConfig); {
	case (len(ofEnsemble) == 1 || len(right) == 1) && !right[0].guessesAList():
		return right[0], nil
	case len(right) > 1:
		return reading{}, ask(a, "can be read in several ways", right)
	case possible != nil:
		others := slices.DeleteFunc(possible, func(r reading) bool { return len(right) == 1 && slices.Equal(r.axes, right[0].axes) })
		return reading{}, ask(a, "does not show for certain which of its axes is which", append(right, others...))
	}
	return reading{}, fmt.Errorf("%s holds no correlators in a form that is known, or none within the time extent; --axes names its axes, "+
		"as in --axes config,0,sink,source,t, where the number takes one entry", a.title())
}

// guessesAList says that an axis of which the format says nothing is one of separate correlators, or of measurements
// to average. Those look too much like configurations for the numbers to decide.
func (r reading) guessesAList() bool {
	for position, axis := range r.axes {
		if (axis == OperatorAxis || axis == AverageAxis) && r.Axes[position] == "" {
			return true
		}
	}
	return false
}

func ask(a *Array, problem string, readings []reading) error {
	const mostShown = 8
	lines := []string{fmt.Sprintf("%s %s. Say which:", a.title(), problem)}
	for _, r := range readings[:min(len(readings), mostShown)] {
		lines = append(lines, fmt.Sprintf("  --axes %s    %s", r.axes, r.describe()))
	}
	if len(readings) > mostShown {
		lines = append(lines, "  or these names in another order")
	}
	return errors.New(strings.Join(lines, "\n"))
}

// describe is like "200 configurations, 48 separations".
func (r reading) describe() string {
	var parts []string
	if !r.has(ConfigAxis) {
		parts = append(parts, "one configuration")
	}
	for position, axis := range r.axes {
		text := map[Axis]string{
			ConfigAxis: "%[1]d configurations", TimeAxis: "%[1]d separations", SinkAxis: "a %[1]d x %[1]d matrix", OperatorAxis: "%[1]d separate correlators",
			AverageAxis: "%[1]d measurements to average", PartAxis: "%[1]d parts, real and imaginary",
		}[axis]
		if index, fixed := axis.index(); fixed {
			text = fmt.Sprint("index ", index, " of %[1]d")
		}
		if text == "" {
			continue
		}
		text = fmt.Sprintf(text, r.Shape[position])
		if labels := r.labels(axis); axis == ConfigAxis && labels != nil {
			text += fmt.Sprintf(" (%.40s to %.40s)", labels[0], labels[len(labels)-1])
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

// doubtFirstValue warns of a first separation that has one value on all configurations, and so is more likely a
// parameter. A normalised or an odd correlator has 1 or 0 there.
func (r reading) doubtFirstValue() (notes []string) {
	if r.length(ConfigAxis) < fewestToJudge || r.length(TimeAxis) < 2 || r.labels(TimeAxis) != nil {
		return nil
	}
	on := r.correlator(entry{})
	first, varies := on(0), false
	for config := range r.length(ConfigAxis) {
		values := on(config)
		if values[0] != first[0] {
			return nil
		}
		varies = varies || !slices.Equal(values, first)
	}
	if !varies || first[0] == 0 || first[0] == 1 {
		return nil
	}
	return []string{fmt.Sprintf("%sthe value at t = 0 is %v on every configuration; if it is a parameter, every t is one too high: "+
		"give --source-at 1, or --label-columns for text", message.Warning, real(first[0]))}
}
