package cli

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// temporaries are the files to remove on exit.
var temporaries = struct {
	sync.Mutex
	// names maps every temporary path ever made to what messages call it.
	names  map[string]string
	closed bool
}{names: map[string]string{}}

// createTemporary makes a file in dir under a name that no other process, on any host, will choose.
func createTemporary(dir, prefix, name string, mode fs.FileMode) (*os.File, error) {
	temporaries.Lock()
	defer temporaries.Unlock()
	if temporaries.closed {
		return nil, errors.New("interrupted")
	}
	path := filepath.Join(dir, prefix+rand.Text()[:16]+".tmp")
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, cause(err)
	}
	temporaries.names[path] = name
	return file, nil
}

// createSpool makes a private file in the temporary folder.
func createSpool(name string) (*os.File, error) {
	file, err := createTemporary(os.TempDir(), program+"-", name, 0o600)
	if err != nil {
		return nil, spoolError(name, err)
	}
	return file, nil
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
