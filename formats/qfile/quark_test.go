package qfile_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"quarkpipe/formats/qfile"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// quarkSample sets every field of a header, each to a value of its own.
// It also describes the files in testdata, so it can gain fields but not change.
func quarkSample(kind quark.Kind, precision int) quark.Header {
	steps := []quark.Step{
		{Action: quark.Action{Kappa: 0.11, Csw: 1.2}, Time: 3, Gamma: "g5", Momentum: [3]int{1, 0, -1}},
		{Action: quark.Action{Kappa: 0.12, Csw: 1.3}, Time: 2, Gamma: "Cgx", Momentum: [3]int{0, 2, 0}},
	}
	return quark.Header{
		Kind:        kind,
		Gauge:       gauge.Ref{Extents: lattice.Extents{2, 1, 3, 4}, Fingerprint: "f00d", Path: "/a b/ü.ildg", Config: "17"},
		Smearing:    smear.Params{APESteps: 2, APEAlpha: 0.45, GaussSteps: 3, GaussKappa: -1},
		SinkSmeared: precision == 32,
		Action:      quark.Action{Kappa: 0.125, Csw: 1.715},
		Tolerance:   1e-11,
		Precision:   precision,
		History:     []string{"qsource point", "qinvert --kappa 0.125"},
		Vectors: []quark.Vector{
			{Origin: quark.Origin{Shape: quark.Point, Time: 1, At: [3]int{1, 0, 2}, Component: 7, Steps: steps[1:]}, Times: []int{1}},
			{Origin: quark.Origin{Shape: quark.Foreign}, Times: []int{0, 1, 2, 3}, Seconds: 0.5, Residual: 3e-12, Iterations: 41},
			{Origin: quark.Origin{
				Shape: quark.Noise, Time: 2, Seed: math.MaxUint64, Stream: 5, Index: 6, Dilution: quark.Full,
				Component: 70, Partner: "gxg5", Momentum: [3]int{-1, 2, 3}, Steps: steps,
			}, Times: []int{0, 3}},
		},
	}
}

func quarkSlice(h *quark.Header, vector, t int) []lattice.Spinor {
	slice := make([]lattice.Spinor, h.Gauge.Extents.SliceVolume())
	for i := range 12 * len(slice) {
		z := complex(float64(100*vector+t)+0.1, float64(i)/7)
		if h.Precision == 32 {
			z = complex128(complex64(z))
		}
		slice[i/12][i/3%4][i%3] = z
	}
	return slice
}

func writeQuark(tb testing.TB, h quark.Header) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "quark.h5")
	start := h
	start.Vectors = slices.Clone(h.Vectors)
	for i := range start.Vectors {
		start.Vectors[i].Iterations = -1
	}
	w, err := qfile.CreateQuark(path, start)
	if err != nil {
		tb.Fatal(err)
	}
	parallel.For(len(h.Vectors), func(i int) {
		for _, t := range slices.Backward(h.Vectors[i].Times) {
			if err := w.WriteSlice(i, t, quarkSlice(&h, i, t)); err != nil {
				tb.Error(err)
			}
		}
		w.Header.Vectors[i].Iterations = h.Vectors[i].Iterations
	})
	if err := w.Close(); err != nil {
		tb.Fatal(err)
	}
	return path
}

func openQuark(tb testing.TB, path string) *qfile.QuarkReader {
	tb.Helper()
	r, err := qfile.OpenQuark(path)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = r.Close() })
	return r
}

func checkQuark(tb testing.TB, path string, h quark.Header) {
	tb.Helper()
	r := openQuark(tb, path)
	if !reflect.DeepEqual(r.Header, h) {
		tb.Fatalf("header\n%+v\nwant\n%+v", r.Header, h)
	}
	parallel.For(len(h.Vectors), func(i int) {
		for t := range h.Gauge.Extents[lattice.T] {
			got, want := quarkSlice(&h, -1, -1), quarkSlice(&h, i, t)
			err := r.ReadSlice(i, t, got)
			if !h.Vectors[i].Has(t) {
				if h.Kind == quark.Propagator {
					wantQuarkError(tb, err, "was not kept")
					continue
				}
				clear(want)
			}
			if err != nil || !slices.Equal(got, want) {
				tb.Errorf("vector %d, timeslice %d differs (%v)", i, t, err)
			}
		}
	})
}

func wantQuarkError(tb testing.TB, err error, text string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		tb.Errorf("got the error %v; want one with %q", err, text)
	}
}

func TestQuarkRoundTrip(t *testing.T) {
	for _, kind := range []quark.Kind{quark.Source, quark.Propagator} {
		for _, precision := range []int{32, 64} {
			h := quarkSample(kind, precision)
			checkQuark(t, writeQuark(t, h), h)
		}
	}
}

func TestQuarkVersion1(t *testing.T) {
	checkQuark(t, "testdata/source-v1.h5", quarkSample(quark.Source, 64))
	checkQuark(t, "testdata/propagator-v1.h5", quarkSample(quark.Propagator, 32))
}

func openQuarkSample(kind quark.Kind, precision int) quark.Header {
	h := quarkSample(kind, precision)
	h.Gauge.Boundary = gauge.Boundary{Open: true, Last: 3}
	return h
}

