package propfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/internal/hdf5"
	"quarkpipe/lib/lattice"
)

// choose returns the index of the propagator that number, counted from 1, selects.
func choose(count, number int) (int, error) {
	switch {
	case count == 0:
		return 0, ErrNoPropagator
	case number < 0 || number > count:
		return 0, fmt.Errorf("the file has no propagator %d: it holds %d", number, count)
	case number == 0 && count > 1:
		return 0, fmt.Errorf("the file holds %d propagators: choose one with --field N", count)
	}
	return max(number, 1) - 1, nil
}

func (r *Reader) openChroma(file *scidac.File, options Options) error {
	var found []int
	for i, field := range file.Fields {
		if shape, err := field.Shape(); err == nil && widthOf(shape) == components*components && field.CoversLattice() {
			found = append(found, i)
		}
	}
	chosen, err := choose(len(found), options.Field)
	if err != nil {
		return err
	}
	field := file.Fields[found[chosen]]
	user := field.Text[scidac.UserRecord]
	if shape, _ := field.Shape(); shape.Count != 1 || shape.Datatype != chromaDatatype && !user.Has("ForwardProp") && !isSequential(user) {
		return fmt.Errorf("the datatype %.60q has the size of a propagator, but is not Chroma's, and the order of its indices is unknown", shape.Datatype)
	}
	r.Header.Gauge.Extents, err = file.Extents(field, options.Lattice)
	if err != nil {
		return err
	}
	rec, err := r.limeRecord(file, found[chosen])
	if err != nil {
		return err
	}
	return r.takeChroma(Chroma, rec, file.User, user)
}

func (r *Reader) takeChroma(format Format, rec record, fileXML, recordXML scidac.XML) error {
	if recordXML.Has("MakeSource") || recordXML.Has("SequentialSource") {
		return errors.New("the file holds a source of Chroma, not a propagator")
	}
	rec.vectors = upTo(components)
	r.Format, r.solutions = format, []record{rec}
	r.blankVectors(components)
	return r.describe(fileXML, recordXML, nil)
}

// openChromaHDF5 looks for datasets [t, z, y, x] of spin matrices of colour matrices.
func (r *Reader) openChromaHDF5(options Options) error {
	file, err := hdf5.Open(r.path)
	if err != nil {
		return err
	}
	r.release = file.Close
	names, err := file.Datasets()
	if err != nil {
		return err
	}
	var arrays []*hdf5.Array
	names = slices.DeleteFunc(names, func(name string) bool {
		array, err := file.OpenArray(name)
		if err != nil || len(array.Dims) != 8 || !slices.Equal(array.Dims[4:], []int{4, 4, 3, 3}) {
			return true
		}
		arrays = append(arrays, array)
		return false
	})
	chosen, err := choose(len(names), options.Field)
	if len(names) > 0 && err != nil {
		return fmt.Errorf("%w; they are %q", err, strings.Join(names, ", "))
	} else if err != nil {
		return err
	}
	array, name := arrays[chosen], names[chosen]
	e := lattice.Extents{array.Dims[3], array.Dims[2], array.Dims[1], array.Dims[0]}
	if err := errors.Join(e.Check(), array.CheckComplete()); err != nil {
		return err
	}
	if options.Lattice != (lattice.Extents{}) && options.Lattice != e {
		return fmt.Errorf("the file gives the extents %v, but --lattice gives %v", e, options.Lattice)
	}
	var fileXML, recordXML scidac.XML
	for attribute, text := range map[string]*scidac.XML{"file_xml": &fileXML, "record_xml": &recordXML} {
		if err := hdf5.ReadAttrOf(file, name, attribute, text); err != nil && !errors.Is(err, hdf5.ErrAbsent) {
			return err
		}
	}
	r.Header.Gauge.Extents, r.Header.Precision = e, array.Precision
	return r.takeChroma(ChromaHDF5, record{
		name: fmt.Sprintf("dataset %q", name), last: e[lattice.T] - 1, width: components * components,
		read: func(t int, dst []complex128) (payload.Sum, error) {
			_, err := array.Read([]int{t}, dst)
			return payload.Sum{}, err
		},
	}, fileXML, recordXML)
}
