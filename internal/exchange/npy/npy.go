// Package npy reads numpy's arrays: a .npy file, or the zip archive of several that is a .npz file.
//
// The format is a magic string, a Python dictionary with the type, the order and the shape, and the bare values.
// The Go library for it takes a file that is cut short for whole, and lacks version 3, so it is read here.
package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"quarkpipe/internal/exchange"
)

const (
	magic    = "\x93NUMPY"
	zipMagic = "PK\x03\x04"
	// maxHeader is far above the 10000 bytes that numpy itself reads.
	maxHeader = 1 << 16
)

// Resembles says whether a file opens as an array or as an archive.
func Resembles(head []byte) bool {
	return bytes.HasPrefix(head, []byte(magic)) || bytes.HasPrefix(head, []byte(zipMagic))
}

// Read takes of an archive the arrays that the patterns name.
func Read(data []byte, patterns []string) (*exchange.File, error) {
	if bytes.HasPrefix(data, []byte(zipMagic)) {
		return readArchive(data, patterns)
	}
	stream, a := bytes.NewReader(data), &exchange.Array{Name: "1", Unnamed: true}
	h, err := readHeader(stream)
	if err == nil {
		err = h.fill(a, stream)
	}
	if err != nil {
		return nil, err
	}
	return &exchange.File{Arrays: []*exchange.Array{a}}, nil
}

func readArchive(data []byte, patterns []string) (*exchange.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the .npz archive is damaged or cut short: %w", err)
	}
	var arrays []*exchange.Array
	var unread error
	members := map[*exchange.Array]*zip.File{}
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray {
			continue
		}
		a := &exchange.Array{Name: name}
		err := withHeader(member, func(h header, _ io.Reader) error {
			a.Shape = h.shape
			return nil
		})
		switch {
		case errors.Is(err, errNoNumbers):
			unread = err
		case err != nil:
			return nil, err
		default:
			arrays, members[a] = append(arrays, a), member
		}
	}
	if arrays == nil && unread != nil {
		return nil, unread
	}
	if arrays == nil {
		return nil, errors.New("it is a zip archive without arrays of numpy; unpack it, or save a spreadsheet as CSV")
	}
	return exchange.Container(arrays, patterns, func(a *exchange.Array) error {
		return withHeader(members[a], func(h header, values io.Reader) error { return h.fill(a, values) })
	})
}

func withHeader(member *zip.File, use func(h header, values io.Reader) error) error {
	stream, err := member.Open()
	if err != nil {
		return fmt.Errorf("%.80q: %w", member.Name, err)
	}
	defer stream.Close() //nolint:errcheck // reading reports a wrong checksum
	h, err := readHeader(stream)
	if err == nil {
		err = use(h, stream)
	}
	if err != nil {
		return fmt.Errorf("%.80q: %w", member.Name, err)
	}
	return nil
}

// header is the dictionary of an array.
type header struct {
	shape   []int
	fortran bool
	order   binary.ByteOrder
	// kind is f, i or u, and size the bytes of one real number.
	kind      byte
	size      int
	isComplex bool
}

