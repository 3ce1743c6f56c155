package main

import (
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/streams"
	"quarkpipe/internal/chain"
	"quarkpipe/lib/stats"
)

// checkStreams looks at the first diagonal element, at its first separation above 0 if it has one.
func (a *analysis) checkStreams() {
	const alarm = 1e-4
	if a.Samples[0].Stream == a.Samples[len(a.Samples)-1].Stream {
		return
	}
	el := a.diagonal()[0]
	at, _ := slices.BinarySearch(el.Times, 1)
	at = min(at, len(el.Times)-1)
	verdict := streams.Judge(a.Positions, chain.Numbers(a.Configs), el.Re[at])
	if verdict.EqualMeans < alarm {
		a.notes = append(a.notes, fmt.Sprintf("%sthe streams disagree on %s at t = %d (p = %.1g): they may be of different ensembles, "+
			"not thermalised, or too short for their autocorrelation", warningPrefix, el.Name(), el.Times[at], verdict.EqualMeans))
	}
	if verdict.Independent < alarm {
		a.notes = append(a.notes, fmt.Sprintf("%sconfigurations of equal number in different streams are correlated (p = %.1g), so errors are too small: "+
			"sources on one configuration need one label and a column source_time", warningPrefix, verdict.Independent))
	}
}

// checkInterleaving looks at the diagonal elements: at their first separations, where noise hides the least, and at all.
func (a *analysis) checkInterleaving() {
	const first = 3
	var early, all [][]float64
	for _, el := range a.diagonal() {
		from, _ := slices.BinarySearch(el.Times, 0)
		early, all = append(early, el.Re[from:min(from+first, len(el.Re))]...), append(all, el.Re...)
	}
	if k := max(stats.Interleaved(a.Positions, early...), stats.Interleaved(a.Positions, all...)); k > 1 {
		a.options.Interleaved = k
		a.notes = append(a.notes, fmt.Sprintf("%sconfigurations %d apart are more alike than neighbours, as when %d streams are interleaved "+
			"under one numbering; tau_int allows for that, but state the streams by a column stream or by --stream", warningPrefix, k, k))
	}
}
