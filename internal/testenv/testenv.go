// Package testenv gives tests the project's files, the public data and the real binaries.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// dataVariable names the folder of public data, if that is not ../shared/data beside the checkout.
const dataVariable = "QUARKPIPE_DATA"

// start is the working folder before any test changes it.
var start, _ = os.Getwd()

// Root returns the top folder of the checkout.
func Root(tb testing.TB) string {
	tb.Helper()
	for dir := start; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatalf("no go.mod above %s", start)
	return ""
}

// Exact returns the path of a file in testdata/exact.
func Exact(tb testing.TB, name string) string {
	tb.Helper()
	return filepath.Join(Root(tb), "testdata", "exact", name)
}

// Data returns a path in the folder of files written by other programs, such as Data(t, "gauge", name).
// Without that folder the test is skipped. It fails if CI=true and the folder above it is there.
func Data(tb testing.TB, elements ...string) string {
	tb.Helper()
	dir, found := dataFolder(tb)
	if !found {
		tb.Skipf("the public data is not in %s; %s names its folder", dir, dataVariable)
	}
	return filepath.Join(append([]string{dir}, elements...)...)
}

func dataFolder(tb testing.TB) (dir string, found bool) {
	tb.Helper()
	dir = os.Getenv(dataVariable)
	if dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared", "data")
	}
	_, err := os.Stat(dir)
	if _, aboveErr := os.Stat(filepath.Dir(dir)); err != nil && aboveErr == nil && underCI() {
		tb.Fatalf("CI needs the public data (%s names its folder): %v", dataVariable, err)
	}
	return dir, err == nil
}

func underCI() bool { return os.Getenv("CI") == "true" }

// Tool returns the path of an outside program. Without it the test is skipped, or fails if CI=true.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lacks(tb, name)
	return ""
}

// Python is Tool for a Python that has h5py.
func Python(tb testing.TB) string {
	tb.Helper()
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import h5py").Run() == nil {
			return python
		}
	}
	Lacks(tb, "Python with h5py")
	return ""
}

// Lacks skips a test for want of something on this machine, or fails it if CI=true.
func Lacks(tb testing.TB, what string) {
	tb.Helper()
	if underCI() {
		tb.Fatalf("CI needs %s", what)
	}
	tb.Skipf("this test needs %s", what)
}
