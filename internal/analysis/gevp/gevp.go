// Package gevp solves C(t) v = lambda C(t0) v on an ensemble and on each of its replicas.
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
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/stats"
)

const maxOperators = 64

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
	// Vector is v at the reference separation, with length 1 and its largest component positive.
	// Share is the part of each C_jj(t0) that is due to this state.
	Vector, Share []stats.Value
}

// problem holds the matrix. Replica 0 is the ensemble.
type problem struct {
	Options
	*stats.Resampling
	operators []string
	// means[j][k] has k <= j. All have t0 and times.
	means [][]effective.Curve
	times []int
	// scale normalises the operators, and the columns of basis span the pruned space.
	scale []float64
	basis mat.Matrix
}

// Solve returns the states, lowest first.
func Solve(r *stats.Resampling, m *corr.Matrix, o Options) ([]State, error) {
	p := &problem{Options: o, Resampling: r, operators: m.Operators}
	if err := p.gather(m); err != nil {
		return nil, err
	}
	if err := p.chooseBasis(); err != nil {
		return nil, err
	}
	n, states := p.basis.Dims()
	all := make([]State, states)
	for s := range all {
		for _, t := range p.times {
			all[s].Principal.Add(t, make(stats.Value, r.Len()))
		}
		for range n {
			all[s].Vector, all[s].Share = append(all[s].Vector, make(stats.Value, r.Len())), append(all[s].Share, make(stats.Value, r.Len()))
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

func (p *problem) gather(m *corr.Matrix) error {
	if len(p.operators) > maxOperators {
		return fmt.Errorf("%d operators are past the limit of %d", len(p.operators), maxOperators)
	}
	for j, source := range p.operators {
		p.means = append(p.means, nil)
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
		}
	}
	if !slices.Contains(p.times, p.Reference) {
		return fmt.Errorf("states are numbered at t = %d, which must be above t0 = %d and present in every element", p.Reference, p.T0)
	}
	return nil
}

// matrix is C(t) of the normalised operators.
func (p *problem) matrix(t, replica int) *mat.SymDense {
	c := mat.NewSymDense(len(p.means), nil)
	for j, row := range p.means {
		for k, mean := range row {
			c.SetSym(j, k, mean.At(t)[replica]*p.scale[j]*p.scale[k])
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
	p.basis = vectors.Slice(0, n, 0, cmp.Or(p.Prune, n))
	return nil
}

func (p *problem) diagonalName(j int) string { return corr.ElementName(p.operators[j], p.operators[j]) }

// An eigenvalue of the normalised C(t0) below this is rounding error.
const singular = 1e-12

var errNotPositive = errors.New("C(t0) is not positive definite")

// pencil is the problem on one replica. The columns of whiten are orthonormal under C(t0).
type pencil struct {
	*problem
	replica int
	metric  *mat.SymDense
	whiten  *mat.Dense
}

func (p *problem) pencil(replica int) (pencil, error) {
	metric := p.matrix(p.T0, replica)
	values, vectors := eigen(project(metric, p.basis))
	if !(values[len(values)-1] > singular) {
		return pencil{}, errNotPositive
	}
	vectors.Apply(func(_, k int, x float64) float64 { return x / math.Sqrt(values[k]) }, vectors)
	return pencil{p, replica, metric, product(p.basis, vectors)}, nil
}

// solve orders the states as the columns of guide are, or by eigenvalue if that is nil.
func (p pencil) solve(t int, guide *mat.Dense) (values []float64, vectors *mat.Dense) {
	found, rotation := eigen(project(p.matrix(t, p.replica), p.whiten))
	unordered := product(p.whiten, rotation)
	if guide == nil {
		return found, unordered
	}
	overlaps := product(guide.T(), product(p.metric, unordered))
	n, states := unordered.Dims()
	values, vectors = make([]float64, states), mat.NewDense(n, states, nil)
	for s, k := range match(overlaps) {
		if values[s] = found[k]; p.ByEigenvalue {
			values[s], k = found[s], s
		}
		for j := range n {
			vectors.Set(j, s, math.Copysign(1, overlaps.At(s, k))*unordered.At(j, k))
		}
	}
	return values, vectors
}

// match pairs each row with a column, the largest overlaps first.
func match(overlaps *mat.Dense) []int {
	n, _ := overlaps.Dims()
	partner, taken := slices.Repeat([]int{-1}, n), make([]bool, n)
	for range n {
		row, column, largest := 0, 0, math.Inf(-1)
		for s := range n {
			for k, x := range overlaps.RawRowView(s) {
				if partner[s] < 0 && !taken[k] && !(math.Abs(x) <= largest) {
					row, column, largest = s, k, math.Abs(x)
				}
			}
		}
		partner[row], taken[column] = column, true
	}
	return partner
}

// solveEnsemble follows the reference vectors to every separation, and returns the vectors there.
func (p *problem) solveEnsemble(all []State) (guides []*mat.Dense, err error) {
	central, err := p.pencil(0)
	if err != nil {
		return nil, err
	}
	_, reference := central.solve(p.Reference, nil)
	for s := range all {
		v := mat.Col(nil, s, reference)
		if -floats.Min(v) > floats.Max(v) {
			floats.Scale(-1, v)
			reference.SetCol(s, v)
		}
	}
	for i := range p.times {
		guides = append(guides, central.record(all, i, reference))
	}
	return guides, nil
}

func (p *problem) solveReplica(all []State, replica int, guides []*mat.Dense) error {
	resampled, err := p.pencil(replica)
	if err != nil {
		return err
	}
	for i, guide := range guides {
		resampled.record(all, i, guide)
	}
	return nil
}

// record solves at times[i].
func (p pencil) record(all []State, i int, guide *mat.Dense) *mat.Dense {
	values, vectors := p.solve(p.times[i], guide)
	for s, value := range values {
		all[s].Principal.Values[i][p.replica] = value
	}
	if p.times[i] == p.Reference {
		couplings := product(p.metric, vectors)
		for s, state := range all {
			length := mat.Norm(vectors.ColView(s), 2)
			for j := range p.operators {
				state.Vector[j][p.replica] = vectors.At(j, s) / length
				state.Share[j][p.replica] = math.Pow(couplings.At(j, s), 2) / p.metric.At(j, j)
			}
		}
	}
	return vectors
}
