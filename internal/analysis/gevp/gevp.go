// Package gevp solves C(t) v = lambda C(t0) v on an ensemble and on each of its replicas.
// A complex Hermitian C = R + i I is taken as the real matrix (R, -I; I, R), which has each eigenvalue twice.
package gevp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/corr"
)

// MaxOperators bounds a matrix.
const MaxOperators = 64

// Options pose the problem.
type Options struct {
	T0 int
	// Reference is the separation at which the states are numbered by their eigenvalues.
	Reference int
	// Prune, unless 0, keeps so many of the largest eigenvectors of the normalised C(t0).
	Prune int
	// ByEigenvalue numbers the states anew at each separation, instead of following their eigenvectors.
	ByEigenvalue bool
}

// State is one solution, with the operators normalised to C_jj(t0) = 1.
type State struct {
	// Principal is lambda at the separations above t0.
	Principal effective.Curve
	// Vector + i Imaginary is v at the reference separation, with length 1 and its largest component positive.
	// Share is the part of each C_jj(t0) that is due to this state.
	Vector, Imaginary, Share []stats.Value
}

// problem holds the matrix. Replica 0 is the ensemble.
type problem struct {
	Options
	*stats.Resampling
	operators []string
	// means[j][k] + i imaginary[j][k] is C_jk, with k <= j. All have t0 and times.
	means, imaginary [][]effective.Curve
	// copies is 2 for a complex matrix, and else 1.
	copies int
	times  []int
	// scale normalises the operators, and the columns of basis span the pruned space.
	scale []float64
	basis mat.Matrix
}

// Solve returns the states, lowest first. The eigenvalues of C(t) v = lambda C(t0) v are the principal correlators,
//
//	lambda_n(t) = exp(-E_n (t - t0)),
//
// but for corrections from the states that the operators leave out. See Blossier et al., arXiv:0902.1265.
func Solve(r *stats.Resampling, m *corr.Matrix, o Options) ([]State, error) {
	p, err := newProblem(r, m, o)
	if err != nil {
		return nil, err
	}
	if err := p.checkReference(); err != nil {
		return nil, err
	}
	all := make([]State, cmp.Or(p.Prune, len(p.operators)))
	for s := range all {
		for _, t := range p.times {
			all[s].Principal.Add(t, make(stats.Value, r.Len()))
		}
		for range p.operators {
			all[s].Vector, all[s].Share = append(all[s].Vector, make(stats.Value, r.Len())), append(all[s].Share, make(stats.Value, r.Len()))
			all[s].Imaginary = append(all[s].Imaginary, make(stats.Value, r.Len()))
		}
	}
	guides, err := p.solveEnsemble(all)
	if err == nil {
		err = parallel.Try(r.Len()-1, func(i int) error { return p.solveReplica(all, i+1, guides) })
	}
	if errors.Is(err, errNotPositive) {
		err = p.explain()
	}
	return all, err
}

func newProblem(r *stats.Resampling, m *corr.Matrix, o Options) (*problem, error) {
	p := &problem{Options: o, Resampling: r, operators: m.Operators, copies: 1}
	if phases.Complex(m.Elements...) {
		p.copies = 2
	}
	if err := p.gather(m); err != nil {
		return nil, err
	}
	return p, p.chooseBasis()
}

func (p *problem) checkReference() error {
	if !slices.Contains(p.times, p.Reference) {
		return fmt.Errorf("states are numbered at t = %d, which must be above t0 = %d and present in every element", p.Reference, p.T0)
	}
	return nil
}

func (p *problem) gather(m *corr.Matrix) error {
	if len(p.operators) > MaxOperators {
		return fmt.Errorf("%d operators are past the limit of %d", len(p.operators), MaxOperators)
	}
	for j, source := range p.operators {
		p.means, p.imaginary = append(p.means, nil), append(p.imaginary, nil)
		for _, sink := range p.operators[:j+1] {
			el := m.Element(sink, source)
			switch {
			case el == nil:
				return fmt.Errorf("the GEVP needs every element, and %s is missing: choose operators with --operators, or use qstat fit", corr.ElementName(sink, source))
			case el.At(p.T0) == nil:
				return fmt.Errorf("%s has no value at t0 = %d", el.Name(), p.T0)
			case j == 0:
				p.times = slices.Clone(el.Times)
			}
			p.times = slices.DeleteFunc(p.times, func(t int) bool { return t <= p.T0 || el.At(t) == nil })
			p.means[j] = append(p.means[j], effective.Mean(p.Resampling, el.Curve))
			if p.copies == 2 {
				p.imaginary[j] = append(p.imaginary[j], p.imaginaryPart(el, source))
			}
		}
	}
	return nil
}

// imaginaryPart is that of the element with the given sink, which may be el or its conjugate.
func (p *problem) imaginaryPart(el *corr.Element, sink string) effective.Curve {
	part := effective.Mean(p.Resampling, corr.Curve{Times: el.Times, Re: el.Im})
	for _, v := range part.Values {
		if el.Sink != sink {
			floats.Scale(-1, v)
		}
	}
	return part
}

// matrix is C(t) of the normalised operators.
func (p *problem) matrix(t, replica int) *mat.SymDense {
	n := len(p.means)
	c := mat.NewSymDense(p.copies*n, nil)
	for j, row := range p.means {
		for k, mean := range row {
			c.SetSym(j, k, mean.At(t)[replica]*p.scale[j]*p.scale[k])
			if p.copies == 2 {
				c.SetSym(n+j, n+k, c.At(j, k))
			}
			if p.copies == 2 && k != j {
				c.SetSym(n+j, k, p.imaginary[j][k].At(t)[replica]*p.scale[j]*p.scale[k])
				c.SetSym(j, n+k, -c.At(n+j, k))
			}
		}
	}
	return c
}

// eigen returns descending eigenvalues, and the eigenvectors as columns. It reads the upper triangle.
func eigen(a mat.Matrix) (values []float64, vectors *mat.Dense) {
	n, _ := a.Dims()
	negated := mat.NewSymDense(n, nil)
	for j := range n {
		for k := j; k < n; k++ {
			negated.SetSym(j, k, -a.At(j, k))
		}
	}
	var e mat.EigenSym
	vectors = mat.NewDense(n, n, nil)
	if !e.Factorize(negated, true) {
		return slices.Repeat([]float64{math.NaN()}, n), vectors
	}
	e.VectorsTo(vectors)
	values = e.Values(nil)
	floats.Scale(-1, values)
	return values, vectors
}

func product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

// project is B^T A B.
func project(a, b mat.Matrix) *mat.Dense { return product(b.T(), product(a, b)) }

func (p *problem) chooseBasis() error {
	n := len(p.means)
	if p.Prune < 0 || p.Prune > n {
		return fmt.Errorf("cannot prune %d operators to %d", n, p.Prune)
	}
	for j, row := range p.means {
		diagonal := row[j].At(p.T0)[0]
		if diagonal == 0 {
			return fmt.Errorf("C(t0) is not positive definite: %s is zero at t0 = %d; leave that operator out with --operators", p.diagonalName(j), p.T0)
		}
		p.scale = append(p.scale, 1/math.Sqrt(math.Abs(diagonal)))
	}
	_, vectors := eigen(p.matrix(p.T0, 0))
	p.basis = vectors.Slice(0, p.copies*n, 0, p.copies*cmp.Or(p.Prune, n))
	return nil
}

func (p *problem) diagonalName(j int) string { return corr.ElementName(p.operators[j], p.operators[j]) }
