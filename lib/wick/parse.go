package wick

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/gamma"
)

// Limits of an operator.
const (
	maxText     = 64 << 10
	maxTerms    = 512
	maxMomentum = 4096
)

// bar turns a flavour into its antiquark.
const bar = "bar"

var flavourPattern = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,15}$`)

// CheckFlavour refuses a name that the notation could not tell from its other words.
func CheckFlavour(name string) error {
	_, err := gamma.Parse(name)
	switch {
	case !flavourPattern.MatchString(name):
		return fmt.Errorf("flavour %q: want a letter, then up to 15 letters, digits or underscores", name)
	case strings.HasSuffix(name, bar):
		return fmt.Errorf("flavour %q ends in %q, which marks antiquarks", name, bar)
	case err == nil || slices.Contains([]string{"i", "sum", "sqrt"}, name):
		return fmt.Errorf("flavour %q is a word of the operator notation", name)
	}
	return nil
}

// Parse reads an operator made of the given flavours. An error points at its place in the text.
//
//	operator = [sign] term {sign term}
//	term     = [number] vertex [vertex]
//	vertex   = "sum" ["[" px "," py "," pz "]"] factor [factor]
//	factor   = "(" [sign] [number] pair {sign [number] pair} ")" [":" smearing]
//	pair     = quark {gamma | number | "(" sum of those ")"} quark
//
// A term of one bilinear may leave out "sum".
func Parse(text string, flavours []string) (Operator, error) {
	if len(text) > maxText {
		return nil, fmt.Errorf("the text has %d bytes; the limit is %d", len(text), maxText)
	}
	p := &parser{scanner: newScanner(text), flavours: flavours}
	var operator Operator
	for sign, more := p.leadingSign(), true; more; sign, more = p.sign() {
		start := p.peek()
		checked := len(operator)
		operator = append(operator, p.term(sign)...)
		p.checkTerms(start, operator, checked)
	}
	if rest := p.peek(); rest.text != "" {
		p.fail(rest, `want "+", "-" or the end, found %v`, rest)
	}
	if p.err != nil {
		return nil, p.err
	}
	return operator, nil
}

type parser struct {
	scanner
	flavours []string
	// depth counts the open parentheses.
	depth int
}

// weightedPair is one summand of a factor.
type weightedPair struct {
	Pair
	weight complex128
}

func (p *parser) checkTerms(at token, terms []Term, checked int) {
	if len(terms) > maxTerms {
		p.fail(at, "the operator has more than %d terms once it is multiplied out", maxTerms)
	}
	for _, t := range terms[checked:] {
		if err := sameNumbers(terms[0], t); err != nil {
			p.fail(at, "the terms of an operator must be able to mix, but have %v", err)
		}
	}
}

func (p *parser) sign() (sign complex128, found bool) {
	if p.accept("-") {
		return -1, true
	}
	return 1, p.accept("+")
}

func (p *parser) leadingSign() complex128 {
	sign, _ := p.sign()
	return sign
}

// term returns the terms that one written term multiplies out to.
func (p *parser) term(sign complex128) []Term {
	terms := []Term{{Coefficient: sign * p.number()}}
	pairs, bare := 0, p.peek().text != "sum"
	for more := true; more; more = p.peek().text == "sum" {
		start := p.peek()
		var momentum [3]int
		if p.accept("sum") {
			momentum = p.momentum()
		}
		for i := range terms {
			terms[i].Vertices = append(slices.Clip(terms[i].Vertices), Vertex{Momentum: momentum})
		}
		for more := true; more; more = p.peek().text == "(" {
			pairs++
			switch {
			case pairs > 2:
				p.fail(p.peek(), "operators of more than four quark fields are not supported")
			case pairs > 1 && bare:
				p.fail(p.peek(), `write "sum (a)(b)" for two pairs at one point, or "sum (a) sum (b)" for two mesons`)
			}
			terms = p.times(terms, p.factor())
		}
		p.checkBalance(start, terms)
	}
	return terms
}

// times multiplies the last vertex of every term by a factor.
func (p *parser) times(terms []Term, factor []weightedPair) []Term {
	var products []Term
	for _, t := range terms {
		for _, pair := range factor {
			vertices := slices.Clone(t.Vertices)
			last := &vertices[len(vertices)-1]
			last.Pairs = append(slices.Clip(last.Pairs), pair.Pair)
			products = append(products, Term{t.Coefficient * pair.weight, vertices})
			if len(products) > maxTerms {
				return products // enough for checkTerms to refuse
			}
		}
	}
	return products
}

func (p *parser) checkBalance(at token, terms []Term) {
	for _, t := range terms {
		v, antiquarks := t.Vertices[len(t.Vertices)-1], 0
		for leg := range v.Legs() {
			if v.Field(leg).Bar {
				antiquarks++
			}
		}
		if quarks := v.Legs() - antiquarks; quarks != antiquarks {
			p.fail(at, "unbalanced quarks: %d quarks and %d antiquarks at one point are no colour singlet", quarks, antiquarks)
		}
	}
}

func (p *parser) momentum() (momentum [3]int) {
	if !p.accept("[") {
		return momentum
	}
	for i, closer := range []string{",", ",", "]"} {
		sign := int(real(p.leadingSign()))
		t := p.next()
		n, err := strconv.Atoi(t.text)
		if err != nil || n > maxMomentum {
			p.fail(t, "want a momentum in whole units of 2 pi / L, up to %d, found %v", maxMomentum, t)
		}
		momentum[i] = sign * n
		p.expect(closer)
	}
	return momentum
}

func (p *parser) factor() (pairs []weightedPair) {
	p.inParentheses(func(sign complex128) {
		weight := sign * p.number()
		for _, pair := range p.pair() {
			pair.weight *= weight
			pairs = append(pairs, pair)
		}
	})
	if !p.accept(":") {
		return pairs
	}
	label := p.next()
	if !label.isName() {
		p.fail(label, "want the name of a smearing, found %v", label)
	}
	for i := range pairs {
		pairs[i].Smearing = label.text
	}
	return pairs
}

func (p *parser) pair() []weightedPair {
	var pair Pair
	first := p.quark()
	pair.Fields[0] = p.field(first)
	start := p.peek()
	pair.Gamma = p.spin()
	pair.Fields[1] = p.field(p.quark())
	p.skipStars()
	if !pair.Fields[0].Bar && pair.Fields[1].Bar {
		p.fail(first, "write the antiquark of a bilinear first")
	}
	if p.err != nil {
		return []weightedPair{{Pair{Gamma: gamma.One()}, 1}}
	}
	return p.inBasis(start, pair)
}

func (p *parser) skipStars() {
	for p.peek().text == "*" {
		p.next()
	}
}

func (p *parser) quark() token {
	p.skipStars()
	if !p.peek().isName() {
		p.fail(p.peek(), "want two quark fields, as in (dbar g5 u), found %v", p.peek())
	}
	return p.next()
}

func (p *parser) field(word token) Field {
	flavour, isBar := strings.CutSuffix(word.text, bar)
	if !slices.Contains(p.flavours, flavour) {
		p.fail(word, "unknown flavour %q: the flavours with a kappa are %s", flavour, strings.Join(p.flavours, ", "))
	}
	return Field{flavour, isBar}
}
