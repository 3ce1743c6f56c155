package gaugefile

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/lime"
	"quarkpipe/formats/qfile"
)

// What stands in the records that other readers demand, if the source gave nothing.
const unknownLFN = "lfn://unknown"

var placeholderXML = scidac.Element("info", "SU(3) gauge field written by quarkpipe").Document()

// writeLIME writes QIO's records in QIO's order, and then each other record as a message of its own.
func (c *conversion) writeLIME(w io.Writer) error {
	h := c.header
	others := slices.Clone(h.Records)
	take := func(recordType string) []byte {
		i := slices.IndexFunc(others, func(r qfile.Record) bool { return r.Type == recordType })
		if i < 0 {
			return placeholderXML
		}
		data := others[i].Data
		others = slices.Delete(others, i, i+1)
		return data
	}
	if err := scidac.WriteFileHeader(w, h.Extents, take(scidac.UserFile)); err != nil {
		return err
	}
	message := scidac.Message{
		Shape: scidac.Shape{
			Datatype:  fmt.Sprintf("QDP_%s3_ColorMatrix", scidac.PrecisionLetter(h.Precision)),
			Precision: h.Precision, TypeSize: h.layout(payload.SciDAC).SiteSize() / 4, Count: 4,
		},
		Date: h.Date, Colours: 3, Spins: 1, User: take(scidac.UserRecord), DataType: scidac.BinaryData, Region: scidac.Whole(h.Extents),
	}
	name := scidac.Note{Type: scidac.ILDGName, Data: []byte(cmp.Or(h.LFN, unknownLFN) + "\x00")}
	if h.Format == ILDG {
		message.DataType, message.Before = scidac.ILDGData, []scidac.Note{{Type: scidac.ILDGFormat, Data: ildgFormat(h).Document()}, name}
	} else if h.LFN != "" {
		others = append(others, qfile.Record(name))
	}
	if err := message.Write(w, func(w io.Writer) (payload.Sum, error) { return c.writeNatural(w, payload.SciDAC, false) }); err != nil {
		return err
	}
	if overrides := c.overrides(); len(overrides) > 0 {
		others = append(others, qfile.Record{Type: overridesRecord, Data: []byte(strings.Join(overrides, "\n") + "\n")})
	}
	for _, record := range others {
		if err := lime.WriteBytes(w, record.Type, lime.Begins|lime.Ends, record.Data); err != nil {
			return err
		}
	}
	return nil
}

// ildgFormat uses version 1.2 only for two rows, since every reader knows 1.0.
func ildgFormat(h Header) scidac.XML {
	const root = `ildgFormat xmlns="http://www.lqcd.org/ildg" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" ` +
		`xsi:schemaLocation="http://www.lqcd.org/ildg http://www.lqcd.org/ildg/filefmt.xsd"`
	version, rows := "1.0", scidac.XML("")
	if h.Rows == 2 {
		version, rows = "1.2", scidac.Element("rows", 2)
	}
	e := h.Extents
	return scidac.Element(root, scidac.Element("version", version), scidac.Element("field", "su3gauge"), rows,
		scidac.Element("precision", h.Precision),
		scidac.Element("lx", e[0]), scidac.Element("ly", e[1]), scidac.Element("lz", e[2]), scidac.Element("lt", e[3]))
}
