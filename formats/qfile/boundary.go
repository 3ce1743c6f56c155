package qfile

import (
	"errors"
	"fmt"

	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// A boundary is stored as the timeslice after which time is open, or as periodic.
const (
	openAfterName = "open_after"
	periodic      = -1
)

func openAfter(b gauge.Boundary) int {
	if b.Open {
		return b.Last
	}
	return periodic
}

func setBoundary(ref *gauge.Ref, last int) error {
	if last == periodic {
		return nil
	}
	if last < 0 || last >= ref.Extents[lattice.T] {
		return fmt.Errorf("%s is %d, which is no timeslice of lattice %v", openAfterName, last, ref.Extents)
	}
	ref.Boundary = gauge.Boundary{Open: true, Last: last}
	return nil
}

func (f *file) writeBoundary(b gauge.Boundary) error {
	return hdf5.WriteAttr(f.File, openAfterName, openAfter(b))
}

func (f *file) readBoundary(ref *gauge.Ref) error {
	var last int
	err := hdf5.ReadAttr(f.File, openAfterName, &last)
	if f.version == 1 && errors.Is(err, hdf5.ErrAbsent) {
		return nil
	}
	if err != nil {
		return err
	}
	return setBoundary(ref, last)
}
