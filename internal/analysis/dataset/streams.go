package dataset

import (
	"slices"

	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/streams"
	"quarkpipe/internal/chain"
)

// checkStreams looks at the first diagonal element, at its first separation above 0 if it has one.
func (d *Data) checkStreams() {
	const alarm = 1e-4
	if d.Samples[0].Stream == d.Samples[len(d.Samples)-1].Stream {
		return
	}
	el := Diagonal(d.Computed)[0]
	at, _ := slices.BinarySearch(el.Times, 1)
	at = min(at, len(el.Times)-1)
	verdict := streams.Judge(d.Positions, chain.Numbers(d.Configs), el.Re[at])
	if verdict.EqualMeans < alarm {
		d.Notes.Warnf("the streams disagree on %s at t = %d (p = %.1g): they may be of different ensembles, "+
			"not thermalised, or too short for their autocorrelation", el.Name(), el.Times[at], verdict.EqualMeans)
	}
	if verdict.Independent < alarm {
		d.Notes.Warnf("configurations of equal number in different streams are correlated (p = %.1g), so errors are too small: "+
			"sources on one configuration need one label and a column source_time", verdict.Independent)
	}
}

// checkInterleaving looks at the diagonal elements: at their first separations, where noise hides the least, and at all.
func (d *Data) checkInterleaving() {
	const first = 3
	var early, all [][]float64
	for _, el := range Diagonal(d.Computed) {
		from, _ := slices.BinarySearch(el.Times, 0)
		early, all = append(early, el.Re[from:min(from+first, len(el.Re))]...), append(all, el.Re...)
	}
	if k := max(stats.Interleaved(d.Positions, early...), stats.Interleaved(d.Positions, all...)); k > 1 {
		d.Errors.Interleaved = k
		d.Notes.Warnf("configurations %d apart are more alike than neighbours, as when %d streams are interleaved "+
			"under one numbering; tau_int allows for that, but state the streams by a column stream or by --stream", k, k)
	}
}
