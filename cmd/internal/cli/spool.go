package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
)

const (
	hdf5Signature = "\x89HDF\r\n\x1a\n"
	// superblockSize reaches past the end-of-file address in every version of the superblock.
	superblockSize = 52
	spoolBuffer    = 1 << 20
)

// spool copies a stream to temporary files: one for each HDF5 file in it, or one for anything else that passes the screen.
func spool(stream *bufio.Reader, name string, screen Screen) ([]*Input, error) {
	var inputs []*Input
	for {
		head, err := stream.Peek(superblockSize)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return nil, fmt.Errorf("cannot read %s: %w", name, cause(err))
		case len(head) == 0 && len(inputs) == 0:
			return nil, fmt.Errorf("%s is empty: %s", name, DeadStage)
		case len(head) == 0:
			return inputs, nil
		case !isHDF5(head) && len(inputs) > 0:
			return nil, fmt.Errorf("%s: HDF5 file %d is followed by data that is not HDF5", name, len(inputs))
		case !isHDF5(head):
			input, err := spoolScreened(stream, name, screen)
			return []*Input{input}, err
		}
		partName := name
		if len(inputs) > 0 {
			partName = fmt.Sprintf("file %d of %s", len(inputs)+1, name)
		}
		input, err := spoolHDF5(stream, partName, head)
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, input)
	}
}

// HeadSize is the number of bytes that a Screen is shown.
const HeadSize = 256 << 10

// Screen judges a stream that is not HDF5 by its head, so that an endless one is not spooled until the disk is full.
// It returns the number of bytes to spool at most. Streams that end within the head are not shown to it.
type Screen func(head []byte) (limit int64, err error)

// OnlyHDF5 spools no more of another stream than its reader needs to refuse it.
func OnlyHDF5(head []byte) (limit int64, err error) {
	if bytes.Contains(head, []byte(hdf5Signature)) { // behind a user block
		return math.MaxInt64, nil
	}
	return HeadSize, nil
}

func spoolScreened(stream *bufio.Reader, name string, screen Screen) (*Input, error) {
	head, err := stream.Peek(HeadSize)
	switch {
	case errors.Is(err, io.EOF):
		return Spool(bytes.NewReader(head), name)
	case err != nil:
		return nil, fmt.Errorf("cannot read %s: %w", name, cause(err))
	}
	limit, err := screen(head)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return Spool(io.LimitReader(stream, limit), name)
}

func spoolHDF5(stream io.Reader, name string, head []byte) (*Input, error) {
	length, err := hdf5Length(head)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; %s", name, err, DeadStage)
	}
	input, copied, err := spoolPart(stream, name, length)
	if err == nil && copied < length {
		return nil, fmt.Errorf("%s: %w; %s", name, truncatedError(copied, length), DeadStage)
	}
	return input, err
}

// Spool copies all of stream to a temporary file.
func Spool(stream io.Reader, name string) (*Input, error) {
	input, _, err := spoolPart(stream, name, math.MaxInt64)
	return input, err
}

// spoolPart copies up to limit bytes.
func spoolPart(stream io.Reader, name string, limit int64) (*Input, int64, error) {
	path, err := createSpool(name)
	if err != nil {
		return nil, 0, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return nil, 0, spoolError(name, err)
	}
	// The wrapper hides File.ReadFrom, which would copy through a small buffer of its own.
	copied, err := io.CopyBuffer(struct{ io.Writer }{file}, io.LimitReader(stream, limit), make([]byte, spoolBuffer))
	err = cmp.Or(err, file.Close())
	if err != nil {
		if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == file.Name() {
			return nil, 0, spoolError(name, err)
		}
		return nil, 0, fmt.Errorf("cannot read %s: %w", name, cause(err))
	}
	return &Input{Path: file.Name(), Name: name, Spooled: true}, copied, nil
}

// isHDF5 says whether head opens with the signature, or ends within it.
func isHDF5(head []byte) bool {
	n := min(len(head), len(hdf5Signature))
	return n > 0 && bytes.HasPrefix(head, []byte(hdf5Signature[:n]))
}

// hdf5Length returns the size of the HDF5 file that opens with head: the end-of-file address,
// which is the third address of the superblock.
func hdf5Length(head []byte) (int64, error) {
	if len(head) < superblockSize {
		return 0, fmt.Errorf("truncated HDF5 file: it ends after %d bytes, within its header", len(head))
	}
	var addresses, width int
	switch version := head[len(hdf5Signature)]; version {
	case 0, 1:
		addresses, width = 24+4*int(version), int(head[13])
	case 2, 3:
		addresses, width = 12, int(head[9])
	default:
		return 0, fmt.Errorf("damaged HDF5 file: unknown superblock version %d", version)
	}
	var address [8]byte
	if width > len(address) {
		return 0, fmt.Errorf("damaged HDF5 file: addresses of %d bytes", width)
	}
	copy(address[:], head[addresses+2*width:][:width])
	length := binary.LittleEndian.Uint64(address[:])
	if length < superblockSize || length > math.MaxInt64 {
		return 0, fmt.Errorf("damaged HDF5 file: its header gives a size of %d bytes", length)
	}
	return int64(length), nil
}

func truncatedError(size, length int64) error {
	return fmt.Errorf("truncated HDF5 file: it has %d of %d bytes", size, length)
}
