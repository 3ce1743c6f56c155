package main

import (
	"fmt"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/chain"
	"quarkpipe/internal/textio"
)

const maxListBytes = 1 << 24

// readList reads the paths of gauge files, and the stream that each states or "".
func readList(arg string) (paths, streams []string, err error) {
	if arg == "" {
		return nil, nil, nil
	}
	data, name, err := cli.ReadText(arg, maxListBytes)
	if err != nil {
		return nil, nil, err
	}
	if len(data) > maxListBytes {
		return nil, nil, fmt.Errorf("%s is no list of gauge files: it has more than %d bytes", name, maxListBytes)
	}
	paths, streams, err = parseList(data, cli.Exists)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	return paths, streams, nil
}

// parseList leaves out blank lines and # comments.
func parseList(data []byte, isFile func(string) bool) (paths, streams []string, err error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		path, stream := splitStream(line, isFile)
		if err := chain.CheckStream(stream); stream != "" && err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", number, err)
		}
		paths, streams = append(paths, path), append(streams, stream)
	}
	return paths, streams, nil
}

// splitStream cuts a line that is no file at its last tab, or at another separator that follows a file.
func splitStream(line string, isFile func(string) bool) (path, stream string) {
	if isFile(line) {
		return line, ""
	}
	for _, separator := range []byte("\t,; ") {
		at := strings.LastIndexByte(line, separator)
		path = strings.TrimSpace(line[:max(at, 0)])
		if path != "" && (separator == '\t' || isFile(path)) {
			return path, strings.TrimSpace(line[at+1:])
		}
	}
	return line, ""
}
