package gaugefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/packing"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Target describes a file to write. The zero value gives HDF5 that loses nothing.
type Target struct {
	Format Format
	// Precision is 32 or 64. By default it is the source's, if the format allows.
	Precision int
	// Rows is 2 or 3. By default it is 3, but NERSC keeps the source's.
	Rows int
	// LittleEndian and BigEndian choose the byte order of NERSC (by default big) and MILC (little).
	LittleEndian, BigEndian bool
	// Compression is "gzip" or "zstd" for the whole file. HDF5 takes only zstd, and applies it to each chunk.
	Compression string
	// Provenance is stored as far as the format has room.
	qfile.Provenance
	// Progress, if set, is called with a number of timeslices done, of a total.
	Progress func(done, total int)
}

var extensions = map[string]Format{
	".h5": HDF5, ".hdf5": HDF5, ".hdf": HDF5, ".ildg": ILDG, ".lime": ILDG, ".scidac": SciDAC,
	".nersc": NERSC, ".openqcd": OpenQCD, ".milc": MILC, ".ddamg": DDalphaAMG,
}

// SplitName returns a file's name without the extensions that name a format or a compression, and what those name.
func SplitName(path string) (stem string, format Format, compression string) {
	stem = filepath.Base(path)
	extension := func() string { return strings.ToLower(filepath.Ext(stem)) }
	compression = map[string]string{".gz": packing.Gzip, ".zst": packing.Zstd, ".zstd": packing.Zstd, ".xz": packing.Xz}[extension()]
	if compression != "" {
		stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	}
	format = extensions[extension()]
	if format != "" {
		stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	}
	return stem, format, compression
}

// headerFor fills in the defaults, and refuses what the format cannot hold.
func (t Target) headerFor(source Header) (Header, error) {
	h := Header{Format: cmp.Or(t.Format, HDF5), Extents: source.Extents, Provenance: t.Provenance}
	precisions, rows, bigEndian := []int{source.Precision, 32, 64}, []int{3}, []bool{false} // defaults first
	switch h.Format {
	case HDF5:
		if t.Compression == packing.Gzip {
			return h, errors.New("hdf5 is compressed with zstd, not gzip")
		}
	case ILDG:
		rows, bigEndian = []int{3, 2}, []bool{true}
	case SciDAC:
		bigEndian = []bool{true}
	case NERSC:
		rows, bigEndian = []int{source.Rows, 2, 3}, []bool{true, false}
	case MILC:
		precisions, bigEndian = []int{32}, []bool{false, true}
	case OpenQCD:
		precisions = []int{64}
		if err := h.Extents.CheckEven(); err != nil {
			return h, fmt.Errorf("openqcd cannot hold this field: %w", err)
		}
	default:
		return h, fmt.Errorf("the format %q cannot be written: want hdf5, ildg, scidac, nersc, openqcd or milc", h.Format)
	}
	h.Precision, h.Rows = cmp.Or(t.Precision, precisions[0]), cmp.Or(t.Rows, rows[0])
	h.BigEndian = t.BigEndian || bigEndian[0] && !t.LittleEndian
	switch {
	case !slices.Contains(precisions, h.Precision):
		return h, fmt.Errorf("%s has no form with a precision of %d bits", h.Format, h.Precision)
	case !slices.Contains(rows, h.Rows):
		return h, fmt.Errorf("%s has no form with %d rows", h.Format, h.Rows)
	case !slices.Contains(bigEndian, h.BigEndian) || t.BigEndian && t.LittleEndian:
		return h, fmt.Errorf("%s has no form with that byte order", h.Format)
	}
	if h.Format == HDF5 && h.Precision >= source.Precision && (h.Precision == 32 || source.Rows == 2) {
		h.Rows = source.Rows
	}
	return h, cmp.Or(packing.CheckWritable(t.Compression), h.Extents.Check())
}

// Check refuses a target that no field on the lattice could be written to.
func (t Target) Check(e lattice.Extents) error {
	_, err := t.headerFor(Header{Extents: e, Precision: 64, Rows: 3})
	return err
}

// Write replaces the content of the file at path with a field. After an error that content is of no use.
func Write(path string, field *gauge.Field, target Target) error {
	_, _, err := Convert(path, &Reader{
		Header: Header{Extents: field.Extents, Precision: 64, Rows: 3},
		path:   "the gauge field",
		read: func(t int, dst []gauge.Links) (payload.Sum, error) {
			copy(dst, field.Slice(t))
			return payload.Sum{}, nil
		},
	}, target)
	return err
}

