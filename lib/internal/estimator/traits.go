package estimator

import (
	"cmp"
	"slices"

	"quarkpipe/lib/quark"
)

// Traits are what the paper's rules of thumb know of a method.
type Traits struct {
	// NoiseProducts is the paper's M: the most stochastic propagators and one-end tricks in one contraction.
	NoiseProducts int
	// PointLegs is the most quark fields at a fixed point, and 0 if the method averages over space.
	PointLegs int
	// PerSeparation says that each separation takes solves of its own.
	PerSeparation bool
	// PointKappa adds up the kappas of the solves from a point; it is large if light quarks are among them.
	PointKappa float64
	// Solves counts the distinct solves.
	Solves int
}

// TraitsOf describes the method that consists of these estimators.
func TraitsOf(estimators []Estimator) Traits {
	var traits Traits
	for i := range estimators {
		e := &estimators[i]
		traits.NoiseProducts = max(traits.NoiseProducts, len(e.NoiseProducts))
		if e.PointVertex >= 0 {
			traits.PointLegs = max(traits.PointLegs, e.Vertices[e.PointVertex].Legs())
		}
	}
	seen := map[Solve]bool{}
	for _, n := range Needs(estimators) {
		if !seen[n.Solve] && n.Solve.Shape == quark.Point {
			traits.PointKappa += n.Solve.Kappa
		}
		seen[n.Solve] = true
		traits.PerSeparation = traits.PerSeparation || n.PerSeparation()
	}
	traits.Solves = len(seen)
	return traits
}

// Rank sorts methods by the rules of thumb of arXiv:1701.07228, section 5, best first. Like the paper,
// it drops those of M > 2, unless there is none with fewer.
func Rank[Method any](methods []Method, traits func(Method) Traits) []Method {
	const mostProducts = 2
	fewest, fewestAtPoint := 1<<30, 1<<30
	for _, m := range methods {
		t := traits(m)
		fewest = min(fewest, t.NoiseProducts)
		if t.PointLegs > 0 {
			fewestAtPoint = min(fewestAtPoint, t.NoiseProducts)
		}
	}
	methods = slices.DeleteFunc(methods, func(m Method) bool { return traits(m).NoiseProducts > max(mostProducts, fewest) })
	slices.SortStableFunc(methods, func(m, n Method) int {
		a, b := traits(m), traits(n)
		return cmp.Or(cmp.Compare(a.penalty(fewestAtPoint), b.penalty(fewestAtPoint)),
			cmp.Compare(a.PointKappa, b.PointKappa), cmp.Compare(a.Solves, b.Solves))
	})
	return methods
}

// penalty puts first the methods that average over space with M at most one above that of any
// method with a point. Among the rest, a point costs a little more than a unit of M for
// every two quark fields at it, and solves for each separation break near ties.
func (t Traits) penalty(fewestAtPoint int) int {
	const perProduct, pointPair, perSeparation, secondRate = 20, 21, 3, 1000
	penalty := perProduct*t.NoiseProducts + pointPair*t.PointLegs/2
	if t.PerSeparation {
		penalty += perSeparation
	}
	if t.PointLegs > 0 || t.NoiseProducts > fewestAtPoint+1 {
		penalty += secondRate
	}
	return penalty
}
