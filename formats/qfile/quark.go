package qfile

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"quarkpipe/internal/action"
	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

const (
	// Version 5 is for periodic quarks, 4 for other actions beyond kappa and csw and for vertices that change the smearing,
	// 3 for a smearing with modes, and 2 for a field with an open boundary. Others are written as version 1.
	// The kinds in the space of the modes begin at version 3.
	withModesVersion   = 3
	wholeActionVersion = 4
	quarkVersion       = 5
	// spinorsName is the dataset [vector, t, z, y, x, spin, colour], with a chunk for each stored vector and t.
	spinorsName = "spinors"
	// coefficientsName takes its place in the space of the modes, as [vector, t, spin, mode].
	coefficientsName = "coefficients"
)

func quarkVersionOf(h *quark.Header) int {
	switch {
	case slices.Contains(action.Boundaries(h), action.Periodic):
		return quarkVersion
	case !action.Plain(h.Action) || !action.PlainSteps(h):
		return wholeActionVersion
	case h.Smearing.Modes > 0:
		return withModesVersion
	case h.Gauge.Boundary.Open:
		return 2
	}
	return 1
}

func arrayName(kind quark.Kind) string {
	if kind.InModes() {
		return coefficientsName
	}
	return spinorsName
}

func layoutOf(h *quark.Header) hdf5.Layout {
	e := h.Gauge.Extents
	layout := hdf5.Layout{Dims: []int{len(h.Vectors), e[3], e[2], e[1], e[0], 4, 3}, ChunkIndices: 2, Precision: h.Precision}
	if h.Kind.InModes() {
		layout.Dims = []int{len(h.Vectors), e[3], 4, h.Smearing.Modes}
	}
	if h.Kind.Solved() {
		layout.Fill = cmplx.NaN()
	}
	return layout
}

func checkSlice(h *quark.Header, vector, t int, numbers []complex128) error {
	e := h.Gauge.Extents
	switch {
	case vector < 0 || vector >= len(h.Vectors):
		return fmt.Errorf("there is no vector %d among its %d", vector, len(h.Vectors))
	case t < 0 || t >= e[lattice.T]:
		return fmt.Errorf("lattice %v has no timeslice %d", e, t)
	case len(numbers) != h.SliceNumbers() && h.Kind.InModes():
		return fmt.Errorf("%d numbers are not the coefficients of %d modes", len(numbers), h.Smearing.Modes)
	case len(numbers) != h.SliceNumbers():
		return fmt.Errorf("%d sites are not a timeslice of lattice %v", len(numbers)/12, e)
	}
	return nil
}

// QuarkReader reads sources or their solutions, in any order and from several goroutines.
type QuarkReader struct {
	Header quark.Header

	file    *file
	spinors *hdf5.Array
}

// OpenQuark opens a file of one of the kinds, by default either KindSource or KindPropagator.
// The time boundary of a file from versions 0.1.0 and 0.2.0 is read from its history, as on links that carry no sign.
func OpenQuark(path string, kinds ...Kind) (*QuarkReader, error) {
	if len(kinds) == 0 {
		kinds = []Kind{KindSource, KindPropagator}
	}
	f, err := openFile(path, quarkVersion, kinds...)
	if err != nil {
		return nil, err
	}
	r := &QuarkReader{file: f}
	r.spinors, err = f.OpenArray(arrayName(quark.Kind(f.kind)))
	if err != nil {
		return nil, f.abort(err)
	}
	r.Header, err = f.readQuarkHeader(r.spinors.Precision)
	if err != nil {
		return nil, f.abort(err)
	}
	if want := layoutOf(&r.Header).Dims; !slices.Equal(r.spinors.Dims, want) {
		return nil, f.abort(fmt.Errorf("dataset %q has the dimensions %v; want %v", arrayName(r.Header.Kind), r.spinors.Dims, want))
	}
	if !r.Header.Kind.Solved() {
		if err := r.checkUnlisted(); err != nil {
			return nil, f.abort(err)
		}
	}
	return r, nil
}

// checkUnlisted refuses a source that was edited on a timeslice which its header calls zero.
func (r *QuarkReader) checkUnlisted() error {
	e, listed := r.Header.Gauge.Extents, 0
	for _, v := range r.Header.Vectors {
		listed += len(v.Times)
	}
	if r.spinors.HoldsJust(listed) {
		return nil
	}
	slice := make([]complex128, r.Header.SliceNumbers())
	for i, v := range r.Header.Vectors {
		for t := range e[lattice.T] {
			if v.Has(t) {
				continue
			}
			if _, err := r.spinors.Read([]int{i, t}, slice); err != nil {
				return err
			}
			if slices.ContainsFunc(slice, func(z complex128) bool { return z != 0 }) {
				return fmt.Errorf("timeslice %d of vector %d is not zero, but %q does not list it", t, i, storedName)
			}
		}
	}
	return nil
}

