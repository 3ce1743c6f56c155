package main

import (
	"fmt"
	"maps"
	"slices"

	"quarkpipe/cmd/internal/linksflag"
	"quarkpipe/cmd/internal/modesflag"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/solver"
)

// sink says what is stored of a solution: its projection on the modes, its smeared self, or with neither itself.
type sink struct {
	modes   *smear.Modes
	smearer *smear.Smearer
}

// numbers returns what to store of timeslice t of some solutions, which it may overwrite.
func (s sink) numbers(t int, solutions [][]lattice.Spinor) ([][]complex128, error) {
	if s.modes != nil {
		return s.modes.Project(t, solutions...)
	}
	if s.smearer != nil {
		if err := s.smearer.Apply(t, solutions...); err != nil {
			return nil, err
		}
	}
	numbers := make([][]complex128, len(solutions))
	for i, slice := range solutions {
		numbers[i] = numbersOf(slice)
	}
	return numbers, nil
}

// openModes gives the jobs their modes, and returns the memory that these take of what is allowed.
func (r *run) openModes(allowed int64) (bytes int64, err error) {
	open, jobs, e := map[string]*smear.Modes{}, r.jobs, r.times.Largest(r.extents())
	if r.NoSinkSmearing && !slices.ContainsFunc(jobs, func(j *job) bool { return j.source.Header.Kind == quark.Source }) {
		return 0, fmt.Errorf("%s is in the space of the modes, and so is its solution: --no-sink-smearing does not apply", jobs[0].name)
	}
	for _, j := range jobs {
		h := &j.source.Header
		switch {
		case r.NoSinkSmearing && h.Kind == quark.Source || h.Smearing.Modes == 0:
			continue
		case open[h.Modes.Fingerprint] == nil:
			_, best := solver.MemoryOn(h.Gauge.Extents, r.times)
			keep := max(modesflag.KeptBytes, (allowed-best-bytes-interlacedBytes(e))*3/4)
			file, err := r.OpenFor(h, keep/int64(r.times.Most())*int64(r.times.Total())) // of which it reads only its own
			if err != nil {
				return 0, fmt.Errorf("%s: %w", j.name, err)
			}
			j.rereads = !modesflag.Fit(e, file.Basis.Modes, keep)
			open[h.Modes.Fingerprint], bytes = &file.Modes, bytes+modesflag.Bytes(e, file.Basis.Modes, keep)
		}
		j.modes = open[h.Modes.Fingerprint]
	}
	if len(open) > 0 {
		bytes += interlacedBytes(e)
	}
	return bytes, nil
}

// heldLinks is the memory of the links of the sinks' Gaussian smearings. Those in a folder take none.
func (r *run) heldLinks() (bytes int64) {
	held := map[smear.Params]bool{}
	for _, j := range r.jobs {
		if p := j.source.Header.Smearing; p.Active() && p.Modes == 0 && !r.NoSinkSmearing && (r.Links == "" || p.APESteps == 0) && !held[p] {
			held[p], bytes = true, bytes+linksflag.Bytes*int64(r.times.Largest(r.extents()).Volume())
		}
	}
	return bytes
}

func interlacedBytes(e lattice.Extents) int64 { return modesflag.SourceBytes * int64(e.Volume()) }

func (r *run) prepareSinks(field gauge.Timeslices) (err error) {
	type kind struct {
		smear.Params
		modes *smear.Modes
	}
	smearers, times := map[kind]*smear.Smearer{}, map[kind]map[int]bool{}
	for _, j := range r.jobs {
		k := kind{j.source.Header.Smearing, j.modes}
		switch {
		case j.source.Header.Kind == quark.ModeSource:
			j.sink.modes = j.modes
			continue
		case !k.Active() || r.NoSinkSmearing:
			continue
		case smearers[k] != nil:
		case k.modes != nil:
			smearers[k], err = smear.NewCut(k.modes, k.Params)
		default:
			smearers[k], err = smear.NewKeeping(field, k.Params, r.Store(j.header.Gauge))
		}
		if err != nil {
			return err
		}
		j.sink.smearer = smearers[k]
		if times[k] == nil {
			times[k] = map[int]bool{}
		}
		for _, v := range j.header.Vectors {
			for _, t := range v.Times {
				if r.times.Holds(t) {
					times[k][t] = true
				}
			}
		}
	}
	for k, s := range smearers {
		if err := s.Restrict(slices.Sorted(maps.Keys(times[k]))); err != nil {
			return err
		}
	}
	return nil
}
