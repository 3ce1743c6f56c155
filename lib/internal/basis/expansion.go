// Package basis does algebra on operators: it applies symmetries to them, finds those that vanish or cannot mix,
// and projects products of brackets onto isospin and an irreducible representation.
package basis

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"quarkpipe/lib/wick"
)

// Relative sizes: coefficients below rounding have cancelled, and those below negligible may be a user's 0.57735 for 1/sqrt(3).
const (
	rounding   = 1e-12
	negligible = 1e-5
)

// quarkField is a quark or antiquark with its smearing.
type quarkField struct {
	wick.Field
	smearing string
}

// factor is a product of components of quark fields at one point, in ascending order, summed over space with a momentum.
type factor struct {
	momentum [3]int32
	legs     [4]int32
}

// monomial is one or two factors, which commute.
type monomial [2]factor

// expansion is an operator written out in Grassmann variables. Equal operators have equal expansions, however they are spelt.
// Its sums go in the order in which the monomials were met, so that every run gives the same digits.
type expansion struct {
	order  []monomial
	values map[monomial]complex128
}

// algebra numbers the quark fields of the operators that it expands.
type algebra map[quarkField]int32

type weightedFactor struct {
	factor
	value complex128
}

func (a algebra) expand(o wick.Operator) expansion {
	e := expansion{values: map[monomial]complex128{}}
	for _, t := range o {
		second := []weightedFactor{{value: 1}}
		if len(t.Vertices) == 2 {
			second = a.factors(t.Vertices[1])
		}
		for _, f := range a.factors(t.Vertices[0]) {
			for _, g := range second {
				m := monomial{f.factor, g.factor}
				if cmp.Or(slices.Compare(f.legs[:], g.legs[:]), slices.Compare(f.momentum[:], g.momentum[:])) > 0 {
					m = monomial{g.factor, f.factor}
				}
				if _, seen := e.values[m]; !seen {
					e.order = append(e.order, m)
				}
				e.values[m] += t.Coefficient * f.value * g.value
			}
		}
	}
	return e
}

func (a algebra) factors(v wick.Vertex) (factors []weightedFactor) {
	var first [4]int32
	for leg := range v.Legs() {
		f := quarkField{v.Field(leg), v.Pairs[leg/2].Smearing}
		if a[f] == 0 {
			a[f] = int32(len(a)+1) * wick.Components
		}
		first[leg] = a[f]
	}
	lone := v.Legs() == 2 && v.Colours() == 1
	for _, entry := range v.Entries() {
		if lone && entry.Index[0]%3 > 0 { // one colour stands for all three
			continue
		}
		f := weightedFactor{value: entry.Value}
		for i, p := range v.Momentum {
			f.momentum[i] = int32(p)
		}
		for leg := range v.Legs() {
			f.legs[leg] = first[leg] + int32(entry.Index[leg])
		}
		f.value *= anticommute(f.legs[:v.Legs()])
		if f.value != 0 {
			factors = append(factors, f)
		}
	}
	return factors
}

// anticommute sorts Grassmann variables. It returns the sign, or 0 if one stands twice.
func anticommute(legs []int32) complex128 {
	sign := complex128(1)
	for i := range legs {
		for j := i; j > 0 && legs[j] <= legs[j-1]; j-- {
			if legs[j] == legs[j-1] {
				return 0
			}
			legs[j], legs[j-1], sign = legs[j-1], legs[j], -sign
		}
	}
	return sign
}

// dot is e^+ other.
func (e expansion) dot(other expansion) (sum complex128) {
	for _, m := range other.order {
		sum += cmplx.Conj(e.values[m]) * other.values[m]
	}
	return sum
}

func (e expansion) norm() float64 { return math.Sqrt(real(e.dot(e))) }

// multiple returns z with other = z e, or 0 if the two are not parallel.
func (e expansion) multiple(other expansion) complex128 {
	overlap, norm := e.dot(other), e.norm()
	if !(cmplx.Abs(overlap) > (1-negligible*negligible)*norm*other.norm()) {
		return 0
	}
	return overlap / complex(norm*norm, 0)
}

func largestCoefficient(o wick.Operator) (size float64) {
	for _, t := range o {
		size = max(size, cmplx.Abs(t.Coefficient))
	}
	return size
}

// Vanishes says that an operator is zero, as by Fermi statistics or a Fierz identity.
func Vanishes(o wick.Operator) bool {
	return len(o) == 0 || algebra{}.expand(scaled(o, complex(1/largestCoefficient(o), 0))).norm() < 1000*rounding
}

// span is a list of orthogonal operators.
type span struct {
	algebra
	operators  []wick.Operator
	expansions []expansion
}

func newSpan() *span { return &span{algebra: algebra{}} }

// add takes in what of an operator is new, with the squares of its coefficients adding up to 1. It says whether there was any.
// The operator's coefficients are of order 1, unless it is rounding noise.
func (s *span) add(o wick.Operator) bool {
	o = collected(o)
	e := s.expand(o)
	for i, known := range s.expansions {
		if overlap := known.dot(e); cmplx.Abs(overlap) > rounding {
			o = collected(slices.Concat(o, scaled(s.operators[i], -overlap/known.dot(known))))
			e = s.expand(o)
		}
	}
	if e.norm() < negligible {
		return false
	}
	o = normalised(o)
	s.operators, s.expansions = append(s.operators, o), append(s.expansions, s.expand(o))
	return true
}
