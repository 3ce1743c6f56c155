package exchange

// Every analysis starts from values on configurations, so resamples are turned into values that behave like those.
// With m the mean of n resamples x, a jackknife sample becomes m - (n - 1) (x - m), which is the very configuration or
// bin that it leaves out. A bootstrap sample becomes m + sqrt(n) (x - m), so that the covariance of the mean of those
// is that of the samples. Errors of derived quantities are then propagated from that covariance.

import (
	"fmt"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// Resamples say what stands in place of configurations.
type Resamples struct {
	// Method is stats.Jackknife, stats.Bootstrap, or empty for configurations.
	Method stats.Method
	Stated bool
	// Behind is the number of independent configurations from which bootstrap samples were drawn, or 0.
	Behind int
}

// UnmarshalText reads configurations, jackknife, bootstrap or bootstrap:N.
func (r *Resamples) UnmarshalText(text []byte) (err error) {
	word, count, counted := strings.Cut(string(text), ":")
	*r = Resamples{Method: stats.Method(word), Stated: true}
	if counted {
		r.Behind, err = strconv.Atoi(count)
	}
	switch {
	case counted && (err != nil || r.Behind < 2 || r.Method != stats.Bootstrap):
	case word == "configurations":
		r.Method = ""
		return nil
	case r.Method == stats.Jackknife || r.Method == stats.Bootstrap:
		return nil
	}
	return fmt.Errorf("%q is none of configurations, jackknife, bootstrap and bootstrap:N, with N the configurations behind the samples", text)
}

var suggestsResamples = regexp.MustCompile(`(?i)jack|boot|resampl|(^|[^a-z])(jk|jkn|bs|bts)([^a-z]|$)`)

// checkForResamples goes by names alone, since resamples look like configurations of little noise.
func (f *File) checkForResamples(stated Resamples) error {
	ours := len(f.Samples) > 0 && f.Samples[0].Study != ""
	if stated.Method != "" && (ours || slices.ContainsFunc(f.Samples, func(s corr.Sample) bool { return s.Weighted })) {
		return fmt.Errorf("--samples says %s, but it holds configurations, with their study or their weights", stated.Method)
	}
	names := slices.Concat([]string{path.Base(f.Name), path.Base(path.Dir(f.Name))}, f.Remarks, namesOf(f.Arrays))
	at := slices.IndexFunc(names, suggestsResamples.MatchString)
	switch {
	case stated.Stated || ours || at < 0:
	case f.OfConfigs:
		f.Notes = append(f.Notes, fmt.Sprintf("%sthe name %.80q suggests resamples, whose errors would come out far too small; "+
			"--samples says whether these are jackknife or bootstrap samples, or configurations", message.Warning, names[at]))
	default:
		return fmt.Errorf("the name %.80q suggests resamples, whose errors would come out far too small. Say what they are:\n"+
			"  --samples jackknife\n  --samples bootstrap\n  --samples configurations", names[at])
	}
	return nil
}

// stretched turns all resamples of one value into configurations.
func (r Resamples) stretched(values []float64) []float64 {
	n, mean := float64(len(values)), stat.Mean(values, nil)
	factor := math.Sqrt(n)
	if r.Method == stats.Jackknife {
		factor = 1 - n
	}
	configs := make([]float64, len(values))
	for i, x := range values {
		configs[i] = mean + factor*(x-mean)
	}
	return configs
}

// toConfigs takes a stream that has files of its own to have been resampled by itself.
func (r Resamples) toConfigs(files []*File) (notes []string) {
	if r.Method == "" {
		return nil
	}
	byStream := map[string][]corr.Sample{}
	for _, file := range files {
		if len(file.Samples) == 0 {
			continue
		}
		stream := file.Samples[0].Stream
		if slices.ContainsFunc(file.Samples, func(s corr.Sample) bool { return s.Stream != stream }) {
			stream = ""
		}
		byStream[stream] = append(byStream[stream], file.Samples...)
	}
	for _, samples := range byStream {
		acrossConfigs(samples, r.stretched)
	}
	if len(byStream) > 1 {
		notes = append(notes, "each stream is taken to have been resampled by itself")
	}
	if r.Method == stats.Jackknife {
		return append(notes, "each jackknife sample is turned back into the configuration or bin that it leaves out (--samples)")
	}
	notes = append(notes, "the bootstrap samples are spread into configurations whose mean has their covariance (--samples)")
	if r.Behind == 0 {
		notes = append(notes, message.Warning+"fits take that covariance to be as good as that of so many configurations; "+
			"if there were fewer, their errors are too small: give the number, as in --samples bootstrap:200")
	}
	return notes
}

// acrossConfigs replaces the real and the imaginary parts that each value has on all configurations.
func acrossConfigs(samples []corr.Sample, change func(values []float64) []float64) {
	type point struct {
		corr.Key
		sourceTime, t int
	}
	places := map[point][]*complex128{}
	for _, sample := range samples {
		for _, series := range slices.Concat(sample.Series, sample.Vacuum) {
			for i, t := range series.Times {
				at := point{series.Key(), series.SourceTime, t}
				places[at] = append(places[at], &series.Values[i])
			}
		}
	}
	for _, values := range places {
		re, im := make([]float64, len(values)), make([]float64, len(values))
		for c, value := range values {
			re[c], im[c] = real(*value), imag(*value)
		}
		re, im = change(re), change(im)
		for c, value := range values {
			*value = complex(re[c], im[c])
		}
	}
}
