package qfile

import (
	"cmp"
	"fmt"
	"math/cmplx"

	"quarkpipe/formats/internal/hdf5"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// EachSlice reads every stored timeslice, and refuses numbers that are not finite. visit may be nil.
func (r *QuarkReader) EachSlice(visit func(vector, t int, slice []lattice.Spinor) error) error {
	return r.eachSlice(64, visit)
}

func (r *QuarkReader) eachSlice(precision int, visit func(vector, t int, slice []lattice.Spinor) error) error {
	slice := make([]lattice.Spinor, r.Header.Gauge.Extents.SliceVolume())
	for vector, v := range r.Header.Vectors {
		for _, t := range v.Times {
			err := r.ReadSlice(vector, t, slice)
			if err == nil && firstUnstorable(hdf5.Complexes(slice), precision) >= 0 {
				err = r.file.wrap(fmt.Errorf("timeslice %d of vector %d holds a number that is not finite in %d bits", t, vector, precision))
			}
			if err == nil && visit != nil {
				err = visit(vector, t, slice)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Checksummed is false if another program stored the vectors anew, without checksums.
func (r *QuarkReader) Checksummed() bool { return r.spinors.Checksummed }

// Repack writes the file anew in a precision, or in its own if that is 0, and with commands added to its history.
func (r *QuarkReader) Repack(path string, precision int, zstd bool, commands ...string) error {
	h := r.Header
	h.Precision = cmp.Or(precision, h.Precision)
	f, err := createFile(path, Kind(h.Kind), quarkVersionOf(&h), append(h.History[:len(h.History):len(h.History)], commands...))
	if err != nil {
		return err
	}
	layout := hdf5.Layout{Dims: spinorDims(&h), ChunkIndices: 2, Precision: h.Precision, Zstd: zstd}
	if h.Kind == quark.Propagator {
		layout.Fill = cmplx.NaN()
	}
	spinors, err := f.CreateArray(spinorsName, layout)
	if err != nil {
		return f.abort(err)
	}
	if err := r.eachSlice(h.Precision, func(vector, t int, slice []lattice.Spinor) error {
		return f.wrap(spinors.Write([]int{vector, t}, hdf5.Complexes(slice)))
	}); err != nil {
		_ = f.Close() // err came first
		return err
	}
	if err := f.writeQuarkHeader(&h); err != nil {
		return f.abort(err)
	}
	return f.Close()
}
