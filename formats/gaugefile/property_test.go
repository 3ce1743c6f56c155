package gaugefile

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/packing"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

// everyForm lists each format in each precision, number of rows and byte order that it has.
func everyForm() (forms []Target) {
	for _, format := range writable {
		for i := range 8 {
			form := Target{Format: format, Precision: 32 << (i & 1), Rows: 2 + i>>1&1, BigEndian: i < 4, LittleEndian: i >= 4}
			if form.Check(lattice.Extents{2, 2, 2, 2}) == nil {
				forms = append(forms, form)
			}
		}
	}
	return forms
}

func (t Target) name() string {
	return fmt.Sprintf("%s-%d-rows%d-big=%v", t.Format, t.Precision, t.Rows, t.BigEndian)
}

// asStored returns what a form keeps of a field.
func asStored(field *gauge.Field, form Target) *gauge.Field {
	kept := &gauge.Field{Extents: field.Extents, U: slices.Clone(field.U)}
	for i, z := range payload.View[complex128](kept.U) {
		if form.Precision == 32 {
			payload.View[complex128](kept.U)[i] = complex128(complex64(z))
		}
	}
	for i := 0; form.Rows == 2 && i < 4*len(kept.U); i++ {
		payload.View[su3.Matrix](kept.U)[i].CompleteThirdRow()
	}
	return kept
}

func smallExtents(rng *rand.Rand, even bool) (e lattice.Extents) {
	for mu := range e {
		e[mu] = 1 + rng.IntN(5)
		if even {
			e[mu] += e[mu] % 2
		}
	}
	return e
}

func TestRoundTripsAreBitExact(t *testing.T) {
	if n := len(everyForm()); n != 2+4+2+8+1+2 {
		t.Fatalf("there are %d forms", n)
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for _, form := range everyForm() {
		t.Run(form.name(), func(t *testing.T) {
			for trial := range 5 {
				e := smallExtents(rng, form.Format == OpenQCD)
				if trial == 0 {
					e = lattice.Extents{14, 12, 12, 2} // a timeslice of several blocks
				}
				field := randomField(e, rng.Uint64())
				data := encode(t, field, form)
				header, report := wantField(t, data, Options{}, asStored(field, form))
				if header.Format != form.Format || header.Precision != form.Precision || header.Rows != form.Rows || header.BigEndian != form.BigEndian ||
					report.Class.Kind != gauge.InSU3 || (report.Checksum == ChecksumOK) == (form.Format == OpenQCD) {
					t.Errorf("got %+v, %+v", header, report)
				}
				// Through HDF5 and back it is the same file.
				again := contents(t, convert(t, convert(t, store(t, data), Options{}, Target{}), Options{}, form))
				if !bytes.Equal(again, data) {
					t.Errorf("lattice %v: the file changes on its way through HDF5", e)
				}
			}
		})
	}
}

func TestHDF5WithAChunkForEachPlane(t *testing.T) {
	field := randomField(lattice.Extents{24, 20, 16, 2}, 8)
	wantField(t, encode(t, field, Target{}), Options{}, field)
}

func TestCompression(t *testing.T) {
	field := randomField(lattice.Extents{4, 2, 6, 4}, 2)
	for _, format := range writable[1:] {
		for _, method := range []string{packing.Gzip, packing.Zstd} {
			packed := encode(t, field, Target{Format: format, Compression: method})
			stream, err := packing.NewReader(bytes.NewReader(packed), packing.Detect(packed))
			must(t, err)
			plain, err := io.ReadAll(stream)
			must(t, cmp.Or(err, stream.Close()))
			if packing.Detect(packed) != method || !bytes.Equal(plain, encode(t, field, Target{Format: format})) {
				t.Errorf("%s with %s unpacks to another file", format, method)
			}
		}
	}
	wantField(t, encode(t, field, Target{Compression: packing.Zstd}), Options{}, field)
	unit := gauge.Unit(lattice.Extents{8, 8, 8, 8})
	if packed := encode(t, unit, Target{Compression: packing.Zstd}); len(packed) > 576*len(unit.U)/20 {
		t.Errorf("the unit field takes %d bytes", len(packed))
	} else {
		wantField(t, packed, Options{}, unit)
	}
}

func TestFilesDoNotDependOnTheThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	field := randomField(lattice.Extents{14, 12, 12, 4}, 3)
	for _, format := range writable {
		runtime.GOMAXPROCS(1)
		want := encode(t, field, Target{Format: format})
		runtime.GOMAXPROCS(5)
		if !bytes.Equal(encode(t, field, Target{Format: format}), want) {
			t.Errorf("%s differs", format)
		}
	}
}

