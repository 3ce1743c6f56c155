// Package qfile reads and writes the toolkit's own HDF5 files. docs/files.md has their layouts.
//
// Every file has the attributes kind, format_version and history.
package qfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Kind says what a file holds.
type Kind string

// The kinds of file.
const (
	KindGauge        Kind = "gauge"
	KindSource       Kind = "source"
	KindPropagator   Kind = "propagator"
	KindCorrelator   Kind = "correlator"
	KindSetup        Kind = "setup"
	KindLinks        Kind = "links"
	KindModes        Kind = "modes"
	KindModeSource   Kind = "mode-source"
	KindPerambulator Kind = "perambulator"
)

// ErrForeign is wrapped by the error for an HDF5 file that the toolkit did not write.
var ErrForeign = errors.New("an HDF5 file of another program")

func (k Kind) withArticle() string {
	switch k {
	case KindGauge:
		return "a gauge field"
	case KindSetup:
		return "a multigrid set-up"
	case KindLinks:
		return "a file of APE links"
	case KindModes:
		return "a file of Laplacian modes"
	case KindModeSource:
		return "a source in the space of the modes"
	case KindSource, KindPropagator, KindPerambulator, KindCorrelator:
		return "a " + string(k)
	}
	return fmt.Sprintf("of the unknown kind %q", string(k))
}

// KindOf returns the kind of the file at path.
func KindOf(path string) (Kind, error) {
	f, err := openAny(path)
	if err != nil {
		return "", err
	}
	return f.kind, f.Close()
}

// DatasetsOf lists the datasets of the file at path.
func DatasetsOf(path string) ([]string, error) {
	f, err := openAny(path)
	if err != nil {
		return nil, err
	}
	names, err := f.Datasets()
	if err != nil {
		return nil, f.abort(err)
	}
	return names, f.Close()
}

// file is an open file and the attributes that all kinds share.
type file struct {
	*hdf5.File
	path    string
	kind    Kind
	version int
	history []string
}

// wrap names the file in an error; nil stays nil.
func (f *file) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

// Close closes the file. After a failed write it reports that failure.
func (f *file) Close() error { return f.wrap(f.File.Close()) }

// abort closes the file after err, and returns err with the file's name.
func (f *file) abort(err error) error {
	_ = f.File.Close() // err came first
	return f.wrap(err)
}

// createFile starts a file with the shared attributes.
func createFile(path string, kind Kind, version int, history []string) (*file, error) {
	f := &file{path: path, kind: kind, version: version, history: history}
	var err error
	f.File, err = hdf5.Create(path)
	if err != nil {
		return nil, f.wrap(err)
	}
	if err := cmp.Or(
		hdf5.WriteAttr(f.File, "kind", kind),
		hdf5.WriteAttr(f.File, "format_version", version),
		hdf5.WriteAttrList(f.File, "history", history),
	); err != nil {
		return nil, f.abort(err)
	}
	return f, nil
}

// openFile opens a file that must be of one of the kinds, in a format version up to newest.
func openFile(path string, newest int, kinds ...Kind) (*file, error) {
	f, err := openAny(path)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(kinds, f.kind) {
		wanted := make([]string, len(kinds))
		for i, kind := range kinds {
			wanted[i] = kind.withArticle()
		}
		return nil, errors.Join(
			fmt.Errorf("%s is %s, not %s", path, f.kind.withArticle(), strings.Join(wanted, " or ")), f.Close())
	}
	if err := hdf5.ReadAttr(f.File, "format_version", &f.version); err != nil {
		return nil, f.abort(err)
	}
	if f.version < 1 || f.version > newest {
		return nil, f.abort(fmt.Errorf("its format version is %d, and this release reads %s files up to version %d; "+
			"use a newer release of quarkpipe", f.version, f.kind, newest))
	}
	if err := hdf5.ReadAttrList(f.File, "history", &f.history); err != nil {
		return nil, f.abort(err)
	}
	return f, nil
}

func openAny(path string) (*file, error) {
	f := &file{path: path}
	var err error
	f.File, err = hdf5.Open(path)
	if err != nil {
		return nil, f.wrap(err)
	}
	err = hdf5.ReadAttr(f.File, "kind", &f.kind)
	if errors.Is(err, hdf5.ErrAbsent) {
		return nil, errors.Join(fmt.Errorf("%s is %w: it has no attribute \"kind\"", path, ErrForeign), f.Close())
	}
	if err != nil {
		return nil, f.abort(err)
	}
	return f, nil
}

// writeRef records the gauge field from which the file derives.
func (f *file) writeRef(ref gauge.Ref) error {
	return cmp.Or(
		hdf5.WriteAttrList(f.File, "extents", ref.Extents[:]),
		hdf5.WriteAttr(f.File, "gauge_fingerprint", ref.Fingerprint),
		hdf5.WriteAttr(f.File, "gauge_path", ref.Path),
		hdf5.WriteAttr(f.File, "config", ref.Config),
	)
}

// readRef is the inverse of writeRef. The extents it gives are within the limits of size.
func (f *file) readRef(ref *gauge.Ref) error {
	return cmp.Or(
		f.readExtents(&ref.Extents),
		hdf5.ReadAttr(f.File, "gauge_fingerprint", &ref.Fingerprint),
		hdf5.ReadAttr(f.File, "gauge_path", &ref.Path),
		hdf5.ReadAttr(f.File, "config", &ref.Config),
	)
}

func (f *file) readExtents(e *lattice.Extents) error {
	var values []int
	if err := hdf5.ReadAttrList(f.File, "extents", &values); err != nil {
		return err
	}
	if len(values) != len(e) {
		return fmt.Errorf("attribute \"extents\" has %d values; want %d", len(values), len(e))
	}
	*e = lattice.Extents(values)
	return e.Check()
}
