// Package estimator turns a Wick contraction and a few choices of technique into the solves that it needs,
// and the way in which their solutions are joined. docs/diagram.md follows one diagram through it.
//
// A contraction has a sum over space at each vertex, and a propagator G from all sites to all on each line.
// The techniques of arXiv:1701.07228, section 3, replace every G by a few vectors, which a Solve gives.
// Then only the Summed vertices are left, with Vectors on each of their legs, for package contract to add up.
package estimator

import "quarkpipe/lib/wick"

// Estimator is a contraction whose lines have all been replaced by vectors. Its mean over the noise and the points is the contraction.
type Estimator struct {
	wick.Contraction
	// Techniques has an entry for each vertex.
	Techniques []Technique
	// Factor multiplies the contraction's Weight. It collects the phases of the gamma matrices
	// that went into sources, since those are made with the plain basis matrices.
	Factor complex128
	// NoiseProducts has an entry for each one-end trick and each stochastic propagator.
	NoiseProducts []OuterProduct
	// PointVertex is the vertex fixed at a point, or -1. FromPoint has the point-to-all propagator that leaves each of its legs,
	// as 12 vectors for the leg's components; on a quark leg, these still lack a factor g5.
	// One that returns to PointVertex closes a loop, and is listed for the antiquark leg only.
	PointVertex int
	FromPoint   map[int]Vectors
	// SolvedLines has an entry for each line.
	SolvedLines []SolvedLine
	// Distilled says that all solves are perambulators. The point then goes over a sparse grid.
	Distilled bool

	released
}

// SolvedLine is a line in the direction in which it is solved, with the solve that it begins or continues.
type SolvedLine struct {
	From, To wick.Leg
	Solve    Solve
}

// OuterProduct is sum_ij W_ij a_i b_j of two sets of vectors a and b, which stands for the lines between their two legs.
// For N noise vectors, W is 1/N where i and j are the same diluted part of the same one, and else 0.
type OuterProduct [2]Vectors

// Stochastic tells a stochastic propagator, whose second vectors are the noise, from a one-end trick.
func (p OuterProduct) Stochastic() bool { return p[1].Form.Noise }

// Vectors are the solutions of a solve, or its noise, as they enter one leg.
type Vectors struct {
	Leg   wick.Leg
	Solve Solve
	Form  Form
}

// Form says what is done to the vectors of a solve before they enter a leg.
type Form struct {
	// Noise takes the unsmeared noise in place of the solution.
	Noise bool
	// FromPoint takes the 12 vectors of one point at a time.
	FromPoint bool
	// Five multiplies by g5, and Conjugate takes the complex conjugate.
	Five, Conjugate bool
	// Smearing is the label of the leg. It is applied to the vectors as they are read, so that all sinks share a solve.
	// A perambulator from a point also takes the label of its Start.
	Smearing, Start string
}

// AllVectors lists those of every leg.
func (e *Estimator) AllVectors() []Vectors {
	var all []Vectors
	for _, product := range e.NoiseProducts {
		all = append(all, product[:]...)
	}
	for leg := range 4 {
		if vectors, found := e.FromPoint[leg]; found {
			all = append(all, vectors)
		}
	}
	return all
}

// Time returns the timeslice of a vertex, which is one of the two.
func (e *Estimator) Time(vertex, source, sink int) int {
	return e.side(vertex).timeslice(0, source, sink)
}

// Smearing is the label of a leg's bracket.
func (e *Estimator) Smearing(leg wick.Leg) string {
	return e.Vertices[leg.Vertex].Pairs[leg.Index/2].Smearing
}

func (e *Estimator) side(vertex int) Side {
	if e.AtSink(vertex) {
		return Sink
	}
	return Source
}
