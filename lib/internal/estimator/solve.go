package estimator

import (
	"cmp"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/quark"
)

// Noise streams. The noise products of one contraction each take their own, which makes them
// independent; different contractions take the same ones, which lets them share solves.
const (
	firstOneEndStream     = 0
	firstStochasticStream = 2
)

// Unsmeared is the label of no smearing. Where a study has just one smearing, every label is empty.
const Unsmeared = "local"

// Quark is what the lines of a flavour are solved with. Flavours of one Quark share their solves.
type Quark struct {
	quark.Action
	// Copy tells apart propagators of one action that are given as different files. It is 0 in a study.
	Copy int
}

// Quarks has the quark of each flavour.
type Quarks map[string]Quark

// Side is one of the two operators of a diagram.
type Side int

// The sides. Placed is neither: the timeslice itself is known.
const (
	Placed Side = iota
	Source
	Sink
)

// timeslice is that of the side, or t if it is Placed.
func (side Side) timeslice(t, source, sink int) int {
	return [...]int{Placed: t, Source: source, Sink: sink}[side]
}

// Solve names the solutions for all points, or all noise vectors of one stream, on one timeslice.
type Solve struct {
	Quark
	Shape quark.Shape
	// Smearing is that of the first source, as a study with several labels them. A perambulator has none.
	Smearing string
	// In an Estimator the source lies on a Side. On makes it Placed, on the timeslice Time.
	Side Side
	Time int
	// Stream, Partner and Momentum are as in quark.Origin.
	Stream   int
	Partner  string
	Momentum [3]int
	// Step is the sequential vertex passed, if its Gamma is not empty.
	Step Step
	// Noise is that of a source in the space of the modes. Correction stands for the exact solves that correct its rough ones.
	Noise      ModeNoise
	Correction bool
}

// Step is a sequential step, as a quark.Step, with Side and Time as in a Solve. Its Quark is the one that ends at the vertex.
type Step struct {
	Quark
	Side     Side
	Time     int
	Gamma    string
	Momentum [3]int
	Smearing string
}

// On places a solve of an Estimator between two timeslices.
func (s Solve) On(source, sink int) Solve {
	s.Side, s.Time = Placed, s.Side.timeslice(s.Time, source, sink)
	s.Step.Side, s.Step.Time = Placed, s.Step.Side.timeslice(s.Step.Time, source, sink)
	if s.Noise.Time > 0 {
		s.Time %= s.Noise.Time
	}
	return s
}

// FromSource says whether a solve of an Estimator starts on the source's timeslice.
func (s Solve) FromSource() bool { return s.Side == Source }

// Sequential says whether the solve continues another.
func (s Solve) Sequential() bool { return s.Step.Gamma != "" }

// OneEnd says whether the solve starts from the noise of a one-end trick.
func (s Solve) OneEnd() bool { return s.Shape == quark.Noise && s.Stream < firstStochasticStream }

// OneEndVertex is the gamma matrix that the noise sources A xi and B xi of two partners make: A B^+ g5,
// as a phase times a basis matrix. Each partner is empty or a matrix Gamma, which stands for g5 Gamma^+.
func OneEndVertex(a, b string) (name string, phase complex128) {
	spin := func(partner string) gamma.Matrix {
		matrix, _ := gamma.Parse(cmp.Or(partner, "g5")) // partners are checked when they are read
		return gamma.Five().Mul(matrix.Adjoint())
	}
	name, phase, _ = spin(a).Mul(spin(b).Adjoint()).Mul(gamma.Five()).Basis()
	return name, phase
}

// Parent returns the solve that a sequential one continues.
func (s Solve) Parent() Solve {
	s.Quark, s.Step = s.Step.Quark, Step{}
	return s
}

// SourceTime is the timeslice of a placed solve's own source.
func (s Solve) SourceTime() int {
	if s.Sequential() {
		return s.Step.Time
	}
	return s.Time
}

// SourceSmearing is the label of the solve's own source.
func (s Solve) SourceSmearing() string { return cmp.Or(s.Step.Smearing, s.Smearing) }

// Family is a placed solve without its SourceTime. One run of qsource can make a whole family.
func (s Solve) Family() Solve {
	if s.Sequential() {
		s.Step.Time = -1
	} else {
		s.Time = -1
	}
	return s
}
