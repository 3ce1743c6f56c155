// Package payload moves the numbers of other programs' files: runs of sites, each a fixed count
// of complex numbers, under a checksum that can be taken in parts.
//
// Like the rest of the toolkit it assumes a little-endian processor.
package payload

import (
	"math"
	"math/bits"
	"unsafe"
)

// Encoding says how a real number is stored.
type Encoding struct {
	// Precision is 32 or 64 bits.
	Precision int
	BigEndian bool
}

// Size is the number of bytes of count complex numbers.
func (e Encoding) Size(count int) int { return count * e.Precision / 4 }

// View returns the memory of values as elements of another type. Neither type may hold pointers.
func View[To, From any](values []From) []To {
	var from From
	var to To
	size := uintptr(len(values)) * unsafe.Sizeof(from)
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(values))), size/unsafe.Sizeof(to))
}

// Decode fills dst from the start of src.
func (e Encoding) Decode(dst []complex128, src []byte) {
	src = src[:e.Size(len(dst))]
	reals := View[float64](dst)
	switch e {
	case Encoding{64, false}:
		copy(View[byte](dst), src)
	case Encoding{64, true}:
		swapPairs(View[[2]uint64](dst), View[[2]uint64](src))
	case Encoding{32, false}:
		for i, x := range View[float32](src)[:len(reals)] {
			reals[i] = float64(x)
		}
	case Encoding{32, true}:
		for i, word := range View[uint32](src)[:len(reals)] {
			reals[i] = float64(math.Float32frombits(bits.ReverseBytes32(word)))
		}
	}
}

// Encode stores src at the start of dst.
func (e Encoding) Encode(dst []byte, src []complex128) {
	dst = dst[:e.Size(len(src))]
	reals := View[float64](src)
	switch e {
	case Encoding{64, false}:
		copy(dst, View[byte](src))
	case Encoding{64, true}:
		swapPairs(View[[2]uint64](dst), View[[2]uint64](src))
	case Encoding{32, false}:
		narrow := View[float32](dst)[:len(reals)]
		for i, x := range reals {
			narrow[i] = float32(x)
		}
	case Encoding{32, true}:
		words := View[uint32](dst)[:len(reals)]
		for i, x := range reals {
			words[i] = bits.ReverseBytes32(math.Float32bits(float32(x)))
		}
	}
}

func swapPairs(dst, src [][2]uint64) {
	src = src[:len(dst)]
	for i := range dst {
		dst[i][0], dst[i][1] = bits.ReverseBytes64(src[i][0]), bits.ReverseBytes64(src[i][1])
	}
}
