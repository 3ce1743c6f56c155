package packing

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"
)

func unpack(packed []byte) ([]byte, error) {
	plain, err := NewReader(bytes.NewReader(packed), Detect(packed))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(plain)
	return data, errors.Join(err, plain.Close())
}

func TestXzIsWholeOrRefused(t *testing.T) {
	want := []byte(strings.Repeat("links of a gauge field ", 40))
	var stream bytes.Buffer
	w, err := xz.NewWriter(&stream)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := w.Write(want); errors.Join(err, w.Close()) != nil {
		t.Fatal(err)
	}
	packed := stream.Bytes()
	if got, err := unpack(append(bytes.Repeat(packed, 2), 0, 0, 0, 0)); err != nil || !bytes.Equal(got, bytes.Repeat(want, 2)) {
		t.Fatalf("two streams and padding give %q, %v", got, err)
	}
	for at := HeadSize; at < len(packed); at++ {
		if _, err := unpack(packed[:at]); err == nil || !strings.Contains(err.Error(), "the xz stream is") {
			t.Errorf("%d of %d bytes give %v", at, len(packed), err)
		}
		damaged := bytes.Clone(packed)
		damaged[at] ^= 4
		if got, err := unpack(damaged); err == nil && !bytes.Equal(got, want) {
			t.Errorf("damage at byte %d gives %q", at, got)
		}
	}
}
