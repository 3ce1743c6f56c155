package gevp

import (
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Choose poses the first problem of a matrix. It keeps the directions that have a signal at two early separations
// in a row, and takes those as T0 and Reference. What is given as not 0 stays. With no Prune, nothing can be solved.
func Choose(r *stats.Resampling, m *corr.Matrix, t0, prune int) (o Options) {
	// Contact terms can spoil the first separations, so a few are tried.
	candidates := 3
	if t0 > 0 {
		candidates = 1
	}
	times := effective.Within(m.Elements[0].Curve, max(1, t0), corr.MaxSeparation).Times
	var here int
	for i, t := range times[:min(len(times), candidates+1)] {
		before := here
		here = directions(r, m, t)
		if count := min(before, here); count > o.Prune {
			o = Options{T0: times[i-1], Reference: t, Prune: count}
		}
		if o.Prune == len(m.Operators) {
			break
		}
	}
	if o.Prune > 0 && prune > 0 {
		o.Prune = prune
	}
	return o
}