// Convert is Write for the field of an open file. It returns the header written, and the report on the source.
func Convert(path string, source *Reader, target Target) (Header, Report, error) {
	header, err := target.headerFor(source.Header)
	if err != nil {
		return header, Report{}, err
	}
	if err := checkMemory(4 * header.Extents.SliceVolume()); err != nil {
		return header, Report{}, source.wrap(err)
	}
	c := &conversion{source: source, header: header, progress: target.Progress, passes: 2}
	write := map[Format]func(io.Writer) error{
		ILDG: c.writeLIME, SciDAC: c.writeLIME, NERSC: c.writeNERSC, MILC: c.writeMILC, OpenQCD: c.writeOpenQCD,
	}[header.Format]
	if header.Format == HDF5 || header.Format == ILDG || header.Format == SciDAC {
		c.passes = 1
	}
	keepsRecords := c.passes == 1
	if c.changesLinks() && (header.Format == NERSC || keepsRecords && slices.ContainsFunc(header.Records, statesFigures)) {
		c.passes++
		stored, err := c.measureStored()
		if err != nil {
			return header, Report{}, err
		}
		header.Records = restate(header.Records, stored)
		c.header, c.stored = header, &stored
	}
	if header.Format == HDF5 {
		err = c.writeHDF5(path, target.Compression == packing.Zstd)
	} else {
		err = packing.WriteFile(path, target.Compression, write)
	}
	header.Overrides = c.overrides()
	return header, c.report, err
}

// conversion is the writing of one file.
type conversion struct {
	source *Reader
	header Header
	// report is that of the last pass.
	report Report
	// stored measures the links as they are written, if they differ from the source's and the file states their figures.
	stored       *Report
	progress     func(done, total int)
	passes, done int
}

// scan makes one pass over the source, and refuses links that the target would change by more than rounding.
func (c *conversion) scan(plaquette bool, visit func(t int, slice []gauge.Links) error) (err error) {
	h := c.header
	c.report, err = c.source.Scan(Pass{plaquette: plaquette, Visit: func(t int, slice []gauge.Links) error {
		defer c.advance()
		return visit(t, slice)
	}})
	switch class := c.report.Class; {
	case err != nil:
		return err
	case h.Rows == 2 && h.Format != HDF5 && class.Kind != gauge.InSU3:
		return c.source.wrap(fmt.Errorf("two rows hold only links in SU(3), and %v; write three rows", class))
	case h.Precision == 32 && class.Deviation > math.MaxFloat32:
		return c.source.wrap(fmt.Errorf("the links are too large for 32 bits: %v", class))
	}
	return nil
}

// advance counts one timeslice of one pass.
func (c *conversion) advance() {
	c.done++
	if c.progress != nil {
		c.progress(c.done, c.passes*c.header.Extents[lattice.T])
	}
}

func (c *conversion) overrides() []string {
	return slices.Concat(c.header.Overrides, c.report.Overridden)
}

// Dropped names the logical file name and the records for which the header's format has no place.
func (h Header) Dropped() (names []string) {
	if h.LFN != "" && (h.Format == MILC || h.Format == OpenQCD) {
		names = append(names, "the logical file name")
	}
	for _, record := range h.Records {
		if h.Format == MILC || h.Format == OpenQCD || h.Format == NERSC && record.Type != nerscRecord {
			names = append(names, record.Type)
		}
	}
	return names
}

// Caveats tell what other programs will not read in a file that was written with this header.
func (h Header) Caveats() (caveats []string) {
	if h.Format == ILDG && h.Rows == 2 {
		caveats = append(caveats, "QIO, and so Chroma and MILC, cannot read ILDG with two rows; write three rows for them, or NERSC")
	}
	if h.Format != NERSC {
		return caveats
	}
	for _, line := range provenanceLines(h.Provenance) {
		if !fitsNERSC(line) && !strings.HasPrefix(line, overrideKey) {
			caveats = append(caveats, fmt.Sprintf("QDP++ reads only header lines KEY = value of up to 127 bytes, "+
				"so the line that starts %.30q is written as %s1 and on, which only quarkpipe joins", line, partKey))
		}
	}
	return caveats
}