// A damaged file is refused, or gives the same links. openQCD has no checksum, and its plaquette misses small changes.
func TestDamageIsNeverSilent(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	for _, form := range everyForm() {
		t.Run(form.name(), func(t *testing.T) {
			field := asStored(randomField(lattice.Extents{2, 4, 2, 2}, 5), form)
			whole := encode(t, field, form)
			path := store(t, whole)
			for trial := range 200 {
				damaged := slices.Clone(whole)
				at := rng.IntN(len(whole))
				if trial%4 < 2 {
					at %= 2500 // where the headers are
				}
				damaged[at] ^= 1 << rng.IntN(8)
				if trial%2 == 0 {
					damaged = whole[:at]
				}
				must(t, os.WriteFile(path, damaged, 0o600))
				got, _, _, err := Read(path, Options{})
				if err == nil && got.Fingerprint() != field.Fingerprint() &&
					(form.Format != OpenQCD || !(math.Abs(got.Plaquette()-field.Plaquette()) <= openQCDTolerance)) {
					t.Fatalf("trial %d: damage at byte %d of %d gives another field", trial, at, len(whole))
				}
				if err == nil && len(damaged) < len(whole) && form.Format != ILDG && form.Format != SciDAC {
					t.Fatalf("%d of %d bytes pass", at, len(whole))
				}
			}
		})
	}
}

func TestProvenanceSurvives(t *testing.T) {
	want := qfile.Provenance{
		Date: "Mon <1> & 2", LFN: "lfn://a/ü = <b> & c", Overrides: []string{"checksum mismatch: 1 = 2", "another"},
		Records: []qfile.Record{
			text("scidac-file-xml", "plain\x00"), text("scidac-record-xml", "<a>"), text("xlf-info", "x"),
			text("state", "\x00\xff\x01"), text("state", "again"), {Type: "empty"},
		},
	}
	path := store(t, encode(t, randomField(lattice.Extents{2, 2, 2, 2}, 6), Target{Provenance: want}))
	for _, format := range []Format{ILDG, HDF5, SciDAC, ILDG, HDF5} {
		path = convert(t, path, Options{}, Target{Format: format})
	}
	_, got, _, err := Read(path, Options{})
	must(t, err)
	if !reflect.DeepEqual(got.Provenance, want) {
		t.Errorf("got %q; want %q", got.Provenance, want)
	}
	_, got, _, err = Read(convert(t, path, Options{}, Target{Format: NERSC}), Options{})
	must(t, err)
	want.Records = nil
	if !reflect.DeepEqual(got.Provenance, want) {
		t.Errorf("NERSC keeps %q; want %q", got.Provenance, want)
	}
}

func TestTextCannotAlterANERSCHeader(t *testing.T) {
	field := randomField(lattice.Extents{2, 2, 2, 2}, 7)
	const lines = "x\nDIMENSION_1 = 9\nEND_HEADER\n"
	data := encode(t, field, Target{Format: NERSC, Provenance: qfile.Provenance{
		LFN: lines, Date: lines, Config: lines, Overrides: []string{lines}, Records: []qfile.Record{text(nerscRecord, "A = END_HEADER\n"+lines)},
	}})
	wantField(t, data, Options{}, field)
	if bytes.Count(data, []byte("END_HEADER")) != 1 {
		t.Errorf("the header ends twice:\n%.700s", data)
	}
}
