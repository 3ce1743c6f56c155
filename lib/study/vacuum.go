package study

import (
	"slices"

	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/wick"
)

// vacuumUser stands among the Users of a need for the one-point values.
const vacuumUser = "vacuum"

// OnePoint is the methods for an operator's value on one gauge field, whose ensemble mean is its vacuum expectation value.
type OnePoint struct {
	// Sink gives O on every timeslice.
	Sink *Method
	// Source gives O^+ on the source times, with the noise that it has in the 0x diagrams, so that
	// this cancels in their subtraction. It is nil where that would cost solves.
	Source *Method
}

// OnePoints lists those of the operators that have the quantum numbers of the vacuum, and a chosen 0x diagram.
func (s *Study) OnePoints() (all []OnePoint) {
	unit := wick.Operator{{Coefficient: 1}}
	for _, o := range s.Operators {
		model := s.disconnectedMethod(o.Name)
		if model == nil || !o.MixesWithVacuum() {
			continue
		}
		asSink, asSource := estimator.Merge(wick.Contractions(o.terms, unit), s.quarks), estimator.Merge(wick.Contractions(unit, o.terms), s.quarks)
		if len(asSink) == 0 {
			continue
		}
		if model.Name == distilled && s.technique().Serves(asSink...) {
			all = append(all, OnePoint{
				newMethod(distilled, o.Name, "", s.technique().Apply(asSink, s.quarks)),
				s.ifSolved(newMethod(distilled, "", o.Name, s.technique().Apply(asSource, s.quarks))),
			})
			continue
		}
		p := OnePoint{Sink: newMethod("stochastic", o.Name, "", recipe{}.Apply(asSink, s.quarks))}
		if slices.Contains(estimator.Recipes(asSource), model.recipe) {
			p.Source = s.ifSolved(newMethod(model.recipe.Name(), "", o.Name, model.recipe.Apply(asSource, s.quarks)))
		}
		all = append(all, p)
	}
	return all
}

// disconnectedMethod is that of the operator's own 0x diagram, or else of any that it has, or nil.
func (s *Study) disconnectedMethod(operator string) (m *Method) {
	for _, d := range s.Diagrams {
		if d.Lines == "0x" && len(d.Chosen) > 0 && (d.Operators == [2]string{operator, operator} || m == nil && slices.Contains(d.Operators[:], operator)) {
			m = d.Chosen[0]
		}
	}
	return m
}

// ifSolved returns the method if the chosen ones read all that it reads, and else nil.
func (s *Study) ifSolved(m *Method) *Method {
	for _, wanted := range m.needs {
		if !slices.ContainsFunc(s.Diagrams, func(d Diagram) bool {
			return slices.ContainsFunc(d.Chosen, func(other *Method) bool { return slices.Contains(other.needs, wanted) })
		}) {
			return nil
		}
	}
	return m
}

// OnlyForVacuum says that no diagram needs the solve, but the one-point values do.
func (n *Need) OnlyForVacuum() bool { return len(n.Users) > 0 && n.Users[0] == vacuumUser }
