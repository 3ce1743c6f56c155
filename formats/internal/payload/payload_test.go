package payload

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// The checksums gather terms before they rotate them. These are their definitions, term by term.
func definedSum(l Layout, block []byte, rank int) (sum Sum) {
	order := map[bool]binary.ByteOrder{false: binary.LittleEndian, true: binary.BigEndian}[l.BigEndian]
	mix := func(word uint32, i int) {
		sum = Sum{sum[0] ^ bits.RotateLeft32(word, i%29), sum[1] ^ bits.RotateLeft32(word, i%31)}
	}
	size := l.SiteSize()
	for at := 0; at < len(block); at += 4 {
		switch {
		case l.Checksum == NERSC:
			sum[0] += order.Uint32(block[at:])
		case l.Checksum == MILC:
			mix(order.Uint32(block[at:]), (rank*size+at)/4)
		case at%size == 0:
			mix(crc32.ChecksumIEEE(block[at:at+size]), rank+at/size)
		}
	}
	return sum
}

func TestChecksumsFollowTheirDefinitions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 400 {
		l := Layout{Encoding{32 << rng.IntN(2), rng.IntN(2) == 0}, 1 + rng.IntN(40), SciDAC + Checksum(rng.IntN(3))}
		sites, rank := rng.IntN(130), rng.IntN(1<<34)
		block := make([]byte, sites*l.SiteSize())
		for i := range block {
			block[i] = byte(rng.Uint32())
		}
		cut := rng.IntN(sites + 1)
		got := l.Checksum.Add(l.Sum(block[:cut*l.SiteSize()], rank), l.Sum(block[cut*l.SiteSize():], rank+cut))
		if want := definedSum(l, block, rank); got != want {
			t.Fatalf("%+v, %d sites from %d: got %x; want %x", l, sites, rank, got, want)
		}
	}
}
