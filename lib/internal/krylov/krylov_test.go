package krylov

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/simd"
)

const size = 48

var space = lanes.NewSpace(simd.For[complex128](simd.Best()), size/2, lanes.InOrder(2), ranks.Whole(2))

// matrix acts alike on every lane.
type matrix [size][size]complex128

// randomMatrix is 1 plus entries that put its eigenvalues within about a radius of 1.
func randomMatrix(radius float64) *matrix {
	var m matrix
	random := rand.New(rand.NewPCG(1, 0))
	for i := range m {
		for j := range m[i] {
			m[i][j] = complex(random.NormFloat64(), random.NormFloat64()) * complex(radius/math.Sqrt(2*size), 0)
		}
		m[i][i]++
	}
	return &m
}

func multiply(dst, src []complex128, entry func(i, j int) complex128) {
	clear(dst)
	for n := range dst {
		for j := range size {
			dst[n] += entry(n/space.Lanes, j) * src[j*space.Lanes+n%space.Lanes]
		}
	}
}

func (m *matrix) Apply(dst, src []complex128, then func(*lanes.Chunk[complex128])) []lanes.Scalars {
	multiply(dst, src, func(i, j int) complex128 { return m[i][j] })
	if then == nil {
		return nil
	}
	return space.Each(then)
}

func (m *matrix) ApplyAdjoint(dst, src []complex128) {
	multiply(dst, src, func(i, j int) complex128 { return cmplx.Conj(m[j][i]) })
}

func randomField(seed uint64) []complex128 {
	b, random := space.New(), rand.New(rand.NewPCG(seed, 1))
	for i := range b {
		b[i] = complex(random.NormFloat64(), random.NormFloat64())
	}
	return b
}

func lane(x []complex128, l int) (numbers []complex128) {
	for i := l; i < len(x); i += space.Lanes {
		numbers = append(numbers, x[i])
	}
	return numbers
}

func goalOf(reduction float64, iterations int) Goal {
	goal := Goal{MaxIterations: iterations}
	for l := range goal.Reduction {
		goal.Reduction[l] = reduction
	}
	return goal
}

func work(fields int) (all [][]complex128) {
	for range fields {
		all = append(all, space.New())
	}
	return all
}

type method func(m *matrix, x, r []complex128, goal Goal) Outcome

var methods = map[string]method{
	"BiCGStab": func(m *matrix, x, r []complex128, goal Goal) Outcome {
		return BiCGStab(space, m, x, r, work(BiCGStabFields), goal)
	},
	"CG": func(m *matrix, x, r []complex128, goal Goal) Outcome { return CG(space, m, x, r, work(CGFields), goal) },
	"GCR": func(m *matrix, x, r []complex128, goal Goal) Outcome {
		return GCR(space, m, nil, x, r, work(2*5), goal)
	},
}

// solve starts from rubbish in x, and also returns the true |b - M x| / |b|.
func (run method) solve(m *matrix, b []complex128, goal Goal) (x []complex128, outcome Outcome, residuals lanes.Reals) {
	x, r := randomField(99), space.New()
	copy(r, b)
	outcome = run(m, x, r, goal)
	m.Apply(r, x, nil)
	for i := range r {
		r[i] -= b[i]
	}
	left, whole := space.Norm2(r), space.Norm2(b)
	for l := range space.Lanes {
		residuals[l] = math.Sqrt(left[l] / whole[l])
	}
	return x, outcome, residuals
}

func TestEachLaneStopsAtItsOwnGoal(t *testing.T) {
	goal := goalOf(1e-11, 1000)
	goal.Reduction[0] = 1e-3
	for name, run := range methods {
		_, outcome, residuals := run.solve(randomMatrix(0.6), randomField(1), goal)
		for l := range space.Lanes {
			if !(residuals[l] <= goal.Reduction[l] && math.Abs(outcome.Reduction[l]/residuals[l]-1) < 0.01) {
				t.Errorf("%s, lane %d: the true residual is %g, the iterated one %g, and the goal %g", name, l, residuals[l], outcome.Reduction[l], goal.Reduction[l])
			}
		}
		if 2*outcome.Iterations[0] > outcome.Iterations[1] {
			t.Errorf("%s takes %d iterations for 3 digits, and %d for 11", name, outcome.Iterations[0], outcome.Iterations[1])
		}
	}
}

