// Package gaugeflag gives a command the flag --gauge, which takes every gauge format.
package gaugeflag

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Flags are embedded in a kong grammar.
type Flags struct {
	Gauge          string          `help:"Gauge file in any format, also compressed; - is standard input. Overrides a recorded path." placeholder:"FILE"`
	Lattice        lattice.Extents `help:"Extents of a gauge file that states none." placeholder:"XxYxZxT"`
	Config         string          `help:"Label of the configuration (default: the number in the gauge file's name or header, else its name)." placeholder:"LABEL"`
	IgnoreChecksum bool            `help:"Use a gauge file whose checksum or header plaquette is wrong, or whose plaquette refutes --lattice."`

	// These describe the field last loaded. cuts lists the timeslices whose time links are zero.
	class  gauge.Class
	format gaugefile.Format
	cuts   []int
}

func (f *Flags) boundary() gauge.Boundary {
	if len(f.cuts) == 0 {
		return gauge.Boundary{}
	}
	return gauge.Boundary{Open: true, Last: f.cuts[len(f.cuts)-1]}
}

func (f *Flags) noteCut(t int, slice []gauge.Links) error {
	if gauge.CutsTime(slice) {
		f.cuts = append(f.cuts, t)
	}
	return nil
}

// CheckInOnePiece refuses a field, as last loaded, that more than one open boundary cuts apart.
func (f *Flags) CheckInOnePiece() error {
	if len(f.cuts) > 1 {
		return fmt.Errorf("%s: the time links of the timeslices %v are zero, which cuts the lattice into pieces; a study allows one open boundary", f.Gauge, f.cuts)
	}
	return nil
}

// Class says what the links of the field last loaded are.
func (f *Flags) Class() gauge.Class { return f.class }

// Load reads and checks the file that --gauge names.
func (f *Flags) Load() (*gauge.Field, gauge.Ref, error) {
	return f.load(lattice.Extents{}, gaugefile.Read)
}

// Identify is Load that keeps no links, and so needs little memory. A file that states no extents has the fallback.
func (f *Flags) Identify(fallback lattice.Extents) (gauge.Ref, error) {
	_, ref, err := f.load(fallback, func(path string, options gaugefile.Options) (*gauge.Field, gaugefile.Header, gaugefile.Report, error) {
		r, err := gaugefile.Open(path, options)
		if err != nil {
			return nil, gaugefile.Header{}, gaugefile.Report{}, err
		}
		report, err := r.Scan(gaugefile.Pass{Measure: true, Visit: f.noteCut})
		return nil, r.Header, report, cmp.Or(err, r.Close())
	})
	return ref, err
}

// reader is gaugefile.Read, or the like that returns no field.
type reader func(path string, options gaugefile.Options) (*gauge.Field, gaugefile.Header, gaugefile.Report, error)

func (f *Flags) load(fallback lattice.Extents, read reader) (*gauge.Field, gauge.Ref, error) {
	if f.Gauge == "" {
		return nil, gauge.Ref{}, errors.New("no gauge field is given: use --gauge FILE")
	}
	field, ref, report, err := f.read(f.Gauge, gaugefile.Options{Lattice: f.Lattice, Fallback: fallback, IgnoreChecksum: f.IgnoreChecksum}, read)
	for _, mismatch := range report.Overridden {
		cli.Warnf("%s: ignoring a %s", f.Gauge, mismatch)
	}
	cli.WarnEach(f.Gauge, report.Warnings)
	return field, ref, WithHint(err)
}

// WithHint names the flag that overrides an error, if there is one. It does so once.
func WithHint(err error) error {
	if errors.Is(err, gaugefile.ErrMismatch) {
		return errors.New(err.Error() + " (--ignore-checksum overrides this check)")
	}
	return err
}

// LoadFor reads the field from which a file derives: that of --gauge, or else that at the recorded
// path. It must have the recorded fingerprint, which proves more than the file's own checksum, and
// so neither --lattice nor --ignore-checksum is needed a second time.
func (f *Flags) LoadFor(want gauge.Ref) (*gauge.Field, gauge.Ref, error) {
	path := cmp.Or(f.Gauge, want.Path)
	if path == "" {
		return nil, want, errors.New("the input records no path of its gauge field, which came through a pipe: use --gauge FILE")
	}
	if _, err := os.Stat(path); f.Gauge == "" && errors.Is(err, os.ErrNotExist) {
		return nil, want, fmt.Errorf("the input's gauge field is no longer at %s: use --gauge FILE", path)
	}
	field, ref, report, err := f.read(path, gaugefile.Options{Lattice: f.Lattice, Fallback: want.Extents, IgnoreChecksum: true}, gaugefile.Read)
	if err != nil {
		return nil, want, err
	}
	if ref.Fingerprint != want.Fingerprint {
		err = fmt.Errorf("the input comes from another gauge field: it records the fingerprint %s on %v, and %s has %s on %v",
			want.Fingerprint.Short(), want.Extents, path, ref.Fingerprint.Short(), ref.Extents)
		for _, mismatch := range report.Overridden {
			err = fmt.Errorf("%w; that file has a %s", err, mismatch)
		}
		return nil, want, err
	}
	ref.Path, ref.Config = cmp.Or(ref.Path, want.Path), cmp.Or(f.Config, want.Config)
	return field, ref, nil
}

func (f *Flags) read(arg string, options gaugefile.Options, read reader) (*gauge.Field, gauge.Ref, gaugefile.Report, error) {
	in, err := Open(arg)
	if err != nil {
		return nil, gauge.Ref{}, gaugefile.Report{}, err
	}
	defer in.Close()
	f.cuts = nil
	field, header, report, err := read(in.Path, options)
	if err != nil {
		return nil, gauge.Ref{}, report, err
	}
	f.class, f.format = report.Class, header.Format
	for t := 0; field != nil && t < header.Extents[lattice.T]; t++ {
		_ = f.noteCut(t, field.Slice(t)) // it cannot fail
	}
	ref := gauge.Ref{
		Extents: header.Extents, Fingerprint: report.Fingerprint, Boundary: f.boundary(),
		Config: cmp.Or(f.Config, Label(in.Origin, header.Config, report.Fingerprint)),
	}
	if in.Origin != "" {
		ref.Path, err = filepath.Abs(in.Origin)
	}
	return field, ref, report, err
}
