package propfile

import (
	"fmt"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// support is where a source is not zero.
type support struct {
	times   []int
	entries int
	// site and component locate the last entry, and value is it.
	site, component int
	value           complex128
}

// inspectSources checks the source records, and locates the sources by them if the XML has not.
func (r *Reader) inspectSources(report *Report) ([]support, error) {
	e := r.Header.Gauge.Extents
	supports := make([]support, len(r.Header.Vectors))
	err := r.scan(r.sources, report, func(vector, t int, slice []lattice.Spinor) error {
		s := &supports[vector]
		before := s.entries
		for i, z := range payload.View[complex128](slice) {
			if z != 0 {
				s.entries, s.site, s.component, s.value = s.entries+1, t*len(slice)+i/components, i%components, z
			}
		}
		if s.entries > before {
			s.times = append(s.times, t)
		}
		return nil
	})
	if err != nil || r.located {
		return supports, err
	}
	for i, s := range supports {
		origin := &r.Header.Vectors[i].Origin
		if at := e.Coord(s.site); s.entries == 1 && s.value == 1 {
			*origin = quark.Origin{Shape: quark.Point, Time: at[lattice.T], At: [3]int(at[:3]), Component: s.component}
			if r.differences != nil {
				origin.Shape = quark.Foreign
			}
		} else if len(s.times) > 0 {
			origin.Time = s.times[0]
		}
	}
	if slices.ContainsFunc(supports, func(s support) bool { return len(s.times) != 1 }) {
		r.notef("not every source lives on exactly one timeslice; separations count from the first on which it is not zero")
	}
	return supports, nil
}

// placeAmong holds a given site against the source records. It becomes the place of those that are not points.
func (r *Reader) placeAmong(supports []support, at lattice.Coord) error {
	e := r.Header.Gauge.Extents
	place := quark.Origin{Shape: quark.Point, Time: at[lattice.T], At: [3]int(at[:3])}
	if err := place.Check(e); err != nil {
		return err
	}
	for i, s := range supports {
		switch {
		case s.entries == 1 && e.Coord(s.site) != at:
			return fmt.Errorf("the file has its source at %v, but --at gives %v", e.Coord(s.site), at)
		case s.entries > 0 && !slices.Contains(s.times, place.Time):
			return fmt.Errorf("the file has its source on the timeslices %v, but --at gives %v", s.times, at)
		}
		origin := &r.Header.Vectors[i].Origin
		origin.Time, origin.At = place.Time, place.At
	}
	if slices.ContainsFunc(supports, func(s support) bool { return s.entries != 1 || s.value != 1 }) {
		r.notef("the source records are not points, so their shape is recorded as %s", quark.Foreign)
	}
	return nil
}
