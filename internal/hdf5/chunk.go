package hdf5

// #include "binding.h"
import "C"

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/klauspost/compress/zstd"
)

// The filters of a chunk run here, outside the library's lock.

const checksumBytes = 4

func fletcher32(data []byte) uint32 {
	return uint32(C.qp_fletcher32((*C.uchar)(pointerTo(data)), C.size_t(len(data))))
}

func appendChecksum(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, fletcher32(data))
}

// stripChecksum verifies the checksum that ends a chunk, and returns the rest.
func stripChecksum(chunk []byte) ([]byte, error) {
	if len(chunk) < checksumBytes {
		return nil, fmt.Errorf("the file is damaged: a chunk has only %d bytes", len(chunk))
	}
	data := chunk[:len(chunk)-checksumBytes]
	stored, computed := binary.LittleEndian.Uint32(chunk[len(data):]), fletcher32(data)
	if stored != computed {
		return nil, fmt.Errorf("the file is damaged: the stored checksum is %08x, the data give %08x", stored, computed)
	}
	return data, nil
}

var (
	zstdEncoder = sync.OnceValues(func() (*zstd.Encoder, error) {
		// A single segment records the plain size, which the registered filter needs.
		return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithSingleSegment(true),
			zstd.WithEncoderCRC(false), zstd.WithAllLitEntropyCompression(true))
	})
	zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0),
			zstd.WithDecoderMaxMemory(1<<32), zstd.WithDecoderMaxWindow(1<<32))
	})
)

func appendCompressed(dst, plain []byte) ([]byte, error) {
	encoder, err := zstdEncoder()
	if err != nil {
		return nil, err
	}
	return encoder.EncodeAll(plain, dst), nil
}

func appendDecompressed(dst, compressed []byte) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(compressed, dst)
}

// qpDecodeZstd serves the library's filter. It returns the size of *plain, or 0 on failure.
//
//export qpDecodeZstd
func qpDecodeZstd(compressed unsafe.Pointer, size C.size_t, plain *unsafe.Pointer) C.size_t {
	data, err := appendDecompressed(nil, unsafe.Slice((*byte)(compressed), size))
	if err != nil || len(data) == 0 {
		return 0
	}
	*plain = C.H5allocate_memory(C.size_t(len(data)), false)
	if *plain == nil {
		return 0
	}
	return C.size_t(copy(unsafe.Slice((*byte)(*plain), len(data)), data))
}

// scratch is a reusable buffer.
type scratch struct{ bytes []byte }

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func borrowScratch() *scratch { return scratchPool.Get().(*scratch) }

func (s *scratch) release() { scratchPool.Put(s) }

// sized returns size bytes, with room for a checksum after them.
func (s *scratch) sized(size int) []byte {
	s.bytes = slices.Grow(s.bytes[:0], size+checksumBytes)
	return s.bytes[:size]
}

func asComplex64(data []byte) []complex64 {
	return unsafe.Slice((*complex64)(pointerTo(data)), len(data)/8)
}

// pack stores values in data, which has their size at 32 or 64 bits.
func pack(data []byte, values []complex128) {
	if len(data) == 16*len(values) {
		copy(data, bytesOf(values))
		return
	}
	narrow := asComplex64(data)[:len(values)]
	for i, z := range values {
		narrow[i] = complex64(z)
	}
}

// unpack is the inverse of pack.
func unpack(values []complex128, data []byte) {
	if len(data) == 16*len(values) {
		copy(bytesOf(values), data)
		return
	}
	for i, z := range asComplex64(data)[:len(values)] {
		values[i] = complex128(z)
	}
}
