package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"quarkpipe/formats/internal/payload"
	"quarkpipe/formats/internal/scidac"
	"quarkpipe/formats/qfile"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

var small = lattice.Extents{2, 4, 2, 4}

func TestWrongChecksumIsOverriddenOnlyOnRecord(t *testing.T) {
	for _, format := range []Format{ILDG, SciDAC, NERSC, MILC} {
		data := encode(t, randomField(small, 1), Target{Format: format, BigEndian: true})
		good := scan(t, store(t, data), Options{})
		data[len(data)-len(data)%8-1001] ^= 1 // about the last bit of a number
		data[len(data)/2] ^= 1
		ignoring := Options{IgnoreChecksum: true}
		bad := scan(t, store(t, data), ignoring)
		wantRefusal(t, data, Options{}, "checksum mismatch", good.StatedSum, bad.ComputedSum)
		if bad.Checksum != ChecksumMismatch || bad.StatedSum == bad.ComputedSum {
			t.Errorf("%s: %+v", format, bad)
		}
		for _, to := range []Format{HDF5, ILDG, SciDAC, NERSC, MILC} {
			first := convert(t, store(t, data), ignoring, Target{Format: to})
			_, header, report, err := Read(convert(t, first, Options{}, Target{}), Options{})
			must(t, err)
			if len(header.Overrides) == 0 || report.Checksum != ChecksumOK {
				t.Errorf("%s to %s: no record of the override in %q", format, to, header.Provenance)
			}
		}
	}
}

func TestWrongHeaderFigures(t *testing.T) {
	field := randomField(small, 2)
	nersc := encode(t, field, Target{Format: NERSC})
	ildg := recordsOf(t, encode(t, field, Target{Format: ILDG}))
	for _, figure := range []struct {
		name, grid, usqcd string
		value             float64
	}{{"plaquette", "plaquette", "plaq", field.Plaquette()}, {"link trace", "link_trace", "linktr", field.LinkTrace()}} {
		files := func(stated string) [][]byte {
			with := func(record qfile.Record) []byte {
				return limeOf(t, record, ildg[scidac.ILDGFormat], ildg[scidac.ILDGData])
			}
			return [][]byte{
				replace(t, nersc, fmt.Sprintf("%.12f", figure.value), stated),
				with(text(scidac.GridFormat, fmt.Sprintf("<dimension>2 4 2 4</dimension><%s>%s</%[1]s>", figure.grid, stated))),
				with(text(scidac.UserRecord, fmt.Sprintf("<usqcdInfo><%s>%s</%[1]s></usqcdInfo>", figure.usqcd, stated))),
			}
		}
		for _, data := range files(fmt.Sprintf("%.5f", figure.value)) {
			wantField(t, data, Options{}, field)
		}
		wrong := fmt.Sprintf("%.6g", figure.value+3e-5)
		for _, data := range files(wrong) {
			wantRefusal(t, data, Options{}, figure.name+" mismatch", wrong, fmt.Sprintf("%.12g", figure.value)[:10])
			if _, report := wantField(t, data, Options{IgnoreChecksum: true}, field); len(report.Overridden) != 1 {
				t.Errorf("overridden: %q", report.Overridden)
			}
		}
	}
	wantRefusal(t, replace(t, nersc, fmt.Sprintf("%.12f", field.Plaquette()), "nan"), Options{}, "plaquette mismatch")
}

func TestNotFiniteUnderAValidChecksum(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(-1)} {
		field := randomField(small, 3)
		field.Slice(2)[5][1][2][0] = complex(0, value)
		for _, format := range writable {
			// The writer refuses too, but only when it has seen all the links.
			path := filepath.Join(t.TempDir(), "conf")
			wantError(t, Write(path, field, Target{Format: format}), "timeslice 2 holds NaN or Inf")
		}
		layout := Header{Precision: 64, Rows: 3, BigEndian: true}.layout(payload.SciDAC)
		data := make([]byte, len(field.U)*layout.SiteSize())
		encodeSites(layout, data, field.U)
		sum := layout.Sum(data, 0)
		file := limeOf(t, text(scidac.ILDGData, string(data)), text(scidac.Checksum, fmt.Sprintf("<suma>%x</suma><sumb>%x</sumb>", sum[0], sum[1])))
		wantRefusal(t, file, Options{Lattice: small, IgnoreChecksum: true}, "timeslice 2 holds NaN or Inf", "checksum: ok")
	}
}

func TestSizesMustAgree(t *testing.T) {
	field := randomField(small, 4)
	for _, format := range writable {
		data := encode(t, field, Target{Format: format})
		wantField(t, data, Options{Lattice: small, Fallback: lattice.Extents{2, 2, 2, 2}}, asStored(field, Target{Precision: map[Format]int{MILC: 32}[format]}))
		wantRefusal(t, data, Options{Lattice: lattice.Extents{4, 2, 2, 4}}, "2x4x2x4", "4x2x2x4")
		wantRefusal(t, data[:len(data)*2/3], Options{}, "truncated")
		wantRefusal(t, data, Options{Field: 2}, "no gauge field 2")
		if format != HDF5 {
			wantRefusal(t, append(data, bytes.Repeat([]byte{1}, 576)...), Options{}, "bytes")
		}
	}
	wantRefusal(t, nil, Options{}, "empty")
	_, err := Open(store(t, []byte("a text, and long enough for any header")), Options{})
	if !errors.Is(err, ErrUnknownFormat) {
		t.Errorf("got %v", err)
	}
}

