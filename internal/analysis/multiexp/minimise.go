package multiexp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// objective is chi^2 of one replica as a sum of squares: first the modes of the data, then the priors.
type objective struct {
	*problem
	y           []float64
	constraints []constraint
	// diagonal ignores the correlations, which gives a cheaper and smoother landscape to search.
	diagonal bool
	decays   decays
	scratch  []float64
}

func (p *problem) objective(replica int, constraints []constraint, diagonal bool) *objective {
	return &objective{p, p.data(replica), constraints, diagonal, make(decays, len(p.distances)), make([]float64, len(p.points))}
}

func (o *objective) rows() int { return len(o.points) + len(o.constraints) }

func (o *objective) add(rows []float64, i int, residual float64) {
	if o.diagonal {
		rows[i] += residual / o.metric.Errors[i]
	} else {
		o.metric.Add(rows[:len(o.points)], i, residual)
	}
}

// residuals overwrites rows and returns chi^2.
func (o *objective) residuals(rows, x []float64) float64 {
	floats.ScaleTo(o.scratch, -1, o.y)
	o.addModel(o.scratch, x, o.decays)
	clear(rows)
	for i, residual := range o.scratch {
		o.add(rows, i, residual)
	}
	for i, c := range o.constraints {
		rows[len(o.points)+i] = o.pull(c, x, nil)
	}
	return floats.Dot(rows, rows)
}

// jacobian overwrites row q of slopes with the derivatives of the residuals by parameter q.
func (o *objective) jacobian(slopes *mat.Dense, x []float64) {
	slopes.Zero()
	for at := 0; at < len(x); at += o.width() {
		o.fill(o.decays, x[at])
		a := x[at+1:]
		for i, pt := range o.points {
			distance := o.distances[pt.distance]
			forward, backward := pt.forward*o.decays[pt.distance][0], pt.backward*o.decays[pt.distance][1]
			o.add(slopes.RawRowView(at), i, a[pt.j]*a[pt.k]*(forward*(o.origin-distance)+backward*(o.origin+distance-float64(o.extent))))
			o.add(slopes.RawRowView(at+1+pt.j), i, a[pt.k]*(forward+backward))
			o.add(slopes.RawRowView(at+1+pt.k), i, a[pt.j]*(forward+backward))
		}
	}
	for i, c := range o.constraints {
		o.pull(c, x, func(parameter int, derivative float64) { slopes.Set(parameter, len(o.points)+i, derivative) })
	}
}

// curvature is J^T J.
func curvature(slopes *mat.Dense) *mat.SymDense {
	n, _ := slopes.Dims()
	h := mat.NewSymDense(n, nil)
	for q := range n {
		for s := q; s < n; s++ {
			h.SetSym(q, s, floats.Dot(slopes.RawRowView(q), slopes.RawRowView(s)))
		}
	}
	return h
}

// damped factorises h with its diagonal enlarged by a share. Parameters are of order one, so a
// curvature of one stands in where a parameter has none.
func damped(h *mat.SymDense, share float64) (*mat.Cholesky, bool) {
	enlarged := mat.NewSymDense(h.SymmetricDim(), nil)
	enlarged.CopySym(h)
	for q := range h.SymmetricDim() {
		enlarged.SetSym(q, q, h.At(q, q)+share*(1+h.At(q, q)))
	}
	var factors mat.Cholesky
	return &factors, factors.Factorize(enlarged)
}

// tidy keeps the energies in bounds and in order, and turns each state to the sign that its priors prefer.
func (o *objective) tidy(x []float64) []float64 {
	states := slices.Collect(slices.Chunk(x, o.width()))
	for _, state := range states {
		state[0] = min(max(state[0], leastEnergy), greatestEnergy)
	}
	slices.SortStableFunc(states, func(a, b []float64) int { return cmp.Compare(a[0], b[0]) })
	for n, state := range states {
		var agreement float64
		for _, c := range o.constraints {
			if c.Quantity == Amplitude && c.State == n {
				agreement += state[1+c.operator] * o.scale[c.operator] * c.Mean / (c.Width * c.Width)
			}
		}
		if agreement < 0 {
			floats.Scale(-1, state[1:])
		}
	}
	return slices.Concat(states...)
}

// minimum is where a minimisation ended.
type minimum struct {
	x         []float64
	chi2      float64
	converged bool
}

// effort bounds a minimisation: it ends when a nearly undamped step, or each of several in a row, gains less than tolerance.
type effort struct {
	steps              int
	tolerance, damping float64
}

var (
	scouting  = effort{steps: 150, tolerance: 1e-3, damping: 1e-2}
	polishing = effort{steps: 2000, tolerance: 1e-11, damping: 1e-8}
	following = effort{steps: 200, tolerance: 1e-9, damping: 1e-10}
)

// minimise is Levenberg and Marquardt's method.
func (o *objective) minimise(start []float64, e effort) minimum {
	const leastDamping, slightDamping, mostDamping = 1e-14, 1e-7, 1e8
	const mostIdle = 10
	defer o.progress(0)
	rows, trialRows := make([]float64, o.rows()), make([]float64, o.rows())
	m := minimum{x: o.tidy(slices.Clone(start))}
	if m.chi2 = o.residuals(rows, m.x); len(start) == 0 {
		return m
	}
	slopes, damping := mat.NewDense(len(start), o.rows(), nil), e.damping
	var gradient, step mat.VecDense
	idle := 0
	for range e.steps {
		o.jacobian(slopes, m.x)
		h := curvature(slopes)
		gradient.MulVec(slopes, mat.NewVecDense(len(rows), rows))
		trial := minimum{chi2: math.Inf(1)}
		for ; damping < mostDamping; damping *= 5 {
			if factors, ok := damped(h, damping); ok {
				_ = factors.SolveVecTo(&step, &gradient) // an ill-conditioned step is judged by its chi^2, like any other
				trial.x = o.tidy(floats.SubTo(make([]float64, len(start)), m.x, step.RawVector().Data))
				if trial.chi2 = o.residuals(trialRows, trial.x); trial.chi2 <= m.chi2 {
					break
				}
			}
		}
		if damping >= mostDamping {
			m.converged = true // no step goes downhill
			return m
		}
		if idle++; m.chi2-trial.chi2 > e.tolerance*(1+trial.chi2/1000) {
			idle = 0
		}
		trial.converged = idle > 0 && damping < slightDamping || idle == mostIdle
		m, rows, trialRows, damping = trial, trialRows, rows, max(damping/6, leastDamping)
		if m.converged {
			break
		}
	}
	return m
}
