package hdf5

// #include "binding.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unsafe"
)

// maxLinks bounds the groups and datasets of a file that is listed.
const maxLinks = 1_000_000

// Datasets lists the paths of the file's datasets, in alphabetical order within each group.
// Links that lead nowhere, or into other files, are left out.
func (f *File) Datasets() (names []string, err error) {
	err = f.read(func(c *call) {
		var listed *C.char
		var size C.size_t
		status := C.qp_list_links(f.id, maxLinks, &listed, &size) //nolint:gocritic // it objects to the pointer check that cgo adds
		defer C.free(unsafe.Pointer(listed))
		if status > 0 {
			c.fail(fmt.Errorf("its groups and datasets are past the limit of %d", maxLinks))
		}
		if !c.check(status) || size == 0 {
			return
		}
		for name := range strings.SplitSeq(string(unsafe.Slice((*byte)(unsafe.Pointer(listed)), size-1)), "\x00") {
			if C.H5Oexists_by_name(f.id, c.text(name), C.H5P_DEFAULT) <= 0 {
				continue
			}
			object := c.keep(C.H5Oopen(f.id, c.text(name), C.H5P_DEFAULT))
			if c.err != nil {
				return
			}
			if C.H5Iget_type(object) == C.H5I_DATASET {
				names = append(names, name)
			}
			c.check(C.H5Oclose(object))
		}
	})
	return names, err
}

// ErrNoNumbers is wrapped by the error for a dataset that holds neither real nor complex numbers.
var ErrNoNumbers = errors.New("it holds neither real nor complex numbers")

// numbers is a dataset of real or complex numbers, as any program stores them.
type numbers struct {
	id C.hid_t
	// dims include those of nested array types, and memoryType converts a stored element to doubles.
	dims       []int
	memoryType C.hid_t
	isComplex  bool
}

// partNames are what programs call the real and the imaginary member of a compound, in lower case.
var partNames = [][2]string{{"r", "i"}, {"re", "im"}, {"real", "imag"}}

func (c *call) openNumbers(f *File, name string) (n numbers) {
	n.id = c.own(C.H5Dopen2(f.id, c.text(name), C.H5P_DEFAULT))
	if c.err != nil {
		return n
	}
	n.dims = c.dimsOf(c.own(C.H5Dget_space(n.id)))
	stored, elementDims := c.innermostType(c.own(C.H5Dget_type(n.id)))
	switch C.H5Tget_class(stored) {
	case C.H5T_FLOAT, C.H5T_INTEGER:
		n.memoryType = C.H5T_IEEE_F64LE_g
	case C.H5T_COMPOUND:
		n.memoryType, n.isComplex = c.complexTypeLike(stored), true
	default:
		c.fail(ErrNoNumbers)
	}
	n.dims = append(n.dims, slices.Concat(elementDims...)...)
	n.memoryType = c.nestedType(n.memoryType, elementDims)
	return n
}

// complexTypeLike has the names of a stored compound, since the library converts compounds by name.
func (c *call) complexTypeLike(stored C.hid_t) C.hid_t {
	if C.H5Tget_nmembers(stored) != 2 {
		c.fail(ErrNoNumbers)
		return -1
	}
	var members [2]string
	for i := range members {
		name := C.H5Tget_member_name(stored, C.uint(i))
		members[i] = C.GoString(name)
		C.H5free_memory(unsafe.Pointer(name))
	}
	for _, order := range [][2]string{members, {members[1], members[0]}} {
		if slices.Contains(partNames, [2]string{strings.ToLower(order[0]), strings.ToLower(order[1])}) {
			return c.compoundType(64, order)
		}
	}
	c.fail(ErrNoNumbers)
	return -1
}

// ShapeOf returns the dimensions of a dataset of numbers.
func (f *File) ShapeOf(name string) (dims []int, err error) {
	err = f.read(func(c *call) { dims = c.openNumbers(f, name).dims })
	return dims, about("dataset", name, err)
}

// ReadNumbers reads a whole dataset of any integer, real or complex type, the last index running fastest.
// The two parts of complex numbers follow each other.
func (f *File) ReadNumbers(name string) (values []float64, isComplex bool, err error) {
	err = f.read(func(c *call) {
		n := c.openNumbers(f, name)
		count, fits := product(n.dims, maxWholeBytes/16)
		if !fits {
			c.fail(errTooLarge)
		}
		if c.err != nil || count == 0 {
			return
		}
		if n.isComplex {
			count *= 2
		}
		values, isComplex = make([]float64, count), n.isComplex
		c.readDataset(n.id, n.memoryType, C.H5S_ALL, C.H5S_ALL, pointerTo(bytesOf(values)))
	})
	return values, isComplex, about("dataset", name, err)
}
