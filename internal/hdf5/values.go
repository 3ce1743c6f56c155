package hdf5

// #include "binding.h"
import "C"

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// Value is what attributes and small datasets hold.
// Strings are stored as UTF-8 of fixed length, since HDF5 has no checksum on the others.
type Value interface {
	~string | ~int | ~int64 | ~uint64 | ~uint8 | ~float64 | ~complex128
}

// maxWholeBytes limits what is read or written in one piece.
const maxWholeBytes = 1<<32 - 1<<20

var errTooLarge = fmt.Errorf("it is larger than the limit of %d bytes", maxWholeBytes)

func kindOf[T Value]() reflect.Kind { return reflect.TypeFor[T]().Kind() }

// asStrings views values, whose underlying type must be string.
func asStrings[T Value](values []T) []string {
	return unsafe.Slice((*string)(unsafe.Pointer(unsafe.SliceData(values))), len(values))
}

func (c *call) complexType(precision int) C.hid_t {
	return c.compoundType(precision, [2]string{"r", "i"})
}

// compoundType is a complex number whose real and imaginary part have these names.
func (c *call) compoundType(precision int, names [2]string) C.hid_t {
	part, size := C.H5T_IEEE_F64LE_g, C.size_t(precision/8)
	if precision == 32 {
		part = C.H5T_IEEE_F32LE_g
	}
	id := c.own(C.H5Tcreate(C.H5T_COMPOUND, 2*size))
	c.check(C.H5Tinsert(id, c.text(names[0]), 0, part))
	c.check(C.H5Tinsert(id, c.text(names[1]), size, part))
	return id
}

// innermostType looks into nested array types, and returns their dimensions too, the outermost first.
func (c *call) innermostType(stored C.hid_t) (_ C.hid_t, elementDims [][]int) {
	for c.err == nil && C.H5Tget_class(stored) == C.H5T_ARRAY {
		var dims [C.H5S_MAX_RANK]C.hsize_t
		if rank := C.H5Tget_array_dims2(stored, &dims[0]); c.check(rank) {
			elementDims = append(elementDims, ints(dims[:rank]))
		}
		stored = c.own(C.H5Tget_super(stored))
	}
	return stored, elementDims
}

// nestedType undoes innermostType.
func (c *call) nestedType(inner C.hid_t, elementDims [][]int) C.hid_t {
	for _, dims := range slices.Backward(elementDims) {
		inner = c.own(C.H5Tarray_create2(inner, C.uint(len(dims)), sizes(dims)))
	}
	return inner
}

// isComplex says whether a type is the compound {r, i}. The library converts compounds
// by member name, and would silently skip members named otherwise.
func (c *call) isComplex(id C.hid_t) bool {
	return C.H5Tget_class(id) == C.H5T_COMPOUND && C.H5Tget_nmembers(id) == 2 &&
		C.H5Tget_member_index(id, c.text("r")) >= 0 && C.H5Tget_member_index(id, c.text("i")) >= 0
}

// numberType returns the type of a number in memory and in the file.
func (c *call) numberType(kind reflect.Kind) C.hid_t {
	switch kind {
	case reflect.Uint8:
		return C.H5T_STD_U8LE_g
	case reflect.Uint64:
		return C.H5T_STD_U64LE_g
	case reflect.Float64:
		return C.H5T_IEEE_F64LE_g
	case reflect.Complex128:
		return c.complexType(64)
	default:
		return C.H5T_STD_I64LE_g
	}
}

// encode returns the type and the bytes that stand for values.
func encode[T Value](c *call, values []T) (C.hid_t, []byte) {
	if kindOf[T]() != reflect.String {
		// A copy, since cgo refuses a pointer into a struct that holds other pointers.
		return c.numberType(kindOf[T]()), bytes.Clone(bytesOf(values))
	}
	width := 1
	for _, s := range asStrings(values) {
		if strings.ContainsRune(s, 0) {
			c.fail(errors.New("a string cannot hold a NUL byte"))
		}
		width = max(width, len(s))
	}
	if width*len(values) > maxWholeBytes {
		c.fail(errTooLarge)
		return -1, nil
	}
	data := make([]byte, width*len(values))
	for i, s := range asStrings(values) {
		copy(data[i*width:], s)
	}
	id := c.own(C.H5Tcopy(C.H5T_C_S1_g))
	c.check(C.H5Tset_size(id, C.size_t(width)))
	c.check(C.H5Tset_strpad(id, C.H5T_STR_NULLPAD))
	c.check(C.H5Tset_cset(id, C.H5T_CSET_UTF8))
	return id, data
}

