// Package levels goes from a correlation matrix to its energy levels with no choice left to the user, and states those it makes.
package levels

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// Options override choices. The zero value of each leaves its choice to the data.
type Options struct {
	T0, Prune int
	// Exponentials is 1 or 2.
	Exponentials int
	// Ranges has the one range of a state, or of EveryState.
	Ranges map[int]Range
}

// EveryState stands for the states that have no range of their own.
const EveryState = -1

// Spectrum has a level for each operator, lowest first.
type Spectrum struct {
	Levels []Level
	// Shape is that of the principal correlators.
	Shape effective.Shape
	// Choice has no T0 for a single correlator.
	gevp.Choice
	Notes notes.List

	problem problem
	// distances[n] is about how far the next state lies above state n, or 0 for the last.
	distances []float64
	// complete says that the data show no state beyond those of the basis.
	complete bool
}

type problem struct {
	*stats.Resampling
	*dataset.Forward
	Options
	terms thermal.Terms
}

// Find removes the thermal terms, solves the GEVP, and fits each principal correlator.
func Find(r *stats.Resampling, f *dataset.Forward, terms thermal.Terms, o Options) (*Spectrum, error) {
	p := problem{r, f, o, terms}
	if err := p.check(); err != nil {
		return nil, err
	}
	s, err := p.solve()
	if err != nil {
		return nil, err
	}
	if alike := f.AlikeInTime(); alike != nil && s.Levels[0].cutShort {
		s, err = Find(r, alike, terms, o)
		if err != nil {
			return nil, err
		}
		s.Notes.Warnf("operators that are even and odd in time have different images, which matter here, so only %s are used (--operators)",
			strings.Join(alike.Operators, ", "))
		s.fill(len(f.Operators), "only the operators of one parity in time are used")
		return s, nil
	}
	s.describe()
	return s, nil
}

func (p problem) check() error {
	n := len(p.Operators)
	switch {
	case p.T0 < 0 || p.T0 > 0 && n > 1 && p.Elements[0].At(p.T0) == nil:
		return fmt.Errorf("--t0 %d is not a separation of the data above 0", p.T0)
	case p.Prune < 0 || p.Prune > n:
		return fmt.Errorf("cannot prune %d operators to %d", n, p.Prune)
	case p.Exponentials < 0 || p.Exponentials > 2:
		return errors.New("a principal correlator is fitted with 1 or 2 exponentials")
	case n > gevp.MaxOperators:
		return fmt.Errorf("%d operators are past the limit of %d", n, gevp.MaxOperators)
	}
	for state := range p.Ranges {
		if state >= n {
			return fmt.Errorf("--range names state %d, but the states count from 0 to %d", state, n-1)
		}
	}
	return nil
}

func (p problem) solve() (*Spectrum, error) {
	s := &Spectrum{Shape: p.terms.In(p.Shape), problem: p}
	if len(p.Operators) > 1 {
		s.Choice = s.choose()
	}
	principal, err := s.principal(s.Shape)
	if err != nil {
		return nil, err
	}
	s.complete = principal != nil && s.isComplete(effective.Changed(p.Matrix, s.Shape.Remove))
	s.distances = s.distancesOf(principal)
	for state, curve := range principal {
		s.Levels = append(s.Levels, s.fitLevel(state, curve, principal[0]))
	}
	s.followGaps()
	s.sort()
	s.fill(len(p.Operators), "its direction among the operators is pruned, as noise or not positive")
	return s, nil
}

// distancesOf takes each state to fall as one exponential from t0 to the reference separation.
func (s *Spectrum) distancesOf(principal []effective.Curve) []float64 {
	distances := make([]float64, len(principal))
	for state := 0; state+1 < len(principal); state++ {
		if ratio := principal[state].At(s.Reference)[0] / principal[state+1].At(s.Reference)[0]; ratio > 1 {
			distances[state] = math.Log(ratio) / float64(s.Reference-s.T0)
		}
	}
	return distances
}

// fill adds undefined levels, up to so many.
func (s *Spectrum) fill(count int, reason string) {
	for len(s.Levels) < count {
		s.Levels = append(s.Levels, s.open("%s", reason))
	}
}

// choose looks no further than T/3 if the image is unknown.
func (s *Spectrum) choose() gevp.Choice {
	p, last := s.problem, corr.MaxSeparation
	if !s.Shape.Periodic && s.Shape.TimeExtent > 0 {
		last = max(s.Shape.TimeExtent/3, p.T0+2)
	}
	usable := effective.Changed(p.Matrix, func(c corr.Curve) corr.Curve { return effective.Within(s.Shape.Remove(c), 0, last) })
	return gevp.Choose(p.Resampling, usable, p.T0, p.Prune)
}

// principal returns the principal correlators, or the one correlator.
func (s *Spectrum) principal(shape effective.Shape) (curves []effective.Curve, err error) {
	p := s.problem
	cleaned := effective.Changed(p.Matrix, shape.Remove)
	if len(p.Operators) == 1 {
		return []effective.Curve{effective.Mean(p.Resampling, cleaned.Elements[0].Curve).Between(1, corr.MaxSeparation)}, nil
	}
	if s.Prune == 0 {
		return nil, nil
	}
	states, err := gevp.Solve(p.Resampling, cleaned, s.Options)
	for _, state := range states {
		curves = append(curves, state.Principal)
	}
	return curves, err
}

func (s *Spectrum) followGaps() {
	p := s.problem
	values := make([]stats.Value, len(s.Levels))
	for state, level := range s.Levels {
		values[state] = level.Resamples
	}
	p.terms.Follow(p.Resampling, p.Shape, values, func(moved effective.Shape) []float64 {
		energies := slices.Repeat([]float64{math.NaN()}, len(values))
		principal, err := s.principal(moved)
		for state, level := range s.Levels {
			if err == nil && level.Defined() {
				energies[state] = s.average(state, principal[state].Between(level.First, level.Last), moved).Value
			}
		}
		return energies
	})
	for state := range s.Levels {
		s.Levels[state].Result = chisq.Plain(p.Resampling, values[state])
	}
}

// sort orders the levels that are defined among their places.
func (s *Spectrum) sort() {
	defined := slices.DeleteFunc(slices.Clone(s.Levels), func(l Level) bool { return !l.Defined() })
	slices.SortStableFunc(defined, func(a, b Level) int { return cmp.Compare(a.Value, b.Value) })
	for state, level := range s.Levels {
		if level.Defined() {
			s.Levels[state], defined = defined[0], defined[1:]
		}
	}
}

// Highest is the energy of the highest level that is defined, or 0.
func (s *Spectrum) Highest() (energy float64) {
	for _, level := range s.Levels {
		if level.Defined() {
			energy = level.Value
		}
	}
	return energy
}
