package scidac

import (
	"cmp"
	"fmt"
	"io"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/lime"
	"quarkpipe/lib/lattice"
)

// Note is a record that is held in memory.
type Note struct {
	Type string
	Data []byte
}

// WriteFileHeader writes the message that opens a single file.
func WriteFileHeader(w io.Writer, e lattice.Extents, user []byte) error {
	private := Element("scidacFile", Element("version", "1.1"), Element("spacetime", 4),
		Element("dims", List(e)), Element("volfmt", 0))
	return cmp.Or(lime.WriteBytes(w, PrivateFile, lime.Begins, private.Document()), lime.WriteBytes(w, UserFile, lime.Ends, user))
}

// Message describes a field to write.
type Message struct {
	Shape
	Date           string
	Colours, Spins int
	User           []byte
	// Before are further records, which go just before the data.
	Before   []Note
	DataType string
	Region   Region
}

// PrecisionLetter is how datatypes and records name a precision.
func PrecisionLetter(precision int) string {
	if precision == 32 {
		return "F"
	}
	return "D"
}

// Write writes the field's message. fill writes the binary data, and returns their checksum.
func (m Message) Write(w io.Writer, fill func(io.Writer) (payload.Sum, error)) error {
	private := Element("scidacRecord", Element("version", "1.1"), Element("date", cmp.Or(m.Date, UnknownDate)),
		m.Region.xml(), Element("datatype", m.Datatype), Element("precision", PrecisionLetter(m.Precision)),
		Element("colors", m.Colours), Element("spins", m.Spins), Element("typesize", m.TypeSize), Element("datacount", m.Count))
	if err := lime.WriteBytes(w, PrivateRecord, lime.Begins, private.Document()); err != nil {
		return err
	}
	for _, note := range append([]Note{{UserRecord, m.User}}, m.Before...) {
		if err := lime.WriteBytes(w, note.Type, 0, note.Data); err != nil {
			return err
		}
	}
	var sum payload.Sum
	if err := lime.WriteRecord(w, m.DataType, 0, int64(m.Region.Sites())*int64(m.SiteSize()), func(w io.Writer) (err error) {
		sum, err = fill(w)
		return err
	}); err != nil {
		return err
	}
	checksum := Element("scidacChecksum", Element("version", "1.0"),
		Element("suma", fmt.Sprintf("%x", sum[0])), Element("sumb", fmt.Sprintf("%x", sum[1])))
	return lime.WriteBytes(w, Checksum, lime.Ends, checksum.Document())
}

// UnknownDate stands where a format demands a date and the source gave none.
// The clock is never read, so that a conversion always gives the same bytes.
const UnknownDate = "unknown"
