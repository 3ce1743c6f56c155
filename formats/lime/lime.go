// Package lime reads and writes LIME, the container of ILDG and SciDAC files.
//
// A file is a run of records: a header of 144 bytes, the payload, and zeros up to a multiple of 8 bytes.
package lime

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Magic opens every record.
const Magic = "\x45\x67\x89\xab"

const (
	headerSize = 144
	typeOffset = 16
	version    = 1
	maxRecords = 1 << 20
	// maxFiller bounds the blanks or zeros that may follow the last record.
	maxFiller = 1 << 20
)

// Flags mark the ends of a message, which is a group of records. Real files do not keep to them.
type Flags uint16

// The flags.
const (
	Begins Flags = 0x8000
	Ends   Flags = 0x4000
)

// Record locates one record's payload in its file.
type Record struct {
	Type         string
	Flags        Flags
	Offset, Size int64
}

// Open returns the record's payload.
func (r Record) Open(file io.ReaderAt) *io.SectionReader {
	return io.NewSectionReader(file, r.Offset, r.Size)
}

// Scan lists the records of a file of the given size. It forgives missing padding and a few
// stray bytes at the end. With an error it returns the records that precede the fault.
func Scan(file io.ReaderAt, size int64) ([]Record, error) {
	var records []Record
	for end := int64(0); end < size || len(records) == 0; {
		if len(records) == maxRecords {
			return records, fmt.Errorf("the file has more than the limit of %d LIME records", maxRecords)
		}
		header, offset, err := findHeader(file, end, size)
		switch {
		case err != nil:
			return records, err
		case !opensRecord(header) && len(records) == 0:
			return nil, errors.New("not a LIME file")
		case !opensRecord(header):
			return records, checkTail(file, end, size, len(records))
		case len(header) < headerSize:
			return records, fmt.Errorf("the file is truncated: the header of LIME record %d has %d of %d bytes",
				len(records)+1, len(header), headerSize)
		}
		name, _, _ := bytes.Cut(header[typeOffset:], []byte{0})
		record := Record{Type: string(name), Flags: Flags(binary.BigEndian.Uint16(header[6:])), Offset: offset + headerSize}
		length := binary.BigEndian.Uint64(header[8:])
		if left := size - record.Offset; length > uint64(left) {
			return records, fmt.Errorf("the file is truncated, or a header is wrong: LIME record %d (%q) claims %d bytes, and %d are left",
				len(records)+1, record.Type, length, left)
		}
		record.Size = int64(length)
		records, end = append(records, record), record.Offset+record.Size
	}
	return records, nil
}

// CheckFlags describes the first record whose flags break the rule that a message begins
// where the one before has ended, and that the last one ends.
func CheckFlags(records []Record) error {
	ended := true
	for i, record := range records {
		var fault string
		switch begins := record.Flags&Begins != 0; {
		case ended && !begins:
			fault = "should begin a message, and lacks the flag MB"
		case !ended && begins:
			fault = "has the flag MB, and the record before it lacks ME"
		case i == len(records)-1 && record.Flags&Ends == 0:
			fault = "is the last, and lacks the flag ME"
		default:
			ended = record.Flags&Ends != 0
			continue
		}
		return fmt.Errorf("the LIME message flags are wrong, and are ignored: record %d (%q) %s", i+1, record.Type, fault)
	}
	return nil
}

// findHeader returns the bytes of the header that should follow a payload which ends at end.
func findHeader(file io.ReaderAt, end, size int64) (header []byte, offset int64, err error) {
	const alignment = 8
	window := make([]byte, min(size-end, headerSize+alignment-1))
	if n, err := file.ReadAt(window, end); n < len(window) {
		return nil, 0, err
	}
	padding := 0
	for padding < min(len(window), alignment-1) && !bytes.HasPrefix(window[padding:], []byte(Magic)) && end > 0 {
		padding++
	}
	if !bytes.HasPrefix(window[padding:], []byte(Magic)) {
		padding = min(len(window), int(-end&(alignment-1)))
	}
	header = window[padding:]
	return header[:min(len(header), headerSize)], end + int64(padding), nil
}

// opensRecord says whether header opens with the magic number, or ends within it.
func opensRecord(header []byte) bool {
	return len(header) > 0 && strings.HasPrefix(Magic, string(header[:min(len(header), len(Magic))]))
}

// checkTail refuses what follows the last record if it could be a damaged record.
func checkTail(file io.ReaderAt, end, size int64, records int) error {
	if size-end < headerSize {
		return nil
	}
	if size-end <= maxFiller {
		tail, err := io.ReadAll(io.NewSectionReader(file, end, size-end))
		if err != nil || len(bytes.Trim(tail, "\x00 \t\r\n")) == 0 {
			return err
		}
	}
	return fmt.Errorf("the file is damaged: the %d bytes after LIME record %d, from offset %d, are no record",
		size-end, records, end)
}

// WriteRecord writes one record, whose payload of size bytes comes from fill.
func WriteRecord(w io.Writer, recordType string, flags Flags, size int64, fill func(io.Writer) error) error {
	header := make([]byte, headerSize)
	if len(recordType) > headerSize-typeOffset || strings.ContainsRune(recordType, 0) {
		return fmt.Errorf("%q cannot be the type of a LIME record", recordType)
	}
	copy(header, Magic)
	binary.BigEndian.PutUint16(header[4:], version)
	binary.BigEndian.PutUint16(header[6:], uint16(flags))
	binary.BigEndian.PutUint64(header[8:], uint64(size))
	copy(header[typeOffset:], recordType)
	if _, err := w.Write(header); err != nil {
		return err
	}
	payload := &countingWriter{Writer: w}
	if err := fill(payload); err != nil {
		return err
	}
	if payload.count != size {
		return fmt.Errorf("LIME record %q got %d bytes; want %d", recordType, payload.count, size)
	}
	_, err := w.Write(make([]byte, -size&7))
	return err
}

// WriteBytes is WriteRecord for a payload in memory.
func WriteBytes(w io.Writer, recordType string, flags Flags, payload []byte) error {
	return WriteRecord(w, recordType, flags, int64(len(payload)), func(w io.Writer) error {
		_, err := w.Write(payload)
		return err
	})
}

type countingWriter struct {
	io.Writer
	count int64
}

func (w *countingWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	w.count += int64(n)
	return n, err
}
