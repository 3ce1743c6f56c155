package cli

import (
	"os"

	"golang.org/x/sys/unix"
)

// markInUse locks a file until it is closed, or fails with EAGAIN. It takes one byte far past the end,
// which is in nobody's way even where locks are mandatory, and which libhdf5's own locks do not see.
func markInUse(file *os.File) error {
	return unix.FcntlFlock(file.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK, Start: 1 << 62, Len: 1})
}
