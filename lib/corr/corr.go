// Package corr holds correlation functions as they were computed, one configuration at a time. It collects those of an ensemble,
// and adds their diagrams into a matrix on each configuration. All that takes an error is in internal/analysis.
package corr

import "quarkpipe/lib/gauge"

// Sample is everything computed on one configuration.
type Sample struct {
	Gauge gauge.Ref
	// Stream names the Markov chain of the configuration. Where it is empty, Collect goes by the gauge file's path and the label.
	Stream string
	// Study names the physics, as sorted "key = value" lines: action, smearing and operators.
	// Samples belong in one analysis only if it is the same in all of them.
	Study  string
	Series []Series
	// Weight is the reweighting factor of the configuration, if it is Weighted.
	Weight   float64
	Weighted bool
	// Mesons holds the correlators of the single mesons of Scattering, each under its Meson.Name. They are no part of the matrix.
	Mesons     []Series
	Scattering Scattering
	// Vacuum holds the one-point values of the operators that may have a vacuum expectation value. A series with only
	// a Sink has O on the timeslices Times. One with only a Source has O^+ at its SourceTime, as the 0x diagrams estimate it.
	Vacuum []Series
	// History lists the commands that led to the sample, oldest first.
	History []string
}

// Series is one diagram of one element, by one method, from one source time.
type Series struct {
	Sink, Source string
	// Diagram counts the quark lines between the two operators: "0x", "2x" or "4x".
	Diagram string
	Method  string
	// Best marks the method to use when a diagram was computed by several.
	Best       bool
	SourceTime int
	// Values[i] belongs to the separation Times[i], which is negative backward in time.
	Times  []int
	Values []complex128
	// Seconds and Solves are what the method would cost alone, for this source time.
	Seconds float64
	Solves  int
}
