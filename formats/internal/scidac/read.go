// Package scidac reads and writes the LIME records in which QIO, and the programs that
// imitate it, describe a field. ILDG files share them.
package scidac

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/lattice"
)

// The types of record.
const (
	PrivateFile   = "scidac-private-file-xml"
	UserFile      = "scidac-file-xml"
	PrivateRecord = "scidac-private-record-xml"
	UserRecord    = "scidac-record-xml"
	BinaryData    = "scidac-binary-data"
	Checksum      = "scidac-checksum"
	ILDGFormat    = "ildg-format"
	ILDGData      = "ildg-binary-data"
	ILDGName      = "ildg-data-lfn"
	GridFormat    = "grid-format"
	GridNorm      = "FieldNormMetaData"
)

// The types of record that mark ETMC's quark fields. They are among a File's Others.
const (
	ETMCPropagatorType   = "propagator-type"
	ETMCPropagatorFormat = "etmc-propagator-format"
	ETMCSourceType       = "source-type"
	ETMCSourceFormat     = "etmc-source-format"
)

// maxText bounds all the records that describe fields, taken together.
const maxText = 256 << 20

// File is a LIME file, its records sorted by the field that they describe.
type File struct {
	io.ReaderAt
	// Private and User are the file's XML; either may be empty.
	Private, User XML
	Fields        []Field
	// Others are the records of types that this package does not know.
	Others []lime.Record
	// FlagFault describes wrong message flags, on which nothing here relies.
	FlagFault error
}

// Field is a binary record and the text of the records that describe it, by type.
type Field struct {
	Data lime.Record
	Text map[string]XML
}

// Open sorts the records of a file.
func Open(file io.ReaderAt, size int64) (*File, error) {
	records, err := lime.Scan(file, size)
	if err != nil {
		return nil, err
	}
	f := &File{ReaderAt: file, FlagFault: lime.CheckFlags(records)}
	pending := map[string]XML{}
	budget := int64(maxText)
	for _, record := range records {
		switch record.Type {
		case BinaryData, ILDGData:
			f.Fields, pending = append(f.Fields, Field{record, pending}), map[string]XML{}
		case PrivateFile, UserFile, PrivateRecord, UserRecord, Checksum, ILDGFormat, ILDGName, GridFormat:
			budget -= record.Size
			if budget < 0 {
				return nil, fmt.Errorf("record %q has %d bytes; the limit for all text is %d", record.Type, record.Size, maxText)
			}
			text, err := io.ReadAll(record.Open(file))
			if err != nil {
				return nil, err
			}
			f.place(record.Type, XML(text), pending)
		case GridNorm:
		default:
			f.Others = append(f.Others, record)
		}
	}
	if len(f.Fields) == 0 {
		return nil, fmt.Errorf("the file is truncated, or holds no field: none of its %d LIME records is %s or %s",
			len(records), ILDGData, BinaryData)
	}
	for recordType, text := range pending { // they follow the last data
		if last := f.Fields[len(f.Fields)-1].Text; last[recordType] == "" {
			last[recordType] = text
		} else if recordType == PrivateRecord || recordType == ILDGFormat {
			return nil, fmt.Errorf("the file is truncated: it describes %d fields and holds %d", len(f.Fields)+1, len(f.Fields))
		}
	}
	return f, nil
}

// IsETMC says that the file holds quark fields as tmLQCD writes them.
func (f *File) IsETMC() bool {
	marked := slices.ContainsFunc(f.Others, func(r lime.Record) bool {
		return r.Type == ETMCPropagatorType || r.Type == ETMCPropagatorFormat || r.Type == ETMCSourceType || r.Type == ETMCSourceFormat
	})
	return marked && !slices.ContainsFunc(f.Fields, func(field Field) bool {
		return field.Data.Type == ILDGData || field.Text[PrivateRecord] != "" || field.Text[ILDGFormat] != ""
	})
}

// place gives a record to the file, to the last field or to the next one.
func (f *File) place(recordType string, text XML, next map[string]XML) {
	trails := (recordType == Checksum || recordType == ILDGName) && len(f.Fields) > 0 && len(next) == 0
	switch {
	case recordType == PrivateFile:
		f.Private = text
	case recordType == UserFile:
		f.User = text
	case trails && f.Fields[len(f.Fields)-1].Text[recordType] == "":
		f.Fields[len(f.Fields)-1].Text[recordType] = text
	default:
		next[recordType] = text
	}
}

