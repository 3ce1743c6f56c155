package gaugefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

func TestQuirksOfLIMEFiles(t *testing.T) {
	field := randomField(small, 1)
	r := recordsOf(t, encode(t, field, Target{Format: ILDG}))
	format, data, checksum := r[scidac.ILDGFormat], r[scidac.ILDGData], r[scidac.Checksum]
	file, record, name := r[scidac.PrivateFile], r[scidac.PrivateRecord], text(scidac.ILDGName, " lfn://x\n")
	edited := func(record qfile.Record, pairs ...string) qfile.Record {
		return qfile.Record{Type: record.Type, Data: replace(t, record.Data, pairs...)}
	}
	plain := limeOf(t, format, data, checksum)
	unpadded := func(record qfile.Record) []byte { return limeOf(t, record)[:144+len(record.Data)] }
	scalar := edited(record, "<typesize>144", "<typesize>2")
	for quirk, whole := range map[string][]byte{
		"stray byte":            append(slices.Clone(plain), '\n'),
		"zeros after":           append(slices.Clone(plain), make([]byte, 4096)...),
		"no padding":            slices.Concat(unpadded(text("x", "abc")), unpadded(format), unpadded(data), unpadded(checksum)),
		"format last":           limeOf(t, data, checksum, format),
		"checksum first":        limeOf(t, checksum, format, data),
		"name between":          limeOf(t, format, data, name, checksum),
		"binary record after":   limeOf(t, format, data, checksum, text(scidac.BinaryData, "state"), text("ranluxd-state", "\x00\x01")),
		"another field first":   limeOf(t, file, scalar, text(scidac.BinaryData, "x"), edited(checksum, "<suma>", "<suma>1</suma><suma>"), record, data, checksum),
		"plaquette as a sum":    limeOf(t, text("xlf-info", "plaquette = 877.17"), format, data, checksum),
		"spaces and 0x":         limeOf(t, edited(format, "<lx>2<", "<lx>\n +2 <", ">64<", "> 64\t<"), data, edited(checksum, "<suma>", "<suma> 0X")),
		"prefixes and comments": limeOf(t, edited(format, "<lx>2</lx>", "<!-- <lx>9</lx> --><i:lx a='b'>2</i:lx >"), data, checksum),
		"three rows stated":     limeOf(t, edited(format, "</precision>", "</precision><rows>3</rows>"), data, checksum),
		"no precision":          limeOf(t, edited(format, "<precision>64</precision>", ""), data, checksum),
		"multifile but whole":   limeOf(t, edited(file, "<volfmt>0</volfmt>", "<multifile>1</multifile>"), record, data, checksum),
		"version 1.0 record":    limeOf(t, file, edited(record, "<recordtype>0</recordtype>", "<globaldata>0</globaldata>"), data, checksum),
		"one datum of 4 links":  limeOf(t, file, edited(record, ">144<", ">576<", "<datacount>4", "<datacount>1"), data, checksum),
	} {
		t.Run(quirk, func(t *testing.T) {
			if _, report := wantField(t, whole, Options{}, field); report.Checksum != ChecksumOK {
				t.Errorf("the checksum is %s", report.Checksum)
			}
		})
	}
	if _, report := wantField(t, limeOf(t, format, data), Options{}, field); report.Checksum != ChecksumAbsent {
		t.Errorf("the checksum is %s", report.Checksum)
	}
	half := text(scidac.ILDGData, string(data.Data[:len(data.Data)/2]))
	for want, whole := range map[string][]byte{
		"only su3gauge":      limeOf(t, edited(format, "su3gauge", "su2gauge"), data),
		"<rows> is 1":        limeOf(t, edited(format, "</field>", "</field><rows>1</rows>"), data),
		"<precision> is 16":  limeOf(t, edited(format, ">64<", ">16<"), data),
		"<lt> is missing":    limeOf(t, edited(format, "<lt>4</lt>", ""), data),
		"gives 4x2x2x4":      limeOf(t, edited(file, "2 4 2 4", "4 2 2 4"), format, data),
		"18432":              limeOf(t, format, half),
		"partfile":           limeOf(t, edited(file, "<volfmt>0", "<volfmt>2"), record, half),
		"no SU(3) gauge":     limeOf(t, file, scalar, data),
		"holds no field":     limeOf(t, file, format),
		"no hexadecimal":     limeOf(t, format, data, edited(checksum, "<sumb>", "<sumb>g")),
		"are no record":      slices.Concat(limeOf(t, format, data), []byte{1}, limeOf(t, checksum)[1:]),
		"has 100 of 144":     slices.Concat(limeOf(t, format, data), limeOf(t, checksum)[:100]),
		"describes 2 fields": limeOf(t, format, data, checksum, format),
	} {
		wantRefusal(t, whole, Options{}, want)
	}
}

