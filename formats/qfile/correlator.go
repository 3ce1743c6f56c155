package qfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/hdf5"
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
// These are there only if a sample has them:
//
//	mesons/...         values, t and the columns of series, for the single mesons
//	vacuum/...         the same, for the one-point values
//	pairs/...          sample, species[pair, 2], momentum[pair, 2, 3]
//	samples/...        wave and polarisation[sample, 3], with the pairs; weight and weighted
//
// The commands that end the histories of all samples are the file's history attribute.
// samples/history has each sample's earlier commands, one a line.
//
// Version 4 is for one-point values, version 3 for weights, and version 2 for samples of several streams or with an open boundary.
// Others are written as version 1, which may lack stream and open_after.
const (
	streamsVersion    = 2
	weightsVersion    = 3
	vacuumVersion     = 4
	correlatorVersion = vacuumVersion
)

// WriteCorrelators writes a correlator file of one or more samples. All values and weights must be finite.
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
	switch {
	case slices.ContainsFunc(samples, func(s corr.Sample) bool { return len(s.Vacuum) > 0 }):
		return vacuumVersion
	case slices.ContainsFunc(samples, isWeighted):
		return weightsVersion
	case slices.ContainsFunc(samples, func(s corr.Sample) bool { return s.Gauge.Boundary.Open || s.Stream != samples[0].Stream }):
		return streamsVersion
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
	matrix, mesons, vacuum seriesColumns
	scattering             scatteringColumns
	weights                weightColumns

	config, path, study, history, stream []string
	fingerprint                          []gauge.Fingerprint
	extents, openAfter                   []int
}

const extentCount = len(lattice.Extents{})

// transfer writes or reads all datasets.
func (c *correlatorColumns) transfer(f *file, write bool) error {
	if err := transferColumn(f, write, "samples/config", &c.config); err != nil {
		return err
	}
	samples := len(c.config)
	return cmp.Or(
		c.matrix.transfer(f, write, "", "series/"),
		transferColumn(f, write, "samples/gauge_fingerprint", &c.fingerprint, samples),
		transferColumn(f, write, "samples/gauge_path", &c.path, samples),
		transferColumn(f, write, "samples/extents", &c.extents, samples, extentCount),
		transferColumn(f, write, "samples/study", &c.study, samples),
		transferColumn(f, write, "samples/history", &c.history, samples),
		transferAddedColumn(f, write, "samples/stream", &c.stream, samples, ""),
		transferAddedColumn(f, write, "samples/"+openAfterName, &c.openAfter, samples, periodic),
		c.mesons.transferGroup(f, write, "mesons/", false),
		c.vacuum.transferGroup(f, write, "vacuum/", f.version == vacuumVersion),
		c.scattering.transfer(f, write, samples),
		c.weights.transfer(f, write, samples),
	)
}

// present says whether a part of the file that may be absent is to be transferred. It goes by one of its columns.
func present[T hdf5.Value](f *file, write bool, name string, values []T) bool {
	if write {
		return len(values) > 0
	}
	return !errors.Is(hdf5.ReadDataset(f.File, name, &values), hdf5.ErrAbsent)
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
		ref := sample.Gauge
		c.config, c.path, c.fingerprint = append(c.config, ref.Config), append(c.path, ref.Path), append(c.fingerprint, ref.Fingerprint)
		c.extents, c.study = append(c.extents, ref.Extents[:]...), append(c.study, sample.Study)
		c.stream, c.openAfter = append(c.stream, sample.Stream), append(c.openAfter, openAfter(ref.Boundary))
		c.history = append(c.history, strings.Join(sample.History[:len(sample.History)-sharedCommands], "\n"))
	}
	return cmp.Or(
		c.matrix.fill(samples, matrixOf), c.mesons.fill(samples, mesonsOf), c.vacuum.fill(samples, vacuumOf),
		c.scattering.fill(samples), c.weights.fill(samples))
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
	return samples, cmp.Or(
		c.matrix.addTo(samples, matrixOf, "series"), c.mesons.addTo(samples, mesonsOf, "meson"), c.vacuum.addTo(samples, vacuumOf, "one-point series"),
		c.scattering.addTo(samples), c.weights.addTo(samples))
}
