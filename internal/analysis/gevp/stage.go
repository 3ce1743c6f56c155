package gevp

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Stage is the problem at one t0, in a sequence that goes to later and later t0.
//
// A late t0 suppresses the states that the operators leave out, but the high states have no signal there, and their noise
// would give eigenvalues as large as those of the low ones. So each stage is posed among those eigenvectors of the one
// before whose states still have a signal at 2 t0.
// A state keeps its number through all stages, since it is followed by the overlap of its vectors.
type Stage struct {
	T0 int
	// States are the numbers of those that are left.
	States []int

	pencil pencil
	// guide has a column for each of the States: its vector at the reference separation, which is 2 T0 after the first stage.
	guide *mat.Dense
	// vectors has the same at every separation from 1 that all elements have.
	vectors map[int]*mat.Dense
}

// FirstStage numbers the states by their eigenvalues at the reference separation, lowest energy first.
func FirstStage(r *stats.Resampling, m *corr.Matrix, o Options) (*Stage, error) {
	p, err := newProblem(r, m, o)
	if err != nil {
		return nil, err
	}
	if err := p.checkReference(); err != nil {
		return nil, err
	}
	central, err := p.pencil(0)
	if err != nil {
		return nil, p.explain()
	}
	values, guide := central.solve(o.Reference, nil)
	return newStage(central, guide, stats.Consecutive(len(values))), nil
}

func newStage(central pencil, guide *mat.Dense, states []int) *Stage {
	s := &Stage{T0: central.T0, States: states, pencil: central, guide: guide, vectors: map[int]*mat.Dense{}}
	for _, t := range central.means[0][0].Times {
		if t > 0 && central.has(t) {
			_, s.vectors[t] = central.solve(t, guide)
		}
	}
	return s
}

// Next is the stage at the next t0, or nil if the data allow none.
func (s *Stage) Next() *Stage {
	p := *s.pencil.problem
	if len(p.times) < 2 {
		return nil
	}
	p.T0, p.times = p.times[0], p.times[1:]
	at, _ := slices.BinarySearch(p.times, 2*p.T0)
	reference := p.times[min(at, len(p.times)-1)]
	var states []int
	var kept, spanning [][]float64
	for column, state := range s.States {
		v := mat.Col(nil, column, s.guide)
		if p.Estimate(p.projected(v, reference)).HasSignal() {
			states, kept = append(states, state), append(kept, v)
			spanning = append(spanning, p.realSpan(v)...)
		}
	}
	if states == nil {
		return nil
	}
	p.basis = columns(spanning)
	central, err := p.pencil(0)
	if err != nil {
		return nil
	}
	_, guide := central.solve(reference, columns(kept))
	return newStage(central, guide, states)
}

func columns(vectors [][]float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDense(len(vectors), len(vectors[0]), slices.Concat(vectors...)).T())
}

// realSpan has the real vectors that stand for one direction: v, and for a complex matrix also i v.
func (p *problem) realSpan(v []float64) [][]float64 {
	if p.copies == 1 {
		return [][]float64{v}
	}
	n := len(p.operators)
	turned := slices.Concat(v[n:], v[:n])
	floats.Scale(-1, turned[:n])
	return [][]float64{v, turned}
}

// Has says that a state is left at this stage.
func (s *Stage) Has(state int) bool { return slices.Contains(s.States, state) }

// Principal is the eigenvalue lambda(t) of a state, at all separations from 1.
//
// It is v^+ C(t) v / v^+ C(t0) v with the eigenvector v of each t. That is stationary in v, so the replicas take the
// ensemble's vectors, and need no eigenproblem of their own.
func (s *Stage) Principal(state int) effective.Curve {
	return s.curve(func(t int) stats.Value {
		v := mat.Col(nil, slices.Index(s.States, state), s.vectors[t])
		lambda := s.pencil.projected(v, t)
		floats.Div(lambda, s.pencil.projected(v, s.T0))
		return lambda
	})
}

// Projected is v^+ C(t) v with one vector for all t. Unlike an eigenvalue, it is exactly a sum of exponentials.
func (s *Stage) Projected(state int) effective.Curve {
	v := mat.Col(nil, slices.Index(s.States, state), s.guide)
	return s.curve(func(t int) stats.Value { return s.pencil.projected(v, t) })
}

func (s *Stage) curve(at func(t int) stats.Value) (c effective.Curve) {
	for _, t := range s.pencil.means[0][0].Times {
		if s.vectors[t] != nil {
			c.Add(t, at(t))
		}
	}
	return c
}

// Share is the largest part of a C_jj(t0) that is due to a state.
func (s *Stage) Share(state int) (largest float64) {
	couplings := product(s.pencil.metric, s.guide)
	for j := range s.pencil.operators {
		largest = max(largest, s.pencil.share(couplings, j, slices.Index(s.States, state)))
	}
	return largest
}

// has says that every element has the separation.
func (p *problem) has(t int) bool {
	for _, row := range p.means {
		if slices.ContainsFunc(row, func(mean effective.Curve) bool { return mean.At(t) == nil }) {
			return false
		}
	}
	return true
}

// projected is v^+ C(t) v on every replica.
func (p *problem) projected(v []float64, t int) stats.Value {
	sum, column := make(stats.Value, p.Len()), mat.NewVecDense(len(v), v)
	for j, row := range p.means {
		for k, mean := range row {
			factor := cmplx.Conj(p.component(column, j, 0)) * p.component(column, k, 0)
			scale := p.scale[j] * p.scale[k]
			if k != j { // C_kj adds the complex conjugate.
				scale *= 2
			}
			floats.AddScaled(sum, scale*real(factor), mean.At(t))
			if p.copies == 2 && k != j {
				floats.AddScaled(sum, -scale*imag(factor), p.imaginary[j][k].At(t))
			}
		}
	}
	return sum
}