// reader fills memory from an attribute or a dataset, converting to the given type.
type reader func(memoryType C.hid_t, into unsafe.Pointer) C.herr_t

// decode reads all values of an object of the given stored type and dimensions.
func decode[T Value](c *call, stored C.hid_t, dims []int, read reader) []T {
	if c.err != nil {
		return nil
	}
	count, ok := product(dims, maxWholeBytes/max(int(C.H5Tget_size(stored)), int(reflect.TypeFor[T]().Size())))
	if !ok {
		c.fail(errTooLarge)
		return nil
	}
	if count == 0 {
		return nil
	}
	if !c.converts(stored, kindOf[T]()) {
		c.fail(fmt.Errorf("it does not hold values of type %v", kindOf[T]()))
		return nil
	}
	values := make([]T, count)
	if kindOf[T]() == reflect.String {
		c.readStrings(asStrings(values), stored, read)
	} else {
		c.check(read(c.numberType(kindOf[T]()), unsafe.Pointer(&values[0])))
	}
	return values
}

func (c *call) converts(stored C.hid_t, kind reflect.Kind) bool {
	class := C.H5Tget_class(stored)
	switch kind {
	case reflect.String:
		return class == C.H5T_STRING
	case reflect.Complex128:
		return c.isComplex(stored)
	case reflect.Float64:
		return class == C.H5T_FLOAT || class == C.H5T_INTEGER
	default:
		return class == C.H5T_INTEGER || c.isBool(stored)
	}
}

// isBool says whether a type is h5py's bool, the enumeration {FALSE, TRUE}. The library converts it to its numbers.
func (c *call) isBool(id C.hid_t) bool {
	return C.H5Tget_class(id) == C.H5T_ENUM && C.H5Tget_nmembers(id) == 2 &&
		C.H5Tget_member_index(id, c.text("FALSE")) >= 0 && C.H5Tget_member_index(id, c.text("TRUE")) >= 0
}

func (c *call) readStrings(into []string, stored C.hid_t, read reader) {
	if c.holds(C.H5Tis_variable_str(stored)) {
		pointers := make([]*C.char, len(into))
		if c.check(read(stored, unsafe.Pointer(&pointers[0]))) {
			for i, p := range pointers {
				into[i] = C.GoString(p)
				C.H5free_memory(unsafe.Pointer(p))
			}
		}
		return
	}
	width := int(C.H5Tget_size(stored))
	data := make([]byte, width*len(into))
	if c.check(read(stored, pointerTo(data))) {
		for i := range into {
			text, _, _ := bytes.Cut(data[i*width:(i+1)*width], []byte{0})
			into[i] = string(text)
		}
	}
}

// product multiplies dimensions, and says whether the result is within limit.
func product(dims []int, limit int) (int, bool) {
	count := 1
	for _, n := range dims {
		if n < 0 || (n > 0 && count > limit/n) {
			return 0, false
		}
		count *= n
	}
	return count, true
}

// space returns a dataspace; it is a scalar one if there are no dimensions.
func (c *call) space(dims []int) C.hid_t {
	return c.own(C.H5Screate_simple(C.int(len(dims)), sizes(dims), nil))
}

func (c *call) dimsOf(space C.hid_t) []int {
	var dims [C.H5S_MAX_RANK]C.hsize_t
	rank := C.H5Sget_simple_extent_dims(space, &dims[0], nil)
	if !c.check(rank) || C.H5Sget_simple_extent_type(space) == C.H5S_NULL {
		return []int{0}
	}
	return ints(dims[:rank])
}

func ints(values []C.hsize_t) []int {
	converted := make([]int, len(values))
	for i, v := range values {
		converted[i] = int(v)
	}
	return converted
}
