package smear

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Smearer applies S to timeslices of quark fields. It is safe from several goroutines.
type Smearer struct {
	extents lattice.Extents
	params  Params
	table   simd.Table
	// links[t] gives the links of timeslice t, and computes them on its first call.
	links   []func() (gaussLinks, error)
	field   gauge.Timeslices
	store   LinkStore
	scratch sync.Pool
	// modes stand in for the links of a smearing that is cut.
	modes *Modes
}

// New prepares smearing on f, which must not change while the Smearer is in use.
func New(f *gauge.Field, p Params) (*Smearer, error) { return NewKeeping(f, p, nil) }

// LinkStore keeps the APE links of one gauge field between runs, by timeslice. It is used from several goroutines.
type LinkStore interface {
	// Load returns the links after these APE steps, or nil.
	Load(p Params, t int) [][3]su3.Matrix
	Save(p Params, t int, links [][3]su3.Matrix) error
}

// NewKeeping is New that takes the APE links from a store, unless that is nil, and adds those that it lacks.
// It asks f only for the timeslices that it smears.
func NewKeeping(f gauge.Timeslices, p Params, store LinkStore) (*Smearer, error) {
	if err := p.Check(); err != nil {
		return nil, err
	}
	if p.Modes > 0 {
		return nil, errors.New("smearing: one that is cut to modes is made by NewCut")
	}
	e := f.Lattice()
	s := &Smearer{extents: e, field: f, params: p, table: neighbours(e)}
	if p.APESteps > 0 {
		s.store = store
	}
	s.scratch.New = func() any { return new(simd.Alloc[complex128](2 * 12 * perPack(simd.Best()) * e.SliceVolume())) }
	for t := range e[lattice.T] {
		s.links = append(s.links, s.onDemand(t))
	}
	return s, nil
}

func (s *Smearer) onDemand(t int) func() (gaussLinks, error) {
	field := s.field
	return sync.OnceValues(func() (gaussLinks, error) {
		if links := s.stored(t); links != nil {
			return links, nil
		}
		links, err := apeLinksOf(field, t, s.params)
		if err != nil {
			return nil, err
		}
		if s.store != nil {
			err = s.store.Save(s.params, t, links)
		}
		return newGaussLinks(links, s.params.GaussKappa), err
	})
}

// Forget frees the links of a timeslice until it is smeared again. It must not run beside Apply, and does nothing after Restrict.
func (s *Smearer) Forget(t int) {
	if s.field != nil {
		s.links[t] = s.onDemand(t)
	}
}

// stored returns the links of a timeslice that the store has, or nil.
func (s *Smearer) stored(t int) gaussLinks {
	if s.store == nil {
		return nil
	}
	links := s.store.Load(s.params, t)
	if len(links) != s.extents.SliceVolume() {
		return nil
	}
	return newGaussLinks(links, s.params.GaussKappa)
}

func checkSlices(e lattice.Extents, t int, slices [][]lattice.Spinor) error {
	if t < 0 || t >= e[lattice.T] {
		return fmt.Errorf("smearing: lattice %v has no timeslice %d", e, t)
	}
	for _, slice := range slices {
		if len(slice) != e.SliceVolume() {
			return fmt.Errorf("smearing: %d sites are not a timeslice of lattice %v", len(slice), e)
		}
	}
	return nil
}

func (s *Smearer) linksOf(t int) (func() (gaussLinks, error), error) {
	if err := checkSlices(s.extents, t, nil); err != nil {
		return nil, err
	}
	if s.links[t] == nil {
		return nil, fmt.Errorf("smearing: timeslice %d was given up", t)
	}
	return s.links[t], nil
}

// Restrict prepares these timeslices and gives up the others, and with them the gauge field.
// Links that a store has are read again at each use. It must not run beside Apply.
func (s *Smearer) Restrict(times []int) error {
	if s.modes != nil {
		return nil
	}
	kept := make([]func() (gaussLinks, error), len(s.links))
	for _, t := range times {
		compute, err := s.linksOf(t)
		if err != nil {
			return err
		}
		kept[t] = compute
	}
	s.links, s.field, times = kept, nil, slices.Compact(slices.Sorted(slices.Values(times)))
	return parallel.Try(len(times), func(i int) error {
		t := times[i]
		_, err := kept[t]()
		if s.store != nil {
			kept[t] = func() (gaussLinks, error) {
				if links := s.stored(t); links != nil {
					return links, nil
				}
				return nil, fmt.Errorf("smearing: the APE links that were kept of timeslice %d are gone", t)
			}
		}
		return err
	})
}

// Apply replaces each slice, which is timeslice t of a quark field, by S times itself.
func (s *Smearer) Apply(t int, slices ...[]lattice.Spinor) error {
	if s.modes != nil {
		return s.applyCut(t, slices)
	}
	compute, err := s.linksOf(t)
	err = cmp.Or(err, checkSlices(s.extents, t, slices))
	if err != nil {
		return err
	}
	if !s.params.Active() || len(slices) == 0 {
		return nil
	}
	links, err := compute()
	if err != nil {
		return err
	}
	n := perPack(simd.Best())
	packs := (len(slices) + n - 1) / n
	parallel.For(packs, func(i int) { s.gauss(links, slices[i*n:min((i+1)*n, len(slices))], parallel.Workers()/packs) })
	return nil
}