func TestSeveralFieldsInOneFile(t *testing.T) {
	first, second := randomField(small, 1), randomField(small, 2)
	data := slices.Concat(encode(t, first, Target{Format: ILDG}), encode(t, second, Target{Format: ILDG}))
	wantRefusal(t, data, Options{}, "2 gauge fields", "--field")
	wantField(t, data, Options{Field: 1}, first)
	wantField(t, data, Options{Field: 2}, second)
}

func TestBareRecords(t *testing.T) {
	for _, precision := range []int{32, 64} {
		field := asStored(randomField(small, 3), Target{Precision: precision})
		bare := limeOf(t, recordsOf(t, encode(t, field, Target{Format: ILDG, Precision: precision}))[scidac.ILDGData])
		wantRefusal(t, bare, Options{}, "--lattice")
		wantField(t, bare, Options{Lattice: small}, field)
		wantField(t, bare, Options{Fallback: small}, field)
		// With half or twice the volume, the size fits the other precision.
		for _, times := range []int{2, 6, 8} {
			wantRefusal(t, bare, Options{Lattice: lattice.Extents{2, 4, 2, times}}, "size disagrees", fmt.Sprint(9*precision*len(field.U)))
		}
	}
	su2 := limeOf(t, text(scidac.ILDGData, string(make([]byte, 65536))))
	wantRefusal(t, su2, Options{Lattice: lattice.Extents{4, 4, 4, 4}}, "65536", "147456")
}

func TestQuirksOfNERSCHeaders(t *testing.T) {
	for _, form := range everyForm() {
		if form.Format != NERSC {
			continue
		}
		field := asStored(randomField(small, 4), form)
		head, links, _ := bytes.Cut(encode(t, field, form), []byte("END_HEADER\n"))
		header := string(head) + "END_HEADER\n"
		edit := func(pattern, by string) []byte {
			changed := regexp.MustCompile(pattern).ReplaceAllString(header, by)
			if changed == header {
				t.Fatalf("%q changes nothing", pattern)
			}
			return append([]byte(changed), links...)
		}
		files := [][]byte{
			edit(`BIG|LITTLE`, ""), edit(" = ", "="), edit(" = ", "  =\t"), edit("\n", " \r\n"), edit("^", "\ufeff\n"), edit("IEEE", "ieee"),
			edit("CHECKSUM = ", "CHECKSUM = 0x"), edit("(PLAQUETTE.*)", "${1}D+00"), edit("(DIMENSION_1.*)", "$1\n\nprose\n$1\nX =\nX = 1\nX = 2"),
			edit("(PLAQUETTE|LINK_TRACE|CHECKSUM|HDR_VERSION).*\n", ""), edit("(PLAQUETTE|CHECKSUM) =.*", "$1 ="),
			append(edit("HDR_VERSION = 1.0", "HDR_VERSION = 2.0"), '\n'), edit("END_HEADER", "END_HEADER\n \n"),
		}
		if form.Precision == 32 {
			files = append(files, edit("FLOATING_POINT.*\n", ""))
		}
		for _, data := range files {
			wantField(t, data, Options{}, field)
		}
		for want, data := range map[string][]byte{
			"4D_SU2_GAUGE":      edit("SU3", "SU2"),
			"DIMENSION_2 twice": edit("DIMENSION_1", "DIMENSION_2"),
			"DIMENSION_4 is":    edit("DIMENSION_4.*\n", ""),
			"FLOATING_POINT is": edit("IEEE", "VAX"),
			"PLAQUETTE is":      edit(`(PLAQUETTE = -?0)\.`, "$1,"),
			"END_HEADER":        edit("END_HEADER", "END"),
		} {
			wantRefusal(t, data, Options{}, want)
		}
	}
}