func TestAbsurdSizesAllocateNothing(t *testing.T) {
	field := randomField(small, 5)
	for _, n := range []int32{-4, 0, 300, 4096, 1 << 16, math.MaxInt32} {
		four := func(data []byte, at int) []byte {
			_, err := binary.Encode(data[at:], binary.LittleEndian, []int32{n, n, n, n})
			must(t, err)
			return data
		}
		ildg := recordsOf(t, encode(t, field, Target{Format: ILDG}))
		hugeRecord := encode(t, field, Target{Format: ILDG})
		binary.BigEndian.PutUint64(hugeRecord[8:], uint64(n-1)<<32)
		listed := four(encode(t, field, Target{Format: MILC}), 4)
		listed[84] = 1
		for i, data := range [][]byte{
			four(encode(t, field, Target{Format: MILC}), 4), listed, four(encode(t, field, Target{Format: OpenQCD}), 0), hugeRecord,
			replace(t, encode(t, field, Target{Format: NERSC}), "_1 = 2", fmt.Sprint("_1 = ", n), "_2 = 4", fmt.Sprint("_2 = ", n), "_3 = 2", fmt.Sprint("_3 = ", n)),
			limeOf(t, text(scidac.ILDGFormat, fmt.Sprintf("<precision>64</precision><lx>%d</lx><ly>%[1]d</ly><lz>%[1]d</lz><lt>%[1]d</lt>", n)), ildg[scidac.ILDGData]),
		} {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			wantRefusal(t, data, Options{})
			runtime.ReadMemStats(&after)
			if after.TotalAlloc-before.TotalAlloc > 4<<20 {
				t.Errorf("file %d with the extent %d allocates %d bytes", i, n, after.TotalAlloc-before.TotalAlloc)
			}
		}
	}
}

// Sparse files stand for the largest lattice: its size is accepted, and one a site short is not.
func TestSizesAndOffsetsOfHugeFiles(t *testing.T) {
	for _, e := range []lattice.Extents{{192, 192, 192, 384}, {32, 32, 16, 512}} {
		h := Header{Format: ILDG, Extents: e, Precision: 64, Rows: 3, BigEndian: true}
		head := limeOf(t, text(scidac.ILDGFormat, string(ildgFormat(h))), text(scidac.ILDGData, ""))
		size := int64(576) * int64(e[0]*e[1]*e[2]) * int64(e[3])
		binary.BigEndian.PutUint64(head[len(head)-136:], uint64(size))
		path := store(t, head)
		if err := os.Truncate(path, int64(len(head))+size); err != nil {
			t.Skipf("no sparse file of %d bytes: %v", size, err)
		}
		r, err := Open(path, Options{})
		must(t, err)
		if e[0] == 192 {
			if memory.Ceiling().Check("", size) != nil {
				_, _, _, err = Read(path, Options{})
				wantError(t, err, "1565.5 GB of memory")
			}
		} else { // the last timeslice lies past 4 GiB
			file, err := os.OpenFile(path, os.O_WRONLY, 0)
			must(t, err)
			_, err = file.WriteAt(binary.BigEndian.AppendUint64(nil, math.Float64bits(0.25)), int64(len(head))+size-8)
			must(t, errors.Join(err, file.Close()))
			slice := make([]gauge.Links, e.SliceVolume())
			_, err = r.read(e[3]-1, slice)
			must(t, err)
			if size < 1<<32 || slice[len(slice)-1][3][2][2] != 0.25i {
				t.Errorf("the last number is %v", slice[len(slice)-1][3][2][2])
			}
		}
		must(t, errors.Join(r.Close(), os.Truncate(path, int64(len(head))+size-576)))
		_, err = Open(path, Options{})
		wantError(t, err, fmt.Sprint(size), fmt.Sprint(size-576))
	}
}

func TestLinksOutsideSU3AreKeptAndNeverWrittenAsTwoRows(t *testing.T) {
	for kind, scale := range map[gauge.Kind]complex128{gauge.SignApplied: -1, gauge.OpenBoundary: 0, gauge.Other: 1i} {
		field := randomField(small, 6)
		for site := range field.Slice(3) {
			field.Slice(3)[site][lattice.T].Scale(scale)
		}
		for _, form := range everyForm() {
			if form.Rows == 2 {
				wantError(t, Write(filepath.Join(t.TempDir(), "conf"), field, form), "two rows", "timeslice 3")
			} else if _, report := wantField(t, encode(t, field, form), Options{}, asStored(field, form)); report.Class.Kind != kind || report.Class.Time != 3 {
				t.Errorf("%s: %v; want %s", form.name(), report.Class, kind)
			}
		}
	}
	field := randomField(small, 7)
	field.U[0][0] = su3.Matrix{2: {1e39}}
	wantError(t, Write(filepath.Join(t.TempDir(), "conf"), field, Target{Precision: 32}), "too large for 32 bits")
}

func TestTargetsThatDoNotExist(t *testing.T) {
	for want, target := range map[string]Target{
		"precision of 64": {Format: MILC, Precision: 64}, "precision of 32": {Format: OpenQCD, Precision: 32}, "precision of 16": {Precision: 16},
		"with 2 rows": {Format: SciDAC, Rows: 2}, "byte order": {Format: ILDG, LittleEndian: true}, "cannot be written": {Format: DDalphaAMG},
		"not gzip": {Compression: "gzip"}, "unknown compression": {Format: NERSC, Compression: "xz"},
	} {
		wantError(t, target.Check(small), want)
	}
	wantError(t, Target{Format: OpenQCD}.Check(lattice.Extents{2, 3, 2, 2}), "odd extent")
}

func TestFullDisk(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	for _, format := range writable[1:] {
		for _, method := range []string{"", "gzip", "zstd"} {
			wantError(t, Write("/dev/full", randomField(small, 8), Target{Format: format, Compression: method}), "no space left")
		}
	}
}
