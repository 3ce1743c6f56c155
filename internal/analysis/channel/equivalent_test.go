package channel

import (
	"math"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

func TestEquivalentPolarisationsShareAName(t *testing.T) {
	for _, c := range []struct {
		momentum [3]int
		want     string
	}{{[3]int{}, "gz gz gzg5"}, {[3]int{0, -1, 0}, "gx gz gxg5"}, {[3]int{1, 1, 0}, "gz gz gxg5"}, {[3]int{2, 1, 0}, "gz gy gxg5"}} {
		var got []string
		for _, matrix := range []string{"gx", "gy", "gzg5"} {
			got = append(got, standardPolarisation(matrix, c.momentum))
		}
		if strings.Join(got, " ") != c.want || standardPolarisation("gtg5", c.momentum) != "gtg5" {
			t.Errorf("at %v: got %v", c.momentum, got)
		}
	}
}

var oneMeson = synthetic.Model{
	Energies: []float64{0.3, 0.9}, Amplitudes: [][]float64{{1, 1}},
	Times: 17, TimeExtent: 32, Configs: 100, Noise: 0.05, InTime: 0.7,
}

// withMesons has a single meson of each name, with a noise of its own.
func withMesons(names ...string) []corr.Sample {
	samples := oneMeson.Samples(0)
	for i, name := range names {
		for c, sample := range oneMeson.Samples(uint64(1 + i)) {
			series := sample.Series[0]
			series.Sink, series.Source = name, name
			samples[c].Mesons = append(samples[c].Mesons, series)
		}
	}
	return samples
}

func says(c *Channel, text string) bool {
	return slices.ContainsFunc(c.Notes, func(note string) bool { return strings.Contains(note, text) })
}

func TestEquivalentMomentaAreAveragedBeforeTheFit(t *testing.T) {
	alone := prepared(withMesons("pi[0,0,1]")).Mesons[0].Level
	c := prepared(withMesons("pi[0,0,1]", "pi[0,-1,0]", "pi[1,0,0]", "pi[0,0,-1]", "pi[0,1,1]"))
	var averaged []corr.Meson
	for _, m := range c.Mesons {
		if m.Level.Error < 0.7*alone.Error && math.Abs(m.Level.Value-0.3) < 3*m.Level.Error {
			averaged = append(averaged, m.Meson)
		}
	}
	if len(c.Mesons) != 5 || len(averaged) != 4 || !says(c, "the mean of 4 equivalent ones") {
		t.Errorf("got %v, and\n%s", averaged, strings.Join(c.Notes, "\n"))
	}
}

func TestThePolarisationsInAFileOfMesonsAreOneMeson(t *testing.T) {
	file := File{Name: "rho.h5", Samples: withMesons("gx", "gy", "gz")}
	for c, sample := range file.Samples {
		file.Samples[c].Series, file.Samples[c].Mesons, file.Samples[c].Study = sample.Mesons, nil, "csw = 1"
	}
	c := must(Prepare(prepared(oneMeson.Samples(0)).Data, Given{Mesons: []File{file}}))
	if len(c.Mesons) != 1 || !says(c, "meson gz[0,0,0] (the mean of 3 equivalent ones)") {
		t.Errorf("got\n%s", strings.Join(c.Notes, "\n"))
	}
}
