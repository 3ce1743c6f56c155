// Package solver solves the Wilson-clover equation D x = b for batches of right-hand sides.
//
// It iterates in single precision inside a double-precision correction loop, and accepts a solution
// only on its true residual, over the lattice and on each timeslice. No result depends on the thread count, or on the other sources of its batch.
package solver

import (
	"errors"
	"fmt"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/internal/multigrid"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
)

// Method is the iteration that is tried first. Each falls back on those after it.
type Method string

// The methods. Auto chooses between Multigrid and BiCGStab.
const (
	Auto      Method = "auto"
	Multigrid Method = "multigrid"
	BiCGStab  Method = "bicgstab"
	CG        Method = "cg"
)

// Options say what to solve and how. Only Action and Tolerance need to be set.
type Options struct {
	Action quark.Action
	// Tolerance bounds |b - D x| / |b|.
	Tolerance float64
	// SliceTolerance bounds |b - D x| / |x| on each kept timeslice, and on all where x is larger. The default is
	// the lesser of 1000 Tolerance and sqrt(Tolerance), and infinity sets no bound.
	SliceTolerance float64
	// Periodic leaves out the sign that makes quarks antiperiodic in time, as for links that carry it already.
	// So does Action.Periodic.
	Periodic bool
	// Count is the number of solves to come, from which Auto and the batch size are chosen.
	Count  int
	Method Method
	// Kernels is "go", "avx2" or "avx512"; by default the fastest that runs here.
	Kernels string
	// Batch bounds the number of sources solved at once, and Memory the bytes used.
	Batch  int
	Memory int64
	// MaxIterations bounds the iterations of one solve.
	MaxIterations int
	// Setup keeps the multigrid set-up between runs.
	Setup Store
	// Split, from SplitOver, shares the timeslices among ranks, which all make the same calls. Then the gauge field
	// has a rank's own timeslices and its halo, and sources, solutions and test vectors have its own.
	Split ranks.Split
	// Notify hears of the choice of method and of each fall-back.
	Notify func(message string)
	// Progress and SetupProgress hear how much is done, from 0 to 1, of the current batch and of the set-up.
	Progress, SetupProgress func(fraction float64)
}

const defaultMaxIterations = 100_000

func (o *Options) check() error {
	if err := o.Action.Check(); err != nil {
		return err
	}
	switch {
	case !(o.SliceTolerance >= 0):
		return fmt.Errorf("the tolerance of a timeslice is %v; want a positive number", o.SliceTolerance)
	case !(o.Tolerance > 0 && o.Tolerance < 1):
		return fmt.Errorf("the tolerance is %v; want a number between 0 and 1", o.Tolerance)
	case o.Batch < 0 || o.MaxIterations < 0 || o.Memory < 0:
		return errors.New("the batch size, the memory and the number of iterations cannot be negative")
	}
	switch o.Method {
	case "", Auto, Multigrid, BiCGStab, CG:
	default:
		return fmt.Errorf("unknown solver %q: want auto, multigrid, bicgstab or cg", o.Method)
	}
	_, err := o.path()
	return err
}

func (o *Options) path() (simd.Path, error) {
	if o.Kernels == "" {
		return simd.Best(), nil
	}
	return simd.ParsePath(o.Kernels)
}

// Solver solves on one gauge field with one action, a batch at a time.
type Solver struct {
	options Options
	layout  layout
	d       *dirac.Operator
	m       *dirac.Schur[complex64]
	// cut marks the timeslices that no link joins to the next.
	cut []bool
	// cycle is nil until multigrid is first used.
	cycle *multigrid.Cycle
	// pool has the fields of a batch, or of the set-up.
	pool lanes.Pool[complex64]
}

// New prepares the operator. It does not keep f.
func New(f *gauge.Field, o Options) (*Solver, error) {
	e := f.Extents
	if o.Split.World != nil {
		e[lattice.T] = o.Split.Total()
		o.agree()
	}
	l, err := planLayout(e, &o)
	if err != nil {
		return nil, err
	}
	if o.MaxIterations == 0 {
		o.MaxIterations = defaultMaxIterations
	}
	params := dirac.Params{Action: o.Action, TimeSign: -1}
	if o.Periodic || o.Action.Periodic {
		params.TimeSign = 1
	}
	times := o.split(e)
	s := &Solver{options: o, layout: l, d: dirac.New(f, times, params, simd.For[complex128](l.path)), cut: make([]bool, e[lattice.T])}
	for place := range times.Count() {
		t := times.Time(place)
		s.cut[t] = gauge.CutsTime(f.Slice(place)) || o.Action.VanishesOn(e, t) || o.Action.VanishesOn(e, t+1)
	}
	ranks.Merge(times, s.cut)
	s.m, err = dirac.NewSchur(s.d, simd.For[complex64](l.path))
	if err != nil {
		return nil, err
	}
	s.pool.Reserve(s.m.Space, l.fields())
	return s, nil
}

// Batch is the largest number of sources that Solve takes.
func (s *Solver) Batch() int { return s.layout.batch }

// Prepare chooses the method and sets it up, unless that is done. Solve calls it too.
func (s *Solver) Prepare() error {
	if s.options.Method == "" || s.options.Method == Auto {
		s.choose()
	}
	if s.options.Method == Multigrid {
		return s.setUp()
	}
	return nil
}

// Source is a right-hand side: its timeslices by t. On the others it is zero, as it is on an open boundary.
type Source map[int][]lattice.Spinor

// Solve solves a batch. The solutions are valid until the next call.
func (s *Solver) Solve(sources []Source) ([]Solution, error) { return s.SolveKeeping(sources, nil) }

// SolveKeeping is Solve that answers for only some timeslices of each solution. A nil list is all of them.
func (s *Solver) SolveKeeping(sources []Source, kept [][]int) ([]Solution, error) {
	if kept != nil && len(kept) != len(sources) {
		return nil, fmt.Errorf("%d lists of timeslices for %d sources", len(kept), len(sources))
	}
	if len(sources) == 0 || len(sources) > s.Batch() {
		return nil, fmt.Errorf("a batch of %d sources; want 1 to %d", len(sources), s.Batch())
	}
	if err := s.Prepare(); err != nil {
		return nil, err
	}
	stages := s.stages(len(sources))
	b, err := s.newBatch(sources, kept)
	if err != nil {
		return nil, err
	}
	for i, stage := range stages {
		if i > 0 {
			residual, _ := b.shortfall()
			s.notify("%s stopped at the residual %s; going on with %s", stages[i-1].name, residual, stage.name)
		}
		if err := stage.run(b); err != nil {
			return nil, err
		}
		if b.solved() {
			return b.solutions()
		}
		if b.exhausted() {
			residual, tolerance := b.shortfall()
			return nil, fmt.Errorf("the solve did not converge in %d iterations: its residual is %s, and the tolerance %g",
				s.options.MaxIterations, residual, tolerance)
		}
	}
	residual, tolerance := b.shortfall()
	return nil, fmt.Errorf("the solve stalled at the residual %s, above the tolerance %g; "+
		"either rounding allows no less, or the operator has almost no inverse at kappa %v",
		residual, tolerance, s.options.Action.Kappa)
}

func (s *Solver) notify(format string, args ...any) {
	if s.options.Notify != nil {
		s.options.Notify(fmt.Sprintf(format, args...))
	}
}

// Kernels lists the values of Options.Kernels that run on this processor, slowest first.
func Kernels() (names []string) {
	for _, path := range simd.Paths() {
		names = append(names, path.String())
	}
	return names
}
