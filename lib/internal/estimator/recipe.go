package estimator

import (
	"slices"
	"strings"

	"quarkpipe/lib/wick"
)

// Technique says how the spatial sum of a vertex is taken.
type Technique string

// The techniques. The zero value marks a choice of a Recipe that was not needed.
const (
	// Point fixes the vertex at a point source.
	Point Technique = "point"
	// OneEnd puts one noise vector on both lines of a meson vertex.
	OneEnd Technique = "one-end"
	// Sequential leaves the sum to a solve whose source is the arriving propagator.
	Sequential Technique = "sequential"
	// Summed leaves the sum to the contraction. A line between two such vertices is stochastic.
	Summed Technique = "summed"
)

// Recipe holds the choices that make a method. They go by a vertex's place in the diagram,
// so that one recipe serves all contractions of a diagram. A four-quark vertex leaves no choice:
// it is a Point at the source and Summed at the sink.
type Recipe struct {
	// First is for the first source meson that is not closed on itself: Point, OneEnd or Summed.
	// A second meson joined to it by one line is Sequential, and by two lines Summed.
	First Technique
	// Second is for a second source meson with both lines to the sink: Point or OneEnd.
	Second Technique
	// Loop is for a source meson closed on itself: Point or Summed.
	Loop Technique
	// Link is for two sink mesons joined by one line: Sequential or Summed.
	Link Technique
}

// Recipes lists the recipes that suit all the contractions, each without the choices that none needs.
func Recipes(contractions []wick.Contraction) []Recipe {
	var suited []Recipe
	for _, first := range []Technique{OneEnd, Point, Summed} {
		for _, second := range []Technique{OneEnd, Point} {
			for _, loop := range []Technique{Summed, Point} {
				for _, link := range []Technique{Sequential, Summed} {
					used, ok := Recipe{first, second, loop, link}.trim(contractions)
					if ok && !slices.Contains(suited, used) {
						suited = append(suited, used)
					}
				}
			}
		}
	}
	return suited
}

func (r Recipe) trim(contractions []wick.Contraction) (used Recipe, ok bool) {
	for _, c := range contractions {
		if a := r.assign(c, &used); !a.feasible() {
			return Recipe{}, false
		}
	}
	return used, true
}

// Apply returns an estimator for each contraction. The recipe must be one of their Recipes.
func (r Recipe) Apply(contractions []wick.Contraction, quarks Quarks) []Estimator {
	estimators := make([]Estimator, len(contractions))
	for i, c := range contractions {
		estimators[i] = derive(c, r.assign(c, new(Recipe)).techniques, quarks)
	}
	return estimators
}

// Name joins the choices by "+", as in "one-end+point-loop".
func (r Recipe) Name() string {
	word := func(t Technique) string { return strings.Replace(string(t), string(Summed), "stochastic", 1) }
	var words []string
	if r.First == "" && r.Loop == "" {
		words = append(words, word(Point))
	}
	for i, choice := range []Technique{r.First, r.Second, r.Loop, r.Link} {
		if choice != "" {
			words = append(words, word(choice)+[]string{"", "", "-loop", "-link"}[i])
		}
	}
	return strings.Join(words, "+")
}

func (r Recipe) assign(c wick.Contraction, used *Recipe) *assignment {
	a := &assignment{c, r, used, slices.Repeat([]Technique{Summed}, len(c.Vertices))}
	a.assignSource()
	a.assignSink()
	return a
}

// assignment gives each vertex of one contraction its technique.
type assignment struct {
	wick.Contraction
	recipe     Recipe
	used       *Recipe
	techniques []Technique
}

// lines counts the legs of vertex v whose line ends on vertex w.
func (a *assignment) lines(v, w int) int {
	n := 0
	for index := range a.Vertices[v].Legs() {
		if a.Across(wick.Leg{Vertex: v, Index: index}).Vertex == w {
			n++
		}
	}
	return n
}

func (a *assignment) assignSource() {
	first, loops := -1, 0
	for v := a.Sinks; v < len(a.Vertices); v++ {
		switch {
		case a.Vertices[v].Legs() == 4:
			a.techniques[v] = Point
		case a.lines(v, v) > 0:
			loops++
			if loops == 1 { // only one sum can be replaced by a point
				a.techniques[v], a.used.Loop = a.recipe.Loop, a.recipe.Loop
			}
		case first < 0:
			first = v
			a.techniques[v], a.used.First = a.recipe.First, a.recipe.First
		case a.lines(v, first) == 0:
			a.techniques[v], a.used.Second = a.recipe.Second, a.recipe.Second
		case a.lines(v, first) == 1:
			a.techniques[v] = Sequential
		}
	}
}

func (a *assignment) assignSink() {
	if a.Sinks < 2 {
		return
	}
	switch a.lines(0, 1) {
	case 2:
		a.techniques[0] = OneEnd
	case 1:
		// Continue the line that has passed no sequential vertex yet; of two such, the quark's.
		v := 0
		if a.AtSink(a.Across(wick.Leg{Vertex: 0, Index: 1}).Vertex) {
			v = 1
		}
		if a.techniques[a.Across(wick.Leg{Vertex: v, Index: 1}).Vertex] == Sequential {
			v = 1 - v
		}
		a.techniques[v], a.used.Link = a.recipe.Link, a.recipe.Link
	}
}

// feasible rules out two points, 12 solves for every separation,
// and two stochastic lines from the source unless the diagram is a plain meson's.
func (a *assignment) feasible() bool {
	points := 0
	for v, technique := range a.techniques {
		if technique == Point {
			points++
		}
		if technique == Sequential && a.AtSink(v) && a.continuesPoint(v) {
			return false
		}
	}
	plainMeson := len(a.Lines) == 2 && a.Crossings() == 2
	return points <= 1 && (a.used.First != Summed || plainMeson)
}

func (a *assignment) continuesPoint(v int) bool {
	return slices.ContainsFunc([]int{0, 1}, func(index int) bool {
		return a.techniques[a.Across(wick.Leg{Vertex: v, Index: index}).Vertex] == Point
	})
}
