package smear

import (
	"cmp"
	"fmt"
	"math"
	"sync"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/laplace"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// ModesRef is what a file remembers of the modes with which it was made. Eigenvectors are fixed only
// up to phases and the mixing of degenerate ones, so the Fingerprint is that of their very numbers.
type ModesRef struct{ Fingerprint, Path string }

// Modes are the Laplacian modes V of a gauge field.
type Modes struct {
	ModesRef
	Gauge gauge.Ref
	// Basis has the APE steps of the links, and the number of modes.
	Basis Params
	// Values[t] are the eigenvalues of H on a timeslice, in descending order.
	Values [][]float64
	// Vectors returns those of a timeslice, indexed [site][colour][mode], to several goroutines. Nobody may change them.
	Vectors func(t int) ([]complex128, error)
}

// SliceModes are the modes of one timeslice, laid out as in Modes.
type SliceModes struct {
	Values  []float64
	Vectors []complex128
	// Gap is the distance from the last eigenvalue to the next. If it vanishes, the cut is ambiguous.
	Gap float64
}

// searchBytes bounds the memory of the timeslices that are searched at once. One alone keeps many threads busy if it is that large.
const searchBytes = 1 << 30

// ModesMemory is the bytes that FindModes takes beside the gauge field.
func ModesMemory(e lattice.Extents, count int) int64 {
	one := laplace.Bytes(e.SliceVolume(), count)
	return one * min(max(1, searchBytes/one), int64(parallel.Workers()))
}

// FindModes finds the modes of every timeslice until |H v - h v| is within the tolerance. It calls store from several goroutines.
func FindModes(f gauge.Timeslices, p Params, tolerance float64, maxIterations int, store func(t int, m SliceModes) error) error {
	e := f.Lattice()
	if err := p.CheckModes(e); err != nil {
		return err
	}
	table, goal := neighbours(e), laplace.Goal{Count: p.Modes, Tolerance: tolerance, MaxIterations: maxIterations}
	atOnce := ModesMemory(e, p.Modes) / laplace.Bytes(e.SliceVolume(), p.Modes)
	return parallel.TryOn(int(atOnce), e[lattice.T], func(_, t int) error {
		links, err := apeLinksOf(f, t, p)
		if err != nil {
			return err
		}
		plain := make([][3]simd.Colour, len(links))
		for site, u := range links {
			plain[site] = [3]simd.Colour{u[0], u[1], u[2]}
		}
		found, err := laplace.Find(plain, table, goal)
		if err != nil {
			return fmt.Errorf("the modes of timeslice %d: %w", t, err)
		}
		return store(t, SliceModes{found.Values, found.Vectors.Data, found.Gap})
	})
}

// Profile returns the weights f = ((1 + kappa h) / (1 + 6 kappa))^steps of a smearing's modes on a timeslice, and 0 for further ones.
func (m *Modes) Profile(p Params, t int) []float64 {
	weights := make([]float64, len(m.Values[t]))
	for n, h := range m.Values[t][:min(len(weights), cmp.Or(p.Modes, len(weights)))] {
		weights[n] = math.Pow((1+p.GaussKappa*h)/(1+6*p.GaussKappa), float64(p.GaussSteps))
	}
	return weights
}

// Serve says why these modes, or the first of them, are not those of a smearing on a gauge field, or returns nil.
func (m *Modes) Serve(ref gauge.Ref, p Params) error {
	first := m.Basis
	first.Modes = max(1, min(first.Modes, p.Modes))
	switch {
	case m.Gauge.Fingerprint != ref.Fingerprint:
		return fmt.Errorf("the modes are those of another gauge field: its fingerprint is %s, not %s", m.Gauge.Fingerprint.Short(), ref.Fingerprint.Short())
	case first != p.Basis():
		return fmt.Errorf("there are %s, and the smearing has %s", m.Basis.describeBasis(), p.Basis().describeBasis())
	}
	return nil
}

// Made is Serve for a file, which also needs the very numbers that it was made with.
func (m *Modes) Made(ref gauge.Ref, p Params, recorded ModesRef) error {
	if err := m.Serve(ref, p); err != nil || m.Fingerprint == recorded.Fingerprint {
		return err
	}
	return fmt.Errorf("the modes are of the same field, but from another run of the eigensolver, and may differ in their phases: "+
		"their fingerprint is %.12s, not %.12s", m.Fingerprint, recorded.Fingerprint)
}

func (m *Modes) matrix(t int, slices [][]lattice.Spinor) (dense.Matrix, error) {
	e := m.Gauge.Extents
	if err := checkSlices(e, t, slices); err != nil {
		return dense.Matrix{}, err
	}
	vectors, err := m.Vectors(t)
	if err != nil {
		return dense.Matrix{}, err
	}
	return dense.Over(vectors, 3*e.SliceVolume(), m.Basis.Modes), nil
}

// sitesAtOnce keeps the spinors that are rearranged for a product in the cache.
const sitesAtOnce = 128

var spinorScratch = sync.Pool{New: func() any { return new([]complex128) }}

// overSites visits runs of sites, with their rows of V and with cleared room for the slices as the columns 4 slice + spin.
func overSites(v dense.Matrix, slices int, visit func(first int, v, spinors dense.Matrix)) {
	scratch, _ := spinorScratch.Get().(*[]complex128)
	defer spinorScratch.Put(scratch)
	if len(*scratch) < 12*sitesAtOnce*slices {
		*scratch = make([]complex128, 12*sitesAtOnce*slices)
	}
	for first := 0; 3*first < v.Rows; first += sitesAtOnce {
		rows := min(3*sitesAtOnce, v.Rows-3*first)
		spinors := dense.Over(*scratch, rows, 4*slices)
		clear(spinors.Data)
		visit(first, v.Part(3*first, 0, rows, v.Columns), spinors)
	}
}

// Project returns V^+ psi for timeslice t of quark fields, each indexed [spin][mode].
func (m *Modes) Project(t int, slices ...[]lattice.Spinor) ([][]complex128, error) {
	v, err := m.matrix(t, slices)
	if err != nil || len(slices) == 0 {
		return nil, err
	}
	sums := dense.New(v.Columns, 4*len(slices))
	overSites(v, len(slices), func(first int, v, spinors dense.Matrix) {
		for row := range spinors.Rows {
			to, site, colour := spinors.RowOf(row), first+row/3, row%3
			for i, slice := range slices {
				psi := &slice[site]
				*(*[4]complex128)(to[4*i:]) = [4]complex128{psi[0][colour], psi[1][colour], psi[2][colour], psi[3][colour]}
			}
		}
		sums.Add(v.Adjoint(), spinors)
	})
	coefficients := make([][]complex128, len(slices))
	for i := range slices {
		coefficients[i] = sums.Part(0, 4*i, v.Columns, 4).Transpose().Clone().Data
	}
	return coefficients, nil
}

// Expand sets each slice to V times its coefficients, which are indexed as those of Project.
func (m *Modes) Expand(t int, coefficients [][]complex128, slices ...[]lattice.Spinor) error {
	v, err := m.matrix(t, slices)
	if err != nil || len(slices) == 0 {
		return err
	}
	all := dense.New(v.Columns, 4*len(slices))
	for i := range slices {
		all.Part(0, 4*i, v.Columns, 4).Set(dense.Over(coefficients[i], 4, v.Columns).Transpose())
	}
	overSites(v, len(slices), func(first int, v, spinors dense.Matrix) {
		spinors.Add(v, all)
		for row := range spinors.Rows {
			for column, z := range spinors.RowOf(row) {
				slices[column/4][first+row/3][column%4][row%3] = z
			}
		}
	})
	return nil
}

// NewCut prepares the smearing of distillation (Peardon et al., arXiv:0905.2160), whose parameters must be served by the modes.
// It is S = V f V^+ on each timeslice, where the columns of V are the modes, and the diagonal f is their Profile.
func NewCut(m *Modes, p Params) (*Smearer, error) {
	if err := m.Serve(m.Gauge, p); err != nil {
		return nil, err
	}
	return &Smearer{extents: m.Gauge.Extents, params: p, modes: m}, p.Check()
}

func (s *Smearer) applyCut(t int, slices [][]lattice.Spinor) error {
	coefficients, err := s.modes.Project(t, slices...)
	if err != nil {
		return err
	}
	weights := s.modes.Profile(s.params, t)
	for _, vector := range coefficients {
		for i := range vector {
			vector[i] *= complex(weights[i%len(weights)], 0)
		}
	}
	return s.modes.Expand(t, coefficients, slices...)
}
