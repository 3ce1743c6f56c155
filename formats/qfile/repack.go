package qfile

import (
	"cmp"
	"fmt"

	"quarkpipe/internal/accuracy"
	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/lattice"
)

// EachSlice reads every stored timeslice, and refuses numbers that are not finite. visit may be nil.
func (r *QuarkReader) EachSlice(visit func(vector, t int, slice []lattice.Spinor) error) error {
	if visit == nil {
		return r.eachSlice(64, make([]complex128, r.Header.SliceNumbers()), func(int, int) error { return nil })
	}
	slice := make([]lattice.Spinor, r.Header.Gauge.Extents.SliceVolume())
	return r.eachSlice(64, hdf5.Complexes(slice), func(vector, t int) error { return visit(vector, t, slice) })
}

func (r *QuarkReader) eachSlice(precision int, numbers []complex128, visit func(vector, t int) error) error {
	for vector, v := range r.Header.Vectors {
		for _, t := range v.Times {
			if err := r.ReadNumbers(vector, t, numbers); err != nil {
				return err
			}
			if firstUnstorable(numbers, precision) >= 0 {
				return r.file.wrap(fmt.Errorf("timeslice %d of vector %d holds a number that is not finite in %d bits", t, vector, precision))
			}
			if err := visit(vector, t); err != nil {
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
	accuracy.Inherit(&h, &r.Header)
	f, err := createFile(path, Kind(h.Kind), quarkVersionOf(&h), append(h.History[:len(h.History):len(h.History)], commands...))
	if err != nil {
		return err
	}
	layout, numbers := layoutOf(&h), make([]complex128, h.SliceNumbers())
	layout.Zstd = zstd
	spinors, err := f.CreateArray(arrayName(h.Kind), layout)
	if err != nil {
		return f.abort(err)
	}
	if err := r.eachSlice(h.Precision, numbers, func(vector, t int) error {
		return f.wrap(spinors.Write([]int{vector, t}, numbers))
	}); err != nil {
		_ = f.Close() // err came first
		return err
	}
	if err := f.writeQuarkHeader(&h); err != nil {
		return f.abort(err)
	}
	return f.Close()
}
