// Package dataset makes an ensemble ready for analysis: one resampling for all results, and checks of what it assumes.
package dataset

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/message"
	"quarkpipe/lib/corr"
)

// Safest as the method of errors is the Gamma method, or the jackknife where that cannot be had: with bins, or on very few configurations.
const Safest stats.Method = "safest"

// Data is an ensemble with the one resampling that all its results share.
type Data struct {
	*corr.Ensemble
	*stats.Resampling
	Selection corr.Selection
	Errors    stats.Options
	// Computed is the selected matrix with the phases that its operators were given.
	Computed *corr.Matrix
	// Notes concern the data, and so every result.
	Notes notes.List
	// Outliers are the labels of a few configurations that carry most of a variance.
	Outliers []string

	// neglect is the warning of an autocorrelation that the errors leave out.
	neglect string
	aligned *corr.Matrix
	// asymmetries are where the two elements that are averaged differ.
	asymmetries []phases.Asymmetry
}

// Open selects the matrix and resamples it.
func Open(e *corr.Ensemble, s corr.Selection, errors stats.Options) (_ *Data, err error) {
	d := &Data{Ensemble: e, Selection: s, Errors: errors}
	if err := d.selectMatrix(); err != nil {
		return nil, err
	}
	d.Notes = slices.Concat(e.Notes, d.Computed.Notes)
	d.asymmetries = phases.Asymmetries(e, d.Selection)
	d.Notes.Add(phases.DescribeAsymmetries(d.asymmetries)...)
	d.checkStreams()
	d.checkInterleaving()
	if errors.Method == Safest {
		d.Errors.Method = d.safest()
	}
	d.Resampling, err = d.Resampled(d.Errors.Method)
	if err != nil {
		return nil, err
	}
	if e.SubtractsVacuum(s) {
		resampling := d.Resampling
		d.Selection.Resample = func(values []float64) []float64 { return resampling.Mean(values) }
		d.Computed, err = e.Matrix(d.Selection)
		if err != nil {
			return nil, err
		}
	}
	if len(d.Configs) == 1 {
		d.Notes.Warnf("a single configuration gives no errors; they are nan")
	}
	if s.Fold && d.TimeExtent == 0 && !d.Open {
		d.Notes.Notef("the time extent is unknown, so only t and -t are folded; --time-extent gives it")
	}
	d.describeWeights()
	d.checkAutocorrelation()
	d.checkOutliers()
	return d, nil
}

// selectMatrix takes the parities in time from the operators' definitions, unless the user has stated them.
func (d *Data) selectMatrix() (err error) {
	if d.Selection.Odd == nil {
		d.Selection.Odd = oddByDefinition(d.Ensemble)
	}
	d.Computed, err = d.Matrix(d.Selection)
	return err
}

func (d *Data) safest() stats.Method {
	gamma := d.Errors
	gamma.Method = stats.Gamma
	_, err := stats.New(d.Positions, gamma)
	if err != nil {
		return stats.Jackknife
	}
	return stats.Gamma
}

// Resampled has the bins and the weights of the data, and another method.
func (d *Data) Resampled(method stats.Method) (*stats.Resampling, error) {
	options := d.Errors
	options.Method = method
	r, err := stats.New(d.Positions, options)
	if err != nil || d.Weights == nil {
		return r, err
	}
	return r.Reweighted(d.Weights)
}

// DescribeErrors names the method.
func (d *Data) DescribeErrors() string {
	switch {
	case d.Errors.Method == stats.Gamma:
		return "Gamma method, which sums the autocorrelation"
	case d.Errors.Bin > 1:
		return fmt.Sprintf("%s, %d bins", d.Errors.Method, d.Bins())
	}
	return string(d.Errors.Method)
}

// Autocorrelated says that the errors are clearly too small for that.
func (d *Data) Autocorrelated() bool { return d.neglect != "" }

