package quarkpipe

import (
	"fmt"

	"quarkpipe/internal/analysis/channel"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/levels"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Level is an energy in lattice units. It is NaN if the data do not fix it.
type Level struct{ Energy, Error float64 }

// Levels fits the correlators of an ensemble as qstat levels does with no options, and returns a level for each operator, lowest first.
// The notes state every choice. Read those that begin with "warning: " before you use a level.
func Levels(samples []corr.Sample) (found []Level, notes []string, err error) {
	origins := make([]string, len(samples))
	for i := range origins {
		origins[i] = fmt.Sprint("sample ", i)
	}
	ensemble, err := corr.Collect(samples, origins)
	if err != nil {
		return nil, nil, err
	}
	data, err := dataset.Open(ensemble, corr.Selection{}, stats.Options{Method: dataset.Safest, Bin: 1})
	if err != nil {
		return nil, nil, err
	}
	c, err := channel.Prepare(data, channel.Given{})
	if err != nil {
		return nil, nil, err
	}
	spectrum, err := c.Levels(levels.Options{})
	if err != nil {
		return nil, nil, err
	}
	for _, level := range spectrum.Levels {
		found = append(found, Level{level.Value, level.Error})
	}
	data.Notes.Add(spectrum.Notes...)
	return found, data.Notes, nil
}
