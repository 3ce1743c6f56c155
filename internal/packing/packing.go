// Package packing compresses and decompresses whole files, as gzip and zstd do. It also decompresses xz.
package packing

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// The methods; "" is none.
const (
	Gzip = "gzip"
	Zstd = "zstd"
	Xz   = "xz"
)

// HeadSize is the number of bytes that Detect needs.
const HeadSize = 6

// Detect returns the method that packed the file which opens with head.
func Detect(head []byte) string {
	switch {
	case len(head) < 4:
		return ""
	case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")):
		return Gzip
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")),
		head[0]&0xf0 == 0x50 && bytes.HasPrefix(head[1:], []byte("\x2a\x4d\x18")): // pzstd opens with a skippable frame
		return Zstd
	case bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")):
		return Xz
	}
	return ""
}

// NewReader unpacks a stream.
func NewReader(packed io.Reader, method string) (io.ReadCloser, error) {
	if method == Gzip {
		plain, err := gzip.NewReader(bufio.NewReaderSize(packed, 1<<20))
		return explainer{plain, method}, explain(err, method)
	}
	if method == Xz {
		return newXzReader(packed)
	}
	const longestWindow = 1 << 31 // of zstd --long=31
	plain, err := zstd.NewReader(packed, zstd.WithDecoderMaxWindow(longestWindow))
	if err != nil {
		return nil, err
	}
	return explainer{plain.IOReadCloser(), method}, nil
}

type explainer struct {
	io.ReadCloser
	method string
}

func (e explainer) Read(data []byte) (int, error) {
	n, err := e.ReadCloser.Read(data)
	return n, explain(err, e.method)
}

func explain(err error, method string) error {
	_, fromDisk := errors.AsType[*fs.PathError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s stream is truncated", method)
	case err == nil || errors.Is(err, io.EOF) || fromDisk:
		return err
	}
	return fmt.Errorf("the %s stream is damaged: %w", method, err)
}

// WriteFile replaces the content of the file at path with what write gives, packed by method.
func WriteFile(path, method string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	buffered := bufio.NewWriterSize(file, 256<<10)
	packer, err := newWriter(buffered, method)
	if err != nil {
		return err
	}
	if err := write(packer); err != nil {
		_ = packer.Close() // err came first
		return err
	}
	for _, finish := range []func() error{packer.Close, buffered.Flush, file.Close} {
		if err := finish(); err != nil {
			return err
		}
	}
	return nil
}

// newWriter takes the fastest levels, since floating-point data yield to little but entropy coding.
func newWriter(w io.Writer, method string) (io.WriteCloser, error) {
	switch method {
	case "":
		return unpacked{w}, nil
	case Gzip:
		return gzip.NewWriterLevel(w, gzip.BestSpeed)
	case Zstd:
		return zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithAllLitEntropyCompression(true))
	}
	return nil, CheckWritable(method)
}

// CheckWritable refuses a method that WriteFile does not have.
func CheckWritable(method string) error {
	if method == "" || method == Gzip || method == Zstd {
		return nil
	}
	return fmt.Errorf("unknown compression %q for writing: want gzip or zstd", method)
}

type unpacked struct{ io.Writer }

func (unpacked) Close() error { return nil }
