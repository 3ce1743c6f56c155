package gaugefile

import (
	"bytes"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/lattice"
)

func TestNERSCLinesFitQDPAndLoseNothing(t *testing.T) {
	field := randomField(lattice.Extents{1, 1, 1, 2}, 1)
	for length := 100; length < 330; length++ {
		long := "x" + strings.Repeat(`é "a" = b  `, 30)[:length/12*12] + strings.Repeat("y", 1+length%12)
		want := qfile.Provenance{
			LFN: long, Date: long, Overrides: []string{long, "short", long},
			Records: []qfile.Record{text(nerscRecord, nerscDefaults(nil)+"NOTE = "+long+"\nplain prose\n")},
		}
		data := encode(t, field, Target{Format: NERSC, Provenance: want})
		header, _, _ := strings.Cut(string(data), "END_HEADER\n")
		for line := range strings.Lines(strings.TrimPrefix(header, "BEGIN_HEADER\n")) {
			if len(line) > 127 || !strings.Contains(line, "=") || !utf8.ValidString(line) ||
				strings.HasPrefix(line, "ILDG_LFN") && line != "ILDG_LFN = "+long+"\n" {
				t.Fatalf("the header has the line %q", line)
			}
		}
		got, _ := wantField(t, data, Options{}, field)
		if !reflect.DeepEqual(got.Provenance, want) {
			t.Fatalf("got %q; want %q", got.Provenance, want)
		}
		if warned := strings.Contains(strings.Join(got.Caveats(), ""), "ILDG_LFN"); warned == strings.Contains(header, "\nILDG_LFN") {
			t.Fatalf("%q for a name of %d bytes", got.Caveats(), len(long))
		}
	}
	huge := Target{Format: NERSC, Provenance: qfile.Provenance{LFN: strings.Repeat("a", maxNERSCHeader)}}
	wantError(t, Write(filepath.Join(t.TempDir(), "conf"), field, huge), "the limit is")
}

func FuzzNERSCLines(f *testing.F) {
	f.Add("KEY", strings.Repeat("é...", 60))
	f.Add(overrideKey, strings.Repeat("a. ", 60))
	f.Fuzz(func(t *testing.T, key, value string) {
		line := nerscLine(oneLine(key), value)
		folded := foldLine(line)
		for part := range strings.Lines(folded) {
			if len(part) > 127 {
				t.Fatalf("%q is too long", part)
			}
		}
		if got := strings.Join(unfoldLines(folded), ""); got != line && !strings.Contains(line, "END_HEADER") && !nerscPart.MatchString(line) {
			t.Fatalf("%q comes back as %q", line, got)
		}
	})
}

func TestHeadersMeasureTheStoredLinks(t *testing.T) {
	field := randomField(lattice.Extents{2, 2, 2, 2}, 2)
	info := fmt.Sprintf("<usqcdInfo><plaq>%.12f</plaq><linktr>%.12f</linktr><info>kept</info></usqcdInfo>", field.Plaquette(), field.LinkTrace())
	provenance := qfile.Provenance{Records: []qfile.Record{text(scidac.UserRecord, info)}}
	for _, from := range []Target{{Format: ILDG}, {Format: ILDG, Precision: 32}, {Format: ILDG, Precision: 32, Rows: 2}} {
		from.Provenance = provenance
		source := store(t, encode(t, field, from))
		for _, form := range everyForm() {
			if form.Format == MILC || form.Format == OpenQCD {
				continue
			}
			path := convert(t, source, Options{}, form)
			report := scan(t, path, Options{})
			want := fmt.Sprintf("<plaq>%.12f</plaq><linktr>%.12f</linktr><info>kept", report.Plaquette, report.LinkTrace)
			if form.Format == NERSC {
				want = fmt.Sprintf("LINK_TRACE = %.12f\nPLAQUETTE = %.12f\n", report.LinkTrace, report.Plaquette)
			}
			if !bytes.Contains(contents(t, path), []byte(want)) {
				t.Errorf("%s to %s: the file does not state %q", from.name(), form.name(), want)
			}
		}
	}
}

func TestWrongLIMEFlagsWarn(t *testing.T) {
	field := randomField(small, 3)
	good := encode(t, field, Target{Format: ILDG})
	if _, report := wantField(t, good, Options{}, field); report.Warnings != nil {
		t.Errorf("%q", report.Warnings)
	}
	for _, name := range []string{scidac.PrivateFile, scidac.UserFile, scidac.ILDGData, scidac.Checksum} {
		for _, flag := range []byte{0x80, 0x40} {
			data := bytes.Clone(good)
			data[bytes.Index(data, []byte(name))-10] ^= flag
			if _, report := wantField(t, data, Options{}, field); len(report.Warnings) != 1 || !strings.Contains(report.Warnings[0], "flags are wrong") {
				t.Errorf("%s with %#x changed: %q", name, flag, report.Warnings)
			}
		}
	}
}
