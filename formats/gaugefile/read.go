package gaugefile

import (
	"fmt"
	"unsafe"

	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Read reads and checks a whole file.
func Read(path string, options Options) (*gauge.Field, Header, Report, error) {
	return ReadPart(path, options, ranks.Split{})
}

// ReadPart is Read for all ranks together. Each reads its own timeslices, and gets its halo and the Report of the whole.
// The zero Split is a single process.
func ReadPart(path string, options Options, times ranks.Split) (*gauge.Field, Header, Report, error) {
	r, err := open(path, options)
	if err != nil {
		return nil, Header{}, Report{}, err
	}
	defer func() { _ = r.Close() }() // it was only read
	e := r.Header.Extents
	if times.World == nil || times.IsWhole() {
		times = ranks.Whole(e[lattice.T])
	}
	if times.Total() != e[lattice.T] {
		return nil, Header{}, Report{}, r.wrap(fmt.Errorf("its lattice is %v, and the ranks share one of %d timeslices", e, times.Total()))
	}
	if err := checkMemory(times.Places() * e.SliceVolume()); err != nil {
		return nil, Header{}, Report{}, r.wrap(err)
	}
	field := &gauge.Field{U: allocate(times.Places() * e.SliceVolume())}
	var report Report
	err = r.identify(func() (err error) {
		field.Extents = r.Header.Extents
		field.Extents[lattice.T] = times.Places()
		report, err = r.load(field, times)
		return err
	})
	if err != nil {
		return nil, Header{}, Report{}, err
	}
	return field, r.Header, report, nil
}

func (r *Reader) load(field *gauge.Field, times ranks.Split) (Report, error) {
	found := newFindings(times.Total(), true)
	err := parallel.Try(times.Count(), func(place int) error { return r.take(found, times.Time(place), field.Slice(place)) })
	if err != nil {
		return Report{}, err
	}
	ranks.FillHalo(times, field.U)()
	parallel.For(times.Count(), func(place int) {
		r.measure(found, times.Time(place), field.Slice(place), field.Slice((place+1)%times.Places()))
	})
	ranks.Merge(times, found.sums)
	ranks.Merge(times, found.tallies)
	ranks.Merge(times, found.digests)
	ranks.Merge(times, found.cuts)
	ranks.Merge(times, found.plaquettes)
	ranks.Merge(times, found.linkTraces)
	return r.judge(found)
}

// take reads timeslice t, and examines it on one thread.
func (r *Reader) take(found *findings, t int, slice []gauge.Links) (err error) {
	found.sums[t], err = r.read(t, slice)
	found.tallies[t], found.digests[t], found.cuts[t] = gauge.TallyOf(slice), gauge.DigestSlice(slice), gauge.CutsTime(slice)
	return r.readError(err)
}

// measure finds the plaquette of timeslice t, if the file states one.
func (r *Reader) measure(found *findings, t int, slice, next []gauge.Links) {
	if r.stated.needPlaquette() {
		found.plaquettes[t], found.linkTraces[t] = gauge.MeasureSlice(r.Header.Extents, slice, next)
	}
}

// Check opens a file and checks it as Read does, but keeps no links. The Reader's Timeslice then gives those that were checked.
func Check(path string, options Options) (*Reader, Report, error) {
	r, err := open(path, options)
	if err != nil {
		return nil, Report{}, err
	}
	var report Report
	err = r.identify(func() (err error) {
		report, err = r.checkInRuns()
		return err
	})
	if err != nil {
		_ = r.Close() // err came first
		return nil, Report{}, err
	}
	return r, report, nil
}

// checkInRuns gives each thread a run of timeslices, of which it holds two. Together that is at most an eighth of the field, or 64 MB, or one pair.
func (r *Reader) checkInRuns() (Report, error) {
	const smallField = 64 << 20 // bytes
	times, sites := r.Header.Extents[lattice.T], r.Header.Extents.SliceVolume()
	runs := min(parallel.Workers(), times, max(1, times/16, smallField/(2*sites*int(unsafe.Sizeof(gauge.Links{})))))
	if err := checkMemory(2 * runs * sites); err != nil {
		return Report{}, r.wrap(err)
	}
	found := newFindings(times, true)
	err := parallel.Try(runs, func(run int) error {
		first, end := run*times/runs, (run+1)*times/runs
		slice, earlier := allocate(sites), allocate(sites)
		for t := first; t < end; t++ {
			if err := r.take(found, t, slice); err != nil {
				return err
			}
			if t > first {
				r.measure(found, t-1, earlier, slice)
			}
			slice, earlier = earlier, slice
		}
		if !r.stated.needPlaquette() {
			return nil
		}
		_, err := r.read(end%times, slice)
		r.measure(found, end-1, earlier, slice)
		return r.readError(err)
	})
	if err != nil {
		return Report{}, err
	}
	r.digests = found.digests
	return r.judge(found)
}

// Lattice is the Header's, and makes a Reader a gauge.Timeslices.
func (r *Reader) Lattice() lattice.Extents { return r.Header.Extents }

// Timeslice reads one timeslice alone. No checksum of the whole field vouches for it, unless the Reader is from Check.
func (r *Reader) Timeslice(t int) ([]gauge.Links, error) {
	e := r.Header.Extents
	if t < 0 || t >= e[lattice.T] {
		return nil, r.wrap(fmt.Errorf("lattice %v has no timeslice %d", e, t))
	}
	if r.misfit != nil && !r.ignore {
		return nil, r.wrap(r.misfit)
	}
	if err := checkMemory(e.SliceVolume()); err != nil {
		return nil, r.wrap(err)
	}
	slice := allocate(e.SliceVolume())
	if _, err := r.read(t, slice); err != nil {
		return nil, r.readError(err)
	}
	if r.digests != nil && gauge.DigestSlice(slice) != r.digests[t] {
		return nil, r.wrap(errChanged)
	}
	return slice, nil
}
