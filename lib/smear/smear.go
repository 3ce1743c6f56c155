package smear

import (
	"fmt"
	"sync"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Smearer applies S to timeslices of quark fields. It is safe from several goroutines.
type Smearer struct {
	extents lattice.Extents
	params  Params
	// links[t] gives the APE links of timeslice t, and computes them on its first call.
	links []func() ([]spatialLinks, error)
}

// New prepares smearing on f, which must not change while the Smearer is in use.
func New(f *gauge.Field, p Params) (*Smearer, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	s := &Smearer{extents: f.Extents, params: p}
	for t := range f.Extents[lattice.T] {
		s.links = append(s.links, sync.OnceValues(func() ([]spatialLinks, error) {
			return apeLinks(f.Extents, f.Slice(t), p)
		}))
	}
	return s, nil
}

// Apply replaces each slice, which is timeslice t of a quark field, by S times itself.
func (s *Smearer) Apply(t int, slices ...[]lattice.Spinor) error {
	if t < 0 || t >= len(s.links) {
		return fmt.Errorf("smearing: lattice %v has no timeslice %d", s.extents, t)
	}
	for _, slice := range slices {
		if len(slice) != s.extents.SliceVolume() {
			return fmt.Errorf("smearing: %d sites are not a timeslice of lattice %v", len(slice), s.extents)
		}
	}
	if !s.params.Active() || len(slices) == 0 {
		return nil
	}
	links, err := s.links[t]()
	if err != nil {
		return fmt.Errorf("smearing timeslice %d: %w", t, err)
	}
	scratch := make([]lattice.Spinor, s.extents.SliceVolume())
	for _, slice := range slices {
		from, to := slice, scratch
		for range s.params.GaussSteps {
			gaussStep(to, from, s.extents, links, s.params.GaussKappa)
			from, to = to, from
		}
		copy(slice, from)
	}
	return nil
}
