package wick

import (
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/lib/gamma"
)

// maxDepth bounds the nesting of parentheses.
const maxDepth = 16

// number reads a product or quotient of decimals, i, roots and sums in parentheses. It is 1 if there is none.
func (p *parser) number() complex128 {
	start := p.peek()
	product := p.product()
	p.checkSize(start, cmplx.Abs(product))
	return product
}

func (p *parser) checkSize(at token, size float64) {
	if !(size > 1e-100 && size < 1e100) {
		p.fail(at, "a coefficient must be between 1e-100 and 1e100 in size")
	}
}

func (p *parser) product() complex128 {
	product := complex128(1)
	for p.atNumber() {
		product *= p.numeral()
		for p.accept("/") {
			product /= p.numeral()
		}
		p.accept("*")
	}
	return product
}

func (t token) inNumber() bool { return t.isNumber() || t.text == "i" || t.text == "sqrt" }

// atNumber tells a number in parentheses from a bracket or a sum of gamma matrices, which hold other names.
func (p *parser) atNumber() bool {
	if p.peek().text != "(" {
		return p.peek().inNumber()
	}
	depth := 0
	for i, t := range p.tokens {
		switch {
		case t.text == "(":
			depth++
		case t.text == ")":
			depth--
		case !t.inNumber() && !slices.Contains([]string{"+", "-", "*", "/"}, t.text):
			return false
		}
		if depth == 0 || depth > maxDepth {
			return i > 1
		}
	}
	return false
}

func (p *parser) numeral() complex128 {
	switch start := p.peek(); {
	case p.accept("i"):
		return 1i
	case p.accept("sqrt"):
		z := p.sumOfNumbers()
		if imag(z) != 0 || real(z) < 0 {
			p.fail(start, "want the root of a positive number")
		}
		return complex(math.Sqrt(real(z)), 0)
	case start.text == "(":
		return p.sumOfNumbers()
	}
	return complex(p.decimal(), 0)
}

func (p *parser) sumOfNumbers() (sum complex128) {
	p.inParentheses(func(sign complex128) {
		if !p.atNumber() {
			p.fail(p.peek(), "want a number, found %v", p.peek())
		}
		sum += sign * p.product()
	})
	return sum
}

// inParentheses reads the summands of a sum.
func (p *parser) inParentheses(summand func(sign complex128)) {
	p.depth++
	if p.depth > maxDepth {
		p.fail(p.peek(), "parentheses are nested more than %d deep", maxDepth)
	}
	p.expect("(")
	for sign, more := p.leadingSign(), p.err == nil; more; sign, more = p.sign() {
		summand(sign)
	}
	p.expect(")")
	p.depth--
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

// spin reads a product of gamma matrices, numbers and sums of such, up to the quark field that closes a pair.
func (p *parser) spin() gamma.Matrix {
	product := gamma.One()
	for {
		switch t := p.peek(); {
		case p.accept("*"):
		case p.accept("/"):
			product = product.Scale(1 / p.numeral())
		case t.text == "1": // the unit matrix, which may stand twice
			p.next()
		case p.atNumber():
			product = product.Scale(p.numeral())
		case t.text == "(":
			product = product.Mul(p.sumOfMatrices())
		case t.isName() && !p.atClosingQuark():
			product = product.Mul(p.matrix())
		default:
			return product
		}
	}
}

// atClosingQuark says that a name is the last of its pair.
func (p *parser) atClosingQuark() bool {
	if p.depth > 1 {
		return false
	}
	after := slices.IndexFunc(p.tokens[1:], func(t token) bool { return t.text != "*" })
	if after < 0 {
		return true
	}
	t := p.tokens[1+after]
	return !t.isName() && !t.isNumber() && t.text != "(" && t.text != "/"
}

func (p *parser) matrix() gamma.Matrix {
	word := p.next()
	matrix, err := gamma.Parse(word.text)
	if slices.Contains(p.flavours, strings.TrimSuffix(word.text, bar)) {
		p.fail(word, "unbalanced quarks: a bracket holds two quark fields, and baryons are not supported")
	} else if err != nil {
		p.fail(word, "%v", err)
	}
	return matrix
}

func (p *parser) sumOfMatrices() (sum gamma.Matrix) {
	p.inParentheses(func(sign complex128) {
		start := p.peek()
		m := p.spin()
		if p.peek() == start {
			p.fail(start, "want a gamma matrix or a number, found %v", start)
		}
		for i := range 16 {
			sum[i/4][i%4] += sign * m[i/4][i%4]
		}
	})
	return sum
}

// inBasis writes a pair as a sum of those whose matrices are plain products of gammas, which is all that the contractions know.
func (p *parser) inBasis(at token, pair Pair) (pairs []weightedPair) {
	if _, phase, ok := pair.Gamma.Basis(); ok && slices.Contains([]complex128{1, -1, 1i, -1i}, phase) {
		return []weightedPair{{pair, 1}}
	}
	m, largest := pair.Gamma, 0.0
	for _, name := range gamma.Names() {
		pair.Gamma, _ = gamma.Parse(name) // every one of Names parses
		product := m.Mul(pair.Gamma.Adjoint())
		weight := (product[0][0] + product[1][1] + product[2][2] + product[3][3]) / 4
		pairs, largest = append(pairs, weightedPair{pair, weight}), max(largest, cmplx.Abs(weight))
	}
	if largest == 0 {
		p.fail(at, "this product of gamma matrices vanishes identically")
	} else {
		p.checkSize(at, largest)
	}
	const rounding = 1e-15
	return slices.DeleteFunc(pairs, func(w weightedPair) bool { return cmplx.Abs(w.weight) < rounding*largest })
}
