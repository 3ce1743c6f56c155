package qfile

import (
	"cmp"
	"fmt"
	"math/cmplx"
	"slices"
	"sync/atomic"

	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

const (
	gaugeVersion = 1
	// linksName is the dataset [t, z, y, x, direction, row, column], with a chunk for each t.
	linksName = "links"
	// maxSliceChunk is the largest timeslice, in bytes, that is one chunk. Past it each t and z has one,
	// which stays in the cache between its checksum and its write, and far below HDF5's limit of 4 GiB.
	maxSliceChunk = 4 << 20
)

// GaugeHeader describes a gauge file.
type GaugeHeader struct {
	Extents lattice.Extents
	// Precision is the number of bits of a stored real number: 32 or 64.
	Precision int
	// Rows is 2 if the third row of each link was rebuilt from the other two, and else 3. All three are stored.
	Rows int
	// Zstd compresses the links with HDF5's registered filter 32015.
	Zstd bool
	Provenance
}

func linkDims(e lattice.Extents) []int { return []int{e[3], e[2], e[1], e[0], 4, 3, 3} }

// eachChunk cuts timeslice t as the array's chunks do.
func eachChunk(links *hdf5.Array, t int, slice []gauge.Links, task func(at []int, values []complex128) error) error {
	values := hdf5.Complexes(slice)
	if links.ChunkIndices != 2 {
		return task([]int{t}, values)
	}
	plane := len(values) / links.Dims[1]
	for z := range links.Dims[1] {
		if err := task([]int{t, z}, values[z*plane:][:plane]); err != nil {
			return err
		}
	}
	return nil
}

// GaugeReader reads a gauge file, in any order and from several goroutines.
type GaugeReader struct {
	Header GaugeHeader
	// Checksummed is false if another program stored the links anew, without checksums.
	Checksummed bool

	file  *file
	links *hdf5.Array
}

// OpenGauge opens a gauge file.
func OpenGauge(path string) (*GaugeReader, error) {
	f, err := openFile(path, gaugeVersion, KindGauge)
	if err != nil {
		return nil, err
	}
	r := &GaugeReader{file: f}
	h := &r.Header
	r.links, err = f.OpenArray(linksName)
	if err != nil {
		return nil, f.abort(err)
	}
	if err := cmp.Or(f.readExtents(&h.Extents), hdf5.ReadAttr(f.File, "rows", &h.Rows), f.readProvenance(&h.Provenance)); err != nil {
		return nil, f.abort(err)
	}
	if want := linkDims(h.Extents); !slices.Equal(r.links.Dims, want) {
		return nil, f.abort(fmt.Errorf("dataset %q has the dimensions %v, and the extents %v need %v", linksName, r.links.Dims, h.Extents, want))
	}
	if h.Rows != 2 && h.Rows != 3 {
		return nil, f.abort(fmt.Errorf("attribute \"rows\" is %d; want 2 or 3", h.Rows))
	}
	if err := r.links.CheckComplete(); err != nil {
		return nil, f.abort(err)
	}
	h.Precision, h.Zstd, r.Checksummed = r.links.Precision, r.links.Zstd, r.links.Checksummed
	return r, nil
}

// ReadSlice fills dst with timeslice t, and verifies its checksum.
func (r *GaugeReader) ReadSlice(t int, dst []gauge.Links) error {
	err := eachChunk(r.links, t, dst, func(at []int, values []complex128) error {
		stored, err := r.links.Read(at, values)
		if err == nil && !stored {
			return fmt.Errorf("the file is damaged: timeslice %d is not stored", t)
		}
		return err
	})
	if err == nil && r.Header.Rows == 2 && r.Header.Precision == 32 {
		restoreThirdRows(dst)
	}
	return r.file.wrap(err)
}

// restoreThirdRows undoes the rounding of rebuilt rows, so that the field keeps the
// fingerprint of the two-row file that it came from. A row that was edited stays.
func restoreThirdRows(sites []gauge.Links) {
	for site := range sites {
		for mu, rebuilt := range &sites[site] {
			rebuilt.CompleteThirdRow()
			for j, z := range rebuilt[2] {
				if stored := &sites[site][mu][2][j]; complex128(complex64(z)) == *stored {
					*stored = z
				}
			}
		}
	}
}

// Close closes the file.
func (r *GaugeReader) Close() error { return r.file.Close() }

// GaugeWriter writes a gauge file. Timeslices that are written in the same order give the same bytes.
type GaugeWriter struct {
	// Header is the writer's own copy. Until Close the caller may set its Overrides, and nothing else.
	Header GaugeHeader

	file    *file
	links   *hdf5.Array
	written []atomic.Bool
}

// CreateGauge starts a gauge file.
func CreateGauge(path string, header GaugeHeader) (*GaugeWriter, error) {
	e := header.Extents
	if err := e.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	f, err := createFile(path, KindGauge, gaugeVersion, header.History)
	if err != nil {
		return nil, err
	}
	layout := hdf5.Layout{Dims: linkDims(e), ChunkIndices: 1, Precision: header.Precision, Fill: cmplx.NaN(), Zstd: header.Zstd}
	if e.SliceVolume()*4*9*header.Precision/4 > maxSliceChunk {
		layout.ChunkIndices = 2
	}
	links, err := f.CreateArray(linksName, layout)
	if err != nil {
		return nil, f.abort(err)
	}
	return &GaugeWriter{Header: header, file: f, links: links, written: make([]atomic.Bool, e[lattice.T])}, nil
}

// WriteSlice stores timeslice t.
func (w *GaugeWriter) WriteSlice(t int, slice []gauge.Links) error {
	if err := eachChunk(w.links, t, slice, w.links.Write); err != nil {
		return w.file.wrap(err)
	}
	w.written[t].Store(true)
	return nil
}

// Close stores the header and closes the file. If a timeslice was not
// written it fails, and leaves a file that OpenGauge refuses.
func (w *GaugeWriter) Close() error {
	f, h := w.file, &w.Header
	for t := range w.written {
		if !w.written[t].Load() {
			return f.abort(fmt.Errorf("timeslice %d was never written", t))
		}
	}
	if err := cmp.Or(
		hdf5.WriteAttrList(f.File, "extents", h.Extents[:]),
		hdf5.WriteAttr(f.File, "rows", cmp.Or(h.Rows, 3)),
		f.writeProvenance(&h.Provenance),
	); err != nil {
		return f.abort(err)
	}
	return f.Close()
}

// Abandon closes a file that is not to be finished.
func (w *GaugeWriter) Abandon() { _ = w.file.Close() }
