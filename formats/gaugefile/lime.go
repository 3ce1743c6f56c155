package gaugefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

const (
	// overridesRecord has a line for each entry of Provenance.Overrides.
	overridesRecord = "quarkpipe-overrides"
	// Limits on the user's records, which are held in memory.
	maxRecordBytes = 256 << 20
	maxRecords     = 4096
)

// openLIME opens an ILDG or a SciDAC file.
func openLIME(data io.ReaderAt, size int64, options Options) (*Reader, error) {
	file, err := scidac.Open(data, size)
	if err != nil {
		return nil, err
	}
	if file.IsETMC() {
		return nil, errors.New("the file holds an ETMC propagator or source, and no SU(3) gauge field")
	}
	field, err := chooseField(file, options.Field)
	if err != nil {
		return nil, err
	}
	h := Header{Format: SciDAC, BigEndian: true}
	if field.Text[scidac.ILDGFormat] != "" || field.Data.Type == scidac.ILDGData && field.Text[scidac.PrivateRecord] == "" {
		h.Format = ILDG
	}
	h.Extents, err = file.Extents(field, options.Lattice)
	if errors.Is(err, scidac.ErrNoExtents) {
		h.Extents, err = file.Extents(field, options.Fallback)
		if err != nil {
			err = fmt.Errorf("%w (its binary record has %d bytes)", err, field.Data.Size)
		}
	}
	if err != nil {
		return nil, err
	}
	h.Precision, h.Rows, err = statedEncoding(field)
	if err != nil {
		return nil, err
	}
	if h.Precision == 0 {
		err = inferPrecision(data, field, &h)
	} else {
		err = checkSize(h, h.dataSize(), field.Data.Size)
	}
	if err != nil {
		return nil, file.CheckSingle(err)
	}
	stated := limeStatements(file, field)
	stated.sum, err = field.Sum()
	if err != nil {
		return nil, err
	}
	h.Provenance, err = limeProvenance(file, field)
	if err != nil {
		return nil, err
	}
	r := naturalReader(data, field.Data.Offset, h, stated)
	if file.FlagFault != nil {
		r.warnf("%v", file.FlagFault)
	}
	if _, err := file.Extents(field, lattice.Extents{}); errors.Is(err, scidac.ErrNoExtents) {
		return r, r.checkArrangement(data, field.Data.Offset)
	}
	return r, nil
}

// chooseField goes by the size of a site, since datatypes have many names.
func chooseField(file *scidac.File, number int) (scidac.Field, error) {
	var fields []scidac.Field
	var other scidac.Shape
	for _, field := range file.Fields {
		shape, err := field.Shape()
		if err != nil {
			return field, err
		}
		if holdsLinks(field, shape) {
			fields = append(fields, field)
		} else {
			other = shape
		}
	}
	// Beside a field that is described, a bare binary record of another size is something else.
	if i := slices.IndexFunc(fields, isDescribed); i >= 0 {
		size := fields[i].Data.Size
		fields = slices.DeleteFunc(fields, func(f scidac.Field) bool { return !isDescribed(f) && f.Data.Size != size })
	}
	switch {
	case len(fields) == 0:
		return scidac.Field{}, fmt.Errorf("the file holds no SU(3) gauge field, but %.60q with %d x %d bytes a site",
			other.Datatype, other.Count, other.TypeSize)
	case number < 0 || number > len(fields):
		return scidac.Field{}, fmt.Errorf("the file has no gauge field %d: it holds %d", number, len(fields))
	case number == 0 && len(fields) > 1:
		return scidac.Field{}, fmt.Errorf("the file holds %d gauge fields: choose one with qconv --field N", len(fields))
	}
	return fields[max(number, 1)-1], nil
}

func isDescribed(field scidac.Field) bool {
	return field.Text[scidac.ILDGFormat] != "" || field.Text[scidac.PrivateRecord] != ""
}

func holdsLinks(field scidac.Field, shape scidac.Shape) bool {
	if field.Text[scidac.ILDGFormat] != "" || shape == (scidac.Shape{}) {
		return true
	}
	size := shape.SiteSize()
	return field.CoversLattice() && (size == 288 && shape.Precision != 64 || size == 576 && shape.Precision != 32)
}

// statedEncoding gives the precision 0 if no record states it.
func statedEncoding(field scidac.Field) (precision, rows int, err error) {
	format := field.Text[scidac.ILDGFormat]
	if format == "" {
		shape, err := field.Shape()
		return shape.SiteSize() / (4 * 9) * 4, 3, err
	}
	if group := format.Text("field"); group != "" && !strings.EqualFold(group, "su3gauge") {
		return 0, 0, fmt.Errorf("the field is %.40q; only su3gauge is read", group)
	}
	precision, precisionErr := format.IntOr("precision", 0)
	rows, rowsErr := format.IntOr("rows", 3)
	err = cmp.Or(precisionErr, rowsErr)
	switch {
	case err != nil:
	case precision != 0 && precision != 32 && precision != 64:
		err = fmt.Errorf("<precision> is %d; want 32 or 64", precision)
	case rows != 2 && rows != 3:
		err = fmt.Errorf("<rows> is %d; want 2 or 3", rows)
	default:
		return precision, rows, nil
	}
	return 0, 0, fmt.Errorf("record %s: %w", scidac.ILDGFormat, err)
}

