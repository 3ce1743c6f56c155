package qfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"quarkpipe/formats/internal/hdf5"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// A correlator file holds one sample or many, in the same few datasets:
//
//	values[series, i]  complex; NaN where a series lacks the separation
//	t[i]               the separations, ascending
//	series/...         sample, sink, source, diagram, method, best, source_time, seconds, solves
//	samples/...        config, gauge_fingerprint, gauge_path, extents[sample, 4], study, history, stream, open_after
//
// The commands that end the histories of all samples are the file's history attribute.
// samples/history has each sample's earlier commands, one a line.
//
// Version 2 is for samples of several streams, or with an open boundary. Others are written as version 1,
// which may lack stream and open_after.
const correlatorVersion = 2

// WriteCorrelators writes a correlator file of one or more samples. All values must be finite.
func WriteCorrelators(path string, samples ...corr.Sample) error {
	if len(samples) == 0 {
		return errors.New("no correlators to write")
	}
	shared := sharedHistory(samples)
	var c correlatorColumns
	if err := c.fill(samples, len(shared)); err != nil {
		return err
	}
	f, err := createFile(path, KindCorrelator, versionFor(samples), shared)
	if err != nil {
		return err
	}
	if err := c.transfer(f, true); err != nil {
		return f.abort(err)
	}
	return f.Close()
}

func versionFor(samples []corr.Sample) int {
	if slices.ContainsFunc(samples, func(s corr.Sample) bool { return s.Gauge.Boundary.Open || s.Stream != samples[0].Stream }) {
		return correlatorVersion
	}
	return 1
}

// ReadCorrelators reads all samples of a correlator file. The separations of each series ascend.
func ReadCorrelators(path string) ([]corr.Sample, error) {
	f, err := openFile(path, correlatorVersion, KindCorrelator)
	if err != nil {
		return nil, err
	}
	var c correlatorColumns
	if err := c.transfer(f, false); err != nil {
		return nil, f.abort(err)
	}
	samples, err := c.samples(f.history)
	if err != nil {
		return nil, f.abort(err)
	}
	return samples, f.Close()
}

// sharedHistory returns the commands with which the history of every sample ends.
func sharedHistory(samples []corr.Sample) []string {
	shared := samples[0].History
	for _, s := range samples[1:] {
		for len(shared) > len(s.History) || !slices.Equal(shared, s.History[len(s.History)-len(shared):]) {
			shared = shared[1:]
		}
	}
	return shared
}

// correlatorColumns mirrors the datasets.
type correlatorColumns struct {
	values []complex128
	t      []int

	sample, sourceTime, solves    []int
	sink, source, diagram, method []string
	best                          []uint8
	seconds                       []float64

	config, path, study, history, stream []string
	fingerprint                          []gauge.Fingerprint
	extents, openAfter                   []int
}

const extentCount = len(lattice.Extents{})

// transfer writes or reads all datasets. The first three give the dimensions of the others.
func (c *correlatorColumns) transfer(f *file, write bool) error {
	if err := cmp.Or(
		transferColumn(f, write, "t", &c.t),
		transferColumn(f, write, "series/sample", &c.sample),
		transferColumn(f, write, "samples/config", &c.config),
	); err != nil {
		return err
	}
	series, samples := len(c.sample), len(c.config)
	return cmp.Or(
		transferColumn(f, write, "values", &c.values, series, len(c.t)),
		transferColumn(f, write, "series/sink", &c.sink, series),
		transferColumn(f, write, "series/source", &c.source, series),
		transferColumn(f, write, "series/diagram", &c.diagram, series),
		transferColumn(f, write, "series/method", &c.method, series),
		transferColumn(f, write, "series/best", &c.best, series),
		transferColumn(f, write, "series/source_time", &c.sourceTime, series),
		transferColumn(f, write, "series/seconds", &c.seconds, series),
		transferColumn(f, write, "series/solves", &c.solves, series),
		transferColumn(f, write, "samples/gauge_fingerprint", &c.fingerprint, samples),
		transferColumn(f, write, "samples/gauge_path", &c.path, samples),
		transferColumn(f, write, "samples/extents", &c.extents, samples, extentCount),
		transferColumn(f, write, "samples/study", &c.study, samples),
		transferColumn(f, write, "samples/history", &c.history, samples),
		transferAddedColumn(f, write, "samples/stream", &c.stream, samples, ""),
		transferAddedColumn(f, write, "samples/"+openAfterName, &c.openAfter, samples, periodic),
	)
}

