package exchange

import (
	"errors"
	"fmt"
	"iter"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// MatrixFunction opens the tag of a matrix that names its operators, like matrix(pi,rho).
const MatrixFunction = "matrix"

// tags name the correlators of a reading that is no matrix, and the operators of one that is. Indices count from 1.
func (r reading) tags(alone bool, axis Axis) []string {
	given := Arguments(MatrixFunction, r.Name)
	switch {
	case !r.has(axis):
		return []string{r.Name}
	case axis != OperatorAxis && len(given) == r.length(axis):
		return given
	}
	tags := slices.Clone(r.labels(axis))
	for index := len(tags); index < r.length(axis); index++ {
		tags = append(tags, strconv.Itoa(index+1))
	}
	if r.Unnamed && alone {
		return tags
	}
	for i := range tags {
		tags[i] = r.Name + "." + tags[i]
	}
	return tags
}

// pairsOf names the elements of each reading of one file, by sink and then source.
func pairsOf(readings []reading, matrix *bool) (pairs [][]Pair, notes []string, err error) {
	pairs = make([][]Pair, len(readings))
	var open []string
	var places []*Pair
	for i, r := range readings {
		if err := CheckSize(r.operators()*r.length(SourceAxis), 0, 0); err != nil {
			return nil, nil, err
		}
		switch alone := len(readings) == 1; {
		case r.has(SinkAxis):
			sources := r.tags(alone, SourceAxis)
			for _, sink := range r.tags(alone, SinkAxis) {
				for _, source := range sources {
					pairs[i] = append(pairs[i], Pair{sink, source})
				}
			}
		case r.Element != nil:
			pairs[i] = []Pair{*r.Element}
		default:
			pairs[i] = make([]Pair, r.operators())
			for k, tag := range r.tags(alone, OperatorAxis) {
				pairs[i][k] = Pair{tag, tag}
				if !r.has(OperatorAxis) || r.labels(OperatorAxis) != nil { // mere indices never make a matrix
					open, places = append(open, tag), append(places, &pairs[i][k])
				}
			}
		}
	}
	if err := CheckSize(len(open), 0, 0); err != nil {
		return nil, nil, err
	}
	named, notes := readTags(open, matrix)
	for k, pair := range named {
		*places[k] = pair
	}
	return pairs, notes, nil
}

// samplesOf cuts the readings of one file into a sample for each configuration. One without a label is the whole file.
func samplesOf(readings []reading, matrix *bool) (samples []corr.Sample, notes []string, err error) {
	pairs, notes, err := pairsOf(readings, matrix)
	if err != nil {
		return nil, nil, err
	}
	var taken []string
	var series, first int
	origins := map[Pair]reading{}
	for i, r := range readings {
		if r.isWholeFile() != readings[0].isWholeFile() {
			return nil, nil, fmt.Errorf("only one of %q and %q has an axis of configurations; --dataset takes those that belong together", readings[0].Name, r.Name)
		}
		for _, pair := range pairs[i] {
			if other, seen := origins[pair]; seen && r.Element == nil && slices.Equal(other.configs(), r.configs()) {
				return nil, nil, fmt.Errorf("%q and %q would both be %s; give them different tags", other.Name, r.Name, corr.ElementName(pair.Sink, pair.Source))
			}
			origins[pair] = r
		}
		series += len(pairs[i]) * r.length(ConfigAxis) * r.length(AverageAxis)
		if series > MaxSeries {
			return nil, nil, fmt.Errorf("elements times configurations are past the limit of %d", MaxSeries)
		}
		if err := CheckSize(len(origins), r.length(ConfigAxis), 0); err != nil {
			return nil, nil, err
		}
		own, err := r.samples(pairs[i])
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", r.title(), err)
		}
		taken = append(taken, r.describeElements(own[0].Series))
		if i == 0 || !r.sharesConfigs(readings[i-1]) {
			first, samples = len(samples), append(samples, own...)
			continue
		}
		for c, sample := range own {
			samples[first+c].Series = append(samples[first+c].Series, sample.Series...)
		}
	}
	return samples, append(notes, "taken as elements: "+message.Listed(slices.Compact(taken))), nil
}

// isWholeFile says that the array is of one configuration, which only the name of its file labels.
func (r reading) isWholeFile() bool { return r.Configs == nil && !r.has(ConfigAxis) }

func (r reading) sharesConfigs(other reading) bool {
	return r.Provenance == other.Provenance && r.Space == other.Space && slices.Equal(r.configs(), other.configs())
}

// configs count from 1 if the array has no labels for them.
func (r reading) configs() []Config {
	if r.Configs != nil {
		return r.Configs
	}
	configs, labels := make([]Config, r.length(ConfigAxis)), r.labels(ConfigAxis)
	for c := range configs {
		switch {
		case labels != nil:
			configs[c].Label = labels[c]
		case r.has(ConfigAxis):
			configs[c].Label = strconv.Itoa(c + 1)
		}
	}
	return configs
}

