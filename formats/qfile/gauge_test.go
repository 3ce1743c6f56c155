package qfile

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

var sampleGaugeHeader = GaugeHeader{
	Extents: lattice.Extents{1, 2, 1, 2}, Precision: 32, Rows: 3, Zstd: true,
	Provenance: Provenance{
		Config: "12", Date: "today", LFN: "lfn://a", History: []string{"first", "second"}, Overrides: []string{"a mismatch"},
		Records: []Record{{"xlf-info", []byte("a\x00b")}, {Type: "empty"}},
	},
}

func sampleLinks(t int) []gauge.Links {
	slice := make([]gauge.Links, 2)
	for i := range 2 * 4 * 9 {
		slice[i/36][i/9%4][i/3%3][i%3] = complex(float64(i), float64(t))
	}
	return slice
}

func writeSampleGauge(path string, times int) error {
	w, err := CreateGauge(path, sampleGaugeHeader)
	for t := 0; t < times && err == nil; t++ {
		err = w.WriteSlice(t, sampleLinks(t))
	}
	if err != nil {
		return err
	}
	return w.Close()
}

func TestGaugeFilesOfEveryVersionOpen(t *testing.T) {
	fresh := filepath.Join(t.TempDir(), "gauge.h5")
	if err := writeSampleGauge(fresh, 2); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{fresh, "testdata/gauge-v1.h5"} {
		r, err := OpenGauge(path)
		if err != nil {
			t.Fatal(err)
		}
		slice := make([]gauge.Links, 2)
		if err := r.ReadSlice(1, slice); err != nil || !reflect.DeepEqual(slice, sampleLinks(1)) || !reflect.DeepEqual(r.Header, sampleGaugeHeader) {
			t.Errorf("%s: %v; %+v with %v", path, err, r.Header, slice)
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestUnfinishedGaugeFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gauge.h5")
	if err := writeSampleGauge(path, 1); err == nil || !strings.Contains(err.Error(), "timeslice 1 was never written") {
		t.Errorf("got %v", err)
	}
	if _, err := OpenGauge(path); err == nil {
		t.Error("the file opens")
	}
}

// A timeslice of this lattice is larger than the 4 GiB that HDF5 allows a chunk.
func TestLargeTimeslicesAreCutIntoPlanes(t *testing.T) {
	w, err := CreateGauge(filepath.Join(t.TempDir(), "gauge.h5"), GaugeHeader{Extents: lattice.Extents{256, 256, 256, 512}, Precision: 64})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Abandon()
	var chunks [][]int
	err = eachChunk(w.links, 7, make([]gauge.Links, 256), func(at []int, values []complex128) error {
		chunks = append(chunks, append(at, len(values)))
		return nil
	})
	if err != nil || len(chunks) != 256 || !reflect.DeepEqual(chunks[255], []int{7, 255, 36}) {
		t.Errorf("%v; the chunks are %v", err, chunks)
	}
}
