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
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Flags are embedded in a kong grammar.
type Flags struct {
	Gauge          string          `help:"Gauge file in any format, also compressed; - is standard input. Overrides a recorded path." placeholder:"FILE"`
	Lattice        lattice.Extents `help:"Extents of a gauge file that states none." placeholder:"XxYxZxT"`
	Config         string          `help:"Label of the configuration (default: the number in the gauge file's name or header, else its name)." placeholder:"LABEL"`
	IgnoreChecksum bool            `help:"Use a gauge file whose checksum or header plaquette is wrong, or whose plaquette refutes --lattice."`

	// These describe the field last loaded.
	format gaugefile.Format
	report gaugefile.Report
}

// CheckInOnePiece refuses a field, as last loaded, that more than one open boundary cuts apart.
func (f *Flags) CheckInOnePiece() error {
	if len(f.report.Cuts) > 1 {
		return fmt.Errorf("%s: the time links of the timeslices %v are zero, which cuts the lattice into pieces; a study allows one open boundary", f.Gauge, f.report.Cuts)
	}
	return nil
}

// Class says what the links of the field last loaded are.
func (f *Flags) Class() gauge.Class { return f.report.Class }

// Load checks the file that --gauge names, which then stays open, and is read again for each timeslice that is asked for.
func (f *Flags) Load() (gauge.Timeslices, gauge.Ref, error) { return f.LoadOn(lattice.Extents{}) }

// Identify is LoadOn for a caller that needs no links.
func (f *Flags) Identify(fallback lattice.Extents) (gauge.Ref, error) {
	file, ref, err := f.LoadOn(fallback)
	if err != nil {
		return ref, err
	}
	return ref, file.Close()
}

// reader reads or checks a file.
type reader func(path string, options gaugefile.Options) (gaugefile.Header, gaugefile.Report, error)

// checking is the reader that leaves a file open.
func checking(file **gaugefile.Reader) reader {
	return func(path string, options gaugefile.Options) (_ gaugefile.Header, report gaugefile.Report, err error) {
		*file, report, err = gaugefile.Check(path, options)
		if err != nil {
			return gaugefile.Header{}, report, err
		}
		return (*file).Header, report, nil
	}
}

// LoadOn is Load where a file that states no extents has the fallback.
func (f *Flags) LoadOn(fallback lattice.Extents) (file *gaugefile.Reader, _ gauge.Ref, _ error) {
	if f.Gauge == "" {
		return nil, gauge.Ref{}, errors.New("no gauge field is given: use --gauge FILE")
	}
	ref, report, err := f.read(f.Gauge, gaugefile.Options{Lattice: f.Lattice, Fallback: fallback, IgnoreChecksum: f.IgnoreChecksum}, checking(&file))
	for _, mismatch := range report.Overridden {
		cli.Warnf("%s: ignoring a %s", f.Gauge, mismatch)
	}
	if file != nil {
		for _, mismatch := range file.Header.Overrides {
			cli.Warnf("%s may be a wrong field: it was converted in spite of a %s", f.Gauge, mismatch)
		}
	}
	cli.WarnEach(f.Gauge, report.Warnings)
	return file, ref, WithHint(err)
}

// WithHint names the flag that overrides an error, if there is one. It does so once.
func WithHint(err error) error {
	if errors.Is(err, gaugefile.ErrMismatch) {
		const hint = " (--ignore-checksum overrides this check, but mends nothing: the numbers stay as they were read)"
		return errors.New(err.Error() + hint)
	}
	return err
}

// LoadFor is Load for the field from which a file derives: that of --gauge, or else that at the recorded
// path. It must have the recorded fingerprint, which proves more than the file's own checksum, and
// so neither --lattice nor --ignore-checksum is needed a second time.
func (f *Flags) LoadFor(want gauge.Ref) (gauge.Timeslices, gauge.Ref, error) {
	var file *gaugefile.Reader
	ref, err := f.readFor(want, checking(&file))
	return file, ref, err
}

// HoldFor is LoadFor that keeps in memory a rank's timeslices and its halo, or with the zero Split the whole field.
func (f *Flags) HoldFor(want gauge.Ref, times ranks.Split) (field *gauge.Field, ref gauge.Ref, err error) {
	ref, err = f.readFor(want, func(path string, options gaugefile.Options) (h gaugefile.Header, report gaugefile.Report, err error) {
		field, h, report, err = gaugefile.ReadPart(path, options, times)
		return h, report, err
	})
	return field, ref, err
}

func (f *Flags) readFor(want gauge.Ref, read reader) (gauge.Ref, error) {
	path := cmp.Or(f.Gauge, want.Path)
	if path == "" {
		return want, errors.New("the input records no path of its gauge field, which came through a pipe: use --gauge FILE")
	}
	if _, err := os.Stat(path); f.Gauge == "" && errors.Is(err, os.ErrNotExist) {
		return want, fmt.Errorf("the input's gauge field is no longer at %s: use --gauge FILE", path)
	}
	ref, report, err := f.read(path, gaugefile.Options{Lattice: f.Lattice, Fallback: want.Extents, IgnoreChecksum: true}, read)
	if err != nil {
		return want, err
	}
	if ref.Fingerprint != want.Fingerprint {
		err = fmt.Errorf("the input comes from another gauge field: it records the fingerprint %s on %v, and %s has %s on %v",
			want.Fingerprint.Short(), want.Extents, path, ref.Fingerprint.Short(), ref.Extents)
		for _, mismatch := range report.Overridden {
			err = fmt.Errorf("%w; that file has a %s", err, mismatch)
		}
		return want, err
	}
	ref.Path, ref.Config = cmp.Or(ref.Path, want.Path), cmp.Or(f.Config, want.Config)
	return ref, nil
}

func (f *Flags) read(arg string, options gaugefile.Options, read reader) (gauge.Ref, gaugefile.Report, error) {
	in, err := Open(arg)
	if err != nil {
		return gauge.Ref{}, gaugefile.Report{}, err
	}
	defer in.Close()
	header, report, err := read(in.Path, options)
	if err != nil {
		return gauge.Ref{}, report, err
	}
	f.format, f.report = header.Format, report
	ref := gauge.Ref{
		Extents: header.Extents, Fingerprint: report.Fingerprint, Boundary: report.Boundary(),
		Config: cmp.Or(f.Config, Label(in.Origin, header.Config, report.Fingerprint)),
	}
	if in.Origin != "" {
		ref.Path, err = filepath.Abs(in.Origin)
	}
	return ref, report, err
}
