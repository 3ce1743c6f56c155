package dataset

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// dominated is a mean whose variance is mostly due to a few configurations.
type dominated struct {
	element       *corr.Element
	t             int
	configs       []int
	share         float64
	with, without stats.Estimate
}

// checkOutliers looks at every mean of the diagonal that has a signal once its outliers are left out, and names those
// of the mean that is dominated most. Nothing is dropped, since rare large values may be part of the physics.
func (d *Data) checkOutliers() {
	var worst dominated
	for _, el := range Diagonal(d.Computed) {
		for i := range el.Times {
			if found := d.dominatedAt(el, i); found.share > worst.share {
				worst = found
			}
		}
	}
	for _, config := range slices.Sorted(slices.Values(worst.configs)) {
		d.Outliers = append(d.Outliers, d.Configs[config])
	}
	if d.Outliers == nil {
		return
	}
	subject, object := "configuration "+d.Outliers[0]+" carries", "it"
	if len(d.Outliers) > 1 {
		subject, object = "configurations "+strings.Join(d.Outliers, ", ")+" carry", "them"
	}
	d.Notes.Warnf("%s %.0f%% of the variance of %s at t = %d, which is %s with %s and %s without. Errors are then unsure. "+
		"Look for a fault before you use --leave-out, since dropping values for their size biases a mean",
		subject, 100*worst.share, worst.element.Name(), worst.t, notes.Label(worst.with), object, notes.Label(worst.without))
}

// dominatedAt looks at one separation of an element, by its index. The share is 0 if nothing stands out.
func (d *Data) dominatedAt(el *corr.Element, i int) dominated {
	values, weights := el.Re[i][:len(d.Configs)], d.Weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, len(values))
	}
	parts, with := partsOfMean(values, weights)
	configs, share := stats.Outliers(parts)
	if configs == nil {
		return dominated{}
	}
	weights = slices.Clone(weights)
	for _, config := range configs {
		weights[config] = 0
	}
	_, without := partsOfMean(values, weights)
	if !without.HasSignal() && !without.HasNegativeSignal() {
		return dominated{}
	}
	return dominated{el, el.Times[i], configs, share, with, without}
}

// partsOfMean is how far each value moves a weighted mean. The mean's error takes them to be independent.
func partsOfMean(values, weights []float64) (parts []float64, mean stats.Estimate) {
	mean.Value = stat.Mean(values, weights)
	total := floats.Sum(weights)
	for c, x := range values {
		parts = append(parts, weights[c]*(x-mean.Value)/total)
	}
	mean.Error = floats.Norm(parts, 2)
	return parts, mean
}

// WithoutOutliers is the same data less those configurations.
func (d *Data) WithoutOutliers() (*Data, error) {
	index := d.indexConfigs()
	kept := slices.DeleteFunc(slices.Clone(d.Samples), func(s corr.Sample) bool {
		config, _, _ := index.find(s) // Each of the data's own samples is found.
		return slices.Contains(d.Outliers, d.Configs[config])
	})
	ensemble, err := corr.Collect(kept, make([]string, len(kept)))
	if err != nil {
		return nil, err
	}
	selection := d.Selection
	selection.Resample = nil
	return Open(ensemble, selection, d.Errors)
}
