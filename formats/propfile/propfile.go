// Package propfile converts propagators between the toolkit's files and those of USQCD, Chroma and ETMC.
// docs/formats.md describes them. It holds one timeslice of twelve vectors at most.
package propfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math/cmplx"
	"os"
	"slices"

	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/lime"
	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Format names a file format.
type Format string

// The formats. ChromaHDF5, which QDP++ writes, and ETMC, which tmLQCD writes, are only read.
const (
	USQCD      Format = "usqcd"
	Chroma     Format = "chroma"
	ChromaHDF5 Format = "chroma-hdf5"
	ETMC       Format = "etmc"
)

// Normalisation names the Dirac operator that a file's solutions invert.
type Normalisation string

const (
	// Mass is D = m + 4 - hopping/2, as in Chroma. Its solutions are the toolkit's times 2 kappa.
	Mass Normalisation = "mass"
	// Kappa is the toolkit's D = 1 - kappa hopping.
	Kappa Normalisation = "kappa"
)

// factor is a solution in this normalisation over the toolkit's.
func (n Normalisation) factor(kappa float64) (float64, error) {
	switch {
	case n == Kappa:
		return 1, nil
	case n != Mass:
		return 0, fmt.Errorf("unknown normalisation %q: want mass or kappa", n)
	case !(kappa > 0 && kappa < 1e6):
		return 0, fmt.Errorf("the mass normalisation needs a positive kappa, not %v: use --kappa", kappa)
	}
	return 2 * kappa, nil
}

// components is the number of vectors of a full propagator, and of complex numbers in a spinor.
const components = 12

// ErrNoPropagator is wrapped by the error for a file that is in none of the formats.
var ErrNoPropagator = errors.New("holds no USQCD or Chroma propagator")

// Options say how to open a file.
type Options struct {
	// Lattice, unless it is zero, must equal the extents that the file states.
	Lattice lattice.Extents
	// Field chooses among the propagators of a Chroma file, counting from 1.
	Field int
	// IgnoreChecksum reports a wrong checksum in Report.Overridden, and not as an error.
	IgnoreChecksum bool
}

// Reader is an open file of another program.
type Reader struct {
	Format Format
	// Header is what the file says, in the toolkit's terms. What it does not say is zero.
	Header        quark.Header
	Normalisation Normalisation
	// Notes tell where the file's physics differs from the toolkit's, and of flaws that did not stop the reading.
	Notes []string

	path               string
	solutions, sources []record
	// located says that the file tells where its sources are.
	located bool
	// differences are the Notes for which the vectors may not pass as the toolkit's own.
	differences []string
	// stated lists the values that the file allows each flag, even if the Header does not take them.
	stated     struct{ kappas, csws []float64 }
	namedGauge namedGauge
	// theta is tmLQCD's ThetaT.
	theta   float64
	ignore  bool
	release func() error
}

// record is one binary record or dataset.
type record struct {
	name string
	// vectors are those to which the record belongs.
	vectors []int
	// first and last bound the timeslices that it covers.
	first, last int
	// width is the number of complex numbers of a site.
	width int
	// read fills dst with timeslice t, and returns its part of the checksum.
	read func(t int, dst []complex128) (payload.Sum, error)
	sum  *payload.Sum
}

// Open reads a file's description, and checks its size.
func Open(path string, options Options) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: path, ignore: options.IgnoreChecksum, release: file.Close}
	r.Header.Kind = quark.Propagator
	if err := r.open(file, options); err != nil {
		_ = r.Close() // err came first
		return nil, r.wrap(err)
	}
	return r, nil
}

func (r *Reader) open(file *os.File, options Options) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	head := make([]byte, len(hdf5.Signature))
	_, _ = file.ReadAt(head, 0) // a short file matches nothing
	switch {
	case string(head) == hdf5.Signature:
		_ = file.Close() // it was only read
		return r.openChromaHDF5(options)
	case bytes.HasPrefix(head, []byte(lime.Magic)):
		return r.openLIME(file, info.Size(), options)
	}
	return ErrNoPropagator
}

