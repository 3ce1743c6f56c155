package dataset

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/internal/chain"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Beside puts other correlators on the configurations and the resamples of the data. They may have more configurations, but not fewer.
func (d *Data) Beside(samples []corr.Sample) (*Data, error) {
	samples = slices.Clone(samples)
	corr.NameStreams(samples)
	own := d.indexConfigs()
	var kept []corr.Sample
	found := map[int]bool{}
	for _, s := range samples {
		config, twin, err := own.find(s)
		if err != nil {
			return nil, err
		}
		if twin == nil {
			continue
		}
		if err := agree(*twin, s); err != nil {
			return nil, fmt.Errorf("configuration %s: %w", d.Configs[config], err)
		}
		s.Gauge, s.Stream, s.Weight, s.Weighted = twin.Gauge, twin.Stream, twin.Weight, twin.Weighted
		kept, found[config] = append(kept, s), true
	}
	for config, label := range d.Configs {
		if !found[config] {
			return nil, fmt.Errorf("common resamples need every configuration of the matrix, and %d of %d are missing, first %s: "+
				"--configs and --leave-out drop them", len(d.Configs)-len(found), len(d.Configs), label)
		}
	}
	return d.collectBeside(kept)
}

func (d *Data) collectBeside(samples []corr.Sample) (*Data, error) {
	ensemble, err := corr.Collect(samples, slices.Repeat([]string{"the file"}, len(samples)))
	if err != nil {
		return nil, err
	}
	if !slices.Equal(ensemble.Configs, d.Configs) {
		return nil, errors.New("the configurations do not line up with those of the matrix")
	}
	if !ensemble.Open {
		ensemble.TimeExtent = d.TimeExtent
	}
	other := &Data{Ensemble: ensemble, Resampling: d.Resampling, Errors: d.Errors}
	if err := other.selectMatrix(); err != nil {
		return nil, err
	}
	return other, nil
}

// agree compares what both samples of one configuration know.
func agree(own, other corr.Sample) error {
	a, b := own.Gauge, other.Gauge
	switch {
	case a.Fingerprint != "" && b.Fingerprint != "" && a.Fingerprint.Short() != b.Fingerprint.Short():
		return fmt.Errorf("the gauge fields differ (%s and %s)", a.Fingerprint.Short(), b.Fingerprint.Short())
	case b.Extents[lattice.T] != 0 && a.Extents[lattice.T] != b.Extents[lattice.T]:
		return fmt.Errorf("its time extent is %d, and that of the matrix %d (0 is unknown; --time-extent gives it)", b.Extents[lattice.T], a.Extents[lattice.T])
	case b.Boundary.Open && a.Boundary != b.Boundary:
		return fmt.Errorf("it is %v, and the matrix is not", b.Boundary)
	case other.Weighted && (!own.Weighted || own.Weight != other.Weight):
		return errors.New("its weight is not that of the matrix, and both take the same resamples")
	}
	return nil
}

// configIndex finds a configuration by its gauge field, by its stream and label, or by a label that only one has.
type configIndex struct {
	samples  []*corr.Sample
	byField  map[gauge.Fingerprint]int
	byName   map[[2]string]int
	byLabel  map[string][]int
	streamed bool
}

func (d *Data) indexConfigs() *configIndex {
	index := &configIndex{byField: map[gauge.Fingerprint]int{}, byName: map[[2]string]int{}, byLabel: map[string][]int{}}
	for i := range d.Samples {
		s := &d.Samples[i]
		name := [2]string{chain.Canonical(s.Stream), chain.Canonical(s.Gauge.Config)}
		if _, seen := index.byName[name]; !seen {
			index.byName[name], index.byLabel[name[1]] = len(index.samples), append(index.byLabel[name[1]], len(index.samples))
			index.samples = append(index.samples, s)
		}
		if s.Gauge.Fingerprint != "" {
			index.byField[gauge.Fingerprint(s.Gauge.Fingerprint.Short())] = index.byName[name]
		}
		index.streamed = index.streamed || s.Stream != ""
	}
	return index
}

// find returns no twin for a configuration that the data do not use.
func (index *configIndex) find(s corr.Sample) (config int, twin *corr.Sample, err error) {
	label := chain.Canonical(s.Gauge.Config)
	config, found := index.byField[gauge.Fingerprint(s.Gauge.Fingerprint.Short())]
	if !found {
		config, found = index.byName[[2]string{chain.Canonical(s.Stream), label}]
	}
	if alike := index.byLabel[label]; !found && (s.Stream == "" || !index.streamed) && alike != nil {
		if len(alike) > 1 {
			return 0, nil, fmt.Errorf("configuration %s names no stream, and several streams of the matrix have one of that label", s.Gauge.Config)
		}
		config, found = alike[0], true
	}
	if !found {
		return 0, nil, nil
	}
	return config, index.samples[config], nil
}
