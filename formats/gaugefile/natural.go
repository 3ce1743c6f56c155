package gaugefile

import (
	"io"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/su3"
)

// ILDG, SciDAC, NERSC and MILC all store sites in natural order, each with its links along x, y, z and t.

func (h Header) layout(checksum payload.Checksum) payload.Layout {
	return payload.Layout{
		Encoding: payload.Encoding{Precision: h.Precision, BigEndian: h.BigEndian},
		Values:   4 * 3 * h.Rows,
		Checksum: checksum,
	}
}

func (h Header) dataSize() int64 {
	return int64(h.Extents.Volume()) * int64(h.layout(payload.NoChecksum).SiteSize())
}

// naturalReader reads the links that start at offset.
func naturalReader(file io.ReaderAt, offset int64, h Header, stated statements) *Reader {
	sites := payload.Sites{Layout: h.layout(stated.checksum), File: file, Offset: offset}
	if stated.sum == nil {
		sites.Checksum = payload.NoChecksum
	}
	return &Reader{Header: h, stated: stated, read: func(t int, dst []gauge.Links) (payload.Sum, error) {
		return sites.Read(t*len(dst), len(dst), func(at int, block []byte) {
			decodeSites(sites.Layout, dst[at:][:len(block)/sites.SiteSize()], block)
		})
	}}
}

const twoRows = 2 * 3 // complex numbers

func decodeSites(l payload.Layout, dst []gauge.Links, block []byte) {
	if l.Values != 4*twoRows {
		l.Decode(payload.View[complex128](dst), block)
		return
	}
	links := payload.View[su3.Matrix](dst)
	for i := range links {
		l.Decode(payload.View[complex128](links[i][:2]), block[i*l.Size(twoRows):])
		links[i].CompleteThirdRow()
	}
}

func encodeSites(l payload.Layout, block []byte, src []gauge.Links) {
	if l.Values != 4*twoRows {
		l.Encode(block, payload.View[complex128](src))
		return
	}
	links := payload.View[su3.Matrix](src)
	for i := range links {
		l.Encode(block[i*l.Size(twoRows):], payload.View[complex128](links[i][:2]))
	}
}

// writeNatural makes one pass that writes the links to w, and returns their checksum.
func (c *conversion) writeNatural(w io.Writer, checksum payload.Checksum, measure bool) (sum payload.Sum, err error) {
	l := c.header.layout(checksum)
	encoded := make([]byte, c.header.Extents.SliceVolume()*l.SiteSize())
	err = c.scan(measure, func(t int, slice []gauge.Links) error {
		sum = checksum.Add(sum, l.Fill(encoded, t*len(slice), func(at int, block []byte) {
			encodeSites(l, block, slice[at:][:len(block)/l.SiteSize()])
		}))
		_, err := w.Write(encoded)
		return err
	})
	return sum, err
}

// writeAfterHeader makes a pass to learn what the header has to state, and another to write the links.
func (c *conversion) writeAfterHeader(w io.Writer, checksum payload.Checksum, header func(payload.Sum) ([]byte, error)) error {
	sum, err := c.writeNatural(io.Discard, checksum, checksum == payload.NERSC && !c.changesLinks())
	if err != nil {
		return err
	}
	text, err := header(sum)
	if err != nil {
		return err
	}
	if _, err := w.Write(text); err != nil {
		return err
	}
	again, err := c.writeNatural(w, checksum, false)
	if err == nil && again != sum {
		return c.source.wrap(errChanged)
	}
	return err
}
