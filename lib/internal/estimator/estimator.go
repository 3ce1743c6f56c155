package estimator

import (
	"math/cmplx"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

// Estimator is a contraction in which every line has become part of a Piece or starts at the point.
// What is left to sum over are the Summed vertices, with an End on each of their legs.
type Estimator struct {
	wick.Contraction
	// Techniques has an entry for each vertex.
	Techniques []Technique
	// Factor multiplies the contraction's Weight. It collects the phases of the gamma matrices
	// that went into sources, since those are made with the plain basis matrices.
	Factor complex128
	Pieces []Piece
	// PointVertex is the vertex fixed at a point, or -1. Rays has the End that each of its legs leads to,
	// in 12 columns for the leg's components; on a quark leg, these still lack a factor g5.
	// An End on PointVertex itself closes a loop, and is listed for the antiquark leg only.
	PointVertex int
	Rays        map[int]End
	// Strokes has an entry for each line.
	Strokes []Stroke
	// Distilled says that all solves are perambulators. The point then goes over a sparse grid.
	Distilled bool
}

// Stroke is a line in the direction in which it is solved, with the solve that it begins or continues.
type Stroke struct {
	From, To wick.Leg
	Solve    Solve
}

// Piece stands for (1/N) sum_n a_n b_n over the noise vectors and their diluted parts,
// with a and b its two ends. It is a one-end trick or a stochastic propagator.
type Piece [2]End

// Stochastic tells a stochastic propagator, whose second end is the noise, from a one-end trick.
func (p Piece) Stochastic() bool { return p[1].Form.Noise }

// End is a set of vectors, as they enter one leg.
type End struct {
	Leg   wick.Leg
	Solve Solve
	Form  Form
}

// Form says what is done to the vectors of a solve before they enter a leg.
type Form struct {
	// Noise takes the unsmeared noise in place of the solution.
	Noise bool
	// Ray takes the 12 vectors that start at the point.
	Ray bool
	// Five multiplies by g5, and Conjugate takes the complex conjugate.
	Five, Conjugate bool
	// Smearing is the label of the leg. It is applied to the vectors as they are read, so that all sinks share a solve.
	// A ray through a perambulator also takes the label of its Start.
	Smearing, Start string
}

// Ends lists all ends of the estimator.
func (e *Estimator) Ends() []End {
	var ends []End
	for _, piece := range e.Pieces {
		ends = append(ends, piece[:]...)
	}
	for leg := range 4 {
		if end, found := e.Rays[leg]; found {
			ends = append(ends, end)
		}
	}
	return ends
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

// derivation follows the lines of a contraction from the vertices that hold sources.
type derivation struct {
	Estimator
	quarks Quarks
	done   map[wick.Leg]bool
}

func derive(c wick.Contraction, techniques []Technique, quarks Quarks) Estimator {
	d := derivation{Estimator{Contraction: c, Techniques: techniques, Factor: 1, PointVertex: -1}, quarks, map[wick.Leg]bool{}}
	// A one-point value leaves the first streams to the other operator, as a 0x diagram does, and so shares its solves.
	stream := firstOneEndStream
	if c.Sinks == len(c.Vertices) {
		stream++
	}
	for i := range c.Vertices {
		switch v := (i + c.Sinks) % len(c.Vertices); techniques[v] { // the source comes first
		case Point:
			d.fixPoint(v, func(from wick.Leg) Solve { return Solve{Shape: quark.Point, Smearing: d.Smearing(from)} })
		case OneEnd:
			d.addOneEnd(v, stream)
			stream++
		}
	}
	stream = firstStochasticStream - 1
	if c.Sinks == 0 {
		stream++
	}
	d.addStochastic(func(from wick.Leg) Solve {
		stream++
		if d.Smearing(from) != "" { // S_a G S_b = < (S_a G xi) (S_b xi)^+ >, with one solve for all smearings
			return Solve{Shape: quark.Noise, Stream: stream, Smearing: Unsmeared}
		}
		return Solve{Shape: quark.Noise, Stream: stream}
	})
	return d.Estimator
}

// follow walks from a leg that holds the source of s, through a sequential vertex if it meets one.
// From a quark it goes against the line, by G(y,x) = g5 G(x,y)^+ g5.
func (d *derivation) follow(from wick.Leg, s Solve) End {
	backward := !d.Field(from).Bar
	s.Side, s.Quark = d.side(from.Vertex), d.quarks[d.Field(from).Flavour]
	to := d.Across(from)
	d.Strokes = append(d.Strokes, Stroke{from, to, s})
	if d.Techniques[to.Vertex] == Sequential {
		s.Step = d.step(to.Vertex, backward)
		s.Step.Quark, s.Step.Smearing = s.Quark, d.Smearing(to)
		onward := wick.Leg{Vertex: to.Vertex, Index: 1 - to.Index}
		s.Quark, to = d.quarks[d.Field(onward).Flavour], d.Across(onward)
		d.Strokes = append(d.Strokes, Stroke{onward, to, s})
	}
	d.done[from], d.done[to] = true, true
	form := Form{Five: backward, Conjugate: backward, Smearing: d.Smearing(to)}
	if d.Distilled {
		form.Start = d.Smearing(from)
	}
	return End{to, s, form}
}

// step passes the vertex Gamma exp(-i p.x). Backward, G Gamma exp(-i p.x) G is
// g5 (G g5 Gamma^+ g5 exp(+i p.x) G)^+ g5.
func (d *derivation) step(vertex int, backward bool) Step {
	v := d.Vertices[vertex]
	matrix, p := v.Pairs[0].Gamma, v.Momentum
	if backward {
		name, phase, _ := gamma.Five().Mul(matrix.Adjoint()).Mul(gamma.Five()).Basis()
		d.Factor *= cmplx.Conj(phase)
		return Step{Side: d.side(vertex), Gamma: name, Momentum: p}
	}
	name, phase, _ := matrix.Basis()
	d.Factor *= phase
	return Step{Side: d.side(vertex), Gamma: name, Momentum: [3]int{-p[0], -p[1], -p[2]}}
}

func (d *derivation) fixPoint(v int, next func(from wick.Leg) Solve) {
	d.PointVertex, d.Rays = v, map[int]End{}
	for index := range d.Vertices[v].Legs() {
		leg := wick.Leg{Vertex: v, Index: index}
		if d.Field(leg).Bar || d.Across(leg).Vertex != v {
			ray := d.follow(leg, next(leg))
			ray.Form.Ray = true
			d.Rays[index] = ray
		}
	}
}

// addOneEnd uses sum_y G Gamma exp(-i p.y) G = < (G xi) (G g5 Gamma^+ exp(+i p.y) xi)^+ g5 >.
func (d *derivation) addOneEnd(v, stream int) {
	plain := Solve{Shape: quark.Noise, Stream: stream, Smearing: d.Smearing(wick.Leg{Vertex: v})}
	partner := plain
	name, phase, _ := d.Vertices[v].Pairs[0].Gamma.Basis()
	partner.Momentum = d.Vertices[v].Momentum
	if name != "g5" {
		partner.Partner = name
	}
	d.Factor *= phase
	d.Pieces = append(d.Pieces, Piece{
		d.follow(wick.Leg{Vertex: v, Index: 0}, plain),
		d.follow(wick.Leg{Vertex: v, Index: 1}, partner),
	})
}

// addStochastic estimates the remaining lines by G = < (G xi) xi^+ >. The noise of a line between
// the operators lies at the source. Lines within the sink come first, so that the solves
// for every separation are those of the first stream in every diagram.
func (d *derivation) addStochastic(next func(from wick.Leg) Solve) {
	for v, vertex := range d.Vertices {
		for index := range vertex.Legs() {
			leg := wick.Leg{Vertex: v, Index: index}
			within := d.AtSink(v) == d.AtSink(d.Across(leg).Vertex)
			holdsNoise := within && d.Field(leg).Bar || !within && !d.AtSink(v)
			if d.Techniques[v] != Summed || d.done[leg] || !holdsNoise {
				continue
			}
			far := d.follow(leg, next(leg))
			form := Form{Noise: true, Conjugate: d.Field(leg).Bar, Five: !d.Field(leg).Bar, Smearing: d.Smearing(leg)}
			d.Pieces = append(d.Pieces, Piece{far, {leg, far.Solve, form}})
		}
	}
}
