package gaugefile

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/lime"
	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

var writable = []Format{HDF5, ILDG, SciDAC, NERSC, OpenQCD, MILC}

func randomField(e lattice.Extents, seed uint64) *gauge.Field {
	rng := rand.New(rand.NewPCG(seed, 0))
	field := &gauge.Field{Extents: e, U: make([]gauge.Links, e.Volume())}
	reals, links := payload.View[float64](field.U), payload.View[su3.Matrix](field.U)
	for i := range reals {
		reals[i] = rng.NormFloat64()
	}
	for i := range links {
		links[i].Reunitarise()
	}
	return field
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func scan(tb testing.TB, path string, options Options) Report {
	tb.Helper()
	r, err := Open(path, options)
	must(tb, err)
	defer func() { must(tb, r.Close()) }()
	report, err := r.Scan(Pass{Measure: true})
	must(tb, err)
	return report
}

// convert passes the provenance on, as qconv does.
func convert(tb testing.TB, path string, options Options, target Target) string {
	tb.Helper()
	r, err := Open(path, options)
	must(tb, err)
	defer func() { must(tb, r.Close()) }()
	out := tb.TempDir() + "/converted"
	target.Provenance = r.Header.Provenance
	_, _, err = Convert(out, r, target)
	must(tb, err)
	return out
}

func contents(tb testing.TB, path string) []byte {
	tb.Helper()
	data, err := os.ReadFile(path)
	must(tb, err)
	return data
}

// encode returns the bytes of a field's file.
func encode(tb testing.TB, field *gauge.Field, target Target) []byte {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "conf")
	must(tb, Write(path, field, target))
	return contents(tb, path)
}

func store(tb testing.TB, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "conf")
	must(tb, os.WriteFile(path, data, 0o600))
	return path
}

// wantField reads a file's bytes, and demands exactly the field.
func wantField(tb testing.TB, data []byte, options Options, want *gauge.Field) (Header, Report) {
	tb.Helper()
	got, header, report, err := Read(store(tb, data), options)
	must(tb, err)
	if got.Fingerprint() != want.Fingerprint() {
		tb.Errorf("read another field, on %v, as %s", got.Extents, header.Format)
	}
	return header, report
}

// wantRefusal demands that both ways of reading fail, with all the words in the message.
func wantRefusal(tb testing.TB, data []byte, options Options, words ...string) {
	tb.Helper()
	path := store(tb, data)
	_, _, _, loadErr := Read(path, options)
	r, scanErr := Open(path, options)
	if scanErr == nil {
		_, scanErr = r.Scan(Pass{})
		must(tb, r.Close())
	}
	wantError(tb, loadErr, words...)
	wantError(tb, scanErr, words...)
}

func wantError(tb testing.TB, err error, words ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("no error; want one with %q", words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			tb.Errorf("%v; want an error with %q", err, word)
		}
	}
}

func replace(tb testing.TB, data []byte, pairs ...string) []byte {
	tb.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if !bytes.Contains(data, []byte(pairs[i])) {
			tb.Fatalf("there is no %q to replace", pairs[i])
		}
		data = bytes.Replace(data, []byte(pairs[i]), []byte(pairs[i+1]), 1)
	}
	return data
}

// recordsOf maps the types of a LIME file's records to their payloads.
func recordsOf(tb testing.TB, data []byte) map[string]qfile.Record {
	tb.Helper()
	found, err := lime.Scan(bytes.NewReader(data), int64(len(data)))
	must(tb, err)
	records := map[string]qfile.Record{}
	for _, record := range found {
		payload, err := io.ReadAll(record.Open(bytes.NewReader(data)))
		must(tb, err)
		records[record.Type] = qfile.Record{Type: record.Type, Data: payload}
	}
	return records
}

func limeOf(tb testing.TB, records ...qfile.Record) []byte {
	tb.Helper()
	var file bytes.Buffer
	for _, record := range records {
		must(tb, lime.WriteBytes(&file, record.Type, lime.Begins, record.Data))
	}
	return file.Bytes()
}

func text(recordType, data string) qfile.Record {
	return qfile.Record{Type: recordType, Data: []byte(data)}
}
