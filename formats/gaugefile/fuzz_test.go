package gaugefile

import (
	"bytes"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// fuzzParser demands that any bytes give an error or finite links, and never a field larger than the file.
func fuzzParser(f *testing.F, e lattice.Extents, formats ...Format) {
	f.Helper()
	for _, form := range everyForm() {
		for _, format := range formats {
			if form.Format == format {
				f.Add(encode(f, randomField(e, 1), form), true)
				f.Add(encode(f, gauge.Unit(e), form), false)
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, ignore bool) {
		r, err := openForeign(bytes.NewReader(data), int64(len(data)), Options{Fallback: e})
		if err != nil {
			return
		}
		if h := r.Header; h.Extents.Check() != nil || h.dataSize() > int64(len(data)) {
			t.Fatalf("%d bytes pass as %+v", len(data), h)
		}
		r.ignore = ignore
		var report Report
		err = r.identify(func() (err error) {
			report, err = r.Scan(Pass{Measure: true})
			return err
		})
		if err == nil && (report.Class.Kind == gauge.NotFinite || report.Checksum == ChecksumMismatch && !ignore) {
			t.Fatalf("no error, with %+v", report)
		}
	})
}

func FuzzILDG(f *testing.F)   { fuzzParser(f, lattice.Extents{1, 1, 1, 2}, ILDG) }
func FuzzSciDAC(f *testing.F) { fuzzParser(f, lattice.Extents{1, 1, 1, 2}, SciDAC) }
func FuzzNERSC(f *testing.F)  { fuzzParser(f, lattice.Extents{1, 1, 1, 2}, NERSC) }

func FuzzMILC(f *testing.F) {
	natural := encode(f, gauge.Unit(lattice.Extents{1, 1, 1, 2}), Target{Format: MILC})
	f.Add(append(append(natural[:84:84], 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0), natural[88:]...), true) // with a site list
	fuzzParser(f, lattice.Extents{1, 1, 1, 2}, MILC)
}

func FuzzOpenQCD(f *testing.F) {
	f.Add(plainDDalphaAMG(randomField(lattice.Extents{1, 1, 1, 2}, 1)), false)
	fuzzParser(f, lattice.Extents{2, 2, 2, 2}, OpenQCD)
}

func FuzzRaw(f *testing.F) {
	e := lattice.Extents{2, 1, 2, 2}
	f.Add(rawLinks(warmField(e, 1), 32, false), false)
	f.Add(rawLinks(gauge.Unit(e), 64, true), true)
	for _, files := range unreadFiles(f, lattice.Extents{1, 1, 1, 1}) {
		f.Add(files[0], false)
	}
	fuzzParser(f, e)
}

// FuzzHDF5 changes single bytes of a file, since a fuzzer cannot forge the checksums on its metadata.
func FuzzHDF5(f *testing.F) {
	field := randomField(lattice.Extents{1, 1, 1, 2}, 1)
	files := [][]byte{encode(f, field, Target{}), encode(f, field, Target{Compression: "zstd"})}
	f.Add(uint16(100), byte(1), false)
	f.Add(uint16(4000), byte(255), true)
	f.Fuzz(func(t *testing.T, at uint16, change byte, packed bool) {
		data := bytes.Clone(files[map[bool]int{true: 1}[packed]])
		data[int(at)%len(data)] ^= change
		if got, _, _, err := Read(store(t, data), Options{}); err == nil && got.Fingerprint() != field.Fingerprint() {
			t.Fatal("a damaged file gives another field")
		}
	})
}
