package gaugefile

import (
	"cmp"
	"fmt"
	"io"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// Raw links are an array in natural order, with three rows and no header.

// rawEncoding finds the precision and byte order in which a file's first bytes are links.
func rawEncoding(head []byte) (h Header, found bool) {
	for i := range 4 {
		h = Header{Format: Raw, Rows: 3, Precision: 64 >> (i / 2), BigEndian: i%2 == 0}
		l := h.layout(payload.NoChecksum)
		sample := make([]gauge.Links, len(head)/l.SiteSize())
		decodeSites(l, sample, head)
		if looksLikeLinks(sample) {
			return h, true
		}
	}
	return Header{}, false
}

// looksLikeLinks asks for one link in SU(3), which no wrong decoding gives. A boundary may spoil the others.
func looksLikeLinks(sample []gauge.Links) bool {
	class := gauge.ClassOf([]gauge.Tally{gauge.TallyOf(sample)})
	return class.Outside-class.Negated < 4*len(sample)
}

func openRaw(file io.ReaderAt, size int64, options Options) (*Reader, error) {
	h, _ := rawEncoding(headOf(file))
	siteSize := int64(h.layout(payload.NoChecksum).SiteSize())
	if size%siteSize != 0 {
		return nil, fmt.Errorf("the file is truncated, or is more than raw links: they have %d bits, and %d bytes are no whole number of sites of %d bytes",
			h.Precision, size, siteSize)
	}
	h.Extents = cmp.Or(options.Lattice, options.Fallback)
	if h.Extents == (lattice.Extents{}) {
		return nil, fmt.Errorf("%w (it holds raw links of %d bits on %d sites)", scidac.ErrNoExtents, h.Precision, size/siteSize)
	}
	if err := h.Extents.Check(); err != nil {
		return nil, err
	}
	if size != h.dataSize() {
		return nil, fmt.Errorf("the size disagrees with the lattice: %v has %d sites, and the file holds raw links of %d bits on %d",
			h.Extents, h.Extents.Volume(), h.Precision, size/siteSize)
	}
	r := naturalReader(file, 0, h, statements{})
	return r, r.checkArrangement(file, 0)
}

// transposing turns a reader of matrices that are stored column after column into one of links.
func transposing(read sliceReader) sliceReader {
	return func(t int, dst []gauge.Links) (payload.Sum, error) {
		sum, err := read(t, dst)
		transpose(dst)
		return sum, err
	}
}

func transpose(sites []gauge.Links) {
	links := payload.View[su3.Matrix](sites)
	for i := range links {
		u := &links[i]
		u[0][1], u[0][2], u[1][2], u[1][0], u[2][0], u[2][1] = u[1][0], u[2][0], u[2][1], u[0][1], u[0][2], u[1][2]
	}
}