var (
	errNoNumbers = errors.New("it does not hold plain numbers")

	typeEntry  = regexp.MustCompile(`'descr'\s*:\s*('[^']*'|\[.*\])`)
	orderEntry = regexp.MustCompile(`'fortran_order'\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`'shape'\s*:\s*\(([\d\s,L]*)\)`)
	plainType  = regexp.MustCompile(`^'([<>|=])(f[48]|c8|c16|[iu][1248])'$`)
	// pairType is a record of a real and an imaginary part, as h5py reads those of Grid.
	pairType = regexp.MustCompile(`^\[\('(?:r|re|real)', '([<>])f([48])'\), \('(?:i|im|imag)', '([<>])f([48])'\)\]$`)
)

func readHeader(stream io.Reader) (h header, err error) {
	opening := make([]byte, len(magic)+2)
	if _, err := io.ReadFull(stream, opening); err != nil || !bytes.HasPrefix(opening, []byte(magic)) {
		return h, errors.New("it does not open as an array of numpy")
	}
	var length [4]byte
	width, known := map[byte]int{1: 2, 2: 4, 3: 4}[opening[len(magic)]]
	if !known {
		return h, fmt.Errorf("version %d of numpy's format is not known", opening[len(magic)])
	}
	_, err = io.ReadFull(stream, length[:width])
	if binary.LittleEndian.Uint32(length[:]) > maxHeader {
		return h, fmt.Errorf("its header is past the limit of %d bytes", maxHeader)
	}
	text := make([]byte, binary.LittleEndian.Uint32(length[:]))
	if err == nil {
		_, err = io.ReadFull(stream, text)
	}
	if err != nil {
		return h, fmt.Errorf("it is cut short or damaged within its header: %w", err)
	}
	return parseHeader(strings.ReplaceAll(string(text), `"`, "'"))
}

func parseHeader(text string) (h header, err error) {
	dtype, order, shape := typeEntry.FindStringSubmatch(text), orderEntry.FindStringSubmatch(text), shapeEntry.FindStringSubmatch(text)
	if dtype == nil || order == nil || shape == nil {
		return h, fmt.Errorf("its header %.80q lacks the type, the order or the shape", text)
	}
	h.fortran = order[1] == "True"
	for _, field := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		length, err := strconv.Atoi(field)
		if err != nil {
			return h, fmt.Errorf("its shape (%.80s) is past all limits", shape[1])
		}
		h.shape = append(h.shape, length)
	}
	plain := plainType.FindStringSubmatch(dtype[1])
	if pair := pairType.FindStringSubmatch(dtype[1]); pair != nil && pair[1] == pair[3] && pair[2] == pair[4] {
		plain = []string{"", pair[1], map[string]string{"4": "c8", "8": "c16"}[pair[2]]}
	}
	switch {
	case strings.HasPrefix(dtype[1], "'|O"):
		return h, fmt.Errorf("%w but pickled Python objects, which are never loaded; save an array of floats", errNoNumbers)
	case plain == nil:
		return h, fmt.Errorf("%w of up to 64 bits, but the type %.80s", errNoNumbers, dtype[1])
	}
	h.order, h.kind = binary.LittleEndian, plain[2][0]
	if plain[1] == ">" {
		h.order = binary.BigEndian
	}
	h.size, _ = strconv.Atoi(plain[2][1:]) // the pattern admits only a few numbers
	if h.kind == 'c' {
		h.kind, h.size, h.isComplex = 'f', h.size/2, true
	}
	return h, nil
}

// fill reads the values, which must be all that is left of the stream. Memory grows only with what is really there.
func (h header) fill(a *exchange.Array, stream io.Reader) error {
	count := exchange.Size(h.shape)
	switch err := exchange.CheckSize(0, 0, count); {
	case err != nil:
		return err
	case len(h.shape) > exchange.MaxRank:
		return fmt.Errorf("its %d axes are past the limit of %d", len(h.shape), exchange.MaxRank)
	case count == 0:
		return errors.New("the array is empty")
	case h.isComplex:
		count *= 2
	}
	data, err := io.ReadAll(io.LimitReader(stream, int64(count*h.size)+1))
	switch {
	case err != nil:
		return err
	case len(data) < count*h.size:
		return fmt.Errorf("it is cut short: the shape %v needs %d bytes, and there are %d", h.shape, count*h.size, len(data))
	case len(data) > count*h.size:
		return errors.New("more follows its array, as when several are saved to one file; put them in an archive, with numpy.savez")
	}
	a.Shape, a.Complex, a.FirstFastest, a.Values = h.shape, h.isComplex, h.fortran, make([]float64, count)
	for i := range a.Values {
		a.Values[i] = h.number(data[i*h.size:][:h.size])
	}
	return nil
}

func (h header) number(stored []byte) float64 {
	var bits uint64
	switch h.size {
	case 1:
		bits = uint64(stored[0])
	case 2:
		bits = uint64(h.order.Uint16(stored))
	case 4:
		bits = uint64(h.order.Uint32(stored))
	default:
		bits = h.order.Uint64(stored)
	}
	switch unused := 64 - 8*h.size; {
	case h.kind == 'u':
		return float64(bits)
	case h.kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case h.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}
