// Package hdf5 is the one binding to libhdf5 (1.10.3 and later).
//
// It offers attributes of the file (WriteAttr, WriteAttrList), small datasets that are read and
// written whole (WriteDataset), and large complex datasets that are read and written a chunk
// at a time (Array). Every byte it writes that carries meaning is under a checksum. Datasets and
// ReadNumbers serve the files of other programs.
//
// All of it may be called from several goroutines. Errors do not name the file: callers do.
package hdf5

/*
#cgo pkg-config: hdf5
#cgo CFLAGS: -O2
#include "binding.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// ErrAbsent is wrapped by the error for an attribute or dataset that the file does not have.
var ErrAbsent = errors.New("is missing")

var library struct {
	sync.Mutex
	started bool
}

// call is one turn at the library. It keeps the first failure, so that a run of
// library calls needs one check, and releases what the turn acquired.
type call struct {
	err      error
	releases []func()
}

// withLibrary runs body alone in the library, and on one thread, which owns the error stack.
func withLibrary(body func(c *call)) error {
	library.Lock()
	defer library.Unlock()
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if !library.started {
		if C.qp_start() < 0 {
			return errors.New("libhdf5 failed to start")
		}
		library.started = true
	}
	C.qp_silence()
	var c call
	body(&c)
	for i := len(c.releases) - 1; i >= 0; i-- {
		c.releases[i]()
	}
	return c.err
}

func (c *call) fail(err error) {
	if c.err == nil {
		c.err = err
	}
}

// check notes a failure if status is negative, and says whether the turn is still sound.
func (c *call) check(status C.herr_t) bool {
	if status < 0 && c.err == nil {
		c.err = explain(innermostError())
	}
	return c.err == nil
}

func (c *call) holds(answer C.htri_t) bool { return c.check(answer) && answer > 0 }

// keep checks an identifier that outlives the turn.
func (c *call) keep(id C.hid_t) C.hid_t {
	if id < 0 {
		c.check(-1)
	}
	return id
}

// own checks an identifier and releases it at the end of the turn.
func (c *call) own(id C.hid_t) C.hid_t {
	if c.keep(id) >= 0 {
		c.releases = append(c.releases, func() { C.H5Idec_ref(id) })
	}
	return id
}

func (c *call) text(s string) *C.char {
	p := C.CString(s)
	c.releases = append(c.releases, func() { C.free(unsafe.Pointer(p)) })
	return p
}

func innermostError() string {
	var text [1024]C.char
	C.qp_innermost_error(&text[0], C.size_t(len(text)))
	return C.GoString(&text[0])
}

var (
	errnoPattern     = regexp.MustCompile(`errno = (\d+)`)
	truncatedPattern = regexp.MustCompile(`truncated file: eof = (\d+).*stored_eof = (\d+)`)
)

// explain turns the library's innermost message into one for a user.
func explain(message string) error {
	if m := errnoPattern.FindStringSubmatch(message); m != nil {
		if number, err := strconv.Atoi(m[1]); err == nil && number != 0 {
			return syscall.Errno(number)
		}
	}
	if m := truncatedPattern.FindStringSubmatch(message); m != nil {
		return fmt.Errorf("the file is truncated: it has %s bytes of %s", m[1], m[2])
	}
	switch {
	case strings.Contains(message, "signature not found"):
		return errors.New("not an HDF5 file")
	case strings.Contains(message, "already open for write"):
		return errors.New("the file is unfinished: its writer is still running, or was killed")
	case strings.Contains(message, "checksum"):
		return fmt.Errorf("the file is damaged: %s", message)
	}
	return fmt.Errorf("libhdf5: %s", message)
}

// about prefixes an error with the object it concerns.
func about(what, name string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, ErrAbsent):
		return fmt.Errorf("%s %q %w", what, name, ErrAbsent)
	}
	return fmt.Errorf("%s %q: %w", what, name, err)
}

func sizes(values []int) *C.hsize_t {
	converted := make([]C.hsize_t, len(values)+1)
	for i, v := range values {
		converted[i] = C.hsize_t(v)
	}
	return &converted[0]
}

func bytesOf[T any](values []T) []byte {
	var one T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(one)))
}

func pointerTo(data []byte) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(data)) }
