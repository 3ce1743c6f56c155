package payload

import (
	"crypto/subtle"
	"fmt"
	"hash/crc32"
	"math/bits"
)

// Sum is a checksum, or that of a part of the sites. The sum of no sites is zero.
type Sum [2]uint32

// Checksum is a format's rule for the checksum.
type Checksum int

// The rules.
const (
	NoChecksum Checksum = iota
	// SciDAC XORs each site's CRC-32, rotated left by the site's rank modulo 29, and modulo 31.
	SciDAC
	// MILC XORs each 32-bit word, rotated left by its index modulo 29, and modulo 31.
	MILC
	// NERSC adds the 32-bit words.
	NERSC
)

// Add returns the sum of two parts.
func (c Checksum) Add(a, b Sum) Sum {
	if c == NERSC {
		return Sum{a[0] + b[0]}
	}
	return Sum{a[0] ^ b[0], a[1] ^ b[1]}
}

// Text writes a sum as the format's own tools do.
func (c Checksum) Text(s Sum) string {
	if c == NERSC {
		return fmt.Sprintf("%08x", s[0])
	}
	return fmt.Sprintf("%08x %08x", s[0], s[1])
}

// Sum returns the checksum of a block of whole sites, the first of which has the given rank.
func (l Layout) Sum(block []byte, rank int) (sum Sum) {
	size := l.SiteSize()
	switch l.Checksum {
	case SciDAC:
		return Sum{rotatedCRCs(block, size, rank, 29), rotatedCRCs(block, size, rank, 31)}
	case MILC:
		return Sum{l.rotatedWords(block, rank*(size/4), 29), l.rotatedWords(block, rank*(size/4), 31)}
	case NERSC:
		for _, word := range View[uint32](block) {
			sum[0] += l.word(word)
		}
	case NoChecksum:
	}
	return sum
}

// rotatedCRCs XORs the sites that share a rotation before it takes their CRC, which is affine:
// crc(a ^ b) = crc(a) ^ crc(b) ^ crc(zeros).
func rotatedCRCs(block []byte, size, firstRank, period int) (sum uint32) {
	gathered, release := borrow(min(period*size, len(block)))
	defer release()
	clear(gathered)
	ofZeros := crc32.ChecksumIEEE(gathered[:min(size, len(block))])
	for at := 0; at < len(block); at += len(gathered) {
		subtle.XORBytes(gathered, gathered, block[at:])
	}
	sites := len(block) / size
	for i := range min(period, sites) {
		crc := crc32.ChecksumIEEE(gathered[i*size:][:size])
		if count := (sites - i + period - 1) / period; count%2 == 0 {
			crc ^= ofZeros
		}
		sum ^= bits.RotateLeft32(crc, (firstRank+i)%period)
	}
	return sum
}

// rotatedWords gathers the words that share a rotation before it rotates them.
func (e Encoding) rotatedWords(block []byte, firstIndex, period int) (sum uint32) {
	gathered := make([]uint32, period)
	for words := View[uint32](block); len(words) > 0; words = words[min(period, len(words)):] {
		for i, word := range words[:min(period, len(words))] {
			gathered[i] ^= word
		}
	}
	for i, word := range gathered {
		sum ^= bits.RotateLeft32(e.word(word), (firstIndex+i)%period)
	}
	return sum
}

func (e Encoding) word(stored uint32) uint32 {
	if e.BigEndian {
		return bits.ReverseBytes32(stored)
	}
	return stored
}