// claim is a lattice, and who states it.
type claim struct {
	By      string
	Extents lattice.Extents
}

// ErrNoExtents is the error for a file that does not state its lattice.
var ErrNoExtents = errors.New("the file does not state its extents: give them with --lattice XxYxZxT")

// Extents returns the lattice of a field, on which all records, and given unless it is zero, must agree.
func (f *File) Extents(field Field, given lattice.Extents) (lattice.Extents, error) {
	var claims []claim
	for _, source := range []struct {
		by   string
		text XML
		read func(XML) (lattice.Extents, error)
	}{
		{ILDGFormat, field.Text[ILDGFormat], XML.NamedExtents},
		{PrivateFile, f.Private, func(x XML) (lattice.Extents, error) { return x.Extents("dims") }},
		{GridFormat, field.Text[GridFormat], func(x XML) (lattice.Extents, error) { return x.Extents("dimension") }},
	} {
		if source.text == "" {
			continue
		}
		e, err := source.read(source.text)
		if err != nil {
			return e, fmt.Errorf("record %s: %w", source.by, err)
		}
		claims = append(claims, claim{"record " + source.by, e})
	}
	if given != (lattice.Extents{}) {
		claims = append(claims, claim{"--lattice", given})
	}
	if len(claims) == 0 {
		return given, ErrNoExtents
	}
	for _, other := range claims[1:] {
		if other.Extents != claims[0].Extents {
			return given, fmt.Errorf("%s gives the extents %v, but %s gives %v", claims[0].By, claims[0].Extents, other.By, other.Extents)
		}
	}
	return claims[0].Extents, claims[0].Extents.Check()
}

// CheckSingle explains a wrong size of data, if the file says that it is one part of a set.
// The flag alone proves nothing: whole files carry it too.
func (f *File) CheckSingle(sizeErr error) error {
	if volume := cmp.Or(f.Private.Text("volfmt"), f.Private.Text("multifile"), "0"); sizeErr != nil && volume != "0" {
		return fmt.Errorf("%w; it is one part of a multifile or partfile set, and only single files are read", sizeErr)
	}
	return sizeErr
}

// Shape is what a field's private record says of a site. All is zero if there is no such record.
type Shape struct {
	Datatype  string
	Precision int
	// TypeSize is the number of bytes of one datum, and Count the number of data on a site.
	TypeSize, Count int
}

// SiteSize is the number of bytes of a site.
func (s Shape) SiteSize() int { return s.TypeSize * s.Count }

// Shape reads the field's private record.
func (f Field) Shape() (Shape, error) {
	x := f.Text[PrivateRecord]
	if x == "" {
		return Shape{}, nil
	}
	s := Shape{Datatype: x.Text("datatype"), Precision: map[string]int{"F": 32, "D": 64}[strings.ToUpper(x.Text("precision"))]}
	var sizeErr, countErr error
	s.TypeSize, sizeErr = x.Int("typesize")
	s.Count, countErr = x.IntOr("datacount", 1)
	err := cmp.Or(sizeErr, countErr)
	if err == nil && (min(s.TypeSize, s.Count) < 1 || max(s.TypeSize, s.Count) > 1<<28) {
		err = fmt.Errorf("%d data of %d bytes cannot be a site", s.Count, s.TypeSize)
	}
	if err != nil {
		return s, fmt.Errorf("record %s: %w", PrivateRecord, err)
	}
	return s, nil
}

// Sum returns the checksum that the file states for the field, or nil.
func (f Field) Sum() (*payload.Sum, error) {
	x, found := f.Text[Checksum]
	if !found {
		return nil, nil
	}
	sum, err := x.Sum()
	if err != nil {
		return nil, fmt.Errorf("record %s: %w", Checksum, err)
	}
	return &sum, nil
}

// Sum reads the text of a checksum's record.
func (x XML) Sum() (sum payload.Sum, err error) {
	for i, name := range []string{"suma", "sumb"} {
		sum[i], err = ParseHex(x.Text(name))
		if err != nil {
			return sum, fmt.Errorf("<%s>: %w", name, err)
		}
	}
	return sum, nil
}

// ParseHex reads a checksum's word, with or without 0x and leading zeros.
func ParseHex(text string) (uint32, error) {
	word, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(text), "0x"), 16, 32)
	if err != nil {
		return 0, fmt.Errorf("%.40q is no hexadecimal checksum of 32 bits", text)
	}
	return uint32(word), nil
}