// samples has one for each configuration. Known weights are taken out of the values again.
func (r reading) samples(pairs []Pair) ([]corr.Sample, error) {
	if r.TimeExtent < 0 {
		return nil, fmt.Errorf("the time extent %d is negative", r.TimeExtent)
	}
	configs := r.configs()
	weights, err := weightsOf(configs)
	if err != nil {
		return nil, err
	}
	times, err := r.times()
	if err != nil {
		return nil, err
	}
	method := Method
	if r.Reweighted && weights == nil {
		method = ReweightedMethod
	}
	samples := make([]corr.Sample, len(configs))
	for c, config := range configs {
		ref := gauge.Ref{Config: config.Label, Extents: lattice.Extents{r.Space[0], r.Space[1], r.Space[2], r.TimeExtent}}
		if r.OpenAfter != nil {
			ref.Boundary = gauge.Boundary{Open: true, Last: *r.OpenAfter}
		}
		samples[c] = corr.Sample{Gauge: ref, Stream: config.Stream}
		if weights != nil {
			samples[c].Weight, samples[c].Weighted = weights[c], true
		}
	}
	for k, pair := range pairs {
		for average := 0; average < r.length(AverageAxis) && !slices.Contains(r.Repeats, pair.Tag()); average++ {
			blank := corr.Series{Sink: pair.Sink, Source: pair.Source, Diagram: Diagram, Method: method, SourceTime: r.SourceTime + average}
			if err := r.addSeries(samples, blank, times, entry{k / r.length(SourceAxis), k % r.length(SourceAxis), average}); err != nil {
				return nil, err
			}
		}
	}
	if len(samples) == 0 || samples[0].Series == nil {
		return nil, errors.New("it has no defined value")
	}
	if weights != nil {
		acrossConfigs(samples, func(values []float64) []float64 { return unweight(values, weights) })
	}
	return samples, nil
}

// addSeries gives every sample one entry of the array.
func (r reading) addSeries(samples []corr.Sample, blank corr.Series, times []int, e entry) error {
	on := r.correlator(e)
	var present []int
	for i, value := range on(0) {
		if !r.Gapped || !cmplx.IsNaN(value) {
			present = append(present, i)
		}
	}
	slices.SortStableFunc(present, func(i, k int) int { return times[i] - times[k] })
	for sourceTime, indices := range r.bySourceTime(blank.SourceTime, times, present) {
		series := blank
		series.SourceTime, series.Times = sourceTime, picked(times, indices)
		for c := range samples {
			series.Values = picked(on(c), indices)
			if err := series.Check(); err != nil && samples[c].Gauge.Config != "" {
				return fmt.Errorf("configuration %s: %w", samples[c].Gauge.Config, err)
			} else if err != nil {
				return err
			}
			samples[c].Series = append(samples[c].Series, series)
		}
	}
	return nil
}

func picked[T any](values []T, indices []int) []T {
	some := make([]T, len(indices))
	for k, i := range indices {
		some[k] = values[i]
	}
	return some
}

// bySourceTime puts the sources of an open lattice where no separation crosses its boundary.
// It splits the indices of ascending separations accordingly.
func (r reading) bySourceTime(sourceTime int, times, indices []int) iter.Seq2[int, []int] {
	return func(yield func(int, []int) bool) {
		backward, forward := indices[:0], indices
		if r.OpenAfter != nil && r.TimeExtent > 0 {
			zero, _ := slices.BinarySearch(picked(times, indices), 0)
			backward, forward, sourceTime = indices[:zero], indices[zero:], (*r.OpenAfter+1)%r.TimeExtent
		}
		if len(backward) > 0 && !yield(*r.OpenAfter, backward) {
			return
		}
		if len(forward) > 0 {
			yield(sourceTime, forward)
		}
	}
}

func (r reading) describeElements(series []corr.Series) string {
	first, last := series[0], series[len(series)-1]
	var text strings.Builder
	if !r.Unnamed && r.Name != (Pair{first.Sink, first.Source}).Tag() && r.Element == nil {
		text.WriteString(r.Name + " as ")
	}
	if r.Element != nil && r.Element.Sink == r.Name {
		text.WriteString(r.Name)
	} else {
		text.WriteString(corr.ElementName(first.Sink, first.Source))
	}
	if last.Key() != first.Key() {
		text.WriteString(" to " + corr.ElementName(last.Sink, last.Source))
	}
	fmt.Fprintf(&text, " at t = %d..%d", first.Times[0], last.Times[len(last.Times)-1])
	return text.String()
}
