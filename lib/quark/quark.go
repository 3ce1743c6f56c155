// Package quark describes sets of quark fields: sources, and the propagators solved from them.
package quark

import (
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/smear"
)

// Kind tells sources from propagators.
type Kind string

// The kinds of set. A ModeSource holds coefficients xi of the Laplacian modes V, and a Perambulator V^+ G V xi.
const (
	Source       Kind = "source"
	Propagator   Kind = "propagator"
	ModeSource   Kind = "mode-source"
	Perambulator Kind = "perambulator"
)

// Header describes a set of vectors, each a spinor field known on some timeslices.
type Header struct {
	Kind  Kind
	Gauge gauge.Ref
	// Smearing is S. A source holds S applied to what its Origin describes.
	Smearing smear.Params
	// Modes are those of the Smearing, if it has any.
	Modes smear.ModesRef
	// SinkSmeared says that a propagator holds S G source, and not G source.
	SinkSmeared bool
	// Action and Tolerance are those of a propagator's solves. Any set has a looser Tolerance
	// if it was made from one that is less accurate.
	Action    Action
	Tolerance float64
	// Precision is the number of bits of a stored real number: 32 or 64.
	Precision int
	Vectors   []Vector
	// History lists the commands that led to the set, oldest first.
	History []string
}

// Vector describes one spinor field of a set.
type Vector struct {
	Origin Origin
	// Times lists the stored timeslices in ascending order.
	// On the others a source is zero and a propagator is unknown.
	Times []int
	// Seconds is the wall time spent on this vector, without that of the propagator it continues.
	Seconds float64
	// Residual is the true |source - D solution| / |source| of a propagator's solve.
	Residual   float64
	Iterations int
	// SliceResidual is the solver's, or 0 if it is not known.
	SliceResidual float64 `json:",omitzero"`
}

// Shape is the form of the first source of a vector.
type Shape string

// The shapes. Foreign is a source made by another program, of which nothing is known.
const (
	Point   Shape = "point"
	Noise   Shape = "noise"
	Foreign Shape = "foreign"
	InModes Shape = "modes"
)

// Dilution says which indices split a noise vector into components.
type Dilution string

// The dilutions, and what Origin.Component counts in each.
const (
	Undiluted  Dilution = "none"        // 0
	Spin       Dilution = "spin"        // spin
	Colour     Dilution = "colour"      // colour
	SpinColour Dilution = "spin-colour" // 3 spin + colour
	Full       Dilution = "full"        // 12 site + 3 spin + colour
)

// Origin says exactly how a vector's source was made; a solve passes it on unchanged.
type Origin struct {
	Shape Shape
	Time  int
	// At is the position of a point source.
	At [3]int
	// Seed, Stream and Index key a noise vector, together with the gauge field and Time.
	Seed          uint64
	Stream, Index int
	Dilution      Dilution
	// Component is 3 spin + colour for a point source, and the part of a diluted noise vector.
	Component int
	// Partner is empty for plain noise xi. For the one-end partner g5 Gamma^+ xi it names Gamma.
	Partner string
	// Momentum multiplies the noise by exp(+i p.x), with p = 2 pi Momentum / L.
	Momentum [3]int
	// Steps are the sequential vertices passed since, first one first.
	Steps []Step
	// Interlace dilutes a source of the shape InModes. Its Time is the first of its timeslices.
	Interlace Interlace
	// Correction, unless 0, numbers a random sum of all components of such a source. Its exact solution corrects their rough ones.
	Correction int
}

// Step turns a propagator phi = S G source into the source
// S exp(+i p.x) Gamma phi on one timeslice, with p = 2 pi Momentum / L. Both S are the vertex's.
type Step struct {
	// Action is that of the propagator that ends at the vertex.
	Action   Action
	Time     int
	Gamma    string
	Momentum [3]int
	// Resmeared says that the source before the vertex had another smearing, the Earlier one.
	Resmeared bool         `json:",omitzero"`
	Earlier   smear.Params `json:",omitzero"`
}

// SourceTime is the timeslice on which the vector's last source lives.
func (o Origin) SourceTime() int {
	if n := len(o.Steps); n > 0 {
		return o.Steps[n-1].Time
	}
	return o.Time
}
