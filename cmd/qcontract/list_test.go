package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestListStatesStreams(t *testing.T) {
	isFile := func(path string) bool { return path == "my conf" || path == "c.2" || path == "tab\tbed" }
	paths, streams, err := parseList([]byte("\ufeff# files\r\nmy conf\r\n\r\nc.1\t run a \r\nc.2  b\nno such\ntab\tbed\nc.2, c\n"), isFile)
	if got, want := fmt.Sprintf("%q %q %v", paths, streams, err), `["my conf" "c.1" "c.2" "no such" "tab\tbed" "c.2"] ["" "run a" "b" "" "" "c"] <nil>`; got != want {
		t.Errorf("got %s; want %s", got, want)
	}
}

func FuzzList(f *testing.F) {
	f.Add([]byte("a\tb\n# c\nd e\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		paths, streams, _ := parseList(data, func(path string) bool { return len(path)%2 == 1 })
		for i, path := range paths {
			if path == "" || strings.ContainsAny(streams[i], "\t\n") {
				t.Errorf("the path %q has the stream %q", path, streams[i])
			}
		}
	})
}