func TestQuarkVersion2(t *testing.T) {
	checkQuark(t, "testdata/source-v2.h5", openQuarkSample(quark.Source, 64))
	h := openQuarkSample(quark.Propagator, 32)
	checkQuark(t, "testdata/propagator-v2.h5", h)
	checkQuark(t, writeQuark(t, h), h)
}

// wholeQuarkSample has every key of an action, and a vertex that changes the smearing.
func wholeQuarkSample(kind quark.Kind, precision int) quark.Header {
	h := openQuarkSample(kind, precision)
	h.Vectors[2].Origin.Steps[0].Action = quark.Action{Kappa: 0.11, Csw: 1.2, StoutSteps: 6, StoutRho: 0.1}
	step := &h.Vectors[2].Origin.Steps[1]
	step.Resmeared, step.Earlier = true, smear.Params{APESteps: 4, APEAlpha: 0.3, GaussSteps: 5, GaussKappa: 0.2, Modes: 7}
	if kind == quark.Propagator {
		h.Vectors[1].SliceResidual = 2e-9
		h.Action = quark.Action{
			Kappa: 0.25, Csw: 0.37, SplitCsw: true, CswTime: 0.9, SpaceHopping: 0.29, StoutSteps: 2, StoutRho: 0.14, StoutInSpace: true,
			Exponential: true, Open: true, CF: 0.8,
		}
	}
	return h
}

func TestQuarkVersion4(t *testing.T) {
	for kind, precision := range map[quark.Kind]int{quark.Source: 64, quark.Propagator: 32} {
		h := wholeQuarkSample(kind, precision)
		checkQuark(t, "testdata/"+string(kind)+"-v4.h5", h)
		checkQuark(t, writeQuark(t, h), h)
	}
}

// periodicQuarkSample has one periodic line: the propagator's own, or in a source one before a vertex.
func periodicQuarkSample(kind quark.Kind, precision int) quark.Header {
	h := quarkSample(kind, precision)
	h.Action.Periodic, h.Vectors[2].Origin.Steps[0].Action.Periodic = kind == quark.Propagator, kind == quark.Source
	return h
}

func TestQuarkVersion5(t *testing.T) {
	for kind, precision := range map[quark.Kind]int{quark.Source: 64, quark.Propagator: 32} {
		h := periodicQuarkSample(kind, precision)
		checkQuark(t, "testdata/"+string(kind)+"-v5.h5", h)
		checkQuark(t, writeQuark(t, h), h)
	}
}

func TestQuarkStoresOnlyListedTimeslices(t *testing.T) {
	h := quarkSample(quark.Source, 64)
	h.Gauge.Extents, h.Vectors = lattice.Extents{8, 8, 8, 64}, h.Vectors[:1]
	info, err := os.Stat(writeQuark(t, h))
	if slice := int64(512 * 192); err != nil || info.Size() > 2*slice {
		t.Errorf("a file of one timeslice has %d bytes (%v)", info.Size(), err)
	}
}

func TestQuarkFlippedBit(t *testing.T) {
	h := quarkSample(quark.Propagator, 64)
	path, slice := writeQuark(t, h), quarkSlice(&h, 2, 3)
	data, _ := os.ReadFile(path)
	stored, _ := binary.Append(nil, binary.LittleEndian, slice)
	data[bytes.Index(data, stored)+100] ^= 1
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	wantQuarkError(t, openQuark(t, path).ReadSlice(2, 3, slice), "checksum")
}

func TestQuarkMisuse(t *testing.T) {
	h, path := quarkSample(quark.Source, 32), filepath.Join(t.TempDir(), "source.h5")
	_, err := qfile.OpenQuark(writeQuark(t, h), qfile.KindPropagator)
	wantQuarkError(t, err, "is a source, not a propagator")

	w, err := qfile.CreateQuark(path, h)
	if err != nil {
		t.Fatal(err)
	}
	slice := quarkSlice(&h, 0, 0)
	wantQuarkError(t, w.WriteSlice(0, 0, slice), "does not list timeslice 0")
	wantQuarkError(t, w.WriteSlice(3, 0, slice), "no vector 3")
	wantQuarkError(t, w.WriteSlice(0, 4, slice), "no timeslice 4")
	wantQuarkError(t, w.WriteSlice(0, 1, slice[1:]), "5 sites")
	for _, x := range []float64{math.NaN(), 1e39} {
		slice[5][3][2] = complex(0, x)
		wantQuarkError(t, w.WriteSlice(0, 1, slice), "no finite number of 32 bits")
	}
	wantQuarkError(t, w.Close(), "timeslice 1 of vector 0 was never written")
	_, err = qfile.OpenQuark(path)
	wantQuarkError(t, err, "missing")

	h.Vectors[2].Times = []int{3, 0}
	_, err = qfile.CreateQuark(path, h)
	wantQuarkError(t, err, "vector 2: the timeslices [3 0] do not ascend")
}

func BenchmarkQuarkManySmallVectors(b *testing.B) {
	h := quarkSample(quark.Propagator, 64)
	h.Gauge.Extents, h.Vectors = lattice.Extents{4, 2, 3, 4}, slices.Repeat(h.Vectors[1:2], 20_000)
	for b.Loop() {
		checkQuark(b, writeQuark(b, h), h)
	}
	b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*4*len(h.Vectors)), "us/slice")
}
