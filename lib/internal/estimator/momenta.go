package estimator

import (
	"fmt"
	"math/cmplx"
	"slices"

	"quarkpipe/lib/wick"
)

// Wick applies Wick's theorem once for each pattern of flavours and spins, however many momenta an operator sums over.
type Wick struct {
	quarks   Quarks
	patterns map[string]*wick.Operator
	merged   map[[2]*wick.Operator][]wick.Contraction
	// Derived counts the contractions of the patterns, before equal ones are merged.
	Derived int
}

// NewWick merges the flavours of one quark.
func NewWick(quarks Quarks) *Wick {
	return &Wick{quarks: quarks, patterns: map[string]*wick.Operator{}, merged: map[[2]*wick.Operator][]wick.Contraction{}}
}

// Moving is the terms of an operator that have the same momenta: a factor times a pattern at rest.
type Moving struct {
	pattern *wick.Operator
	factor  complex128
	momenta [][3]int
}

// Split groups the terms of an operator by their momenta.
func (w *Wick) Split(o wick.Operator) []Moving {
	var parts []Moving
	for _, t := range o {
		var momenta [][3]int
		t.Vertices = slices.Clone(t.Vertices)
		for i, v := range t.Vertices {
			momenta, t.Vertices[i].Momentum = append(momenta, v.Momentum), [3]int{}
		}
		i := slices.IndexFunc(parts, func(m Moving) bool { return slices.Equal(m.momenta, momenta) })
		if i < 0 {
			i, parts = len(parts), append(parts, Moving{new(wick.Operator), t.Coefficient, momenta})
		}
		t.Coefficient /= parts[i].factor
		*parts[i].pattern = append(*parts[i].pattern, t)
	}
	for i, part := range parts {
		var key string
		for _, t := range *part.pattern {
			key += fmt.Sprintf("%.15g%#v", t.Coefficient+0, t.Vertices)
		}
		if w.patterns[key] == nil {
			w.patterns[key] = part.pattern
		}
		parts[i].pattern = w.patterns[key]
	}
	return parts
}

// Contractions returns the merged terms of <sink source^+>. It stops once there are more than most of them, or of Derived.
func (w *Wick) Contractions(sink, source []Moving, most int) (all []wick.Contraction) {
	for _, creator := range source {
		for _, part := range sink {
			if max(len(all), w.Derived) > most {
				return all
			}
			for _, c := range w.atRest(part.pattern, creator.pattern, most) {
				c.Weight, c.Vertices = c.Weight*part.factor*cmplx.Conj(creator.factor), slices.Clone(c.Vertices)
				for i, p := range part.momenta {
					c.Vertices[i].Momentum = p
				}
				for i, p := range creator.momenta {
					c.Vertices[c.Sinks+i].Momentum = [3]int{-p[0], -p[1], -p[2]}
				}
				all = append(all, c)
			}
		}
	}
	return all
}

func (w *Wick) atRest(sink, source *wick.Operator, most int) []wick.Contraction {
	merged, known := w.merged[[2]*wick.Operator{sink, source}]
	if known {
		return merged
	}
	var all []wick.Contraction
	for i := 0; i < len(*source) && w.Derived+len(all) <= most; i++ {
		all = append(all, wick.Contractions(*sink, (*source)[i:i+1])...)
	}
	w.Derived, merged = w.Derived+len(all), Merge(all, w.quarks)
	w.merged[[2]*wick.Operator{sink, source}] = merged
	return merged
}
