package gaugeflag

import (
	"bufio"
	"fmt"
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/packing"
)

// Input is a file to read, unpacked if it came compressed.
type Input struct {
	*cli.Input
	// Origin is the path of the user's own file, or empty for a pipe.
	Origin string
	// Compression is "gzip", "zstd" or empty.
	Compression string
}

// Open is cli.OpenInput that unpacks gzip and zstd into the temporary folder.
func Open(arg string) (*Input, error) {
	raw, err := cli.OpenInput(arg)
	if err != nil {
		return nil, err
	}
	in := &Input{Input: raw}
	if !raw.Spooled {
		in.Origin = raw.Path
	}
	file, err := os.Open(raw.Path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	stream := bufio.NewReader(file)
	head, _ := stream.Peek(packing.HeadSize) // the format's own reader reports a short file
	if in.Compression = packing.Detect(head); in.Compression == "" {
		return in, nil
	}
	defer raw.Close()
	plain, err := packing.NewReader(stream, in.Compression)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", raw.Name, err)
	}
	defer func() { _ = plain.Close() }() // it was only read
	if in.Input, err = cli.Spool(plain, raw.Name); err != nil {
		return nil, err
	}
	return in, nil
}