func TestNoLaneDependsOnAnother(t *testing.T) {
	m, goal := randomMatrix(0.6), goalOf(1e-8, 1000)
	for name, run := range methods {
		want, _, _ := run.solve(m, randomField(1), goal)
		for _, neighbour := range []complex128{0, 1e100, cmplx.NaN()} {
			b := randomField(1)
			for i := 1; i < len(b); i += space.Lanes {
				b[i] *= neighbour
			}
			x, outcome, _ := run.solve(m, b, goal)
			if !slices.Equal(lane(x, 0), lane(want, 0)) {
				t.Errorf("%s: lane 0 changes when lane 1 is multiplied by %v", name, neighbour)
			}
			if neighbour == 0 && (outcome.Iterations[1] != 0 || outcome.Reduction[1] != 0 || !slices.Equal(lane(x, 1), make([]complex128, size))) {
				t.Errorf("%s: a source of zero takes %d iterations to %v", name, outcome.Iterations[1], lane(x, 1))
			}
		}
	}
}

func TestIterationsAreBoundedAndWatched(t *testing.T) {
	for name, run := range methods {
		goal, watched := goalOf(1e-14, 7), 0
		goal.Watch = func(*Outcome) { watched++ }
		_, outcome, residuals := run.solve(randomMatrix(0.6), randomField(1), goal)
		if outcome.Iterations[0] != 7 || watched != 7 || !(math.Abs(outcome.Reduction[0]/residuals[0]-1) < 1e-9) {
			t.Errorf("%s: %d iterations, %d watched, the residual %g and the true one %g", name, outcome.Iterations[0], watched, outcome.Reduction[0], residuals[0])
		}
	}
}

func TestABreakdownEndsTheSolveAndClaimsNothing(t *testing.T) {
	for name, run := range methods {
		x, outcome, _ := run.solve(&matrix{}, randomField(1), goalOf(1e-8, 1000))
		if outcome.Iterations[0] != 1 || outcome.Reduction[0] != 1 || slices.ContainsFunc(x, cmplx.IsNaN) {
			t.Errorf("%s on the zero matrix: %d iterations, and the residual %g", name, outcome.Iterations[0], outcome.Reduction[0])
		}
	}
}

// The eigenvalues surround zero, which defeats a method that only sees powers of M.
func TestCGNeverLosesGroundOnAHardMatrix(t *testing.T) {
	goal, last := goalOf(1e-9, 5000), 1.0
	goal.Watch = func(o *Outcome) {
		if o.Reduction[0] > last*(1+1e-12) {
			t.Errorf("the residual grows from %g to %g", last, o.Reduction[0])
		}
		last = o.Reduction[0]
	}
	if _, _, residuals := methods["CG"].solve(randomMatrix(3), randomField(1), goal); !(residuals[0] <= 1e-9) {
		t.Errorf("the residual is %g", residuals[0])
	}
}

func TestGCRTakesAPreconditionerThatVaries(t *testing.T) {
	m, calls := randomMatrix(0.6), 0
	flexible := method(func(m *matrix, x, r []complex128, goal Goal) Outcome {
		return GCR(space, m, func(dst, src []complex128) {
			calls++
			rough, _, _ := methods["BiCGStab"].solve(m, src, goalOf(1e-9, 2+calls%3))
			copy(dst, rough)
		}, x, r, work(2*3), goal)
	})
	_, plain, _ := methods["GCR"].solve(m, randomField(1), goalOf(1e-10, 1000))
	_, outcome, residuals := flexible.solve(m, randomField(1), goalOf(1e-10, 1000))
	if !(residuals[0] <= 1e-10) || 3*outcome.Iterations[0] > plain.Iterations[0] {
		t.Errorf("the residual is %g after %d iterations; without a preconditioner they are %d", residuals[0], outcome.Iterations[0], plain.Iterations[0])
	}
}
