package basis

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/lib/internal/cubic"
	"quarkpipe/lib/wick"
)

// seeds are the products at rest of all partners of the line's brackets, with its isospin and its C or G.
func (l *Line) seeds(flavours []string) ([]wick.Operator, error) {
	written, err := wick.Parse(l.text, flavours)
	if err != nil {
		return nil, err
	}
	if len(written) > maxTerms {
		return nil, fmt.Errorf("its brackets have %d terms once multiplied out; the limit is %d", len(written), maxTerms)
	}
	brackets := bracketsOf(written)
	if l.twiceI == unstated && l.named && len(brackets) == 2 && hasIsospin(brackets[0]) && hasIsospin(brackets[1]) {
		return nil, errors.New("the two can have more than one isospin: give it, as in I = 1")
	}
	seeds := l.partners(brackets[0])
	if len(brackets) == 2 {
		firsts, seconds := seeds, l.partners(brackets[1])
		if len(firsts)*len(seconds) > maxSeeds {
			return nil, fmt.Errorf("its brackets have %d and %d partners in spin and isospin; the limit is %d in all", len(firsts), len(seconds), maxSeeds)
		}
		seeds = nil
		for i := range len(firsts) * len(seconds) {
			seeds = append(seeds, joined(written[0], firsts[i/len(seconds)], seconds[i%len(seconds)]))
		}
	}
	if l.twiceI != unstated {
		for i, o := range seeds {
			seeds[i] = withIsospin(o, l.twiceI)
		}
	}
	seeds = slices.DeleteFunc(seeds, func(o wick.Operator) bool { return len(o) == 0 })
	if len(seeds) == 0 {
		return nil, fmt.Errorf("these quarks vanish identically, or cannot have that isospin: %s", l.text)
	}
	for i := 0; i < len(seeds) && err == nil; i++ {
		seeds[i], err = l.withParity(seeds[i])
		for range l.lowerings {
			seeds[i] = light.lowered(seeds[i])
		}
	}
	return seeds, err
}

// bracketsOf takes a product apart. Each bracket becomes an operator of one pair, with coefficients of order 1.
func bracketsOf(product wick.Operator) []wick.Operator {
	model := pairsOf(product[0])
	brackets := make([]wick.Operator, len(model))
	for i := range model {
		for _, t := range product {
			pairs := pairsOf(t)
			if other := len(model) - 1 - i; other == i || *pairs[other] == *model[other] {
				brackets[i] = append(brackets[i], wick.Term{Coefficient: t.Coefficient, Vertices: []wick.Vertex{{Pairs: []wick.Pair{*pairs[i]}}}})
			}
		}
		brackets[i] = normalised(brackets[i])
	}
	return brackets
}

// joined multiplies two brackets, under one sum or two as in the model.
func joined(model wick.Term, first, second wick.Operator) (product wick.Operator) {
	for _, a := range first {
		for _, b := range second {
			t := cloned(model)
			pairs := pairsOf(t)
			t.Coefficient, *pairs[0], *pairs[1] = a.Coefficient*b.Coefficient, *pairsOf(a)[0], *pairsOf(b)[0]
			product = append(product, t)
		}
	}
	return product
}

func hasIsospin(o wick.Operator) bool {
	return !Vanishes(light.raised(o)) || !Vanishes(light.lowered(o))
}

// partners span all that rotations make of a bracket, and isospin too if the line states one.
func (l *Line) partners(bracket wick.Operator) []wick.Operator {
	s := newSpan()
	for open := []wick.Operator{bracket}; len(open) > 0; open = open[1:] {
		if !s.add(open[0]) {
			continue
		}
		o := s.operators[len(s.operators)-1]
		for _, g := range cubic.Group() {
			open = append(open, Turned(o, g))
		}
		if l.twiceI != unstated {
			open = append(open, light.raised(o), light.lowered(o))
		}
	}
	return s.operators
}

// withIsospin keeps the part with I3 = I. There I- I+ is J (J + 1) - I (I + 1) for the isospin J, which removes each higher one.
func withIsospin(o wick.Operator, twiceI int) wick.Operator {
	const highest = 4
	o = slices.DeleteFunc(slices.Clone(o), func(t wick.Term) bool { return light.twiceI3(t) != twiceI })
	for twiceJ := twiceI + 2; twiceJ <= highest; twiceJ += 2 {
		eigenvalue := float64(twiceJ*(twiceJ+2)-twiceI*(twiceI+2)) / 4
		o = slices.Concat(o, scaled(light.lowered(light.raised(o)), complex(-1/eigenvalue, 0)))
	}
	// The mesons are still to get their momenta, and must not be taken for equal.
	return collected(moving(o, [2][3]int{{}, {1}}))
}

// withParity projects on the line's G, or its C, which with an isospin stands for G = C (-1)^I.
func (l *Line) withParity(o wick.Operator) (wick.Operator, error) {
	sign, image, twiceI := l.g, light.conjugated(o), l.twiceI
	if l.c != 0 && twiceI == unstated {
		twiceI = isospinOfChargedMember(o)
	}
	switch {
	case l.c != 0 && twiceI == unstated:
		sign, image = l.c, conjugated(o)
	case l.c != 0:
		sign = l.c * (1 - twiceI%4)
	case l.g == 0:
		return o, nil
	}
	if net(o[0]) != net(image[0]) {
		return nil, errors.New("with this net flavour an operator has neither C nor G")
	}
	return slices.Concat(o, scaled(image, complex(float64(sign), 0))), nil
}

// isospinOfChargedMember is twice that of an operator at the top or the bottom of a multiplet, such as the rho+,
// whose C is by custom that of the neutral member. It is unstated for all others.
func isospinOfChargedMember(o wick.Operator) int {
	switch twiceI3 := light.twiceI3(o[0]); {
	case twiceI3 > 0 && Vanishes(light.raised(o)):
		return twiceI3
	case twiceI3 < 0 && Vanishes(light.lowered(o)):
		return -twiceI3
	}
	return unstated
}

// net names the flavours that are left when quarks and antiquarks cancel.
func net(t wick.Term) string {
	counts := map[string]int{}
	for _, p := range pairsOf(t) {
		for _, f := range p.Fields {
			counts[f.Flavour] += map[bool]int{false: 1, true: -1}[f.Bar]
			if counts[f.Flavour] == 0 {
				delete(counts, f.Flavour)
			}
		}
	}
	return fmt.Sprint(counts)
}
