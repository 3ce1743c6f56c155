package testenv

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
)

var built struct {
	sync.Once
	// failures holds the compiler's message for each command, or nil.
	failures map[string]error
	err      error
}

// Bin returns a folder that holds the real commands, freshly built. A command that does not
// compile is left out; that fails the test if it is the package under test, or if CI=true.
func Bin(tb testing.TB) string {
	tb.Helper()
	root := Root(tb)
	cache := filepath.Join(root, "build", "testbin")
	built.Do(func() { built.failures, built.err = buildCommands(root, cache) })
	if built.err != nil {
		tb.Fatal(built.err)
	}
	dir := tb.TempDir()
	if mpi != "" {
		addMPI(tb, root, cache, dir)
		return dir
	}
	for name, failure := range built.failures {
		switch {
		case failure == nil:
			if err := os.Symlink(filepath.Join(cache, name), filepath.Join(dir, name)); err != nil {
				tb.Fatal(err)
			}
		case underCI() || name == filepath.Base(start):
			tb.Fatal(failure)
		default:
			tb.Log(failure)
		}
	}
	return dir
}

// buildCommands brings the binaries in cache up to date. The tests of all packages share them, under a lock.
func buildCommands(root, cache string) (map[string]error, error) {
	if err := os.MkdirAll(cache, 0o750); err != nil {
		return nil, err
	}
	lock, err := os.Open(cache)
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	_ = syscall.Flock(int(lock.Fd()), syscall.LOCK_EX) // without locks, packages may only repeat the work
	commands, err := filepath.Glob(filepath.Join(root, "cmd", "q*"))
	if err != nil {
		return nil, err
	}
	build := func(packages ...string) error {
		command := exec.Command("go", append([]string{"build", "-buildvcs=false", "-o", cache + "/"}, packages...)...)
		command.Dir = root
		if output, err := command.CombinedOutput(); err != nil {
			return fmt.Errorf("building %v: %w\n%s", packages, err, output)
		}
		return nil
	}
	allBuilt := build(commands...) == nil
	failures := map[string]error{}
	for _, dir := range commands {
		failures[filepath.Base(dir)] = nil
		if !allBuilt {
			failures[filepath.Base(dir)] = build(dir)
		}
	}
	return failures, noteSources(root)
}

// noteSources looks at every source file, which makes go test drop a cached result when one changes.
func noteSources(root string) error {
	for _, layer := range []string{"cmd", "formats", "internal", "lib"} {
		err := filepath.WalkDir(filepath.Join(root, layer), func(path string, _ fs.DirEntry, err error) error {
			_, _ = os.Stat(path)
			return err
		})
		if err != nil && !os.IsNotExist(err) {
			return err
		}
	}
	return nil
}

// Shell runs an sh script in dir with the commands on its PATH, and returns its standard output.
// The test fails if the script does. The script sees args as $1, $2 and so on.
func Shell(tb testing.TB, dir, script string, args ...string) string {
	tb.Helper()
	command := exec.Command("sh", append([]string{"-ec", script, "sh"}, args...)...)
	command.Dir = dir
	command.Env = append(os.Environ(), "PATH="+Bin(tb)+string(os.PathListSeparator)+os.Getenv("PATH"))
	var stderr bytes.Buffer
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		tb.Fatalf("%s\n%v\n%s", strings.TrimSpace(script), err, &stderr)
	}
	return string(stdout)
}
