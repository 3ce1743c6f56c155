package ensemble

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/internal/chain"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// wholeBytes is the size up to which all of an ensemble is read. A larger one would hold up a login node for hours.
const wholeBytes = 2 << 30

// Survey refuses gauge files whose results could not be merged, and sets the tasks' labels and
// stated streams, and the boundary. It returns the field of the first task.
func (s *Settings) Survey(rules []chain.Rule) (gauge.Ref, error) {
	return s.survey(rules, wholeBytes)
}

func (s *Settings) survey(rules []chain.Rule, wholeUpTo int64) (gauge.Ref, error) {
	refs, err := s.identifyAll(wholeUpTo)
	if err != nil {
		return gauge.Ref{}, err
	}
	if err := checkAlike(refs); err != nil {
		return gauge.Ref{}, err
	}
	configs := make([]chain.Config, len(refs))
	for i, ref := range refs {
		configs[i] = chain.Config{Path: ref.Path, Label: ref.Config, Stream: s.Tasks[i].Stream}
	}
	if err := chain.State(configs, rules); err != nil {
		return gauge.Ref{}, err
	}
	samples, origins := make([]corr.Sample, len(refs)), make([]string, len(refs))
	for i, c := range configs {
		s.Tasks[i].Label, s.Tasks[i].Stream = c.Label, c.Stream
		samples[i], origins[i] = corr.Sample{Gauge: refs[i], Stream: c.Stream}, c.Path
	}
	merged, err := corr.Collect(samples, origins)
	if err != nil {
		return gauge.Ref{}, err
	}
	cli.LogEach(merged.Notes)
	if refs[0].Boundary.Open {
		s.OpenAfter = &refs[0].Boundary.Last
	}
	return refs[0], nil
}

// surveyor reads the gauge files of the tasks.
type surveyor struct {
	*Settings
	refs []gauge.Ref
	// first has read the first file that could be read. glimpsed has the first task with each glimpse.
	first    *gaugeflag.Flags
	glimpsed map[gauge.Fingerprint]int
}

// identifyAll reads a small ensemble whole. Of a large one it reads one file whole, and glimpses the others.
func (s *Settings) identifyAll(wholeUpTo int64) ([]gauge.Ref, error) {
	var bytes int64
	for _, t := range s.Tasks {
		if info, err := os.Stat(t.Gauge); err == nil {
			bytes += info.Size()
		}
	}
	v := surveyor{Settings: s, refs: make([]gauge.Ref, len(s.Tasks)), glimpsed: map[gauge.Fingerprint]int{}}
	look := v.readWhole
	if bytes > wholeUpTo {
		look = v.glimpse
	}
	progress := cli.StartProgress("checking gauge files", len(s.Tasks))
	defer progress.Done()
	var failures []error
	for i := range s.Tasks {
		if err := look(i); err != nil {
			failures = append(failures, err)
		}
		progress.Add(1)
	}
	const shown = 5
	if n := len(failures); n > 0 {
		return nil, fmt.Errorf("%d of %d gauge files cannot be used:\n%w", n, len(s.Tasks), errors.Join(failures[:min(n, shown)]...))
	}
	return v.refs, nil
}

func (v *surveyor) readWhole(i int) error {
	flags, err := v.GaugeFlags(v.Tasks[i])
	if err != nil {
		return err
	}
	v.refs[i], err = flags.Identify(lattice.Extents{})
	if err != nil {
		return err
	}
	v.first = cmp.Or(v.first, &flags)
	return flags.CheckInOnePiece()
}

// glimpse reads a file whole only if it is the first, or looks like an earlier one.
func (v *surveyor) glimpse(i int) error {
	if v.first == nil {
		if err := v.readWhole(i); err != nil {
			return err
		}
	}
	flags, err := v.GaugeFlags(v.Tasks[i])
	if err != nil {
		return err
	}
	ref, err := flags.Glimpse(v.first)
	if err != nil {
		return err
	}
	if earlier, repeats := v.glimpsed[ref.Fingerprint]; repeats {
		return cmp.Or(v.readWhole(earlier), v.readWhole(i))
	}
	v.glimpsed[ref.Fingerprint], v.refs[i] = i, cmp.Or(v.refs[i], ref)
	return nil
}

// checkAlike demands different fields on one lattice.
func checkAlike(refs []gauge.Ref) error {
	first, pathOf := refs[0], map[gauge.Fingerprint]string{}
	for _, ref := range refs {
		other, twice := pathOf[ref.Fingerprint]
		switch {
		case twice:
			return fmt.Errorf("duplicate configuration: %s and %s hold the same gauge field", other, ref.Path)
		case ref.Extents != first.Extents:
			return fmt.Errorf("%s and %s are from different lattices: %v and %v", first.Path, ref.Path, first.Extents, ref.Extents)
		case ref.Boundary != first.Boundary:
			return fmt.Errorf("%s and %s have different time boundaries: %v and %v", first.Path, ref.Path, first.Boundary, ref.Boundary)
		}
		pathOf[ref.Fingerprint] = ref.Path
	}
	return nil
}
