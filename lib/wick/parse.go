package wick

import (
	"fmt"
	"math"
	"math/cmplx"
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
//	factor   = "(" [sign] [number] pair {sign [number] pair} ")"
//	pair     = quark {gamma} quark
//
// A term of one bilinear may leave out "sum".
func Parse(text string, flavours []string) (Operator, error) {
	if len(text) > maxText {
		return nil, fmt.Errorf("the text has %d bytes; the limit is %d", len(text), maxText)
	}
	p := &parser{newScanner(text), flavours}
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
			switch pairs++; {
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
			if products = append(products, Term{t.Coefficient * pair.weight, vertices}); len(products) > maxTerms {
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

func (p *parser) factor() []weightedPair {
	p.expect("(")
	var pairs []weightedPair
	for sign, more := p.leadingSign(), true; more; sign, more = p.sign() {
		weight := sign * p.number()
		pairs = append(pairs, weightedPair{p.pair(), weight})
	}
	p.expect(")")
	return pairs
}

func (p *parser) pair() Pair {
	var words []token
	for t := p.peek(); t.isName() || t.isNumber() || t.text == "*"; t = p.peek() {
		if p.next(); t.text != "*" {
			words = append(words, t)
		}
	}
	if len(words) < 2 {
		p.fail(p.peek(), "want two quark fields, as in (dbar g5 u), found %v", p.peek())
		return Pair{}
	}
	pair := Pair{Gamma: gamma.One()}
	pair.Fields[0] = p.field(words[0])
	for _, word := range words[1 : len(words)-1] {
		matrix, err := gamma.Parse(word.text)
		if slices.Contains(p.flavours, strings.TrimSuffix(word.text, bar)) {
			p.fail(word, "unbalanced quarks: a bracket holds two quark fields, and baryons are not supported")
		} else if err != nil {
			p.fail(word, "%v", err)
		}
		pair.Gamma = pair.Gamma.Mul(matrix)
	}
	pair.Fields[1] = p.field(words[len(words)-1])
	if !pair.Fields[0].Bar && pair.Fields[1].Bar {
		p.fail(words[0], "write the antiquark of a bilinear first")
	}
	return pair
}

func (p *parser) field(word token) Field {
	flavour, isBar := strings.CutSuffix(word.text, bar)
	if !slices.Contains(p.flavours, flavour) {
		p.fail(word, "unknown flavour %q: the flavours with a kappa are %s", flavour, strings.Join(p.flavours, ", "))
	}
	return Field{flavour, isBar}
}

// number reads a product or quotient of decimals, i and sqrt(decimal). It is 1 if there is none.
func (p *parser) number() complex128 {
	start, product := p.peek(), complex128(1)
	for p.atNumber() {
		product *= p.numeral()
		for p.accept("/") {
			product /= p.numeral()
		}
		p.accept("*")
	}
	if size := cmplx.Abs(product); !(size > 1e-100 && size < 1e100) {
		p.fail(start, "a coefficient must be between 1e-100 and 1e100 in size")
	}
	return product
}

func (p *parser) atNumber() bool {
	t := p.peek()
	return t.isNumber() || t.text == "i" || t.text == "sqrt"
}

func (p *parser) numeral() complex128 {
	switch {
	case p.accept("i"):
		return 1i
	case p.accept("sqrt"):
		p.expect("(")
		root := math.Sqrt(p.decimal())
		p.expect(")")
		return complex(root, 0)
	}
	return complex(p.decimal(), 0)
}

func (p *parser) decimal() float64 {
	t := p.next()
	value, err := strconv.ParseFloat(t.text, 64)
	if err != nil || !t.isNumber() {
		p.fail(t, "want a number, found %v", t)
	}
	if p.peek().isNumber() {
		p.fail(p.peek(), `want "*" or "/" between two numbers`)
	}
	return value
}