func (r *Reader) openLIME(data io.ReaderAt, size int64, options Options) error {
	file, err := scidac.Open(data, size)
	if err != nil {
		return err
	}
	if file.FlagFault != nil {
		r.notef("%v", file.FlagFault)
	}
	switch {
	case file.User.Has("usqcdPropFile"):
		return r.openUSQCD(file, options)
	case file.IsETMC():
		return r.openETMC(file, options)
	}
	return r.openChroma(file, options)
}

// Close closes the file.
func (r *Reader) Close() error { return r.release() }

func (r *Reader) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", r.path, err)
}

func (r *Reader) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// differf notes a difference for which the vectors get the shape Foreign, so that no study takes them for its own.
func (r *Reader) differf(format string, args ...any) {
	r.differences = append(r.differences, fmt.Sprintf(format, args...))
	r.notef("recorded as %s: %s", quark.Foreign, r.differences[len(r.differences)-1])
}

// Report is what reading all of a file has shown.
type Report struct {
	// Checksum is one of gaugefile's states; it is absent if any record has none.
	Checksum string
	// Overridden lists the mismatches that Options.IgnoreChecksum let pass.
	Overridden []string
}

// Verify reads and checks the whole file.
func (r *Reader) Verify() (Report, error) {
	report := Report{Checksum: gaugefile.ChecksumOK}
	return report, r.scan(slices.Concat(r.sources, r.solutions), &report, nil)
}

// visitor gets one timeslice of one vector, and may change it.
type visitor func(vector, t int, slice []lattice.Spinor) error

// scan reads and checks some records.
func (r *Reader) scan(records []record, report *Report, visit visitor) error {
	sites := r.Header.Gauge.Extents.SliceVolume()
	var values []complex128
	var slice []lattice.Spinor
	for _, rec := range records {
		if slice == nil {
			slice = make([]lattice.Spinor, sites)
		}
		values = slices.Grow(values[:0], sites*rec.width)[:sites*rec.width]
		var sum payload.Sum
		var notFinite error
		for t := rec.first; t <= rec.last; t++ {
			part, err := rec.read(t, values)
			if err != nil {
				return r.wrap(err)
			}
			sum = payload.SciDAC.Add(sum, part)
			if slices.ContainsFunc(values, func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) }) {
				notFinite = cmp.Or(notFinite, fmt.Errorf("%s holds NaN or Inf on timeslice %d", rec.name, t))
			}
			for i := 0; i < len(rec.vectors) && visit != nil && notFinite == nil; i++ {
				r.extract(slice, values, rec.vectors[i], t)
				if err := visit(rec.vectors[i], t, slice); err != nil {
					return err
				}
			}
		}
		if err := cmp.Or(r.judge(rec, sum, report), notFinite); err != nil {
			return r.wrap(err)
		}
	}
	return nil
}

func (r *Reader) judge(rec record, sum payload.Sum, report *Report) error {
	if rec.sum == nil && report.Checksum == gaugefile.ChecksumOK {
		report.Checksum = gaugefile.ChecksumAbsent
	}
	if rec.sum == nil || *rec.sum == sum {
		return nil
	}
	report.Checksum = gaugefile.ChecksumMismatch
	err := fmt.Errorf("checksum %w in %s: the file states %s, and the data give %s",
		gaugefile.ErrMismatch, rec.name, payload.SciDAC.Text(*rec.sum), payload.SciDAC.Text(sum))
	if !r.ignore {
		return err
	}
	report.Overridden = append(report.Overridden, err.Error())
	return nil
}

// chromaSite is indexed [sink spin][source spin][sink colour][source colour].
type chromaSite [4][4][3][3]complex128

// extract takes one vector from a timeslice of a record. A scalar source stands for itself times a unit spinor.
func (r *Reader) extract(dst []lattice.Spinor, values []complex128, vector, t int) {
	component := r.Header.Vectors[vector].Origin.Component % components
	spin, colour := component/3, component%3
	switch len(values) / len(dst) {
	case 1:
		clear(dst)
		for site, z := range values {
			dst[site][spin][colour] = z
		}
	case components:
		copy(dst, payload.View[lattice.Spinor](values))
		if r.Format == ETMC {
			r.fromETMC(dst, vector, t)
		}
	default:
		matrices := payload.View[chromaSite](values)
		for site := range dst {
			for s := range 4 {
				for c := range 3 {
					dst[site][s][c] = matrices[site][s][vector/3][c][vector%3]
				}
			}
		}
	}
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
