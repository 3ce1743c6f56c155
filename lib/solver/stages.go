package solver

import (
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/krylov"
	"quarkpipe/lib/internal/simd"
)

// stage is one method. It goes on from where the stage before it stopped.
type stage struct {
	name string
	run  func(*batch) error
}

// stages lists the methods to try on a batch, in order.
func (s *Solver) stages(sources int) []stage {
	limit := s.options.MaxIterations
	var stages []stage
	switch {
	case s.options.Method == Multigrid:
		stages = append(stages, s.multigrid(), s.bicgstab(limit))
	case s.options.Method == BiCGStab && s.layout.patience > 0 && sources == s.options.Count:
		stages = append(stages, s.bicgstab(min(limit, s.layout.patience)), s.multigrid(), s.bicgstab(limit))
	case s.options.Method == BiCGStab:
		stages = append(stages, s.bicgstab(limit))
	}
	return append(stages, s.singleCG(), s.doubleCG())
}

// inSingle runs the correction loop around an iteration in single precision.
func (s *Solver) inSingle(b *batch, budget int, method func(*dirac.Schur[complex64]) iteration[complex64]) error {
	m := s.m.With(simd.For[complex64](b.path))
	r := refiner[complex64]{batch: b, m: m, iterate: method(m), fields: b.fields, budget: budget}
	return r.refine()
}

func (s *Solver) multigrid() stage {
	method := func(m *dirac.Schur[complex64]) iteration[complex64] {
		cycle := s.cycle.With(m)
		return func(x, r []complex64, work [][]complex64, goal krylov.Goal) krylov.Outcome {
			return krylov.GCR(m.Space, m, cycle.Apply, x, r, work, goal)
		}
	}
	return stage{"multigrid", func(b *batch) error {
		if s.cycle == nil { // the set-up takes the memory of what BiCGStab has found
			if err := s.setUp(); err != nil {
				return err
			}
			b.clear()
		}
		return s.inSingle(b, s.options.MaxIterations, method)
	}}
}

func (s *Solver) bicgstab(budget int) stage {
	method := func(m *dirac.Schur[complex64]) iteration[complex64] {
		return func(x, r []complex64, work [][]complex64, goal krylov.Goal) krylov.Outcome {
			return krylov.BiCGStab(m.Space, m, x, r, work, goal)
		}
	}
	return stage{"BiCGStab", func(b *batch) error { return s.inSingle(b, budget, method) }}
}

func cg[C simd.Complex](m *dirac.Schur[C]) iteration[C] {
	return func(x, r []C, work [][]C, goal krylov.Goal) krylov.Outcome {
		return krylov.CG(m.Space, m, x, r, work, goal)
	}
}

func (s *Solver) singleCG() stage {
	return stage{"CG", func(b *batch) error { return s.inSingle(b, s.options.MaxIterations, cg) }}
}

func (s *Solver) doubleCG() stage {
	return stage{"CG in double precision", func(b *batch) error {
		s.cycle = nil // to make room
		m, err := dirac.NewSchur(b.d, simd.For[complex128](b.path))
		if err != nil {
			return err
		}
		var fields [][]complex128
		for _, field := range b.fields[:refineFields+krylov.CGFields] { // which leaves the odd sites of the packs
			fields = append(fields, simd.AsDouble(field))
		}
		r := refiner[complex128]{batch: b, m: m, iterate: cg(m), fields: fields, budget: s.options.MaxIterations}
		return r.refine()
	}}
}
