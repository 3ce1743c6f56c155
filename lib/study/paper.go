package study

import (
	"slices"
	"strings"

	"quarkpipe/internal/paper"
	"quarkpipe/lib/internal/estimator"
)

// paperMethod is one method of the paper, for every element that shares the diagram's topology.
// The elements are jk with j <= k. Operator k is the source, unless the method is swapped.
type paperMethod struct {
	elements, diagram, name string
	swapped                 bool
	recipe                  recipe
}

type recipe = estimator.Recipe

const (
	point      = estimator.Point
	oneEnd     = estimator.OneEnd
	sequential = estimator.Sequential
	stochastic = estimator.Summed
)

// paperMethods are those of arXiv:1701.07228, section 4. In operator 6 the first meson is the eta_s,
// and the second the pion. A four-quark source is always a point, and a loop at the sink stochastic.
var paperMethods = []paperMethod{
	{"11", "2x", "a", false, recipe{First: oneEnd}},
	{"11", "2x", "b", false, recipe{First: point}},
	{"11", "2x", "stochastic", false, recipe{First: stochastic}},

	{"12 13 14", "2x", "a", false, recipe{}},
	{"12 13 14", "2x", "b", true, recipe{First: oneEnd}},
	{"12 13 14", "2x", "c", true, recipe{First: point}},

	{"15 25 35 45", "2x", "a", false, recipe{First: oneEnd}},
	{"15 25 35 45", "2x", "b", false, recipe{First: point}},

	{"16", "2x", "a", false, recipe{First: oneEnd, Loop: stochastic}},
	{"16", "2x", "b", false, recipe{First: oneEnd, Loop: point}},
	{"16", "2x", "c", false, recipe{First: point, Loop: stochastic}},

	{"22 23 24 33 34 44", "2x", "a", false, recipe{}},
	{"22 23 24 33 34 44", "4x", "a", false, recipe{}},

	{"25 35 45 55 26 36 46 56 66", "4x", "a", false, recipe{First: oneEnd, Second: oneEnd}},
	{"25 35 45 55", "4x", "b", false, recipe{First: point, Second: oneEnd}},
	{"26 36 46 56 66", "4x", "b1", false, recipe{First: point, Second: oneEnd}},
	{"26 36 46 56 66", "4x", "b2", false, recipe{First: oneEnd, Second: point}},
	{"25 35 45 26 36 46", "4x", "c", true, recipe{}},

	{"26 36 46 66", "2x", "a", false, recipe{First: oneEnd, Loop: point}},
	{"26 36 46", "2x", "b", true, recipe{}},

	{"55", "2x", "a", false, recipe{First: oneEnd, Link: sequential}},

	{"56", "2x", "a", false, recipe{First: oneEnd, Loop: point, Link: sequential}},
	{"56", "2x", "b", true, recipe{First: oneEnd}},
	{"56", "2x", "c", true, recipe{First: point}},
}

// methodsOfPaper lists those of one diagram of an element, with the paper's winner first.
func (s *Study) methodsOfPaper(element string, orientations []orientation, pairs int) (methods []*Method) {
	for _, row := range paperMethods {
		if row.diagram != linesName(pairs) || !strings.Contains(row.elements, element) {
			continue
		}
		o, place := orientations[0], len(methods)
		if row.swapped {
			o = orientations[1]
		}
		if row.name == paper.Winner(element, row.diagram) {
			place = 0
		}
		methods = slices.Insert(methods, place, s.method(row.name, o, pairs, row.recipe))
	}
	return methods
}
