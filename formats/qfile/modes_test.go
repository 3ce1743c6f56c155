package qfile

import (
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// The files in testdata were made on a field of 2x2x2x4 by qsource modes --count 2 --ape-steps 1 --ape-alpha 0.5, then by
// qsource distil --time 1 --time-interlace 2 --mode-interlace 1 --seed 3 and qsource noise --time 0 --count 1 --seed 3 --modes, and qinvert.
func TestFilesWithModesStillOpen(t *testing.T) {
	modes, err := OpenModes("testdata/modes-v1.h5", 0)
	if err != nil {
		t.Fatal(err)
	}
	defer modes.Close() //nolint:errcheck // it was only read
	vectors, err := modes.Vectors(3)
	norm := 0.0
	for _, z := range vectors {
		norm += real(z)*real(z) + imag(z)*imag(z)
	}
	basis := smear.Params{APESteps: 1, APEAlpha: 0.5, Modes: 2}
	if err != nil || modes.Basis != basis || !(norm > 2-1e-12 && norm < 2+1e-12) || !(modes.Values[3][0] > modes.Values[3][1]) || modes.Verify() != nil {
		t.Errorf("the modes are %+v, with the norm %v: %v", modes.Modes, norm, err)
	}
	edited := *modes
	edited.Fingerprint = "another"
	if edited.Verify() == nil {
		t.Error("modes pass with a fingerprint that is not theirs")
	}
	for name, kind := range map[string]Kind{
		"mode-source": KindModeSource, "perambulator": KindPerambulator, "source": KindSource, "propagator": KindPropagator,
	} {
		r, err := OpenQuark("testdata/"+name+"-v3.h5", kind)
		if err != nil {
			t.Fatal(err)
		}
		h := r.Header
		if err := modes.Made(h.Gauge, h.Smearing, h.Modes); err != nil || r.EachSlice(nil) != nil {
			t.Errorf("%s does not read back with its modes: %v", name, err)
		}
		want := quark.Origin{Shape: quark.InModes, Time: 1, Seed: 3, Component: 3, Interlace: quark.Interlace{Time: 2, Mode: 1}}
		if last := h.Vectors[len(h.Vectors)-1]; h.Kind.InModes() && (!reflect.DeepEqual(last.Origin, want) || !slices.Contains(last.Times, 3)) {
			t.Errorf("the last vector of %s is %+v", name, last)
		}
		if err := r.Close(); err != nil {
			t.Error(err)
		}
	}
}

// vacuumSamples is also the content of testdata/correlator-v4.h5.
func vacuumSamples() []corr.Sample {
	samples := weightedSamples()
	samples[1].Vacuum = []corr.Series{
		{Sink: "sigma", Diagram: "0x", Method: "distillation", Best: true, Times: []int{0, 1, 2}, Values: []complex128{-18, -19 + 1i, -17}},
		{Source: "sigma", Diagram: "0x", Method: "distillation", Best: true, SourceTime: 2, Times: []int{0}, Values: []complex128{-17.5}},
	}
	return samples
}

func TestOnePointValuesReadBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "corr.h5")
	if err := WriteCorrelators(path, vacuumSamples()...); err != nil {
		t.Fatal(err)
	}
	checkCorrelators(t, path, vacuumSamples())
	checkCorrelators(t, "testdata/correlator-v4.h5", vacuumSamples())
	if _, err := openFile(path, weightsVersion, KindCorrelator); err == nil {
		t.Error("a reader that cannot subtract the vacuum term would open the file")
	}
}
