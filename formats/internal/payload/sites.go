package payload

import (
	"errors"
	"io"
	"slices"
	"sync"

	"quarkpipe/internal/parallel"
)

// blockSize keeps a block in the cache from its read to its checksum and its decoding.
const blockSize = 512 << 10

// Layout says how a site is stored.
type Layout struct {
	Encoding
	// Values is the number of complex numbers of a site.
	Values   int
	Checksum Checksum
}

// SiteSize is the number of bytes of a site.
func (l Layout) SiteSize() int { return l.Size(l.Values) }

// Sites is a run of sites in a file.
type Sites struct {
	Layout
	File   io.ReaderAt
	Offset int64
	// FirstRank is the checksum's number for the first site.
	FirstRank int
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func borrow(size int) (memory []byte, release func()) {
	buffer := buffers.Get().(*[]byte)
	*buffer = slices.Grow((*buffer)[:0], size)
	return (*buffer)[:size], func() { buffers.Put(buffer) }
}

// Read reads count sites from the site first on, and returns their checksum. It hands them to use
// in blocks, from several goroutines; at is the number of a block's first site, counted from first.
func (s Sites) Read(first, count int, use func(at int, block []byte)) (Sum, error) {
	return s.eachBlock(count, func(at, n int) (Sum, error) {
		block, release := borrow(n * s.SiteSize())
		defer release()
		if got, err := s.File.ReadAt(block, s.Offset+int64(first+at)*int64(s.SiteSize())); got < len(block) {
			if errors.Is(err, io.EOF) {
				err = errors.New("the file was truncated while it was read")
			}
			return Sum{}, err
		}
		use(at, block)
		return s.Sum(block, s.FirstRank+first+at), nil
	})
}

// Fill is the converse of Read: it has encode fill dst, in blocks, with sites from the given rank on.
func (l Layout) Fill(dst []byte, rank int, encode func(at int, block []byte)) Sum {
	sum, _ := l.eachBlock(len(dst)/l.SiteSize(), func(at, n int) (Sum, error) {
		block := dst[at*l.SiteSize():][:n*l.SiteSize()]
		encode(at, block)
		return l.Sum(block, rank+at), nil
	})
	return sum
}

func (l Layout) eachBlock(count int, task func(at, n int) (Sum, error)) (total Sum, err error) {
	step := max(1, blockSize/l.SiteSize())
	sums := make([]Sum, (count+step-1)/step)
	err = parallel.Try(len(sums), func(i int) (err error) {
		sums[i], err = task(i*step, min(step, count-i*step))
		return err
	})
	for _, sum := range sums {
		total = l.Checksum.Add(total, sum)
	}
	return total, err
}