// Careful has the same replicas, and sums their autocorrelation where the data's own errors would neglect it.
func (d *Data) Careful() *Data {
	if d.Errors.Method != stats.Jackknife || d.safest() != stats.Gamma {
		return d
	}
	careful := *d
	careful.Errors.Method, careful.neglect = stats.Gamma, ""
	careful.Notes = slices.DeleteFunc(slices.Clone(d.Notes), func(note string) bool { return note == d.neglect })
	careful.Resampling, _ = d.Resampled(stats.Gamma) // it differs from the data's own only in what safest has checked
	return &careful
}

// Jackknifed has the same replicas, and does not sum their autocorrelation. It is for data under the Gamma method.
func (d *Data) Jackknifed() *Data {
	plain := *d
	plain.Errors.Method = stats.Jackknife
	plain.Resampling, _ = d.Resampled(stats.Jackknife) // it asks less of the data than their own method
	return &plain
}

// Unbinned is the Gamma method, or the data's own resampling where that cannot be had.
func (d *Data) Unbinned() *stats.Resampling {
	single := *d
	single.Errors.Bin = 1
	r, err := single.Resampled(stats.Gamma)
	if err != nil {
		return d.Resampling
	}
	return r
}

// Aligned is the matrix from which energies are taken: see phases.Align.
func (d *Data) Aligned() *corr.Matrix {
	if d.aligned == nil {
		var said []string
		d.aligned, said = phases.Align(d.Resampling, d.Computed)
		d.Notes.Add(said...)
	}
	return d.aligned
}

// Diagonal returns the diagonal elements, or all if there are none.
func Diagonal(m *corr.Matrix) []*corr.Element {
	elements := slices.DeleteFunc(slices.Clone(m.Elements), func(el *corr.Element) bool { return el.Sink != el.Source })
	if len(elements) == 0 {
		return m.Elements
	}
	return elements
}

// Among has only the given operators.
func (d *Data) Among(operators ...string) *Data {
	part := *d
	part.Selection.Operators, part.Computed, part.aligned = operators, Among(d.Computed, slices.Compact(slices.Clone(operators))), nil
	return &part
}

// LastForward is the largest separation before the backward signal takes over. An extent of 0 is unknown.
func LastForward(extent int) int {
	if extent > 0 {
		return extent / 2
	}
	return corr.MaxSeparation
}

// NeedBins is an error if there are fewer.
func (d *Data) NeedBins(least int, what string) error {
	if d.Bins() < least {
		return fmt.Errorf("%s needs at least %d configurations or bins, and has %d", what, least, d.Bins())
	}
	return nil
}

// describeWeights gives Kish's effective number of configurations, (sum w)^2 / sum w^2.
func (d *Data) describeWeights() {
	const fewestShare = 0.2
	if d.Weights == nil {
		return
	}
	count, effective := float64(len(d.Weights)), math.Pow(floats.Sum(d.Weights)/floats.Norm(d.Weights, 2), 2)
	d.Notes.Notef("every mean is reweighted, on every resample; the %.0f configurations count as %.0f", count, effective)
	if effective < fewestShare*count {
		d.Notes.Warnf("few configurations carry most of the weight, so the errors are unsure")
	}
}

// checkAutocorrelation advises bins of 20 tau_int, or smaller ones if those would leave too few for a fit.
func (d *Data) checkAutocorrelation() {
	const wanted, least, fewestBins = 20, 4, 16
	var means []stats.Value
	for _, el := range Diagonal(d.Computed) {
		means = append(means, effective.Mean(d.Resampling, el.Curve).Values...)
	}
	left := d.Neglected(means)
	if !(left.Tau-0.5 > 2*left.TauError) {
		return
	}
	advice := "use --errors gamma, since bins that are long enough would be too few"
	size := min(int(math.Ceil(wanted*left.Tau)), d.Bins()/fewestBins)
	if float64(size) >= least*left.Tau {
		advice = fmt.Sprintf("use --errors gamma or --bin %d", size*d.Errors.Bin)
	}
	d.neglect = fmt.Sprintf(message.Warning+"the samples are autocorrelated, tau_int = %s, so errors are about %.1f times too small: %s",
		notes.Rounded(left.Tau, left.TauError), math.Sqrt(2*left.Tau), advice)
	d.Notes.Add(d.neglect)
}
