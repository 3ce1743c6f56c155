package gaugefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/lib/gauge"
)

const (
	milcMagic = 20103
	// milcOverridden replaces the time stamp, the only text that the format has.
	milcOverridden = "a failed check of the source was overridden in quarkpipe"
)

// milcOlderMagics mark the layouts before version 5.
var milcOlderMagics = []uint32{59354, 53546}

// milcHeader is followed by a list of the sites unless Order is 0, then by the checksum, then by the links.
type milcHeader struct {
	Magic   uint32
	Extents [4]int32
	Stamp   [64]byte
	Order   int32
}

func byteOrder(bigEndian bool) binary.ByteOrder {
	if bigEndian {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func hasMILCMagic(head []byte, bigEndian bool) bool {
	return len(head) >= 4 && slices.Contains(append([]uint32{milcMagic}, milcOlderMagics...), byteOrder(bigEndian).Uint32(head))
}

func isMILC(head []byte) bool { return hasMILCMagic(head, false) || hasMILCMagic(head, true) }

func openMILC(file io.ReaderAt, size int64) (*Reader, error) {
	h := Header{Format: MILC, Precision: 32, Rows: 3, BigEndian: hasMILCMagic(headOf(file), true)}
	order, stream := byteOrder(h.BigEndian), io.NewSectionReader(file, 0, size)
	var header milcHeader
	var sum payload.Sum
	offset := int64(binary.Size(header) + binary.Size(sum))
	if size < offset {
		return nil, fmt.Errorf("the file is truncated: its MILC header has %d of %d bytes", size, offset)
	}
	if err := binary.Read(stream, order, &header); err != nil {
		return nil, err
	}
	if header.Magic != milcMagic {
		return nil, fmt.Errorf("the magic number %d marks a MILC file before version 5; only version 5 (%d) is read", header.Magic, milcMagic)
	}
	h.Extents = extentsOf(header.Extents)
	if err := h.Extents.Check(); err != nil {
		return nil, err
	}
	listed := 0
	if header.Order == 1 {
		listed = h.Extents.Volume()
	} else if header.Order != 0 {
		return nil, fmt.Errorf("the MILC header gives the site order %d; want 0 or 1", header.Order)
	}
	offset += 4 * int64(listed)
	if err := checkSize(h, offset+h.dataSize(), size-strayBytes(file, offset+h.dataSize(), size)); err != nil {
		return nil, err
	}
	list := make([]uint32, listed)
	if err := cmp.Or(binary.Read(stream, order, list), binary.Read(stream, order, &sum)); err != nil {
		return nil, err
	}
	h.Date = oneLine(string(header.Stamp[:]))
	if h.Date == milcOverridden {
		h.Date, h.Overrides = "", []string{milcOverridden}
	}
	stated := statements{checksum: payload.MILC}
	if sum != (payload.Sum{}) { // MILC leaves zeros where it has not summed
		stated.sum = &sum
	}
	r := naturalReader(file, offset, h, stated)
	if listed == 0 {
		return r, nil
	}
	positions, err := invertSiteList(list)
	r.read = listedReader(payload.Sites{Layout: h.layout(payload.MILC), File: file, Offset: offset}, positions)
	return r, err
}

// invertSiteList returns each site's position in the file.
func invertSiteList(list []uint32) ([]int, error) {
	positions := slices.Repeat([]int{-1}, len(list))
	for position, site := range list {
		if int(site) >= len(list) || positions[site] >= 0 {
			return nil, fmt.Errorf("the MILC site list is damaged: entry %d is %d, a repeat or not among the %d sites", position, site, len(list))
		}
		positions[site] = position
	}
	return positions, nil
}

// listedReader reads the sites of a timeslice in the runs that they form in the file.
func listedReader(sites payload.Sites, positions []int) sliceReader {
	return func(t int, dst []gauge.Links) (total payload.Sum, err error) {
		position := positions[t*len(dst):]
		sorted := make([]int, len(dst))
		for site := range sorted {
			sorted[site] = site
		}
		slices.SortFunc(sorted, func(a, b int) int { return cmp.Compare(position[a], position[b]) })
		for len(sorted) > 0 {
			run := 1
			for run < len(sorted) && position[sorted[run]] == position[sorted[0]]+run {
				run++
			}
			sum, err := sites.Read(position[sorted[0]], run, func(at int, block []byte) {
				for i, site := range sorted[at:][:len(block)/sites.SiteSize()] {
					decodeSites(sites.Layout, dst[site:site+1], block[i*sites.SiteSize():])
				}
			})
			if err != nil {
				return total, err
			}
			total, sorted = sites.Checksum.Add(total, sum), sorted[run:]
		}
		return total, nil
	}
}

func (c *conversion) writeMILC(w io.Writer) error {
	h := c.header
	return c.writeAfterHeader(w, payload.MILC, func(sum payload.Sum) ([]byte, error) {
		header := milcHeader{Magic: milcMagic}
		for mu, n := range h.Extents {
			header.Extents[mu] = int32(n)
		}
		stamp := h.Date
		if len(c.overrides()) > 0 {
			stamp = milcOverridden
		}
		copy(header.Stamp[:len(header.Stamp)-1], stamp)
		var encoded bytes.Buffer
		_ = binary.Write(&encoded, byteOrder(h.BigEndian), struct { // a Buffer cannot fail
			Header milcHeader
			Sum    payload.Sum
		}{header, sum})
		return encoded.Bytes(), nil
	})
}
