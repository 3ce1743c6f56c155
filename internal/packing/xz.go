package packing

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
)

func newXzReader(packed io.Reader) (io.ReadCloser, error) {
	plain, err := xz.NewReader(bufio.NewReaderSize(&footerGuard{Reader: packed}, 1<<20))
	return explainer{io.NopCloser(plain), Xz}, explain(err, Xz)
}

// footerGuard demands that a stream end in xz's footer, and then only zeros. The library takes a cut between two blocks for the end.
type footerGuard struct {
	io.Reader
	// last holds the two bytes before any final zeros.
	last [2]byte
}

func (g *footerGuard) Read(data []byte) (int, error) {
	n, err := g.Reader.Read(data)
	body := bytes.TrimRight(data[:n], "\x00")
	for _, b := range body[max(0, len(body)-2):] {
		g.last = [2]byte{g.last[1], b}
	}
	if errors.Is(err, io.EOF) && string(g.last[:]) != "YZ" {
		return n, io.ErrUnexpectedEOF
	}
	return n, err
}
