// Package gaugefile reads and writes gauge fields in every format that the toolkit knows.
// docs/formats.md describes them.
//
// Read and Write handle a field in memory. Open, Check and Convert hold only a few timeslices at a time.
// No links are handed over as sound before every check that their file allows has passed.
package gaugefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Format names a file format.
type Format string

// The formats. DDalphaAMG and Raw are only read.
const (
	HDF5       Format = "hdf5"
	ILDG       Format = "ildg"
	SciDAC     Format = "scidac"
	NERSC      Format = "nersc"
	OpenQCD    Format = "openqcd"
	MILC       Format = "milc"
	DDalphaAMG Format = "ddalphaamg"
	Raw        Format = "raw"
)

// Header describes a file.
type Header struct {
	Format  Format
	Extents lattice.Extents
	// Precision is the number of bits of a stored real number: 32 or 64.
	Precision int
	// Rows is the number of rows of a link that the file gives: 2 or 3.
	Rows      int
	BigEndian bool
	qfile.Provenance
}

// Options supply what a file does not say. The zero value suits most files.
type Options struct {
	// Lattice is needed for a file that states no extents. Those that a file states must equal it.
	Lattice lattice.Extents
	// Fallback stands in for Lattice, but only if the file states no extents.
	Fallback lattice.Extents
	// Layout is OpenQCD or DDalphaAMG, for a file whose plaquette does not tell which.
	Layout Format
	// Field chooses among the gauge fields of a LIME file, counting from 1.
	Field int
	// IgnoreChecksum reports a wrong checksum, plaquette or link trace, and extents that the plaquette
	// refutes, in Report.Overridden and not as an error.
	IgnoreChecksum bool
}

// ErrMismatch is wrapped by the errors that Options.IgnoreChecksum overrides.
var ErrMismatch = errors.New("mismatch")

// ErrUnknownFormat is wrapped by the error for a file in none of the formats.
var ErrUnknownFormat = errors.New("not a file of a known format")

// sliceReader fills dst with timeslice t, and returns its part of the checksum.
// It may be called in any order and from several goroutines.
type sliceReader func(t int, dst []gauge.Links) (payload.Sum, error)

// statements are what a file says of its links. A pointer is nil if it says nothing.
type statements struct {
	checksum payload.Checksum
	sum      *payload.Sum
	// selfChecking says that the sliceReader verifies checksums itself.
	selfChecking         bool
	plaquette, linkTrace *float64
	tolerance            float64
}

// headerTolerance is what Grid and QDP++ allow a plaquette in a text header, which may have five digits.
const headerTolerance = 1e-5

// Reader gives the links of an open file.
type Reader struct {
	Header Header

	path    string
	read    sliceReader
	stated  statements
	ignore  bool
	release func() error
	// rival is the other reading of a file that only its plaquette identifies.
	rival *Reader
	// rejected is the other reading of such a file, if Options.Layout has chosen.
	rejected *Reader
	// misfit says that the plaquette refutes extents which the file does not state.
	misfit   error
	warnings []string
	// digests are those of the timeslices as Check found them.
	digests []gauge.SliceDigest
}

// Open reads a file's header and checks its size. The format is told from the content.
func Open(path string, options Options) (*Reader, error) {
	r, err := open(path, options)
	if err != nil || r.rival == nil {
		return r, err
	}
	if err := r.identify(func() error { _, err := r.Scan(Pass{}); return err }); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	return r, nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.release() }

func open(path string, options Options) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := openFile(file, options)
	if err != nil {
		_ = file.Close() // err came first
		return nil, err
	}
	return r, nil
}

func openFile(file *os.File, options Options) (*Reader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	var r *Reader
	if format, _ := formatOf(headOf(file)); format == HDF5 {
		r, err = openHDF5(file.Name())
		if err != nil {
			return nil, err
		}
		_ = file.Close() // it was only read
	} else {
		r, err = openForeign(file, info.Size(), options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name(), err)
		}
		r.release = file.Close
	}
	r.path, r.ignore = file.Name(), options.IgnoreChecksum
	if err := r.checkOptions(options); err != nil {
		_ = r.Close() // err came first
		return nil, r.wrap(err)
	}
	return r, nil
}

func headOf(file io.ReaderAt) []byte {
	head := make([]byte, HeadSize)
	n, _ := file.ReadAt(head, 0) // the format's own reader reports a failing disk
	return head[:n]
}

func openForeign(file io.ReaderAt, size int64, options Options) (*Reader, error) {
	switch format, err := formatOf(headOf(file)); format {
	case ILDG:
		return openLIME(file, size, options)
	case NERSC:
		return openNERSC(file, size)
	case MILC:
		return openMILC(file, size)
	case OpenQCD:
		return openOpenQCD(file, size, options)
	case Raw:
		return openRaw(file, size, options)
	default:
		return nil, cmp.Or(err, ErrUnknownFormat)
	}
}

func (r *Reader) checkOptions(options Options) error {
	h := r.Header
	switch {
	case cmp.Or(options.Lattice, h.Extents) != h.Extents:
		return fmt.Errorf("the file gives the extents %v, but --lattice gives %v", h.Extents, options.Lattice)
	case cmp.Or(options.Layout, h.Format) != h.Format:
		return fmt.Errorf("the file's format is %s, not %s", h.Format, options.Layout)
	case options.Field > 1 && h.Format != ILDG && h.Format != SciDAC || options.Field < 0:
		return fmt.Errorf("the file has no gauge field %d", options.Field)
	}
	return nil
}

func (r *Reader) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

func (r *Reader) warnf(format string, args ...any) {
	r.warnings = append(r.warnings, fmt.Sprintf(format, args...))
}

// checkSize compares the bytes that a header needs with those that there are.
func checkSize(h Header, need, have int64) error {
	if have == need {
		return nil
	}
	problem := "the size disagrees with the header"
	if have < need {
		problem = "the file is truncated, or its header is wrong"
	}
	return fmt.Errorf("%s: lattice %v with %d rows of %d bits needs %d bytes, and there are %d",
		problem, h.Extents, h.Rows, h.Precision, need, have)
}
