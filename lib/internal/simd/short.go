package simd

import (
	"math"
	"unsafe"
)

// Shorts is an array of complex numbers whose parts keep only the upper 16 bits of single precision.
// Numbers a and b at an even and the next place share four words: Re b, Re a, Im b, Im a.
// Each word is read with the one before it as its lower half, which costs no instruction and errs by less than 2^-7.
type Shorts struct {
	// pairs[0] lies before the array.
	pairs []uint64
}

// AllocShorts is Spread for an even number of Shorts.
func AllocShorts(n int) Shorts { return AsShorts(Spread[complex64](n/2 + shortsMargin)) }

// shortsMargin is the number of complex64 that AsShorts leaves before the first number: one cache line.
const shortsMargin = alignment / 8

// AsShorts returns the memory of x as an array of Shorts.
func AsShorts(x []complex64) Shorts {
	pairs := unsafe.Slice((*uint64)(unsafe.Pointer(address(x))), len(x))[shortsMargin-1:]
	pairs[0] = 0
	return Shorts{pairs}
}

func (s Shorts) len() int { return 2 * (len(s.pairs) - 1) }

// From returns the numbers from an even place on.
func (s Shorts) From(i int) Shorts { return Shorts{s.pairs[i/2:]} }

// Memory returns that of the first numbers, of which there is an even count.
func (s Shorts) Memory(count int) []uint64 { return s.pairs[1:][:count/2] }

// Set stores an even count of numbers at the start.
func (s Shorts) Set(src []complex64) {
	const upper = 0xFFFF0000FFFF0000
	pairs := s.pairs[1:][:len(src)/2]
	for i := range pairs {
		pairs[i] = bitsOf(src[2*i])&upper | bitsOf(src[2*i+1])&upper>>16
	}
}

// Get reads an even count of numbers from the start.
func (s Shorts) Get(dst []complex64) {
	before := s.pairs[0]
	for i, pair := range s.pairs[1:][:len(dst)/2] {
		dst[2*i], dst[2*i+1] = fromBits(pair), fromBits(pair<<16|before>>48)
		before = pair
	}
}

func bitsOf(z complex64) uint64 {
	return uint64(math.Float32bits(real(z))) | uint64(math.Float32bits(imag(z)))<<32
}

func fromBits(bits uint64) complex64 {
	return complex(math.Float32frombits(uint32(bits)), math.Float32frombits(uint32(bits>>32)))
}
