package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"unsafe"
)

const receiptsVersion = 1

// receipts say where the numbers of a finished batch lie in outputs that were never closed. HDF5 cannot open those.
type receipts struct {
	Version int
	Vectors []receiptedVector
}

type receiptedVector struct {
	// File is the name of the output's second link, in the folder of the receipts.
	File                             string
	Residual, SliceResidual, Seconds float64
	Iterations                       int
	// Slices has one receipt for each stored timeslice, in order.
	Slices []receipt
}

// receipt names bytes of a file, among which the numbers begin with Head and have the checksum CRC.
type receipt struct {
	First, End int64
	Head       uint64
	CRC        uint32
}

// mostSlack is more than HDF5 puts beside a chunk while it writes that.
const mostSlack = 64 << 20

// asStored returns the bytes of numbers in a file of that precision.
func asStored(numbers []complex128, precision int) []byte {
	if precision == 64 {
		return bytesOf(numbers)
	}
	narrow := make([]complex64, len(numbers))
	for i, z := range numbers {
		narrow[i] = complex64(z)
	}
	return bytesOf(narrow)
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
}

func receiptFor(numbers []complex128, precision int, first, end int64) receipt {
	stored := asStored(numbers, precision)
	return receipt{first, end, binary.NativeEndian.Uint64(stored), crc32.ChecksumIEEE(stored)}
}

// read fills dst from a file, and says whether the numbers are there.
func (r receipt) read(file io.ReaderAt, precision int, dst []complex128) bool {
	size := len(dst) * precision / 4
	if r.First < 0 || r.End < r.First || r.End-r.First > int64(size)+mostSlack {
		return false
	}
	rest := make([]byte, r.End-r.First)
	n, _ := file.ReadAt(rest, r.First) // what follows the numbers may not be written yet
	head := binary.NativeEndian.AppendUint64(nil, r.Head)
	for rest = rest[:n]; len(rest) >= size; rest = rest[1:] {
		if !bytes.HasPrefix(rest, head) || crc32.ChecksumIEEE(rest[:size]) != r.CRC {
			continue
		}
		if precision == 64 {
			copy(bytesOf(dst), rest)
			return true
		}
		narrow := make([]complex64, len(dst))
		copy(bytesOf(narrow), rest)
		for i, z := range narrow {
			dst[i] = complex128(z)
		}
		return true
	}
	return false
}

// encode gives a line of JSON, and then its checksum.
func (r *receipts) encode() ([]byte, error) {
	text, err := json.Marshal(r)
	return fmt.Appendf(text, "\n%08x\n", crc32.ChecksumIEEE(text)), err
}

func decodeReceipts(data []byte) (*receipts, error) {
	text, sum, _ := bytes.Cut(data, []byte("\n"))
	if string(sum) != fmt.Sprintf("%08x\n", crc32.ChecksumIEEE(text)) {
		return nil, errors.New("the receipts are damaged")
	}
	var r receipts
	if err := json.Unmarshal(text, &r); err != nil {
		return nil, err
	}
	if r.Version != receiptsVersion || slices.ContainsFunc(r.Vectors, func(v receiptedVector) bool { return !matches(outputPattern, v.File) }) {
		return nil, errors.New("the receipts are of another release")
	}
	return &r, nil
}

func readReceipts(path string) (*receipts, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return decodeReceipts(data)
}

func matches(pattern, name string) bool {
	matched, _ := filepath.Match(pattern, name)
	return matched
}
