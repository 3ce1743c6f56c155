package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/action"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/solver"
)

// setupFile is the solver's store of test vectors. They only speed a solve up, so a
// set-up that is damaged, or belongs to another gauge field or hopping term, is made again.
type setupFile struct {
	path   string
	gauge  gauge.Ref
	action quark.Action
	times  ranks.Split
	notify func(format string, args ...any)
	// refused says that the file has been warned of.
	refused bool
}

// errFewer stands for a file with one generation of test vectors, for which the solver asks next.
var errFewer = errors.New("the set-up has half as many test vectors")

// checkSetup refuses a path at which a set-up could not be written, or would destroy another kind of file.
func checkSetup(path string) error {
	if path == "-" {
		return errors.New("--setup needs a file, not a pipe")
	}
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fmt.Errorf("--setup %s is not a regular file", path)
		}
		if kind, err := qfile.KindOf(path); err != nil {
			return fmt.Errorf("--setup: %w; remove it to have a new set-up made", err)
		} else if kind != qfile.KindSetup {
			return fmt.Errorf("--setup %s is a %s file, not a multigrid set-up", path, kind)
		}
		return nil
	}
	out, err := cli.CreateOutput(path)
	if err == nil {
		out.Discard()
	}
	return err
}

func (s *setupFile) Load(count int, use func(solver.TestVectors) error) bool {
	if _, err := os.Stat(s.path); s.refused || errors.Is(err, fs.ErrNotExist) {
		return false
	}
	if err := s.load(count, use); err != nil {
		s.refused = !errors.Is(err, errFewer)
		if s.refused {
			cli.Warnf("%v; making the set-up again", err)
		}
		return false
	}
	s.notify("read the multigrid set-up from %s", s.path)
	return true
}

func (s *setupFile) load(count int, use func(solver.TestVectors) error) error {
	r, err := qfile.OpenSetup(s.path)
	if err != nil {
		return err
	}
	defer r.Close() //nolint:errcheck // it was only read
	switch {
	case r.Gauge.Fingerprint != s.gauge.Fingerprint:
		return fmt.Errorf("%s is from another gauge field", s.path)
	case action.Hopping(r.Action) != action.Hopping(s.action):
		return fmt.Errorf("%s is for other links or boundaries (%s)", s.path, action.Describe(r.Action))
	case 2*r.Count == count:
		return errFewer
	case r.Count < count:
		return fmt.Errorf("%s has %d test vectors, not %d", s.path, r.Count, count)
	}
	return use(r.ReadSlice)
}

// Save has the leader write. It asks for the timeslices of a vector in order, and starts the vectors in order.
func (s *setupFile) Save(count int, own solver.TestVectors) error {
	s.refused = false
	if !cli.Leads() {
		return s.send(count, own)
	}
	vectors := func(vector, t int, dst []lattice.Spinor) error {
		if s.times.Holds(t) {
			return own(vector, t, dst)
		}
		ranks.Receive(s.times, s.times.Owner(t), ranks.FreeTag+vector, len(dst), func(slice []lattice.Spinor) { copy(dst, slice) })
		return nil
	}
	out, err := cli.CreateOutput(s.path)
	if err != nil {
		return err
	}
	setup := qfile.Setup{Gauge: s.gauge, Action: s.action, Count: count, History: []string{cli.History()}}
	if err := qfile.WriteSetup(out.Path, setup, vectors); err != nil {
		return err
	}
	return out.Commit()
}

func (s *setupFile) send(count int, own solver.TestVectors) error {
	slice := make([]lattice.Spinor, s.gauge.Extents.SliceVolume()/2)
	for vector := range count {
		for place := range s.times.Count() {
			if err := own(vector, s.times.Time(place), slice); err != nil {
				return err
			}
			ranks.Send(s.times, 0, ranks.FreeTag+vector, slice)
		}
	}
	return nil
}
