// Package exchangetest serves the tests of the front ends.
package exchangetest

import (
	"fmt"
	"strings"
	"testing"

	"quarkpipe/internal/exchange"
	"quarkpipe/lib/corr"
)

// Join takes the results of a front end, and reads its one file with no options.
func Join(file *exchange.File, err error) (*exchange.Joined, error) {
	if err != nil {
		return nil, err
	}
	file.Name = "file"
	return exchange.Join([]*exchange.File{file}, exchange.Options{})
}

// Summary has each series like "7 C(a,b) [0 1] [(1+0i) (2+0i)];", which opens with the label of its configuration.
func Summary(samples []corr.Sample) string {
	var text strings.Builder
	for _, sample := range samples {
		for _, s := range sample.Series {
			fmt.Fprintf(&text, "%s %s %v %v;", sample.Gauge.Config, corr.ElementName(s.Sink, s.Source), s.Times, s.Values)
		}
	}
	return text.String()
}

// CheckSound is for fuzzing. It demands that a file is refused, or gives samples with sound series.
func CheckSound(t *testing.T, file *exchange.File, err error) {
	t.Helper()
	joined, err := Join(file, err)
	if err != nil {
		return
	}
	if len(joined.Samples) == 0 {
		t.Fatal("there is neither a sample nor an error")
	}
	for _, sample := range joined.Samples {
		for _, s := range sample.Series {
			if err := s.Check(); err != nil || len(s.Times) == 0 || sample.Gauge.Config == "" {
				t.Fatalf("configuration %q has %+v: %v", sample.Gauge.Config, s, err)
			}
		}
	}
}