func TestMILCNodeDump(t *testing.T) {
	field := asStored(randomField(small, 5), Target{Precision: 32})
	natural := encode(t, field, Target{Format: MILC})
	list := make([]uint32, len(field.U))
	var links []byte
	for i, pair := range rand.New(rand.NewPCG(5, 0)).Perm(len(list) / 2) {
		list[2*i], list[2*i+1] = uint32(2*pair), uint32(2*pair+1)
		links = append(links, natural[96+2*pair*288:][:2*288]...)
	}
	var sums [2]uint32
	for i := range len(links) / 4 {
		word := binary.LittleEndian.Uint32(links[4*i:])
		sums[0], sums[1] = sums[0]^bits.RotateLeft32(word, i%29), sums[1]^bits.RotateLeft32(word, i%31)
	}
	dump := func() []byte {
		words, err := binary.Append(slices.Clone(natural[:84]), binary.LittleEndian, slices.Concat([]uint32{1}, list, sums[:]))
		must(t, err)
		return append(words, links...)
	}
	if _, report := wantField(t, dump(), Options{}, field); report.Checksum != ChecksumOK {
		t.Errorf("the checksum is %s", report.Checksum)
	}
	list[3] = list[9]
	wantRefusal(t, dump(), Options{}, "site list")
	clear(natural[88:96])
	if _, report := wantField(t, natural, Options{}, field); report.Checksum != ChecksumAbsent {
		t.Errorf("the checksum is %s", report.Checksum)
	}
	binary.LittleEndian.PutUint32(natural, 59354)
	wantRefusal(t, natural, Options{}, "before version 5")
}

// plainOpenQCD and plainDDalphaAMG follow the formats' definitions site by site.
func plainOpenQCD(f *gauge.Field) []byte {
	e := f.Extents
	data, _ := binary.Append(nil, binary.LittleEndian, []int32{int32(e[3]), int32(e[0]), int32(e[1]), int32(e[2])})
	data = binary.LittleEndian.AppendUint64(data, math.Float64bits(3*f.Plaquette()))
	for i := range e.Volume() {
		c := lattice.Extents{e[2], e[1], e[0], e[3]}.Coord(i)
		for _, mu := range []int{3, 0, 1, 2} {
			if x := (lattice.Coord{c[2], c[1], c[0], c[3]}); x.Parity() == 1 {
				data, _ = binary.Append(data, binary.LittleEndian, f.U[e.Site(x)][mu])
				data, _ = binary.Append(data, binary.LittleEndian, f.U[e.Site(e.Shift(x, mu, -1))][mu])
			}
		}
	}
	return data
}

func plainDDalphaAMG(f *gauge.Field) []byte {
	e := f.Extents
	data, _ := binary.Append(nil, binary.LittleEndian, []int32{int32(e[3]), int32(e[2]), int32(e[1]), int32(e[0])})
	data = binary.LittleEndian.AppendUint64(data, math.Float64bits(3*f.Plaquette()))
	for _, u := range f.U {
		data, _ = binary.Append(data, binary.LittleEndian, gauge.Links{u[3], u[2], u[1], u[0]})
	}
	return data
}

func TestOpenQCDAndItsLookAlike(t *testing.T) {
	for _, e := range []lattice.Extents{{2, 4, 6, 8}, {4, 4, 4, 4}, {3, 2, 5, 2}} {
		field := randomField(e, 6)
		files := map[Format][]byte{DDalphaAMG: plainDDalphaAMG(field)}
		if e.CheckEven() == nil {
			files[OpenQCD] = plainOpenQCD(field)
			written := encode(t, field, Target{Format: OpenQCD})
			plaquette := math.Float64frombits(binary.LittleEndian.Uint64(written[16:]))
			if !bytes.Equal(written[24:], files[OpenQCD][24:]) || !bytes.Equal(written[:16], files[OpenQCD][:16]) || math.Abs(plaquette-3*field.Plaquette()) > 1e-16 {
				t.Errorf("lattice %v: the openQCD file is not as defined", e)
			}
		}
		for format, data := range files {
			for _, options := range []Options{{}, {Lattice: e}, {Layout: format}, {IgnoreChecksum: true}} {
				header, _ := wantField(t, data, options, field)
				if header.Format != format || scan(t, store(t, data), options).Fingerprint != field.Fingerprint() {
					t.Errorf("%s on %v with %+v is taken for %s", format, e, options, header.Format)
				}
			}
			if other := map[Format]Format{OpenQCD: DDalphaAMG, DDalphaAMG: OpenQCD}[format]; len(files) == 2 {
				wantRefusal(t, data, Options{Layout: other}, "plaquette mismatch")
			}
			binary.LittleEndian.PutUint64(data[16:], math.Float64bits(1.5))
			wantRefusal(t, data, Options{IgnoreChecksum: true}, "states 0.5,", "--layout")
			wantRefusal(t, data, Options{IgnoreChecksum: true, Lattice: e}, "states 0.5,", "--layout")
			if _, report := wantField(t, data, Options{IgnoreChecksum: true, Layout: format}, field); !strings.Contains(report.Overridden[0], "plaquette") {
				t.Errorf("overridden: %q", report.Overridden)
			}
		}
	}
}
