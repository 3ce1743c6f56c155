package main

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"quarkpipe/formats/qfile"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
	"quarkpipe/lib/source"
)

// HDF5 would gather chunks below 2 kB in blocks, and it pages an index of over 1024.
func TestReceiptsFindEveryChunkOfAnOpenFile(t *testing.T) {
	for _, e := range []lattice.Extents{{2, 2, 2, 1100}, {4, 4, 4, 4}} {
		for _, precision := range []int{32, 64} {
			h := source.NewHeader(gauge.Ref{Extents: e, Fingerprint: "abc"}, smear.Params{}, make([]quark.Origin, 1))
			h.Precision, h.Vectors[0].Origin.Shape, h.Vectors[0].Times = precision, quark.Point, e.Times()
			path := filepath.Join(t.TempDir(), "open.h5")
			w, err := qfile.CreateQuark(path, h)
			if err != nil {
				t.Fatal(err)
			}
			numbersAt := func(time int) []complex128 {
				numbers := make([]complex128, h.SliceNumbers())
				numbers[len(numbers)-1] = complex(float64(time), 0.5)
				return numbers
			}
			var kept []receipt
			for _, time := range e.Times() {
				first, end, err := w.WriteNumbersAt(0, time, numbersAt(time))
				if err != nil {
					t.Fatal(err)
				}
				kept = append(kept, receiptFor(numbersAt(time), precision, first, end))
			}
			data, err := os.ReadFile(path)
			got := make([]complex128, h.SliceNumbers())
			for time, r := range kept {
				if !r.read(bytes.NewReader(data), precision, got) || !slices.Equal(got, numbersAt(time)) {
					t.Fatalf("%v in %d bits: timeslice %d is not at %+v: %v", e, precision, time, r, err)
				}
			}
		}
	}
}

func FuzzReceipts(f *testing.F) {
	f.Add([]byte(`{"Version":1,"Vectors":[{"File":"unfinished-A.h5","Slices":[{"First":3,"End":40,"Head":0,"CRC":3971697493}]}]}`))
	f.Add([]byte(`{"Version":1,"Vectors":[{"File":"unfinished-/../x.h5","Slices":[{"First":-9,"End":9e18}]}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := decodeReceipts(fmt.Appendf(slices.Clip(text), "\n%08x\n", crc32.ChecksumIEEE(text)))
		if err != nil {
			return
		}
		for _, v := range r.Vectors {
			if filepath.Base(v.File) != v.File {
				t.Errorf("%q leaves the folder", v.File)
			}
			for _, slice := range v.Slices {
				if got := []complex128{1}; slice.read(bytes.NewReader(make([]byte, 64)), 64, got) && got[0] != 0 {
					t.Errorf("%v was read from zeros", got)
				}
			}
		}
	})
}
