package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

// temporaries are the files to remove on exit.
var temporaries = struct {
	sync.Mutex
	// names maps every temporary path ever made to what messages call it.
	names map[string]string
	// locks holds those that are in use.
	locks  map[string]*os.File
	closed bool
	// janitor, unless nil, removes the paths that it is given when this process ends.
	janitor io.Writer
}{names: map[string]string{}, locks: map[string]*os.File{}}

// createTemporary makes an empty file in dir under a name that no other process, on any host, will choose.
// Only the prefix of an output's file begins with a dot.
func createTemporary(dir, prefix, name string, mode fs.FileMode) (path string, err error) {
	temporaries.Lock()
	defer temporaries.Unlock()
	if temporaries.closed {
		return "", errors.New("interrupted")
	}
	if strings.HasPrefix(prefix, ".") {
		removeLeftovers(dir, prefix)
	} else {
		removeLeftovers(dir, "")
	}
	for {
		path = filepath.Join(dir, newTemporaryName(prefix))
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
		if err != nil {
			return "", cause(err)
		}
		taken := errors.Is(markInUse(file), syscall.EAGAIN) // without locks, the name tells that it is in use
		if _, err := os.Lstat(path); !taken && !errors.Is(err, fs.ErrNotExist) {
			temporaries.names[path], temporaries.locks[path] = name, file
			if temporaries.janitor != nil {
				_, _ = io.WriteString(temporaries.janitor, path+"\x00") // it is only an aid
			}
			return path, nil
		}
		_ = file.Close() // another command took it for a leftover before it was locked
	}
}

// removeTemporary removes a temporary file, unless it has been renamed, and lets go of it.
func removeTemporary(path string) {
	temporaries.Lock()
	defer temporaries.Unlock()
	if lock := temporaries.locks[path]; lock != nil {
		_ = lock.Close() // nothing was written through it
		delete(temporaries.locks, path)
	}
	_ = os.Remove(path) // tried again on exit
}

// createSpool makes a private file in the temporary folder.
func createSpool(name string) (path string, err error) {
	path, err = createTemporary(os.TempDir(), program+"-", name, 0o600)
	if err != nil {
		return "", spoolError(name, err)
	}
	return path, nil
}

func spoolError(name string, err error) error {
	return fmt.Errorf("%s: cannot spool through %s (TMPDIR chooses the folder): %w", name, os.TempDir(), cause(err))
}

func removeTemporaries() {
	temporaries.Lock()
	defer temporaries.Unlock()
	temporaries.closed = true
	for path := range temporaries.names {
		_ = os.Remove(path) // most are gone already
	}
}

func nameTemporaries(message string) string {
	temporaries.Lock()
	defer temporaries.Unlock()
	for path, name := range temporaries.names {
		message = strings.ReplaceAll(message, path, name)
	}
	return message
}

// cause strips the system call and path from an error, for messages that name the file themselves.
func cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
