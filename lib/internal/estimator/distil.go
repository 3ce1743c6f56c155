package estimator

import (
	"slices"

	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// Distillation serves a smearing S = V f V^+ that is cut to N Laplacian modes V. Every line is then
//
//	S G S = V f tau f V^+,   with the perambulator tau = V^+ G V,
//
// a matrix of 4N x 4N numbers that takes 4N solves (Peardon et al., arXiv:0905.2160).
// Diluted noise in the space of the modes estimates it from fewer (Morningstar et al., arXiv:1104.3870).
type Distillation struct {
	// Lines start on the source's timeslice, and Loops lie within the sink.
	Lines, Loops ModeNoise
	// Rough says that the solves are rough, and that every line has a correction.
	Rough bool
	// Order lists the quarks, each of which has streams of its own.
	Order []Quark
	// Uncut lists the labels of smearings without modes.
	Uncut []string
}

// Serves says that every bracket of these contractions is cut to the modes.
func (d *Distillation) Serves(contractions ...wick.Contraction) bool {
	for _, c := range contractions {
		for _, v := range c.Vertices {
			if slices.ContainsFunc(v.Pairs, func(p wick.Pair) bool { return slices.Contains(d.Uncut, p.Smearing) }) {
				return false
			}
		}
	}
	return true
}

// ModeNoise is a number of noise vectors and their dilution.
type ModeNoise struct {
	quark.Interlace
	Count int
}

// A quark has four streams for the lines from the source, and then those within the sink.
const firstLoopStream, streamsPerQuark = 4, 8

// Apply returns an estimator for each contraction.
func (d *Distillation) Apply(contractions []wick.Contraction, quarks Quarks) []Estimator {
	estimators := make([]Estimator, len(contractions))
	for i, c := range contractions {
		estimators[i] = d.derive(c, quarks)
	}
	return estimators
}

// derive gives each line a stream of its own, so that all are independent. The numbers
// on one side do not depend on the other, so a 0x diagram is the product of its one-point values.
func (d *Distillation) derive(c wick.Contraction, quarks Quarks) Estimator {
	techniques := slices.Repeat([]Technique{Summed}, len(c.Vertices))
	e := derivation{Estimator{Contraction: c, Techniques: techniques, Factor: 1, PointVertex: -1, Distilled: true}, quarks, map[wick.Leg]bool{}}
	taken := map[int]int{}
	next := func(from wick.Leg) Solve {
		noise, first := d.Lines, streamsPerQuark*slices.Index(d.Order, quarks[c.Field(from).Flavour])
		if c.AtSink(from.Vertex) {
			noise, first = d.Loops, first+firstLoopStream
		}
		s := Solve{Shape: quark.InModes, Noise: noise, Stream: first + taken[first], Correction: d.Rough}
		taken[first]++
		if !d.Rough {
			return s.Uncorrected()
		}
		return s
	}
	if len(c.Vertices) == 2 && c.Crossings() == 4 {
		techniques[1] = Point
		e.fixPoint(1, next)
	}
	e.addStochastic(next)
	return e.Estimator
}

// Uncorrected returns the solve that a correction belongs to. Streams that have no noise share it.
func (s Solve) Uncorrected() Solve {
	s.Correction = false
	if s.Shape == quark.InModes && s.Noise.Exact() {
		s.Stream = 0
	}
	return s
}
