package qfile

import (
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// correlatorSamples is also the content of testdata/correlator-v1.h5.
func correlatorSamples() []corr.Sample {
	return []corr.Sample{
		{
			Gauge: gauge.Ref{Extents: lattice.Extents{4, 2, 2, 6}, Fingerprint: "0123456789abcdef", Path: "/ens/conf.10", Config: "10"},
			Study: "csw = 1.715\noperators = a0\n", History: []string{"qsource point", "qcontract a", "qstat merge"},
			Series: []corr.Series{
				{Sink: "6", Source: "4", Diagram: "2x", Method: "b", Best: true, SourceTime: 3, Seconds: 0.25, Solves: 28,
					Times: []int{-1, 0, 2}, Values: []complex128{1 + 2i, -1e-300, math.Pi}},
				{Sink: "π", Source: "π", Diagram: "4x", Method: "stochastic", Times: []int{1}, Values: []complex128{0}},
			},
		},
		{
			Gauge: gauge.Ref{Config: "from a table"}, History: []string{"qstat merge"},
			Series: []corr.Series{{Sink: "1", Source: "1", Diagram: "2x", Method: "a", Times: []int{0}, Values: []complex128{3i}}},
		},
	}
}

func checkCorrelators(t *testing.T, path string, want []corr.Sample) {
	t.Helper()
	got, err := ReadCorrelators(path)
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func TestCorrelatorsRoundTrip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "corr.h5")
	for _, samples := range [][]corr.Sample{correlatorSamples(), correlatorSamples()[:1], correlatorSamples()[1:]} {
		if err := WriteCorrelators(path, samples...); err != nil {
			t.Fatal(err)
		}
		checkCorrelators(t, path, samples)
	}
}

func TestCorrelatorVersion1StillOpens(t *testing.T) {
	checkCorrelators(t, "testdata/correlator-v1.h5", correlatorSamples())
}

// streamSamples is also the content of testdata/correlator-v2.h5.
func streamSamples() []corr.Sample {
	samples := correlatorSamples()
	samples[0].Stream, samples[0].Gauge.Boundary = "r0", gauge.Boundary{Open: true, Last: 5}
	return samples
}

func TestCorrelatorVersion2StillOpens(t *testing.T) {
	checkCorrelators(t, "testdata/correlator-v2.h5", streamSamples())
}

func TestOnlyWhatVersion1WouldMisreadIsVersion2(t *testing.T) {
	oneStream, twoStreams := correlatorSamples()[:1], correlatorSamples()
	oneStream[0].Stream, twoStreams[0].Stream = "r0", "r0"
	for i, samples := range [][]corr.Sample{correlatorSamples(), oneStream, twoStreams, streamSamples()[:1]} {
		path := filepath.Join(t.TempDir(), "corr.h5")
		if err := WriteCorrelators(path, samples...); err != nil {
			t.Fatal(err)
		}
		checkCorrelators(t, path, samples)
		f, err := openFile(path, 1, KindCorrelator)
		if err == nil {
			err = f.Close()
		}
		if (err == nil) != (i < 2) {
			t.Errorf("case %d: a reader of version 1 says %v", i, err)
		}
	}
}

func TestBadCorrelatorsAreNotWritten(t *testing.T) {
	for want, spoil := range map[string]func(*corr.Series){
		"NaN":         func(s *corr.Series) { s.Values[1] = complex(math.NaN(), math.NaN()) },
		"t = 2 twice": func(s *corr.Series) { s.Times[0] = 2 },
		"2 values":    func(s *corr.Series) { s.Values = s.Values[:2] },
	} {
		samples := correlatorSamples()
		spoil(&samples[0].Series[0])
		err := WriteCorrelators(filepath.Join(t.TempDir(), "corr.h5"), samples...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
