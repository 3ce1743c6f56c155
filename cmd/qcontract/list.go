package main

import (
	"fmt"
	"os"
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
	if paths, streams, err = parseList(data, exists); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	return paths, streams, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// parseList leaves out blank lines and # comments. A stream follows the last tab or space, unless the whole line is a file.
func parseList(data []byte, isFile func(string) bool) (paths, streams []string, err error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, nil, err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		path, stream := strings.TrimSpace(line), ""
		if path == "" || path[0] == '#' {
			continue
		}
		at := strings.LastIndexByte(path, '\t')
		if at < 0 {
			at = strings.LastIndexByte(path, ' ')
		}
		if at >= 0 && !isFile(path) && (path[at] == '\t' || isFile(strings.TrimSpace(path[:at]))) {
			path, stream = strings.TrimSpace(path[:at]), strings.TrimSpace(path[at:])
			if err := chain.CheckStream(stream); err != nil {
				return nil, nil, fmt.Errorf("line %d: %w", number, err)
			}
		}
		paths, streams = append(paths, path), append(streams, stream)
	}
	return paths, streams, nil
}
