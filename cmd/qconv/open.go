package main

import (
	"errors"
	"io"
	"os"

	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/formats/lime"
	"quarkpipe/formats/propfile"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/lattice"
)

// readFlags supply what a file does not say.
type readFlags struct {
	Lattice lattice.Extents `help:"Extents of a file that states none. Those that a file states must equal them." placeholder:"XxYxZxT"`
	Layout  string          `help:"How to read a file with openQCD's header if its plaquette does not tell: openqcd or ddalphaamg." enum:",openqcd,ddalphaamg" default:"" placeholder:"NAME"`
	Field   int             `help:"Which gauge field or propagator to take from a file that holds several, counting from 1." placeholder:"N"`
}

// input is a file, and what it holds: a gauge field, another program's propagator, or else a kind of the toolkit's.
type input struct {
	*gaugeflag.Input
	gauge   *gaugefile.Reader
	foreign *propfile.Reader
	kind    qfile.Kind
}

func (f readFlags) open(arg string, ignoreChecksum bool) (*input, error) {
	file, err := gaugeflag.Open(arg)
	if err != nil {
		return nil, err
	}
	in := &input{Input: file}
	if err := in.identify(f, ignoreChecksum); err != nil {
		file.Close()
		return nil, err
	}
	return in, nil
}

func (in *input) identify(f readFlags, ignoreChecksum bool) (err error) {
	ours := qfile.ErrForeign
	if opensWith(in.Path, "\x89HDF") {
		in.kind, ours = qfile.KindOf(in.Path)
		if !errors.Is(ours, qfile.ErrForeign) && in.kind != qfile.KindGauge {
			return ours
		}
	}
	if ours != nil {
		in.foreign, err = propfile.Open(in.Path, propfile.Options{Lattice: f.Lattice, Field: f.Field, IgnoreChecksum: ignoreChecksum})
		if !errors.Is(err, propfile.ErrNoPropagator) {
			in.kind = qfile.KindPropagator
			return err
		}
	}
	in.kind = qfile.KindGauge
	in.gauge, err = gaugefile.Open(in.Path,
		gaugefile.Options{Lattice: f.Lattice, Layout: gaugefile.Format(f.Layout), Field: f.Field, IgnoreChecksum: ignoreChecksum})
	return err
}

// close drops errors, since the file was only read.
func (in *input) close() {
	if in.gauge != nil {
		_ = in.gauge.Close()
	}
	if in.foreign != nil {
		_ = in.foreign.Close()
	}
	in.Close()
}

func opensWith(path, magic string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, len(magic))
	_, err = io.ReadFull(file, head)
	return err == nil && string(head) == magic
}

// scanLIME returns the records that precede any fault, and that fault.
func scanLIME(file *os.File) ([]lime.Record, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return lime.Scan(file, info.Size())
}
