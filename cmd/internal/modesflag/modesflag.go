// Package modesflag gives a command the flag --modes, for inputs whose smearing is cut to Laplacian modes.
package modesflag

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// KeptBytes is the size up to which modes always stay in memory.
const KeptBytes = 1 << 30

// SourceBytes is the memory for each site that a batch of sources takes on every second timeslice.
const SourceBytes = 8 * 192 / 2

// MostReaders is the number of threads that may read modes which are not kept. It is fixed, since the memory that is left decides the bits of a solution.
const MostReaders = 8

// AllBytes is the size of the modes of all timeslices, with three complex numbers for each site and mode.
func AllBytes(e lattice.Extents, count int) int64 { return 48 * int64(e.Volume()) * int64(count) }

// Fit says whether all modes can be kept in so much memory.
func Fit(e lattice.Extents, count int, keep int64) bool { return AllBytes(e, count) <= keep }

// Bytes is the memory that an open file takes if it may keep so much.
func Bytes(e lattice.Extents, count int, keep int64) int64 {
	if !Fit(e, count, keep) {
		e[lattice.T] = min(e[lattice.T], MostReaders)
	}
	return AllBytes(e, count)
}

// Open opens modes, which stay open until the command ends, and notes their path.
func Open(path string, keep int64) (*qfile.ModesReader, error) {
	if !cli.IsFile(path) {
		return nil, fmt.Errorf("there is no file of modes %q; later steps read it again, so it cannot be a pipe", path)
	}
	r, err := qfile.OpenModes(path, keep)
	if err != nil {
		return nil, err
	}
	r.Path, err = filepath.Abs(path)
	return r, err
}

// Flag is embedded in a kong grammar.
type Flag struct {
	Modes string `placeholder:"FILE" help:"File of the Laplacian modes that the input was made with. Overrides the recorded path."`
}

// OpenFor opens the very modes from which a file derives: those of --modes, or else those at the recorded path.
func (f Flag) OpenFor(h *quark.Header, keep int64) (*qfile.ModesReader, error) {
	path := cmp.Or(f.Modes, h.Modes.Path)
	if _, err := os.Stat(path); f.Modes == "" && errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("its modes are no longer at %s: use --modes FILE", path)
	}
	r, err := Open(path, keep)
	if err != nil {
		return nil, err
	}
	if err := r.Made(h.Gauge, h.Smearing, h.Modes); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}
