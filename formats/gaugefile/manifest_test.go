package gaugefile

import (
	"encoding/csv"
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

func manifest(t *testing.T) (rows []map[string]string) {
	t.Helper()
	file, err := os.Open(testenv.Data(t, "gauge", "MANIFEST.tsv"))
	must(t, err)
	defer file.Close()
	table := csv.NewReader(file)
	table.Comma = '\t'
	lines, err := table.ReadAll()
	must(t, err)
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	if len(rows) < 26 {
		t.Fatalf("the manifest lists only %d files", len(rows))
	}
	return rows
}

// neededOptions returns the options that a file needs, and checks that it is refused without them.
func neededOptions(t *testing.T, path string, row map[string]string, extents lattice.Extents) (options Options) {
	t.Helper()
	_, _, _, err := Read(path, options)
	switch {
	case row["checksum"] == ChecksumMismatch:
		options.IgnoreChecksum = true
		if !errors.Is(err, ErrMismatch) {
			t.Errorf("got %v; want a mismatch", err)
		}
	case strings.Contains(row["quirks"], "binary record only"):
		options.Lattice = extents
		if err == nil || !strings.Contains(err.Error(), "--lattice") {
			t.Errorf("got %v; want a request for --lattice", err)
		}
	}
	return options
}

func TestFilesOfOtherPrograms(t *testing.T) {
	for _, row := range manifest(t) {
		t.Run(row["name"], func(t *testing.T) {
			path := testenv.Data(t, "gauge", row["name"])
			extents, err := lattice.Parse(strings.ReplaceAll(row["extents_xyzt"], " ", "x"))
			must(t, err)
			options := neededOptions(t, path, row, extents)
			field, header, loaded, err := Read(path, options)
			must(t, err)
			wantPartsAgree(t, path, options)
			report := scan(t, path, options)
			if format := strings.ToLower(strings.Fields(row["format"])[0]); string(header.Format) != format ||
				header.Extents != extents || strconv.Itoa(header.Precision) != row["precision"] {
				t.Errorf("got %s, %v, %d bits; want %v", header.Format, header.Extents, header.Precision, row)
			}
			if report.Checksum != row["checksum"] || report.Fingerprint != loaded.Fingerprint || report.Class != field.Classify() {
				t.Errorf("streaming gives %+v, and loading %+v; want the checksum %s", report, loaded, row["checksum"])
			}
			for column, values := range map[string][]float64{
				"plaquette": {report.Plaquette, field.Plaquette()}, "link_trace": {report.LinkTrace, field.LinkTrace()},
			} {
				want, err := strconv.ParseFloat(row[column], 64)
				must(t, err)
				if !(math.Abs(values[0]-want) < 1e-11 && math.Abs(values[1]-want) < 1e-11) {
					t.Errorf("%s is %v; want %v", column, values, want)
				}
			}
			wantKind := gauge.InSU3
			if strings.Contains(row["quirks"], "det = -1") {
				wantKind = gauge.SignApplied
			} else if strings.Contains(row["quirks"], "not unitary") {
				wantKind = gauge.Other
			}
			if report.Class.Kind != wantKind {
				t.Errorf("%v; want %s", report.Class, wantKind)
			}
		})
	}
}

func TestOneFieldInSeveralFormatsHasOneFingerprint(t *testing.T) {
	for _, group := range [][]string{
		{"milc_4x4x4x4_f32_le.milc", "milc_4x4x4x4_f32.ildg", "milc_4x4x4x4_f32.scidac"},
		{"milc_4x4x4x8_f32_be.milc", "milc_4x4x4x8_f32.scidac", "milc_4x4x4x8_f32_foreign.ildg"},
		{"ddalphaamg_b6.0_4x4x4x4_f64.ddamg", "grid_b6.0_4x4x4x4_f64.ildg", "grid_b6.0_4x4x4x4_f64.scidac"},
	} {
		want := scan(t, testenv.Data(t, "gauge", group[0]), Options{}).Fingerprint
		for _, name := range group[1:] {
			if scan(t, testenv.Data(t, "gauge", name), Options{}).Fingerprint != want {
				t.Errorf("%s differs from %s", name, group[0])
			}
		}
	}
}

// Written again in its own format, a real file has the same links and checksum, and so the same payload.
func TestRealFilesSurviveHDF5(t *testing.T) {
	for _, row := range manifest(t) {
		t.Run(row["name"], func(t *testing.T) {
			extents, _ := lattice.Parse(strings.ReplaceAll(row["extents_xyzt"], " ", "x"))
			path, options := testenv.Data(t, "gauge", row["name"]), Options{Lattice: extents, IgnoreChecksum: true}
			_, header, want, err := Read(path, options)
			must(t, err)
			stored := convert(t, path, options, Target{})
			if scan(t, stored, Options{}).Fingerprint != want.Fingerprint {
				t.Error("HDF5 changes the fingerprint")
			}
			if header.Format == DDalphaAMG {
				return
			}
			back := convert(t, stored, Options{}, Target{Format: header.Format, BigEndian: header.BigEndian, LittleEndian: !header.BigEndian})
			_, again, got, err := Read(back, Options{})
			must(t, err)
			if got.Fingerprint != want.Fingerprint || want.ComputedSum != "" && got.ComputedSum != want.ComputedSum {
				t.Errorf("got %+v; want %+v", got, want)
			}
			if again.LFN != header.LFN || len(again.Records) != len(header.Records) || len(again.Overrides) != len(want.Overridden) {
				t.Errorf("got %q; want %q", again.Provenance, header.Provenance)
			}
			if row["format"][:4] == "MILC" && row["checksum"] == ChecksumOK && string(contents(t, back)) != string(contents(t, path)) {
				t.Error("the MILC file is not the same, byte for byte")
			}
		})
	}
}
