package gaugeflag

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/packing"
)

// Input is a file to read, unpacked if it came compressed.
type Input struct {
	*cli.Input
	// Origin is the path of the user's own file, or empty for a pipe.
	Origin string
	// Compression is "gzip", "zstd", "xz" or empty.
	Compression string
}

// Open is cli.OpenInput that unpacks gzip, zstd and xz into the temporary folder,
// unless the first unpacked bytes are in no format that is read.
func Open(arg string) (*Input, error) {
	raw, err := cli.OpenInput(screen, arg)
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
	in.Compression = packing.Detect(head)
	if in.Compression == "" {
		return in, nil
	}
	defer raw.Close()
	plain, err := packing.NewReader(stream, in.Compression)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", raw.Name, err)
	}
	defer func() { _ = plain.Close() }() // it was only read
	unpacked := bufio.NewReaderSize(plain, gaugefile.HeadSize)
	head, err = unpacked.Peek(gaugefile.HeadSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("cannot read %s: %w", raw.Name, err)
	}
	if err := gaugefile.CheckHead(head); err != nil {
		return nil, fmt.Errorf("%s, unpacked with %s: %w", raw.Name, in.Compression, err)
	}
	in.Input, err = cli.Spool(unpacked, raw.Name)
	if err != nil {
		return nil, err
	}
	return in, nil
}

// screen judges a compressed stream by what its head unpacks to.
func screen(head []byte) (limit int64, err error) {
	method := packing.Detect(head)
	if method == "" {
		return math.MaxInt64, gaugefile.CheckHead(head[:gaugefile.HeadSize])
	}
	plain, err := packing.NewReader(bytes.NewReader(head), method)
	if err != nil {
		return 0, err
	}
	defer func() { _ = plain.Close() }() // it was only read
	unpacked := make([]byte, gaugefile.HeadSize)
	if n, _ := io.ReadFull(plain, unpacked); n < len(unpacked) { // its first block is longer than the head
		return math.MaxInt64, nil
	}
	if err := gaugefile.CheckHead(unpacked); err != nil {
		return 0, fmt.Errorf("unpacked with %s: %w", method, err)
	}
	return math.MaxInt64, nil
}
