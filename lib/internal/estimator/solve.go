package estimator

import (
	"quarkpipe/lib/quark"
)

// Noise streams. The stochastic pieces of one contraction each take their own, which makes them
// independent; different contractions take the same ones, which lets them share solves.
const (
	firstOneEndStream     = 0
	firstStochasticStream = 2
)

// Solve names the solutions for all points, or all noise vectors of one stream, on one timeslice.
// In an Estimator its times are sourceTime or sinkTime, which On turns into timeslices.
type Solve struct {
	Kappa float64
	Shape quark.Shape
	Time  int
	// Stream, Partner and Momentum are as in quark.Origin.
	Stream   int
	Partner  string
	Momentum [3]int
	// Step is the sequential vertex passed, if its Gamma is not empty.
	Step Step
}

// Step is a quark.Step whose action is known by its kappa.
type Step struct {
	Kappa    float64
	Time     int
	Gamma    string
	Momentum [3]int
}

const (
	sourceTime = iota
	sinkTime
)

// On places a solve of an Estimator between two timeslices.
func (s Solve) On(source, sink int) Solve {
	times := [...]int{sourceTime: source, sinkTime: sink}
	s.Time = times[s.Time]
	if s.Sequential() {
		s.Step.Time = times[s.Step.Time]
	}
	return s
}

// FromSource says whether a solve of an Estimator starts on the source's timeslice.
func (s Solve) FromSource() bool { return s.Time == sourceTime }

// Sequential says whether the solve continues another.
func (s Solve) Sequential() bool { return s.Step.Gamma != "" }

// OneEnd says whether the solve starts from the noise of a one-end trick.
func (s Solve) OneEnd() bool { return s.Shape == quark.Noise && s.Stream < firstStochasticStream }

// Parent returns the solve that a sequential one continues.
func (s Solve) Parent() Solve {
	s.Kappa, s.Step = s.Step.Kappa, Step{}
	return s
}

// SourceTime is the timeslice of the solve's own source.
func (s Solve) SourceTime() int {
	if s.Sequential() {
		return s.Step.Time
	}
	return s.Time
}

// Family is the solve without its SourceTime. One run of qsource can make a whole family.
func (s Solve) Family() Solve {
	if s.Sequential() {
		s.Step.Time = -1
	} else {
		s.Time = -1
	}
	return s
}