// inferPrecision goes by the record's size. A lattice of twice or half the volume would fit
// with the other precision, so the first sites must then look like links.
func inferPrecision(file io.ReaderAt, field scidac.Field, h *Header) error {
	h.Precision = 32
	narrowSize := h.dataSize()
	if field.Data.Size != narrowSize {
		h.Precision = 64
	}
	if field.Data.Size != h.dataSize() {
		return fmt.Errorf("the size disagrees with the lattice: SU(3) links on %v need %d bytes at 32 bits or %d at 64, and there are %d",
			h.Extents, narrowSize, h.dataSize(), field.Data.Size)
	}
	sites := payload.Sites{Layout: h.layout(payload.NoChecksum), File: file, Offset: field.Data.Offset}
	sample := make([]gauge.Links, min(16, h.Extents.Volume()))
	if _, err := sites.Read(0, len(sample), func(_ int, block []byte) { decodeSites(sites.Layout, sample, block) }); err != nil {
		return err
	}
	if !looksLikeLinks(sample) {
		return fmt.Errorf("the size disagrees with the lattice: on %v the %d bytes would be numbers of %d bits, but those give no SU(3) links "+
			"(at %d bits the record has %d sites)", h.Extents, field.Data.Size, h.Precision, 96-h.Precision, field.Data.Size/int64(9*(96-h.Precision)))
	}
	return nil
}

// limeStatements takes the plaquette from Grid's record or from USQCD's. That in xlf-info is
// left alone, because programs disagree on its normalisation.
func limeStatements(file *scidac.File, field scidac.Field) statements {
	s := statements{checksum: payload.SciDAC, tolerance: headerTolerance}
	grid := field.Text[scidac.GridFormat]
	plaquette, linkTrace := usqcdFigures(cmp.Or(field.Text[scidac.UserRecord], file.User))
	s.plaquette = cmp.Or(statedNumber(grid.Text("plaquette")), plaquette)
	s.linkTrace = cmp.Or(statedNumber(grid.Text("link_trace")), linkTrace)
	return s
}

func usqcdFigures(x scidac.XML) (plaquette, linkTrace *float64) {
	return statedNumber(x.Text("usqcdInfo", "plaq")), statedNumber(x.Text("usqcdInfo", "linktr"))
}

// statedNumber takes 0 as not stated: Grid writes it where it has not measured.
func statedNumber(text string) *float64 {
	if value, err := strconv.ParseFloat(text, 64); err == nil && value != 0 {
		return &value
	}
	return nil
}

var trajectoryPattern = regexp.MustCompile(`trajectory nr *= *(\d{1,18})\b`)

func limeProvenance(file *scidac.File, field scidac.Field) (p qfile.Provenance, err error) {
	p.Date = statedDate(field.Text[scidac.PrivateRecord].Text("date"))
	p.LFN = cmp.Or(oneLine(string(field.Text[scidac.ILDGName])), oneLine(field.Text[scidac.GridFormat].Text("ildg_lfn")))
	if p.LFN == unknownLFN {
		p.LFN = ""
	}
	for _, note := range []qfile.Record{
		{Type: scidac.UserFile, Data: []byte(file.User)}, {Type: scidac.UserRecord, Data: []byte(field.Text[scidac.UserRecord])},
	} {
		if len(note.Data) > 0 && !slices.Equal(note.Data, placeholderXML) {
			p.Records = append(p.Records, note)
		}
	}
	budget := int64(maxRecordBytes)
	for _, record := range file.Others {
		budget -= record.Size
		if budget < 0 || len(file.Others) > maxRecords {
			return p, fmt.Errorf("the user's records are past the limit of %d records or %d bytes", maxRecords, maxRecordBytes)
		}
		data, err := io.ReadAll(record.Open(file))
		if err != nil {
			return p, err
		}
		if record.Type == overridesRecord {
			for line := range strings.Lines(string(data)) {
				p.Overrides = append(p.Overrides, oneLine(line))
			}
			continue
		}
		if match := trajectoryPattern.FindSubmatch(data); record.Type == "xlf-info" && match != nil {
			p.Config = string(match[1])
		}
		p.Records = append(p.Records, qfile.Record{Type: record.Type, Data: data})
	}
	return p, nil
}

func statedDate(text string) string {
	text = oneLine(text)
	if text == scidac.UnknownDate {
		return ""
	}
	return text
}

// oneLine makes text safe for a header or an attribute. It ends at a NUL.
func oneLine(text string) string {
	text, _, _ = strings.Cut(text, "\x00")
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f {
			return ' '
		}
		return r
	}, text))
}
