package study

import (
	"fmt"
	"slices"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/wick"
)

// maxContractions bounds the Wick contractions of a matrix: both those at rest, before equal ones are merged, and those with momenta.
const maxContractions = 100_000

// Diagram holds all contractions of one element that have the same number of lines between the operators.
// Of the elements jk and kj, which are conjugate in the mean, a method computes one.
type Diagram struct {
	// Operators names the element, in the order of the study.
	Operators [2]string
	// Lines is "0x", "2x" or "4x".
	Lines string
	// InPaper says that the methods are the paper's.
	InPaper bool
	// Methods lists those that apply, best first by the rules of thumb. With modes, distillation follows once for each operator as the source.
	Methods []*Method
	// Chosen lists those to compute. The first stands for the diagram in an analysis.
	Chosen []*Method

	// byRules says that the choice was left to the planner.
	byRules bool
}

// Name is like "C15.2x".
func (d *Diagram) Name() string { return corr.DiagramName(d.Operators[0], d.Operators[1], d.Lines) }

// named lists the methods of one name.
func (d *Diagram) named(name string) []*Method {
	return slices.DeleteFunc(slices.Clone(d.Methods), func(m *Method) bool { return m.Name != name })
}

// ranked lists the methods that "best" chooses from.
func (d *Diagram) ranked() []*Method { return d.Methods[:len(d.Methods)-len(d.named(distilled))] }

func linesName(pairs int) string { return fmt.Sprint(2*pairs, "x") }

// Method is one way to compute a diagram, which is the sum of its estimators.
type Method struct {
	Name, Sink, Source string
	Estimators         []estimator.Estimator

	needs  []estimator.Need
	traits estimator.Traits
	recipe recipe
}

// How describes the method in words.
func (m *Method) How() string { return estimator.Describe(m.Estimators) }

// orientation is an element with one operator as its source, and its contractions by half their crossings.
type orientation struct {
	sink, source Operator
	contractions [3][]wick.Contraction
}

func (s *Study) deriveDiagrams(root table) {
	total, theorem, parts := 0, estimator.NewWick(s.quarks), map[string][][]estimator.Moving{}
	for _, o := range s.Operators {
		for _, image := range s.imagesOf(o) {
			parts[o.Name] = append(parts[o.Name], theorem.Split(image))
		}
	}
	orient := func(sink, source Operator) orientation {
		o := orientation{sink: sink, source: source}
		for i := 0; i < len(s.images) && total <= maxContractions; i++ {
			for _, c := range theorem.Contractions(parts[sink.Name][i], parts[source.Name][i], maxContractions) {
				c.Weight /= complex(float64(len(s.images)), 0)
				o.contractions[c.Crossings()/2], total = append(o.contractions[c.Crossings()/2], c), total+1
			}
		}
		return o
	}
	var elements [][]orientation
	for j, a := range s.Operators {
		for _, b := range s.Operators[j:] {
			orientations := []orientation{orient(a, b)}
			if a.Name != b.Name {
				orientations = append(orientations, orient(b, a))
			}
			if max(total, theorem.Derived) > maxContractions {
				b.fail(root, "with operator %s the matrix has more than %d Wick contractions", b.Name, maxContractions)
				return
			}
			elements = append(elements, orientations)
		}
	}
	for _, orientations := range elements {
		if a, b := orientations[0].sink, orientations[0].source; s.addElement(orientations) == 0 {
			b.fail(root, "operators %s and %s cannot mix: all their contractions cancel", a.Name, b.Name)
			return
		}
	}
}

// addElement returns the number of diagrams that it added.
func (s *Study) addElement(orientations []orientation) (added int) {
	a, b := orientations[0].sink, orientations[0].source
	j, k, inPaper := paperNumbers(a, b)
	if j > k {
		j, k = k, j
		slices.Reverse(orientations)
	}
	for pairs, contractions := range orientations[0].contractions {
		if len(contractions) == 0 {
			continue
		}
		d := Diagram{Operators: [2]string{a.Name, b.Name}, Lines: linesName(pairs), InPaper: inPaper}
		if inPaper {
			d.Methods = s.methodsOfPaper(fmt.Sprintf("%d%d", j, k), orientations, pairs)
		} else {
			d.Methods = s.rankedMethods(orientations, pairs)
		}
		d.Methods = append(d.Methods, s.distilledMethods(orientations, pairs)...)
		s.Diagrams, added = append(s.Diagrams, d), added+1
	}
	return added
}

// rankedMethods lists all methods that apply, in the order of the rules of thumb.
func (s *Study) rankedMethods(orientations []orientation, pairs int) []*Method {
	var methods []*Method
	for _, o := range orientations {
		for _, r := range estimator.Recipes(o.contractions[pairs]) {
			name := r.Name()
			if len(orientations) > 1 {
				name += "@" + o.source.Name
			}
			methods = append(methods, s.method(name, o, pairs, r))
		}
	}
	return estimator.Rank(methods, func(m *Method) estimator.Traits { return m.traits })
}

func (s *Study) method(name string, o orientation, pairs int, r recipe) *Method {
	m := newMethod(name, o.sink.Name, o.source.Name, r.Apply(o.contractions[pairs], s.quarks))
	m.recipe = r
	return m
}

func newMethod(name, sink, source string, estimators []estimator.Estimator) *Method {
	return &Method{
		Name: name, Sink: sink, Source: source, Estimators: estimator.WithReleasedNames(estimators),
		needs: estimator.Needs(estimators), traits: estimator.TraitsOf(estimators),
	}
}