// ReadSlice fills dst with timeslice t of a vector, and verifies its checksum.
// A timeslice that is not stored is zero in a source, and an error in a propagator.
func (r *QuarkReader) ReadSlice(vector, t int, dst []lattice.Spinor) error {
	return r.ReadNumbers(vector, t, hdf5.Complexes(dst))
}

// ReadNumbers is ReadSlice for every kind, with the header's SliceNumbers.
func (r *QuarkReader) ReadNumbers(vector, t int, dst []complex128) error {
	if err := checkSlice(&r.Header, vector, t, dst); err != nil {
		return r.file.wrap(err)
	}
	if v := &r.Header.Vectors[vector]; !v.Has(t) {
		if r.Header.Kind.Solved() {
			return r.file.wrap(fmt.Errorf("timeslice %d of vector %d was not kept, only %v", t, vector, v.Times))
		}
		clear(dst)
		return nil
	}
	stored, err := r.spinors.Read([]int{vector, t}, dst)
	if err == nil && !stored {
		err = fmt.Errorf("the file is damaged: timeslice %d of vector %d is listed, but not stored", t, vector)
	}
	return r.file.wrap(err)
}

// Close closes the file.
func (r *QuarkReader) Close() error { return r.file.Close() }

// QuarkWriter writes sources or their solutions, in any order and from several goroutines.
type QuarkWriter struct {
	// Header is the writer's own copy, and is stored on Close. Until then the caller
	// may set each vector's Seconds, Iterations and residuals in it, and nothing else.
	Header quark.Header

	file    *file
	spinors *hdf5.Array
	mutex   sync.Mutex
	written []bool // indexed [vector][t]
	closed  bool
}

// CreateQuark starts a file that is to hold the timeslices which the header's vectors list.
func CreateQuark(path string, header quark.Header) (*QuarkWriter, error) {
	if err := header.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	header.Vectors = slices.Clone(header.Vectors)
	f, err := createFile(path, Kind(header.Kind), quarkVersionOf(&header), header.History)
	if err != nil {
		return nil, err
	}
	spinors, err := f.CreateArray(arrayName(header.Kind), layoutOf(&header))
	if err != nil {
		return nil, f.abort(err)
	}
	written := make([]bool, len(header.Vectors)*header.Gauge.Extents[lattice.T])
	return &QuarkWriter{Header: header, file: f, spinors: spinors, written: written}, nil
}

// WriteSlice stores timeslice t of a vector. It refuses numbers that are not finite in the file's precision.
func (w *QuarkWriter) WriteSlice(vector, t int, slice []lattice.Spinor) error {
	return w.WriteNumbers(vector, t, hdf5.Complexes(slice))
}

// WriteNumbers is WriteSlice for every kind, with the header's SliceNumbers.
func (w *QuarkWriter) WriteNumbers(vector, t int, values []complex128) error {
	_, _, err := w.WriteNumbersAt(vector, t, values)
	return err
}

// WriteNumbersAt is WriteNumbers that also says among which bytes of the file the numbers lie, in its precision,
// if the timeslice was not written before. They are there even if the file is never closed.
func (w *QuarkWriter) WriteNumbersAt(vector, t int, values []complex128) (first, end int64, err error) {
	if err := w.check(vector, t, values); err != nil {
		return 0, 0, w.file.wrap(err)
	}
	first, end, err = w.spinors.WriteAt([]int{vector, t}, values)
	if err != nil {
		return 0, 0, w.file.wrap(err)
	}
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.written[vector*w.Header.Gauge.Extents[lattice.T]+t] = true
	return first, end, nil
}

func (w *QuarkWriter) check(vector, t int, values []complex128) error {
	h := &w.Header
	if err := checkSlice(h, vector, t, values); err != nil {
		return err
	}
	if !h.Vectors[vector].Has(t) {
		return fmt.Errorf("the header does not list timeslice %d of vector %d", t, vector)
	}
	if i := firstUnstorable(values, h.Precision); i >= 0 {
		return fmt.Errorf("timeslice %d of vector %d holds %v, which is no finite number of %d bits", t, vector, values[i], h.Precision)
	}
	return nil
}

func firstUnstorable(values []complex128, precision int) int {
	limit := math.MaxFloat64
	if precision == 32 {
		limit = math.MaxFloat32
	}
	for i, z := range values {
		if !(math.Abs(real(z)) <= limit && math.Abs(imag(z)) <= limit) {
			return i
		}
	}
	return -1
}

// Close stores the header and closes the file; closing again does nothing.
// If a listed timeslice was not written it fails, and leaves a file that OpenQuark refuses.
func (w *QuarkWriter) Close() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.closed {
		return nil
	}
	w.closed = true
	for i := range w.Header.Vectors {
		for _, t := range w.Header.Vectors[i].Times {
			if !w.written[i*w.Header.Gauge.Extents[lattice.T]+t] {
				return w.file.abort(fmt.Errorf("timeslice %d of vector %d was never written", t, i))
			}
		}
	}
	if err := w.file.writeQuarkHeader(&w.Header); err != nil {
		return w.file.abort(err)
	}
	return w.file.Close()
}
