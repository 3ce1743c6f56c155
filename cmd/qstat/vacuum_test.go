package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// sigmaSamples have one operator whose values on 16 timeslices are 50, plus a wave of this mass, plus an independent noise at each use.
func sigmaSamples(configs int, mass, noise float64) (samples []corr.Sample) {
	const extent, last = 16, 4
	rng := rand.New(rand.NewPCG(7, 8))
	for config := range configs {
		field := make([]float64, extent)
		for k := range extent {
			// The covariance is that of a free field, a cosh of the mass.
			size, a, b := math.Sqrt(1/(math.Cosh(mass)-math.Cos(2*math.Pi*float64(k)/extent))/extent), rng.NormFloat64(), rng.NormFloat64()
			for t := range field {
				sin, cos := math.Sincos(2 * math.Pi * float64(k*t) / extent)
				field[t] += size * (a*cos + b*sin)
			}
		}
		sink := corr.Series{Sink: "sigma", Diagram: "0x", Times: lattice.Extents{3: extent}.Times()}
		for _, x := range field {
			sink.Values = append(sink.Values, complex(50+x+noise*rng.NormFloat64(), 0))
		}
		s := corr.Sample{Gauge: gauge.Ref{Extents: lattice.Extents{4, 4, 4, extent}, Config: fmt.Sprint(config)}, Vacuum: []corr.Series{sink}}
		for from := rng.IntN(extent / 2); from < extent; from += extent / 2 {
			source := complex(50+field[from]+noise*rng.NormFloat64(), 0)
			diagram := corr.Series{Sink: "sigma", Source: "sigma", Diagram: "0x", Method: "m", SourceTime: from}
			for t := range last + 1 {
				diagram.Times, diagram.Values = append(diagram.Times, t), append(diagram.Values, sink.Values[(from+t)%extent]*source)
			}
			s.Series = append(s.Series, diagram)
			s.Vacuum = append(s.Vacuum, corr.Series{Source: "sigma", Diagram: "0x", SourceTime: from, Times: []int{0}, Values: []complex128{source}})
		}
		samples = append(samples, s)
	}
	return samples
}

func TestTheVacuumTermIsSubtractedOnEveryResample(t *testing.T) {
	const configs, separation = 12, 2
	samples := sigmaSamples(configs, 0.5, 0.3)
	for i := range samples {
		samples[i].Weight, samples[i].Weighted = 1+0.4*math.Sin(float64(i)), true
	}
	// without is <w C> / <w> - <w a> <w b> / <w>^2 on all configurations but some.
	without := func(first, end int) float64 {
		var w, c, a, b float64
		for i, s := range samples {
			for k := 0; k < 2 && (i < first || i >= end); k++ {
				w, c = w+s.Weight, c+s.Weight*real(s.Series[k].Values[separation])
				a += s.Weight * real(s.Vacuum[0].Values[(s.Series[k].SourceTime+separation)%16])
				b += s.Weight * real(s.Vacuum[1+k].Values[0])
			}
		}
		return c/w - a/w*b/w
	}
	dir := folderWith(t, samples)
	for _, bin := range []int{1, 3} {
		bins, mean, square := float64(configs/bin), 0.0, 0.0
		for first := 0; first < configs; first += bin {
			replica := without(first, first+bin)
			mean, square = mean+replica/bins, square+replica*replica/bins
		}
		want := measured{without(0, 0), math.Sqrt((bins - 1) * (square - mean*mean))}
		for _, files := range []string{"all.h5", "matrix.tsv vacuum.tsv", "vacuum.tsv matrix.tsv", "merged.h5"} {
			got := estimateIn(t, testenv.Shell(t, dir, `qstat dump all.h5 > matrix.tsv; qstat dump all.h5 --vacuum > vacuum.tsv
				qstat merge matrix.tsv vacuum.tsv -o merged.h5; qstat mean $1 --bin $2`, files, fmt.Sprint(bin)), "sigma sigma 2")
			if !(math.Abs(got.value-want.value) < 1e-9 && math.Abs(got.err/want.err-1) < 1e-8) {
				t.Errorf("%s in bins of %d gives %v; want %v", files, bin, got, want)
			}
		}
	}
	for command, said := range map[string]string{
		"mean all.h5 --errors bootstrap": "the vacuum term is subtracted", "mean matrix.tsv": "warning: 0x diagrams hardly fall", "dump all.h5": "needs that of --vacuum",
	} {
		if notes := testenv.Shell(t, dir, "qstat $1 2>&1 >/dev/null", command); !strings.Contains(notes, said) {
			t.Errorf("qstat %s says %q; want %q", command, notes, said)
		}
	}
	if kept := estimateIn(t, testenv.Shell(t, dir, "qstat mean all.h5 --keep-vacuum"), "sigma sigma 2"); kept.value < 2000 {
		t.Errorf("--keep-vacuum gives %v", kept)
	}
}

func TestTheMassUnderAVacuumTerm(t *testing.T) {
	dir := folderWith(t, sigmaSamples(4000, 0.5, 0.3))
	expect(t, testenv.Shell(t, dir, "qstat fit all.h5 --states 1 --range 0:4 --bin 20"), "0", 0.5)
	if got := estimateIn(t, testenv.Shell(t, dir, "qstat levels all.h5 --bin 20"), "0"); !(math.Abs(got.value-0.5) < 4*got.err && got.err < 0.1) {
		t.Errorf("levels gives %v; want 0.5", got)
	}
}

func TestOnePointValuesOfSomeConfigurationsAreNotUsed(t *testing.T) {
	samples := sigmaSamples(6, 0.5, 0)
	samples[2].Vacuum = nil
	if said := testenv.Shell(t, folderWith(t, samples), "qstat mean all.h5 2>&1"); !strings.Contains(said, "warning: only some configurations") ||
		estimateIn(t, said, "sigma sigma 1").value < 2000 {
		t.Errorf("qstat mean says\n%s", said)
	}
}

// Near an open boundary the expectation value depends on the timeslice, and is all that these samples have.
func TestEachSourceTimeHasItsVacuumTermUnderAnOpenBoundary(t *testing.T) {
	var samples []corr.Sample
	for config := range 4 {
		ref := gauge.Ref{Extents: lattice.Extents{4, 4, 4, 4}, Config: fmt.Sprint(config), Boundary: gauge.Boundary{Open: true, Last: 3}}
		values := []complex128{9, 5, 4, 8}
		s := corr.Sample{Gauge: ref, Vacuum: []corr.Series{{Sink: "sigma", Diagram: "0x", Times: ref.Extents.Times(), Values: values}}}
		for _, from := range []int{0, 2} {
			s.Series = append(s.Series, corr.Series{
				Sink: "sigma", Source: "sigma", Diagram: "0x", Method: "m", SourceTime: from, Times: []int{1}, Values: []complex128{values[from+1] * values[from]},
			})
		}
		samples = append(samples, s)
	}
	if got := estimateIn(t, testenv.Shell(t, folderWith(t, samples), "qstat mean all.h5"), "sigma sigma 1"); got != (measured{}) {
		t.Errorf("%v is left", got)
	}
	samples[1].Series = samples[1].Series[:1]
	if said := testenv.Shell(t, folderWith(t, samples), "qstat mean all.h5 2>&1"); !strings.Contains(said, "warning: source times differ") {
		t.Errorf("qstat mean says\n%s", said)
	}
}
