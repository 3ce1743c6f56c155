package exchange

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/chain"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// SetOf has the elements as an analysis uses them, each the ways round that the data have it, and
// with any weights worked in. The notes say what is lost.
func SetOf(e *corr.Ensemble, selection corr.Selection) (*Set, []string, error) {
	matrix, err := e.Matrix(selection)
	if err != nil {
		return nil, nil, err
	}
	matrix = withRealMixing(e, matrix)
	s := &Set{Provenance: provenanceOf(e), Configs: configsOf(e)}
	weights, err := weightsOf(s.Configs)
	if err != nil {
		return nil, nil, err
	}
	var imaginary, averaged []string
	for _, el := range matrix.Elements {
		values := el.Re
		if weights != nil {
			values = reweightRows(values, weights)
		}
		if holds(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			return nil, nil, fmt.Errorf("%s overflows", el.Name())
		}
		if el.Direct || !el.Exchanged {
			s.Elements = append(s.Elements, Element{Pair{el.Sink, el.Source}, el.Times, values})
		}
		if el.Exchanged {
			s.Elements = append(s.Elements, Element{Pair{el.Source, el.Sink}, el.Times, values})
		}
		if el.Direct && el.Exchanged {
			averaged = append(averaged, el.Name())
		}
		if holds(el.Im, func(x float64) bool { return x != 0 }) {
			imaginary = append(imaginary, el.Name())
		}
	}
	notes := slices.Concat(matrix.Notes, phases.DescribeAsymmetries(phases.Asymmetries(e, selection)))
	if averaged != nil {
		notes = append(notes, "averaged with their transposes, which --no-symmetrise keeps apart: "+message.Listed(averaged))
	}
	if imaginary != nil {
		notes = append(notes, message.Warning+"only real parts are written; these have imaginary parts: "+message.Listed(imaginary))
	}
	if slices.Contains(weights, 0) {
		notes = append(notes, message.Warning+"configurations of weight 0 are written as the mean, so their own values do not read back")
	}
	return s, notes, nil
}

// withRealMixing turns the phases of operators whose mixing would be lost with the imaginary parts. Other data stay as they are.
func withRealMixing(e *corr.Ensemble, m *corr.Matrix) *corr.Matrix {
	r, err := stats.New(e.Positions, stats.Options{Method: stats.Jackknife, Bin: 1})
	if err != nil {
		return m
	}
	clearlyImaginary := func(values []float64) bool {
		mean := r.Estimate(r.Mean(values))
		return phases.Clear(r, mean.Value/mean.Error)
	}
	if !slices.ContainsFunc(m.Elements, func(el *corr.Element) bool {
		return el.Sink != el.Source && slices.ContainsFunc(el.Im, clearlyImaginary)
	}) {
		return m
	}
	aligned, said := phases.Align(r, m)
	aligned.Notes = slices.Concat(m.Notes, said)
	return aligned
}

func holds(rows [][]float64, f func(float64) bool) bool {
	return slices.ContainsFunc(rows, func(row []float64) bool { return slices.ContainsFunc(row, f) })
}

func provenanceOf(e *corr.Ensemble) Provenance {
	first := e.Samples[0]
	p := Provenance{TimeExtent: e.TimeExtent, Reweighted: first.Weighted || IsReweighted(first)}
	if e.Open {
		p.TimeExtent, p.OpenAfter = first.Gauge.Extents[lattice.T], &first.Gauge.Boundary.Last
	}
	return p
}

// IsReweighted says that a sample's values already hold reweighting factors.
func IsReweighted(s corr.Sample) bool {
	return slices.ContainsFunc(s.Series, func(series corr.Series) bool { return series.Method == ReweightedMethod })
}

func configsOf(e *corr.Ensemble) (configs []Config) {
	for i, s := range e.Samples {
		if i > 0 && s.Stream == e.Samples[i-1].Stream && s.Gauge.Config == e.Samples[i-1].Gauge.Config {
			continue
		}
		config := Config{Label: s.Gauge.Config, Stream: s.Stream}
		if s.Weighted {
			config.Weight = &s.Weight
		}
		configs = append(configs, config)
	}
	return configs
}

// Streams cuts the configurations into those of each stream.
func (s *Set) Streams() (streams [][]Config) {
	start := 0
	for end := 1; end <= len(s.Configs); end++ {
		if end == len(s.Configs) || s.Configs[end].Stream != s.Configs[start].Stream {
			streams, start = append(streams, s.Configs[start:end]), end
		}
	}
	return streams
}

// Numbers returns the numbers of one stream's configurations, or nil if their labels have none or repeat one.
func Numbers(stream []Config) []int {
	labels := make([]string, len(stream))
	for i, config := range stream {
		labels[i] = config.Label
	}
	numbers := corr.ConfigNumbers(labels)
	if numbers == nil {
		numbers = chain.Numbers(labels)
	}
	if len(slices.Compact(slices.Sorted(slices.Values(numbers)))) < len(numbers) {
		return nil
	}
	return numbers
}
