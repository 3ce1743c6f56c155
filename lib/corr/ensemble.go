package corr

import (
	"cmp"
	"errors"
	"fmt"
	"math/cmplx"
	"slices"
	"strings"

	"quarkpipe/internal/message"
	"quarkpipe/lib/lattice"
)

// Ensemble holds the samples of one study, checked and in the order of their streams and configurations.
type Ensemble struct {
	Samples []Sample
	// Configs labels the configurations, and Positions places them in their Markov chains, as package stats takes them.
	Configs   []string
	Positions []int
	// Weights are the reweighting factors of the configurations, or nil.
	Weights []float64
	// TimeExtent is the period in time. It is 0 if the samples do not give it, or if time is Open.
	TimeExtent int
	Open       bool
	// Notes are for the user: gaps, and the like.
	Notes []string

	// series holds, for each configuration, the series of a key in the order of their source times.
	series map[Key][][]*Series
	// vacuum holds the one-point values of an operator on each configuration.
	vacuum map[string][]onePoint
}

// located is a sample with the name of its file, and the index of its configuration.
type located struct {
	Sample
	origin string
	config int
}

// Collect checks that the samples belong together and that none repeats another.
// origins[i] says where samples[i] came from, for messages.
func Collect(samples []Sample, origins []string) (*Ensemble, error) {
	if len(samples) == 0 {
		return nil, errors.New("the input holds no correlators")
	}
	samples = slices.Clone(samples)
	e := &Ensemble{Notes: NameStreams(samples), series: map[Key][][]*Series{}}
	all := make([]located, len(samples))
	for i, sample := range samples {
		all[i] = located{Sample: sample, origin: origins[i]}
	}
	slices.SortStableFunc(all, func(a, b located) int {
		return cmp.Or(compareNames(a.Stream, b.Stream), compareNames(a.Gauge.Config, b.Gauge.Config))
	})
	for _, check := range []func([]located) error{e.checkOneStudy, e.respectBoundary, e.unifyLabels} {
		if err := check(all); err != nil {
			return nil, err
		}
	}
	index := e.lineUp(streamsOf(all))
	for i := range all {
		all[i].config = index[all[i].id()]
	}
	slices.SortStableFunc(all, func(a, b located) int { return a.config - b.config })
	for i := range all {
		if i > 0 && all[i].config == all[i-1].config {
			all[i].Gauge.Config = all[i-1].Gauge.Config
		}
		e.Samples = append(e.Samples, all[i].Sample)
	}
	if err := cmp.Or(e.index(all), e.indexVacuum(all), e.weigh(all)); err != nil {
		return nil, err
	}
	return e, nil
}

// checkOneStudy compares what the samples know of their study and lattice. Tables may know less.
func (e *Ensemble) checkOneStudy(all []located) error {
	var study, space, time *located
	for i := range all {
		s := &all[i]
		if s.Study != "" {
			study = cmp.Or(study, s)
			if s.Study != study.Study && StudyDigest(s.Study) != StudyDigest(study.Study) {
				return fmt.Errorf("%s and %s are from different studies: %s", study.origin, s.origin, difference(study.Study, s.Study))
			}
		}
		extents := s.Gauge.Extents
		if extents[0] != 0 {
			space = cmp.Or(space, s)
			if extents != space.Gauge.Extents {
				return fmt.Errorf("%s and %s are from different lattices: %s and %s", space.origin, s.origin, space.Gauge.Extents, extents)
			}
		}
		if extents[lattice.T] != 0 {
			time = cmp.Or(time, s)
			e.TimeExtent = time.Gauge.Extents[lattice.T]
			if extents[lattice.T] != e.TimeExtent {
				return fmt.Errorf("%s and %s are from different lattices: time extents %d and %d", time.origin, s.origin, e.TimeExtent, extents[lattice.T])
			}
		}
	}
	return nil
}

// difference quotes the first line in which two studies differ.
func difference(a, b string) string {
	if strings.HasPrefix(a, digestPrefix) || strings.HasPrefix(b, digestPrefix) {
		return fmt.Sprintf("digest %s against %s", StudyDigest(a), StudyDigest(b))
	}
	x, y := append(strings.Split(a, "\n"), ""), append(strings.Split(b, "\n"), "")
	i := 0
	for i < min(len(x), len(y))-1 && x[i] == y[i] {
		i++
	}
	return fmt.Sprintf("%q against %q", x[i], y[i])
}

