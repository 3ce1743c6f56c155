package hdf5

// #include "binding.h"
import "C"

import (
	"fmt"
	"slices"
	"strings"
)

// Write stores the chunk whose leading indices are at. Values are rounded to the array's precision.
func (a *Array) Write(at []int, values []complex128) error {
	_, _, err := a.WriteAt(at, values)
	return err
}

// WriteAt is Write that also gives the file's size before and after. A new chunk lies between the two.
// Goroutines encode their chunks side by side.
func (a *Array) WriteAt(at []int, values []complex128) (first, end int64, err error) {
	plain, compressed := borrowScratch(), borrowScratch()
	defer plain.release()
	defer compressed.release()
	chunk := plain.sized(len(values) * a.Precision / 4)
	pack(chunk, values)
	if a.Zstd {
		chunk, err = appendCompressed(compressed.sized(len(chunk))[:0], chunk)
	}
	chunk = appendChecksum(chunk)
	var before, after C.hsize_t
	err = a.describe(at, a.file.write(func(c *call) {
		c.fail(err)
		c.fail(a.checkBlock(at, values))
		if c.err == nil && !a.isChunk(at) {
			c.fail(fmt.Errorf("want %d indices", a.ChunkIndices))
		}
		if c.err == nil {
			_ = c.check(C.H5Fget_filesize(a.file.id, &before)) &&
				c.check(C.H5Dwrite_chunk(a.id, C.H5P_DEFAULT, 0, a.origin(at), C.size_t(len(chunk)), pointerTo(chunk))) &&
				c.check(C.H5Fget_filesize(a.file.id, &after))
		}
	}))
	return int64(before), int64(after), err
}

// Read fills values with the block whose leading indices are at, and verifies its checksum.
// A chunk that was never written gives the fill value and stored = false. In a dataset that
// another program laid out anew, such a chunk may give the fill value and stored = true.
func (a *Array) Read(at []int, values []complex128) (stored bool, err error) {
	if err := a.checkBlock(at, values); err != nil {
		return false, a.describe(at, err)
	}
	if a.direct && a.isChunk(at) {
		stored, err = a.readChunk(at, values)
		return stored, a.describe(at, err)
	}
	return true, a.describe(at, a.readThroughLibrary(at, values))
}

// HoldsJust says whether the array is known to store no more than this many chunks.
func (a *Array) HoldsJust(chunks int) bool {
	const checksum = 4
	var size C.hsize_t
	err := a.file.read(func(*call) { size = C.H5Dget_storage_size(a.id) })
	bytes, _ := product(a.chunkDims(), maxWholeBytes)
	return err == nil && a.direct && !a.Zstd && int(size) <= chunks*(bytes*a.Precision/4+checksum)
}

func (a *Array) describe(at []int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("dataset %q at %v: %w", a.name, at, err)
}

func (a *Array) checkBlock(at []int, values []complex128) error {
	if len(at) > len(a.Dims) {
		return fmt.Errorf("too many indices for the dimensions %v", a.Dims)
	}
	for i, index := range at {
		if index < 0 || index >= a.Dims[i] {
			return fmt.Errorf("outside the dimensions %v", a.Dims)
		}
	}
	if count, ok := product(a.Dims[len(at):], len(values)); !ok || count != len(values) {
		return fmt.Errorf("%d values do not match a block of the dimensions %v", len(values), a.Dims[len(at):])
	}
	return nil
}

// isChunk says whether at names one chunk. Dimensions of 1 make several lengths of at do so.
func (a *Array) isChunk(at []int) bool {
	between := a.Dims[min(len(at), a.ChunkIndices):max(len(at), a.ChunkIndices)]
	return !slices.ContainsFunc(between, func(n int) bool { return n != 1 })
}

func (a *Array) origin(at []int) *C.hsize_t {
	return sizes(slices.Concat(at, make([]int, len(a.Dims)-len(at))))
}

func (a *Array) readChunk(at []int, values []complex128) (stored bool, err error) {
	raw, plain := borrowScratch(), borrowScratch()
	defer raw.release()
	defer plain.release()
	plainSize := len(values) * a.Precision / 4
	var chunk []byte
	var skippedFilters C.uint32_t
	err = a.file.read(func(c *call) {
		if size := a.storedSize(c, at); size > 2*plainSize+1024 {
			c.fail(fmt.Errorf("the file is damaged: a chunk of %d bytes is stored in %d", plainSize, size))
		} else if size > 0 {
			chunk = raw.sized(size)
			c.check(C.qp_read_chunk(a.id, a.origin(at), &skippedFilters, pointerTo(chunk), C.size_t(size)))
		}
	})
	switch {
	case err != nil:
		return false, err
	case chunk == nil:
		for i := range values {
			values[i] = a.Fill
		}
		return false, nil
	case skippedFilters != 0:
		return true, a.readThroughLibrary(at, values)
	}
	chunk, err = stripChecksum(chunk)
	if err == nil && a.Zstd {
		chunk, err = appendDecompressed(plain.sized(plainSize)[:0], chunk)
	}
	if err != nil {
		return false, err
	}
	if len(chunk) != plainSize {
		return false, fmt.Errorf("the file is damaged: the chunk has %d bytes; want %d", len(chunk), plainSize)
	}
	unpack(values, chunk)
	return true, nil
}

// storedSize is 0 for a chunk that was never written, which some versions report as an error.
func (a *Array) storedSize(c *call, at []int) int {
	var size C.hsize_t
	if C.H5Dget_chunk_storage_size(a.id, a.origin(at), &size) >= 0 {
		return int(size)
	}
	message := innermostError()
	if !strings.Contains(message, "not allocated") && C.qp_chunk_exists(a.id, a.origin(at)) != 0 {
		c.fail(explain(message))
	}
	return 0
}

func (a *Array) readThroughLibrary(at []int, values []complex128) error {
	return a.file.read(func(c *call) {
		memoryType := c.nestedType(c.complexType(64), a.elementDims)
		rank := len(a.Dims) - len(slices.Concat(a.elementDims...))
		if len(at) > rank {
			c.fail(fmt.Errorf("only %d indices can be chosen", rank))
			return
		}
		count := append(slices.Repeat([]int{1}, len(at)), a.Dims[len(at):rank]...)
		selection := c.own(C.H5Dget_space(a.id))
		if c.check(C.H5Sselect_hyperslab(selection, C.H5S_SELECT_SET, a.origin(at), nil, sizes(count), nil)) {
			c.readDataset(a.id, memoryType, c.space(count), selection, pointerTo(bytesOf(values)))
		}
	})
}
