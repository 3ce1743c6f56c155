// Package testenv gives tests the project's files, the public data and the real binaries.
package testenv

import (
	"os"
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
// Without that folder the test is skipped, or fails if CI=true.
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
	if dir = os.Getenv(dataVariable); dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared", "data")
	}
	_, err := os.Stat(dir)
	if err != nil && underCI() {
		tb.Fatalf("CI needs the public data (%s names its folder): %v", dataVariable, err)
	}
	return dir, err == nil
}

func underCI() bool { return os.Getenv("CI") == "true" }