// transferAddedColumn reads a column that a file of version 1 lacks as the fallback.
func transferAddedColumn[T hdf5.Value](f *file, write bool, name string, values *[]T, count int, fallback T) error {
	err := transferColumn(f, write, name, values, count)
	if f.version == 1 && errors.Is(err, hdf5.ErrAbsent) {
		*values = slices.Repeat([]T{fallback}, count)
		return nil
	}
	return err
}

func transferColumn[T hdf5.Value](f *file, write bool, name string, values *[]T, dims ...int) error {
	if write {
		return hdf5.WriteDataset(f.File, name, *values, dims...)
	}
	return hdf5.ReadDataset(f.File, name, values, dims...)
}

func (c *correlatorColumns) fill(samples []corr.Sample, sharedCommands int) error {
	for _, sample := range samples {
		for _, s := range sample.Series {
			if err := s.Check(); err != nil {
				return fmt.Errorf("configuration %s: %w", sample.Gauge.Config, err)
			}
			c.t = append(c.t, s.Times...)
		}
		slices.Sort(c.t)
		c.t = slices.Compact(c.t)
	}
	for i, sample := range samples {
		ref := sample.Gauge
		c.config, c.path, c.fingerprint = append(c.config, ref.Config), append(c.path, ref.Path), append(c.fingerprint, ref.Fingerprint)
		c.extents, c.study = append(c.extents, ref.Extents[:]...), append(c.study, sample.Study)
		c.stream, c.openAfter = append(c.stream, sample.Stream), append(c.openAfter, openAfter(ref.Boundary))
		c.history = append(c.history, strings.Join(sample.History[:len(sample.History)-sharedCommands], "\n"))
		for _, s := range sample.Series {
			c.addSeries(i, s)
		}
	}
	return nil
}

func (c *correlatorColumns) addSeries(sample int, s corr.Series) {
	var best uint8
	if s.Best {
		best = 1
	}
	c.sample, c.sink, c.source = append(c.sample, sample), append(c.sink, s.Sink), append(c.source, s.Source)
	c.diagram, c.method, c.best = append(c.diagram, s.Diagram), append(c.method, s.Method), append(c.best, best)
	c.sourceTime, c.seconds, c.solves = append(c.sourceTime, s.SourceTime), append(c.seconds, s.Seconds), append(c.solves, s.Solves)
	row := slices.Repeat([]complex128{complex(math.NaN(), math.NaN())}, len(c.t))
	for i, t := range s.Times {
		at, _ := slices.BinarySearch(c.t, t)
		row[at] = s.Values[i]
	}
	c.values = append(c.values, row...)
}

func (c *correlatorColumns) samples(sharedHistory []string) ([]corr.Sample, error) {
	samples := make([]corr.Sample, len(c.config))
	for i := range samples {
		extents := lattice.Extents(c.extents[i*extentCount:])
		samples[i].Gauge = gauge.Ref{Extents: extents, Fingerprint: c.fingerprint[i], Path: c.path[i], Config: c.config[i]}
		samples[i].Study, samples[i].Stream = c.study[i], c.stream[i]
		if err := setBoundary(&samples[i].Gauge, c.openAfter[i]); err != nil {
			return nil, fmt.Errorf("sample %d: %w", i, err)
		}
		if c.history[i] != "" {
			samples[i].History = strings.Split(c.history[i], "\n")
		}
		samples[i].History = append(samples[i].History, sharedHistory...)
	}
	for i, sample := range c.sample {
		if sample < 0 || sample >= len(samples) {
			return nil, fmt.Errorf("series %d belongs to sample %d of %d", i, sample, len(samples))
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
		samples[sample].Series = append(samples[sample].Series, s)
	}
	return samples, nil
}
