package hdf5

// #include "binding.h"
import "C"

import (
	"fmt"
	"slices"
	"unsafe"
)

// maxAttrBytes is what fits in an object header, which has a checksum.
// A larger attribute is stored as a dataset of the same name, and read back from there.
const maxAttrBytes = 60000

// WriteAttr gives the file an attribute with one value.
func WriteAttr[T Value](f *File, name string, value T) error {
	return writeAttr(f, name, []T{value}, nil)
}

// WriteAttrList gives the file an attribute with any number of values.
func WriteAttrList[T Value](f *File, name string, values []T) error {
	return writeAttr(f, name, values, []int{len(values)})
}

func writeAttr[T Value](f *File, name string, values []T, dims []int) error {
	return about("attribute", name, f.write(func(c *call) {
		stored, data := encode(c, values)
		if len(data) > maxAttrBytes {
			f.writeWhole(c, name, stored, data, []int{len(values)})
			return
		}
		if c.err != nil {
			return
		}
		attr := c.own(C.H5Acreate2(f.id, c.text(name), stored, c.space(dims), C.H5P_DEFAULT, C.H5P_DEFAULT))
		if c.err == nil && len(data) > 0 {
			c.check(C.H5Awrite(attr, stored, pointerTo(data)))
		}
	}))
}

// ReadAttr reads an attribute of the file that has exactly one value.
func ReadAttr[T Value](f *File, name string, value *T) error {
	return ReadAttrOf(f, "/", name, value)
}

// ReadAttrOf is ReadAttr for an attribute of a dataset or group.
func ReadAttrOf[T Value](f *File, object, name string, value *T) error {
	values, err := readAttr[T](f, object, name)
	if err != nil {
		return err
	}
	if len(values) != 1 {
		return fmt.Errorf("attribute %q has %d values; want one", name, len(values))
	}
	*value = values[0]
	return nil
}

// ReadAttrList reads all values of an attribute of the file; none gives nil.
func ReadAttrList[T Value](f *File, name string, values *[]T) (err error) {
	*values, err = readAttr[T](f, "/", name)
	return err
}

func readAttr[T Value](f *File, object, name string) (values []T, err error) {
	err = f.read(func(c *call) {
		if !c.holds(C.H5Aexists_by_name(f.id, c.text(object), c.text(name), C.H5P_DEFAULT)) {
			values, _ = readWhole[T](c, f, object+"/"+name, object == "/")
			return
		}
		attr := c.own(C.H5Aopen_by_name(f.id, c.text(object), c.text(name), C.H5P_DEFAULT, C.H5P_DEFAULT))
		values = decode[T](c, c.own(C.H5Aget_type(attr)), c.dimsOf(c.own(C.H5Aget_space(attr))),
			func(memoryType C.hid_t, into unsafe.Pointer) C.herr_t { return C.H5Aread(attr, memoryType, into) })
	})
	return values, about("attribute", name, err)
}

// WriteDataset stores values whole, under a checksum. The dimensions default to len(values),
// and the last runs fastest. A name such as "vectors/seed" creates its groups.
func WriteDataset[T Value](f *File, name string, values []T, dims ...int) error {
	if len(dims) == 0 {
		dims = []int{len(values)}
	}
	return about("dataset", name, f.write(func(c *call) {
		if count, ok := product(dims, maxWholeBytes); !ok || count != len(values) {
			c.fail(fmt.Errorf("%d values do not fill the dimensions %v", len(values), dims))
		}
		stored, data := encode(c, values)
		f.writeWhole(c, name, stored, data, dims)
	}))
}

func (f *File) writeWhole(c *call, name string, stored C.hid_t, data []byte, dims []int) {
	if len(data) > maxWholeBytes {
		c.fail(errTooLarge)
	}
	creation := c.datasetCreation()
	if len(data) > 0 {
		c.check(C.H5Pset_chunk(creation, C.int(len(dims)), sizes(dims)))
		c.check(C.H5Pset_fletcher32(creation))
	}
	dataset := f.createDataset(c, name, stored, dims, creation)
	if c.err == nil && len(data) > 0 {
		chunk := appendChecksum(slices.Clip(data))
		c.check(C.H5Dwrite_chunk(dataset, C.H5P_DEFAULT, 0, sizes(make([]int, len(dims))),
			C.size_t(len(chunk)), pointerTo(chunk)))
	}
	if c.err == nil {
		c.check(C.H5Dclose(dataset))
	}
}

func (c *call) datasetCreation() C.hid_t {
	creation := c.own(C.H5Pcreate(C.H5P_CLS_DATASET_CREATE_ID_g))
	c.check(C.H5Pset_obj_track_times(creation, false))
	return creation
}

func (f *File) createDataset(c *call, name string, stored C.hid_t, dims []int, creation C.hid_t) C.hid_t {
	f.makeGroups(c, name)
	if c.err != nil {
		return -1
	}
	return c.keep(C.H5Dcreate2(f.id, c.text(name), stored, c.space(dims), C.H5P_DEFAULT, creation, C.H5P_DEFAULT))
}

// ReadDataset reads a whole dataset, however it is laid out; an empty one gives nil.
// If dimensions are given, the dataset must have them.
func ReadDataset[T Value](f *File, name string, values *[]T, dims ...int) error {
	return about("dataset", name, f.read(func(c *call) {
		var found []int
		*values, found = readWhole[T](c, f, name, true)
		if len(dims) > 0 && !slices.Equal(found, dims) {
			c.fail(fmt.Errorf("it has the dimensions %v; want %v", found, dims))
		}
	}))
}

func readWhole[T Value](c *call, f *File, name string, mayExist bool) (values []T, dims []int) {
	if c.err != nil || !mayExist || !f.exists(c, name) {
		c.fail(ErrAbsent)
		return nil, nil
	}
	dataset := c.own(C.H5Dopen2(f.id, c.text(name), C.H5P_DEFAULT))
	dims = c.dimsOf(c.own(C.H5Dget_space(dataset)))
	return decode[T](c, c.own(C.H5Dget_type(dataset)), dims, func(memoryType C.hid_t, into unsafe.Pointer) C.herr_t {
		return c.readDataset(dataset, memoryType, C.H5S_ALL, C.H5S_ALL, into)
	}), dims
}
