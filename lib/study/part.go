package study

import (
	"slices"

	"quarkpipe/lib/internal/estimator"
)

// Part returns the plan with only one share of its Needs, counted from 0. The shares are about equal, depend on nothing
// but the plan, and can be solved side by side: a sequential solve stays with the one that it continues.
func (p *Plan) Part(index, parts int) *Plan {
	root := func(n *Need) estimator.Solve {
		if n.Sequential() {
			return n.Parent()
		}
		return n.Solve
	}
	var roots []estimator.Solve
	solves := map[estimator.Solve]int{}
	for _, n := range p.Needs {
		if solves[root(n)] == 0 {
			roots = append(roots, root(n))
		}
		solves[root(n)] += n.Vectors
	}
	slices.SortStableFunc(roots, func(a, b estimator.Solve) int { return solves[b] - solves[a] })
	loads, owner := make([]int, parts), map[estimator.Solve]int{}
	for _, solve := range roots {
		owner[solve] = slices.Index(loads, slices.Min(loads))
		loads[owner[solve]] += solves[solve]
	}
	part := *p
	part.Needs = slices.DeleteFunc(slices.Clone(p.Needs), func(n *Need) bool { return owner[root(n)] != index })
	return &part
}
