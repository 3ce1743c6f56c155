package dataset

import (
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/synthetic"
	"quarkpipe/lib/corr"
)

func open(t *testing.T, samples []corr.Sample, s corr.Selection) *Data {
	t.Helper()
	ensemble, err := corr.Collect(samples, make([]string, len(samples)))
	if err != nil {
		t.Fatal(err)
	}
	d, err := Open(ensemble, s, stats.Options{Method: Safest, Bin: 1})
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestAnExceptionalConfigurationIsNamed(t *testing.T) {
	samples := synthetic.Small().Samples(1)
	if d := open(t, samples, corr.Selection{}); d.Outliers != nil {
		t.Errorf("%v stand out in Gaussian noise", d.Outliers)
	}
	samples[77].Series[0].Values[6] *= 5
	d := open(t, samples, corr.Selection{})
	if said := strings.Join(d.Notes, "\n"); !strings.Contains(said, "configuration 780 carries 98% of the variance of C11 at t = 6") {
		t.Errorf("got\n%s", said)
	}
	without, err := d.WithoutOutliers()
	if err != nil || without.Outliers != nil || len(without.Configs) != len(samples)-1 || slices.Contains(without.Configs, "780") {
		t.Errorf("%d configurations are left, of which %v stand out: %v", len(without.Configs), without.Outliers, err)
	}
}

// These data have only forward separations, which cannot show a parity.
func TestParitiesInTimeComeFromTheDefinitions(t *testing.T) {
	for third, want := range map[string][]string{
		"(ubar gt g5 d)":        {"2", "3"},
		"(ubar g5 d):wide":      {"2"},
		"(ubar (g5 + gtg5) d)":  nil,
		"no operator of theirs": nil,
	} {
		samples := synthetic.Small().Samples(1)
		for c := range samples {
			samples[c].Study = "kappa.d = 0.1\nkappa.u = 0.1\noperator.1 = (ubar g5 d)\noperator.2 = (ubar gt g5 d)\noperator.3 = " + third
		}
		forward, err := open(t, samples, corr.Selection{}).Forward(ForwardOptions{})
		if err != nil || !slices.Equal(forward.Odd, want) {
			t.Errorf("%s: got %v, %v", third, forward.Odd, err)
		}
		if stated := open(t, samples, corr.Selection{Odd: []string{"1"}}).Selection.Odd; !slices.Equal(stated, []string{"1"}) {
			t.Errorf("%s: the user's list became %v", third, stated)
		}
	}
}
