package cli

// extern int users_stderr;
import "C"

import "os"

// Stderr is the user's standard error. Under a ulimit, os.Stderr leads through the watcher of ulimit_linux.c.
var Stderr = func() *os.File {
	if C.users_stderr < 0 {
		return os.Stderr
	}
	return os.NewFile(uintptr(C.users_stderr), os.Stderr.Name())
}()
