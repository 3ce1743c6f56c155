package multiexp

import "slices"

// Quantity is what a prior is on.
type Quantity string

// Gap is E_n - E_(n-1).
const (
	Energy    Quantity = "E"
	Gap       Quantity = "dE"
	Amplitude Quantity = "A"
)

// EveryState as Prior.State gives the prior to all states that have none of their own.
const EveryState = -1

// Prior is a Gaussian. An amplitude's with no Operator is for all operators that have none of their own.
type Prior struct {
	Quantity    Quantity
	State       int
	Operator    string
	Mean, Width float64
}

// constraint is a prior on one state, and for an amplitude on one operator.
type constraint struct {
	Prior
	operator int
}

// constraints resolves the priors for a number of states. The most particular prior wins, and of equals the last.
func (p *problem) constraints(states int) (all []constraint) {
	resolve := func(quantity Quantity, state, operator int) {
		var winner constraint
		rank := -1
		for _, prior := range p.priors {
			own := 0
			if prior.State == state {
				own += 2
			}
			if prior.Operator != "" {
				own++
			}
			applies := (prior.State == state || prior.State == EveryState) && (prior.Operator == "" || prior.Operator == p.operators[operator])
			if prior.Quantity == quantity && applies && own >= rank {
				winner, rank = constraint{prior, operator}, own
			}
		}
		winner.State = state
		if rank >= 0 {
			all = append(all, winner)
		}
	}
	for n := range states {
		resolve(Energy, n, 0)
		if n > 0 {
			resolve(Gap, n, 0)
		}
		for j := range p.operators {
			resolve(Amplitude, n, j)
		}
	}
	return all
}

// pull returns (quantity - mean) / width, and passes its derivatives to slope unless that is nil.
func (p *problem) pull(c constraint, x []float64, slope func(parameter int, derivative float64)) float64 {
	if slope == nil {
		slope = func(int, float64) {}
	}
	at := c.State * p.width()
	value := x[at]
	switch c.Quantity {
	case Energy:
		slope(at, 1/c.Width)
	case Gap:
		value -= x[at-p.width()]
		slope(at, 1/c.Width)
		slope(at-p.width(), -1/c.Width)
	case Amplitude:
		unit := p.amplitudeUnit(x[at], c.operator)
		value = unit * x[at+1+c.operator]
		slope(at, value*p.origin/2/c.Width)
		slope(at+1+c.operator, unit/c.Width)
	}
	return (value - c.Mean) / c.Width
}

// anchored says that a prior holds the energy of a state.
func anchored(constraints []constraint, state int) bool {
	return slices.ContainsFunc(constraints, func(c constraint) bool { return c.State == state && c.Quantity != Amplitude })
}
