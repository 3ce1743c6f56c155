package hdf5

// #include "binding.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"
)

// Layout describes an Array.
type Layout struct {
	// Dims are the dimensions; the last runs fastest.
	Dims []int
	// ChunkIndices is the number of leading indices that name a chunk, which spans all the others.
	// It is 0 for a foreign dataset that is laid out otherwise.
	ChunkIndices int
	// Precision is the number of bits of a stored real number: 32 or 64.
	Precision int
	// Fill is the value in chunks that were never written, which take no space.
	Fill complex128
	// Zstd compresses the chunks with the registered filter 32015.
	Zstd bool
}

// Array is a large dataset of complex numbers. It is closed with its file.
type Array struct {
	Layout
	// Checksummed says that the chunks carry checksums, as all that this package writes do.
	Checksummed bool

	file *File
	name string
	id   C.hid_t
	// direct says that the chunks can be decoded here, without the library.
	direct bool
	// elementDims are the trailing Dims that a foreign dataset keeps in nested array types.
	elementDims [][]int
}

// Complexes views a slice whose elements are arrays of complex128, such as spinors or links,
// as the numbers it holds.
func Complexes[T any](values []T) []complex128 {
	data := bytesOf(values)
	return unsafe.Slice((*complex128)(pointerTo(data)), len(data)/16)
}

func (l Layout) chunkDims() []int {
	return append(slices.Repeat([]int{1}, l.ChunkIndices), l.Dims[l.ChunkIndices:]...)
}

func (l Layout) check() error {
	if l.Precision != 32 && l.Precision != 64 {
		return fmt.Errorf("precision %d: want 32 or 64", l.Precision)
	}
	if l.ChunkIndices < 1 || l.ChunkIndices > len(l.Dims) {
		return fmt.Errorf("%d indices cannot name a chunk of the dimensions %v", l.ChunkIndices, l.Dims)
	}
	if _, ok := product(l.chunkDims(), maxWholeBytes/(l.Precision/4)); !ok {
		return fmt.Errorf("a chunk %v is larger than HDF5's limit of 4 GiB", l.chunkDims())
	}
	return nil
}

// CreateArray adds an array with no chunk stored yet.
func (f *File) CreateArray(name string, layout Layout) (*Array, error) {
	a := &Array{Layout: layout, Checksummed: true, file: f, name: name, direct: true}
	err := f.write(func(c *call) {
		c.fail(layout.check())
		if c.err != nil {
			return
		}
		creation := c.datasetCreation()
		c.check(C.H5Pset_chunk(creation, C.int(len(layout.Dims)), sizes(layout.chunkDims())))
		c.check(C.H5Pset_fill_value(creation, c.complexType(64), pointerTo(bytesOf([]complex128{layout.Fill}))))
		if layout.Zstd {
			c.check(C.H5Pset_filter(creation, C.QP_FILTER_ZSTD, C.H5Z_FLAG_OPTIONAL, 0, nil))
		}
		c.check(C.H5Pset_fletcher32(creation))
		a.id = f.createDataset(c, name, c.complexType(layout.Precision), layout.Dims, creation)
		if c.err == nil {
			f.arrays = append(f.arrays, a.id)
		}
	})
	if err != nil {
		return nil, about("dataset", name, err)
	}
	return a, nil
}

// OpenArray opens a dataset of the compound {r, i}, or of nested array types over it,
// whose dimensions then count among Dims. It may have any layout and filters.
func (f *File) OpenArray(name string) (*Array, error) {
	a := &Array{file: f, name: name}
	err := f.read(func(c *call) {
		if !f.exists(c, name) {
			c.fail(ErrAbsent)
			return
		}
		a.id = c.keep(C.H5Dopen2(f.id, c.text(name), C.H5P_DEFAULT))
		if c.err != nil {
			return
		}
		f.arrays = append(f.arrays, a.id)
		a.Dims = c.dimsOf(c.own(C.H5Dget_space(a.id)))
		if native := a.inspectType(c); c.err == nil {
			a.inspectStorage(c, native)
		}
	})
	if err != nil {
		return nil, about("dataset", name, err)
	}
	return a, nil
}

// inspectType says whether the stored type is exactly the one that CreateArray uses.
func (a *Array) inspectType(c *call) (native bool) {
	stored, elementDims := c.innermostType(c.own(C.H5Dget_type(a.id)))
	a.elementDims, a.Dims = elementDims, append(a.Dims, slices.Concat(elementDims...)...)
	if !c.isComplex(stored) {
		c.fail(errors.New("it does not hold complex numbers as the compound {r, i}"))
		return false
	}
	a.Precision = 64
	if C.H5Tget_size(stored) <= 8 {
		a.Precision = 32
	}
	return a.elementDims == nil && c.holds(C.H5Tequal(stored, c.complexType(a.Precision)))
}

func (a *Array) inspectStorage(c *call, native bool) {
	creation := c.own(C.H5Dget_create_plist(a.id))
	var defined C.H5D_fill_value_t
	if native && c.check(C.H5Pfill_value_defined(creation, &defined)) && defined != C.H5D_FILL_VALUE_UNDEFINED {
		fill := make([]complex128, 1)
		c.check(C.H5Pget_fill_value(creation, c.complexType(64), pointerTo(bytesOf(fill))))
		a.Fill = fill[0]
	}
	if c.err != nil || C.H5Pget_layout(creation) != C.H5D_CHUNKED {
		return
	}
	filters := filtersOf(creation)
	a.Zstd = slices.Contains(filters, C.QP_FILTER_ZSTD)
	a.Checksummed = slices.Contains(filters, C.H5Z_FILTER_FLETCHER32)
	var chunk [C.H5S_MAX_RANK]C.hsize_t
	rank := C.H5Pget_chunk(creation, C.H5S_MAX_RANK, &chunk[0])
	if !c.check(rank) {
		return
	}
	for a.ChunkIndices = len(a.Dims); a.ChunkIndices > 0; a.ChunkIndices-- {
		if slices.Equal(ints(chunk[:rank]), a.chunkDims()) {
			break
		}
	}
	ours := []C.H5Z_filter_t{C.QP_FILTER_ZSTD, C.H5Z_FILTER_FLETCHER32}
	a.direct = native && a.ChunkIndices > 0 && (slices.Equal(filters, ours) || slices.Equal(filters, ours[1:]))
}

// CheckComplete refuses an array whose file is too small to hold all of it,
// so that callers allocate nothing for dimensions that the file only claims.
func (a *Array) CheckComplete() error {
	const bestCompression = 1 << 16 // zstd's limit is 2^15
	return about("dataset", a.name, a.file.read(func(c *call) {
		stored, room := int(C.H5Dget_storage_size(a.id)), 1
		if C.H5Pget_nfilters(c.own(C.H5Dget_create_plist(a.id))) > 1 || !a.Checksummed {
			room = bestCompression
		}
		var fileSize C.hsize_t
		c.check(C.H5Fget_filesize(a.file.id, &fileSize))
		stored = min(stored, int(fileSize))
		if _, ok := product(a.Dims, stored*room/(a.Precision/4)); !ok {
			c.fail(fmt.Errorf("the file is incomplete: %d bytes are stored for the dimensions %v", stored, a.Dims))
		}
	}))
}
