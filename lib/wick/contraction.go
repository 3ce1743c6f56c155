package wick

import "slices"

// Contraction is one way to join every quark of a correlator to an antiquark. Its value is
// Weight times the product of its vertices, with a propagator in place of each line's two fields.
type Contraction struct {
	// Weight is the Wick sign times the operators' coefficients.
	Weight complex128
	// Vertices holds the sink's vertices, then those of the adjoint of the source, each as written.
	Vertices []Vertex
	// Sinks is the number of vertices that belong to the sink.
	Sinks int
	Lines []Line
}

// Leg is one quark field of a contraction.
type Leg struct{ Vertex, Index int }

// Line is the propagator <quark antiquark>, which runs from the antiquark to the quark.
type Line struct{ Quark, Antiquark Leg }

// Contractions returns all terms of <sink source^+>, by Wick's theorem. On one gauge field, the mean of a product of quark fields
// is the sum over all ways to pair each quark q with an antiquark of its flavour. A pair gives
//
//	<q(x) qbar(y)> = G(x,y),
//
// and a term has the sign of the permutation that puts its pairs side by side, each with the quark in front.
func Contractions(sink, source Operator) []Contraction {
	var all []Contraction
	for _, creator := range source {
		creator = creator.adjoint()
		for _, t := range sink {
			c := Contraction{
				Weight:   t.Coefficient * creator.Coefficient,
				Vertices: slices.Concat(t.Vertices, creator.Vertices),
				Sinks:    len(t.Vertices),
			}
			all = c.complete(all, c.legs())
		}
	}
	return all
}

// complete appends to all every way of joining the open legs, which stand in the order of the product.
func (c Contraction) complete(all []Contraction, open []Leg) []Contraction {
	if len(open) == 0 {
		return append(all, c)
	}
	first := c.Field(open[0])
	for i := 1; i < len(open); i++ {
		if other := c.Field(open[i]); other.Flavour != first.Flavour || other.Bar == first.Bar {
			continue
		}
		// The partner passes i-1 fields to stand beside the first, and one more to put the quark in front.
		next, line, swaps := c, Line{open[0], open[i]}, i-1
		if first.Bar {
			line, swaps = Line{open[i], open[0]}, i
		}
		if swaps%2 == 1 {
			next.Weight = -c.Weight
		}
		next.Lines = append(slices.Clip(c.Lines), line)
		all = next.complete(all, slices.Concat(open[1:i], open[i+1:]))
	}
	return all
}

func (c Contraction) legs() []Leg {
	var legs []Leg
	for i, v := range c.Vertices {
		for index := range v.Legs() {
			legs = append(legs, Leg{i, index})
		}
	}
	return legs
}

// Field returns the quark field on a leg.
func (c Contraction) Field(leg Leg) Field { return c.Vertices[leg.Vertex].Field(leg.Index) }

// AtSink says whether a vertex belongs to the sink.
func (c Contraction) AtSink(vertex int) bool { return vertex < c.Sinks }

// Across returns the leg at the other end of a leg's line.
func (c Contraction) Across(leg Leg) Leg {
	line := c.Lines[slices.IndexFunc(c.Lines, func(l Line) bool { return l.Quark == leg || l.Antiquark == leg })]
	if line.Quark == leg {
		return line.Antiquark
	}
	return line.Quark
}

// Crossings is the number of lines between sink and source: 0, 2 or 4.
func (c Contraction) Crossings() int {
	n := 0
	for _, line := range c.Lines {
		if c.AtSink(line.Quark.Vertex) != c.AtSink(line.Antiquark.Vertex) {
			n++
		}
	}
	return n
}
