package dataset

import (
	"slices"
	"strings"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/wick"
)

// oddByDefinition lists the operators that change sign under time reversal, relative to the first. It takes their
// definitions from the study of our own files. It returns nil, and not an empty list, if those do not fix every sign.
func oddByDefinition(e *corr.Ensemble) []string {
	definitions := map[string]string{}
	var flavours []string
	for line := range strings.SplitSeq(e.Samples[0].Study, "\n") {
		key, value, _ := strings.Cut(line, " = ")
		if name, found := strings.CutPrefix(key, "operator."); found {
			definitions[name] = value
		} else if flavour, found := strings.CutPrefix(key, "kappa."); found {
			flavours = append(flavours, flavour)
		}
	}
	var operators []string
	for _, series := range e.Samples[0].Series {
		operators = append(operators, series.Sink, series.Source)
	}
	slices.Sort(operators)
	odd := []string{}
	var first complex128
	for i, name := range slices.Compact(operators) {
		operator, err := wick.Parse(definitions[name], flavours)
		if len(definitions) == 0 && e.Samples[0].Study != "" { // qcontract meson names an operator by its gamma matrix.
			operator, err = wick.Parse("(ubar "+name+" d)", []string{"u", "d"})
		}
		if err != nil {
			return nil
		}
		sign := timeParity(operator)
		if i == 0 {
			first = sign
		}
		if sign == 0 {
			return nil
		}
		if sign != first {
			odd = append(odd, name)
		}
	}
	return odd
}

// timeParity is the sign that an operator takes under the reflection of time, or 0 if its terms differ in that.
func timeParity(o wick.Operator) (parity complex128) {
	for i, term := range o {
		sign := complex(1, 0)
		for _, vertex := range term.Vertices {
			for _, pair := range vertex.Pairs {
				sign *= pairParity(pair)
			}
		}
		if i > 0 && sign != parity {
			return 0
		}
		parity = sign
	}
	return parity
}

// pairParity follows from q -> M q and qbar -> qbar M^+, with M = gt g5, which leaves the action as it is.
// A quark on the left of a pair is transposed, and so is an antiquark on its right.
func pairParity(p wick.Pair) complex128 {
	m := gamma.Mu(3).Mul(gamma.Five())
	left, right := m.Transpose(), m
	if p.Fields[0].Bar {
		left = m.Adjoint()
	}
	if p.Fields[1].Bar {
		right = m.Adjoint().Transpose()
	}
	reflected := left.Mul(p.Gamma).Mul(right)
	for _, sign := range []complex128{1, -1} {
		if reflected == p.Gamma.Scale(sign) { // M only permutes entries and turns their signs, so nothing is rounded.
			return sign
		}
	}
	return 0
}