// unifyLabels makes labels and gauge fields correspond one to one.
func (e *Ensemble) unifyLabels(all []located) error {
	byField, byLabel := map[string]located{}, map[configID]located{}
	var renamed []string
	for i := range all {
		s := &all[i]
		field := s.Gauge.Fingerprint.Short()
		if field == "" {
			continue
		}
		if other, seen := byLabel[s.id()]; seen && other.Gauge.Fingerprint.Short() != field {
			return fmt.Errorf("%s and %s both hold a configuration %q, but of different gauge fields (%s and %s); "+
				"if they are of two streams, name those with --stream",
				other.origin, s.origin, s.Gauge.Config, other.Gauge.Fingerprint.Short(), field)
		}
		byLabel[s.id()] = *s
		if first, seen := byField[field]; !seen {
			byField[field] = *s
		} else if first.id() != s.id() {
			renamed = append(renamed, s.Gauge.Config+" = "+first.Gauge.Config)
			s.origin += fmt.Sprintf(" (the same gauge field, labelled %q)", s.Gauge.Config)
			s.Stream, s.Gauge.Config = first.Stream, first.Gauge.Config
		}
	}
	if renamed != nil {
		e.Notes = append(e.Notes, "labels of one gauge field count as one configuration: "+message.Listed(slices.Compact(renamed)))
	}
	return nil
}

func (e *Ensemble) index(all []located) error {
	config := 0
	origins := map[*Series]string{}
	for _, sample := range all {
		if sample.config != config {
			config = sample.config
			clear(origins)
		}
		for i := range sample.Series {
			s := &sample.Series[i]
			if err := s.Check(); err != nil {
				return fmt.Errorf("%s: configuration %s: %w", sample.origin, e.Configs[config], err)
			}
			if twin, t := e.insert(config, s); twin != nil {
				return fmt.Errorf("duplicate sample: %s and %s both hold %s on configuration %s, at source time %d and t = %d",
					origins[twin], sample.origin, s.Key(), e.Configs[config], s.SourceTime, t)
			}
			origins[s] = sample.origin
		}
	}
	return nil
}

// insert files a series, unless another already has one of its values: that one is returned.
func (e *Ensemble) insert(config int, s *Series) (twin *Series, t int) {
	key := s.Key()
	if e.series[key] == nil {
		e.series[key] = make([][]*Series, len(e.Configs))
	}
	list := e.series[key][config]
	at := 0
	for _, other := range list {
		if other.SourceTime <= s.SourceTime {
			at++
		}
		if other.SourceTime != s.SourceTime {
			continue
		}
		if i := slices.IndexFunc(s.Times, func(t int) bool { return slices.Contains(other.Times, t) }); i >= 0 {
			return other, s.Times[i]
		}
	}
	e.series[key][config] = slices.Insert(list, at, s)
	return nil, 0
}

// MaxSeparation is the largest |t| of a series.
const MaxSeparation = 4096

// Check returns an error unless the series has one finite value for each of its distinct separations.
func (s *Series) Check() error {
	if len(s.Times) != len(s.Values) {
		return fmt.Errorf("%s has %d values for %d separations", s.Key(), len(s.Values), len(s.Times))
	}
	var seen [2*MaxSeparation/64 + 1]uint64
	for i, t := range s.Times {
		if t < -MaxSeparation || t > MaxSeparation {
			return fmt.Errorf("%s has t = %d, past the limit of %d", s.Key(), t, MaxSeparation)
		}
		word, bit := (t+MaxSeparation)/64, uint64(1)<<((t+MaxSeparation)%64)
		if seen[word]&bit != 0 {
			return fmt.Errorf("%s has t = %d twice", s.Key(), t)
		}
		seen[word] |= bit
		if cmplx.IsNaN(s.Values[i]) || cmplx.IsInf(s.Values[i]) {
			return fmt.Errorf("%s is %v at t = %d", s.Key(), s.Values[i], t)
		}
	}
	return nil
}
