package estimator

import (
	"fmt"
	"slices"
	"strings"

	"quarkpipe/lib/wick"
)

// Describe says in words how the estimators' vertices and lines are obtained.
func Describe(estimators []Estimator) string {
	var parts []string
	add := func(format string, args ...any) {
		if part := fmt.Sprintf(format, args...); !slices.Contains(parts, part) {
			parts = append(parts, part)
		}
	}
	for i := range estimators {
		e := &estimators[i]
		if e.Distilled {
			e.describeDistilled(add)
			continue
		}
		for n := range e.Vertices {
			switch v := (n + e.Sinks) % len(e.Vertices); e.Techniques[v] {
			case Point, OneEnd:
				add("%s at %s%s", e.Techniques[v], e.flavours(v), e.onSink(v))
			case Sequential:
				add("sequential through %s%s", e.flavours(v), e.onSink(v))
			}
		}
		for _, product := range e.NoiseProducts {
			if product.Stochastic() {
				add("stochastic %s%s", e.Field(product[0].Leg).Flavour, e.onSink(product[1].Leg.Vertex))
			}
		}
	}
	return strings.Join(parts, "; ")
}

func (e *Estimator) describeDistilled(add func(format string, args ...any)) {
	for _, line := range e.SolvedLines {
		kind := "perambulator"
		if !line.Solve.Noise.Exact() {
			kind = "stochastic perambulator"
		}
		add("%s %s%s", kind, e.Field(line.From).Flavour, e.onSink(line.From.Vertex))
	}
	for v, vertex := range e.Vertices {
		if vertex.Legs() == 4 && e.Crossings() == 4 {
			add("sparse grid at %s", e.flavours(v))
		}
	}
}

func (e *Estimator) onSink(vertex int) string {
	if e.AtSink(vertex) {
		return " on each sink timeslice"
	}
	return ""
}

// flavours writes the quark fields of a vertex as its operator has them, as in "(sbar u)(dbar s)".
func (e *Estimator) flavours(vertex int) string {
	var text string
	for _, p := range e.Vertices[vertex].Pairs {
		a, b := p.Fields[0], p.Fields[1]
		if !e.AtSink(vertex) {
			a, b = wick.Field{Flavour: b.Flavour, Bar: !b.Bar}, wick.Field{Flavour: a.Flavour, Bar: !a.Bar}
		}
		text += fmt.Sprintf("(%v %v)", a, b)
	}
	return text
}
