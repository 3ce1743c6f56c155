package estimator

import (
	"math/cmplx"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/wick"
)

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

// follow walks from a leg that holds the source of s to the leg that its solution enters, through a sequential vertex if it meets one.
// A solve runs from an antiquark to a quark. From a quark it goes against the line, by G(y,x) = g5 G(x,y)^+ g5.
func (d *derivation) follow(from wick.Leg, s Solve) Vectors {
	backward := !d.Field(from).Bar
	s.Side, s.Quark = d.side(from.Vertex), d.quarks[d.Field(from).Flavour]
	to := d.Across(from)
	d.SolvedLines = append(d.SolvedLines, SolvedLine{from, to, s})
	if d.Techniques[to.Vertex] == Sequential {
		s.Step = d.step(to.Vertex, backward)
		s.Step.Quark, s.Step.Smearing = s.Quark, d.Smearing(to)
		onward := wick.Leg{Vertex: to.Vertex, Index: 1 - to.Index}
		s.Quark, to = d.quarks[d.Field(onward).Flavour], d.Across(onward)
		d.SolvedLines = append(d.SolvedLines, SolvedLine{onward, to, s})
	}
	d.done[from], d.done[to] = true, true
	form := Form{Five: backward, Conjugate: backward, Smearing: d.Smearing(to)}
	if d.Distilled {
		form.Start = d.Smearing(from)
	}
	return Vectors{to, s, form}
}

// step passes the vertex Gamma exp(-i p.y) by a sequential propagator (arXiv:1701.07228, section 3.4). With phi the solution
// that arrives on the vertex's timeslice,
//
//	sum_y G(x,y) Gamma exp(-i p.y) phi(y)
//
// is the solution for the source Gamma exp(-i p.y) phi on that timeslice. Against the lines,
// the vertex is g5 Gamma^+ g5 exp(+i p.y). The phase between that and a basis matrix goes into the Factor.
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

// fixPoint replaces the sum over a vertex by Vs times its value at one point y, which has the same mean by translation invariance.
// Each line from there is a point-to-all propagator G(x,y), of 12 solves (arXiv:1701.07228, section 3.1).
func (d *derivation) fixPoint(v int, next func(from wick.Leg) Solve) {
	d.PointVertex, d.FromPoint = v, map[int]Vectors{}
	for index := range d.Vertices[v].Legs() {
		leg := wick.Leg{Vertex: v, Index: index}
		if d.Field(leg).Bar || d.Across(leg).Vertex != v {
			vectors := d.follow(leg, next(leg))
			vectors.Form.FromPoint = true
			d.FromPoint[index] = vectors
		}
	}
}

// addOneEnd takes the sum over a meson vertex by the one-end trick (arXiv:1701.07228, section 3.3). For noise xi
// on the vertex's timeslice, whose mean of xi xi^+ is the unit matrix,
//
//	sum_y G(x,y) Gamma exp(-i p.y) G(y,z) = mean of phi(x) chi(z)^+ g5,
//
// where phi = G xi, and its partner is chi = G g5 Gamma^+ exp(+i p.y) xi.
func (d *derivation) addOneEnd(v, stream int) {
	plain := Solve{Shape: quark.Noise, Stream: stream, Smearing: d.Smearing(wick.Leg{Vertex: v})}
	partner := plain
	name, phase, _ := d.Vertices[v].Pairs[0].Gamma.Basis()
	partner.Momentum = d.Vertices[v].Momentum
	if name != "g5" {
		partner.Partner = name
	}
	d.Factor *= phase
	d.NoiseProducts = append(d.NoiseProducts, OuterProduct{
		d.follow(wick.Leg{Vertex: v, Index: 0}, plain),
		d.follow(wick.Leg{Vertex: v, Index: 1}, partner),
	})
}

// addStochastic makes each remaining line a stochastic propagator (arXiv:1701.07228, section 3.2). For noise xi on the timeslice of y,
//
//	G(x,y) = mean of phi(x) xi(y)^+,   where phi = G xi.
//
// The noise of a line between the operators lies at the source. Lines within the sink come first, so that the solves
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
			d.NoiseProducts = append(d.NoiseProducts, OuterProduct{far, {leg, far.Solve, form}})
		}
	}
}
