package propfile

import (
	"fmt"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/lib/lattice"
)

// widthOf is the number of complex numbers of a field's site, or 0 if its records do not tell.
func widthOf(shape scidac.Shape) int {
	if shape.Precision == 0 || shape.SiteSize()%(shape.Precision/4) != 0 {
		return 0
	}
	return shape.SiteSize() / (shape.Precision / 4)
}

func layoutOf(precision, width int) payload.Layout {
	return payload.Layout{Encoding: payload.Encoding{Precision: precision, BigEndian: true}, Values: width, Checksum: payload.SciDAC}
}

// limeRecord prepares to read field number i of a file.
func (r *Reader) limeRecord(file *scidac.File, i int) (record, error) {
	shape, err := file.Fields[i].Shape()
	if err != nil {
		return record{}, fmt.Errorf("binary record %d: %w", i+1, err)
	}
	return r.shapedRecord(file, i, shape)
}

func (r *Reader) shapedRecord(file *scidac.File, i int, shape scidac.Shape) (rec record, err error) {
	rec.name = fmt.Sprintf("binary record %d", i+1)
	defer func() {
		if err != nil {
			err = fmt.Errorf("%s: %w", rec.name, err)
		}
	}()
	field, e := file.Fields[i], r.Header.Gauge.Extents
	region, err := field.Region(e)
	if err != nil {
		return rec, err
	}
	rec.width = widthOf(shape)
	if rec.width == 0 || rec.width > components*components {
		return rec, fmt.Errorf("%.60q with %d x %d bytes a site is no quark field", shape.Datatype, shape.Count, shape.TypeSize)
	}
	if need := int64(region.Sites()) * int64(shape.SiteSize()); need != field.Data.Size {
		return rec, file.CheckSingle(fmt.Errorf("the size disagrees with the header: %v sites of %d bytes need %d bytes, and there are %d",
			region.Extents(), shape.SiteSize(), need, field.Data.Size))
	}
	r.Header.Precision = max(r.Header.Precision, shape.Precision)
	rec.first, rec.last = region.Lower[lattice.T], region.Upper[lattice.T]
	rec.read = boxReader(payload.Sites{Layout: layoutOf(shape.Precision, rec.width), File: file, Offset: field.Data.Offset}, region)
	rec.sum, err = field.Sum()
	return rec, err
}

// boxReader gives zeros outside the box. The checksum numbers a site by its rank in the whole lattice.
func boxReader(sites payload.Sites, region scidac.Region) func(t int, dst []complex128) (payload.Sum, error) {
	e, box := region.Lattice, region.Extents()
	run := box[0]
	if box.SliceVolume() == e.SliceVolume() {
		run = e.SliceVolume()
	}
	return func(t int, dst []complex128) (total payload.Sum, err error) {
		if run != e.SliceVolume() {
			clear(dst)
		}
		start := (t - region.Lower[lattice.T]) * box.SliceVolume()
		for first := start; first < start+box.SliceVolume(); first += run {
			at := box.Coord(first)
			for mu := range at {
				at[mu] += region.Lower[mu]
			}
			part := sites
			part.FirstRank = e.Site(at) - first
			into := dst[e.Site(at)%e.SliceVolume()*sites.Values:]
			sum, err := part.Read(first, run, func(at int, block []byte) {
				sites.Decode(into[at*sites.Values:][:len(block)/sites.Size(1)], block)
			})
			if err != nil {
				return total, err
			}
			total = sites.Checksum.Add(total, sum)
		}
		return total, nil
	}
}
