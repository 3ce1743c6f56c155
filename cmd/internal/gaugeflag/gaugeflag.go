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
	IgnoreChecksum bool            `help:"Use a gauge file whose checksum or header plaquette is wrong."`

	class gauge.Class
}

// Class says what the links of the field last loaded are.
func (f *Flags) Class() gauge.Class { return f.class }

// Load reads and checks the file that --gauge names.
func (f *Flags) Load() (*gauge.Field, gauge.Ref, error) {
	if f.Gauge == "" {
		return nil, gauge.Ref{}, errors.New("no gauge field is given: use --gauge FILE")
	}
	field, ref, report, err := f.read(f.Gauge, gaugefile.Options{Lattice: f.Lattice, IgnoreChecksum: f.IgnoreChecksum})
	if errors.Is(err, gaugefile.ErrMismatch) {
		return nil, ref, fmt.Errorf("%w (--ignore-checksum uses the file regardless)", err)
	}
	for _, mismatch := range report.Overridden {
		cli.Warnf("%s: ignoring a %s", f.Gauge, mismatch)
	}
	return field, ref, err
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
	field, ref, report, err := f.read(path, gaugefile.Options{Lattice: f.Lattice, Fallback: want.Extents, IgnoreChecksum: true})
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

func (f *Flags) read(arg string, options gaugefile.Options) (*gauge.Field, gauge.Ref, gaugefile.Report, error) {
	in, err := Open(arg)
	if err != nil {
		return nil, gauge.Ref{}, gaugefile.Report{}, err
	}
	defer in.Close()
	field, header, report, err := gaugefile.Read(in.Path, options)
	if err != nil {
		return nil, gauge.Ref{}, report, err
	}
	f.class = report.Class
	ref := gauge.Ref{Extents: field.Extents, Fingerprint: report.Fingerprint, Config: cmp.Or(f.Config, Label(in.Origin, header.Config, report.Fingerprint))}
	if in.Origin != "" {
		ref.Path, err = filepath.Abs(in.Origin)
	}
	return field, ref, report, err
}
