package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"

	"quarkpipe/formats/lime"
	"quarkpipe/internal/hdf5"
	"quarkpipe/internal/packing"
	"quarkpipe/lib/lattice"
)

// HeadSize is the number of bytes from which a file's format is told.
const HeadSize = 4096

// CheckHead refuses a stream that is in no format of gauge field or propagator, packed or plain.
// head is its first HeadSize bytes, or all of a shorter one.
func CheckHead(head []byte) error {
	if packing.Detect(head) != "" {
		return nil
	}
	_, err := formatOf(head)
	return err
}

// formatOf says ILDG for every LIME file, and OpenQCD for DDalphaAMG's too.
func formatOf(head []byte) (Format, error) {
	switch {
	case len(head) == 0:
		return "", errors.New("the file is empty")
	case bytes.HasPrefix(head, []byte(hdf5.Signature)):
		return HDF5, nil
	case bytes.HasPrefix(head, []byte(lime.Magic)):
		return ILDG, nil
	case isNERSC(head):
		return NERSC, nil
	case isMILC(head):
		return MILC, nil
	}
	// openQCD and raw links have no magic number.
	_, _, openQCDErr := openQCDHeader(head)
	if openQCDErr == nil {
		return OpenQCD, nil
	}
	if what := nameUnread(head); what != "" {
		return "", fmt.Errorf("%w: it is %s", ErrUnknownFormat, what)
	}
	if _, found := rawEncoding(head); found {
		return Raw, nil
	}
	return "", openQCDErr
}

const cppacsMagic = 19920410

var (
	lfsPointer = regexp.MustCompile(`^\x{feff}?version https://(git-lfs|hawser)\.github\.com/spec/`)
	// numberLines matches the 18 real numbers of a link.
	numberLines = regexp.MustCompile(`^(\s*[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?[ \t\r]*\n){18}`)
)

// nameUnread describes a file that is recognised and not read, or gives "".
func nameUnread(head []byte) string {
	at := func(offset int, magic string) bool {
		return bytes.HasPrefix(head[min(offset, len(head)):], []byte(magic))
	}
	switch {
	case at(257, "ustar"):
		return "a tar archive; take the file out with tar -xf"
	case lfsPointer.Match(head):
		return "a Git LFS pointer; fetch the file that it stands for with git lfs pull"
	case len(head) >= 4 && (binary.BigEndian.Uint32(head) == cppacsMagic || binary.LittleEndian.Uint32(head) == cppacsMagic):
		return "a CP-PACS gauge field, which is not read"
	case isHiRep(head):
		return "a HiRep gauge field, which is not read"
	case numberLines.Match(head):
		return "text with one number a line, like a Bridge++ gauge field, which is not read"
	case isFortranRecord(head):
		return "a Fortran record of links, like Bridge++'s, which is not read; without the 4 bytes at each end it is raw links"
	case at(0, "\x93NUMPY"):
		return "a NumPy file; the array's method tofile writes raw links"
	case at(0, "PK\x03\x04"):
		return "a zip archive; take the file out with unzip"
	case at(0, "BZh") && at(4, "1AY&SY"):
		return "compressed with bzip2; unpack it first"
	case packing.Detect(head) != "":
		return fmt.Sprintf("compressed with %s; unpack it first", packing.Detect(head))
	}
	return ""
}

// isHiRep looks for the number of colours, the extents t, x, y, z, and the plaquette. HiRep always writes them big-endian.
func isHiRep(head []byte) bool {
	var header struct {
		Colours   int32
		Extents   [4]int32
		Plaquette float64
	}
	if _, err := binary.Decode(head, binary.BigEndian, &header); err != nil {
		return false
	}
	const mostColours = 64
	return header.Colours >= 2 && header.Colours <= mostColours && extentsOf(header.Extents).Check() == nil && math.Abs(header.Plaquette) <= 1.001
}

func extentsOf(n [4]int32) lattice.Extents {
	return lattice.Extents{int(n[0]), int(n[1]), int(n[2]), int(n[3])}
}

// isFortranRecord looks for links after a record's length.
func isFortranRecord(head []byte) bool {
	_, found := rawEncoding(head[min(4, len(head)):])
	return found
}
