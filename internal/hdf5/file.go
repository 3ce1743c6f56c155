package hdf5

// #include "binding.h"
import "C"

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"
	"syscall"
	"unsafe"
)

// Signature opens every HDF5 file that has no user block.
const Signature = "\x89HDF\r\n\x1a\n"

// File is an HDF5 file, open either for reading or for writing.
type File struct {
	// The library's lock guards all fields.
	id       C.hid_t
	arrays   []C.hid_t
	writing  bool
	closed   bool
	writeErr error
}

// Create starts a file, replacing the content of any at path.
// The same calls in the same order give the same bytes.
func Create(path string) (*File, error) {
	f := &File{writing: true}
	if err := withLibrary(func(c *call) { f.id = c.keep(C.qp_create_file(c.text(path))) }); err != nil {
		return nil, err
	}
	return f, nil
}

// Open opens a file for reading. It takes no lock on it.
func Open(path string) (*File, error) {
	if stat, err := os.Stat(path); err == nil && stat.IsDir() {
		return nil, syscall.EISDIR
	} else if err == nil && stat.Size() == 0 {
		return nil, errors.New("the file is empty")
	}
	f := &File{}
	if err := withLibrary(func(c *call) { f.id = c.keep(C.qp_open_file(c.text(path))) }); err != nil {
		return nil, err
	}
	return f, nil
}

// Close closes the file and its arrays; closing again does nothing.
// If any write failed, it returns that error and leaves the file empty or unreadable.
func (f *File) Close() error {
	return withLibrary(func(c *call) {
		if f.closed {
			return
		}
		f.closed = true
		c.fail(f.writeErr)
		if f.writing && (c.err != nil || !c.check(C.H5Fflush(f.id, C.H5F_SCOPE_LOCAL))) {
			f.abandon()
			return
		}
		for _, id := range f.arrays {
			c.check(C.H5Dclose(id))
		}
		c.check(C.H5Fclose(f.id))
	})
}

// abandon gives the disk space back, unless a second link keeps the chunks. It leaves the library's handles open for good,
// because a close that cannot write corrupts the library's state.
func (f *File) abandon() {
	var handle unsafe.Pointer
	if C.H5Fget_vfd_handle(f.id, C.H5P_DEFAULT, &handle) >= 0 && handle != nil { //nolint:gocritic // it objects to the pointer check that cgo adds
		var stat syscall.Stat_t
		if descriptor := int(*(*C.int)(handle)); syscall.Fstat(descriptor, &stat) != nil || stat.Nlink < 2 {
			_ = syscall.Ftruncate(descriptor, 0) // the write error is the one to report
		}
	}
}

func (f *File) read(body func(c *call)) error {
	return withLibrary(func(c *call) {
		if f.closed {
			c.fail(fs.ErrClosed)
			return
		}
		body(c)
	})
}

// write is read, except that after one failure all later writes fail too.
func (f *File) write(body func(c *call)) error {
	return f.read(func(c *call) {
		c.fail(f.writeErr)
		if c.err == nil {
			body(c)
			f.writeErr = c.err
		}
	})
}

// exists says whether there is a link of this name, which may lie within groups.
func (f *File) exists(c *call, name string) bool {
	name = strings.Trim(name, "/")
	if group := path.Dir(name); group != "." && !f.exists(c, group) {
		return false
	}
	return c.holds(C.H5Lexists(f.id, c.text(name), C.H5P_DEFAULT))
}

// makeGroups creates the groups that lead to name.
func (f *File) makeGroups(c *call, name string) {
	group := path.Dir(strings.Trim(name, "/"))
	if group == "." || f.exists(c, group) {
		return
	}
	f.makeGroups(c, group)
	creation := c.own(C.H5Pcreate(C.H5P_CLS_GROUP_CREATE_ID_g))
	if c.check(C.H5Pset_obj_track_times(creation, false)) {
		c.own(C.H5Gcreate2(f.id, c.text(group), C.H5P_DEFAULT, creation, C.H5P_DEFAULT))
	}
}
