package qfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"quarkpipe/lib/corr"
)

// seriesColumns mirrors the datasets of the series of the matrix, the single mesons or the one-point values.
type seriesColumns struct {
	values []complex128
	t      []int

	sample, sourceTime, solves    []int
	sink, source, diagram, method []string
	best                          []uint8
	seconds                       []float64
}

// seriesOf picks one of the lists of a sample.
type seriesOf func(*corr.Sample) *[]corr.Series

func matrixOf(s *corr.Sample) *[]corr.Series { return &s.Series }
func mesonsOf(s *corr.Sample) *[]corr.Series { return &s.Mesons }

func vacuumOf(s *corr.Sample) *[]corr.Series { return &s.Vacuum }

func (c *seriesColumns) transferGroup(f *file, write bool, group string, required bool) error {
	if !required && !present(f, write, group+"sample", c.sample) {
		return nil
	}
	return c.transfer(f, write, group, group)
}

// transfer takes the prefix of values and t, and that of the other columns.
func (c *seriesColumns) transfer(f *file, write bool, numbers, labels string) error {
	if err := cmp.Or(transferColumn(f, write, numbers+"t", &c.t), transferColumn(f, write, labels+"sample", &c.sample)); err != nil {
		return err
	}
	series := len(c.sample)
	return cmp.Or(
		transferColumn(f, write, numbers+"values", &c.values, series, len(c.t)),
		transferColumn(f, write, labels+"sink", &c.sink, series),
		transferColumn(f, write, labels+"source", &c.source, series),
		transferColumn(f, write, labels+"diagram", &c.diagram, series),
		transferColumn(f, write, labels+"method", &c.method, series),
		transferColumn(f, write, labels+"best", &c.best, series),
		transferColumn(f, write, labels+"source_time", &c.sourceTime, series),
		transferColumn(f, write, labels+"seconds", &c.seconds, series),
		transferColumn(f, write, labels+"solves", &c.solves, series),
	)
}

func (c *seriesColumns) fill(samples []corr.Sample, list seriesOf) error {
	for i := range samples {
		for _, s := range *list(&samples[i]) {
			if err := s.Check(); err != nil {
				return fmt.Errorf("configuration %s: %w", samples[i].Gauge.Config, err)
			}
			c.t = append(c.t, s.Times...)
		}
		slices.Sort(c.t)
		c.t = slices.Compact(c.t)
	}
	for i := range samples {
		for _, s := range *list(&samples[i]) {
			c.add(i, s)
		}
	}
	return nil
}

func flag(set bool) uint8 {
	if set {
		return 1
	}
	return 0
}

func (c *seriesColumns) add(sample int, s corr.Series) {
	c.sample, c.sink, c.source = append(c.sample, sample), append(c.sink, s.Sink), append(c.source, s.Source)
	c.diagram, c.method, c.best = append(c.diagram, s.Diagram), append(c.method, s.Method), append(c.best, flag(s.Best))
	c.sourceTime, c.seconds, c.solves = append(c.sourceTime, s.SourceTime), append(c.seconds, s.Seconds), append(c.solves, s.Solves)
	row := slices.Repeat([]complex128{complex(math.NaN(), math.NaN())}, len(c.t))
	for i, t := range s.Times {
		at, _ := slices.BinarySearch(c.t, t)
		row[at] = s.Values[i]
	}
	c.values = append(c.values, row...)
}

// addTo gives each sample its series. An error calls a row by the noun.
func (c *seriesColumns) addTo(samples []corr.Sample, list seriesOf, noun string) error {
	for i, sample := range c.sample {
		if sample < 0 || sample >= len(samples) {
			return fmt.Errorf("%s %d belongs to sample %d of %d", noun, i, sample, len(samples))
		}
		s := corr.Series{
			Sink: c.sink[i], Source: c.source[i], Diagram: c.diagram[i], Method: c.method[i],
			Best: c.best[i] != 0, SourceTime: c.sourceTime[i], Seconds: c.seconds[i], Solves: c.solves[i],
			Times: make([]int, 0, len(c.t)), Values: make([]complex128, 0, len(c.t)),
		}
		for at, t := range c.t {
			// Only NaN in both parts marks an absent value; any other is left for the analysis to refuse.
			if v := c.values[i*len(c.t)+at]; !math.IsNaN(real(v)) || !math.IsNaN(imag(v)) {
				s.Times, s.Values = append(s.Times, t), append(s.Values, v)
			}
		}
		series := list(&samples[sample])
		*series = append(*series, s)
	}
	return nil
}
