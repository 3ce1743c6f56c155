// Package levels goes from a correlation matrix to its energy levels with no choice left to the user. It states the
// choices that it makes, and the doubts that remain.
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
	Notes notes.List

	problem problem
	// directions counts those of the operators that are kept.
	directions int
}

type problem struct {
	*stats.Resampling
	*dataset.Forward
	Options
	terms thermal.Terms
}

// Find removes the thermal terms, solves the GEVP, fits each principal correlator, and says what is doubtful.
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
	all, err := s.principals(s.Shape)
	if err != nil {
		return nil, err
	}
	s.directions = all.count
	s.Levels = make([]Level, all.count)
	for state := all.count - 1; state >= 0; state-- { // Each fit takes the levels above it into account.
		s.Levels[state] = s.fitState(all, state)
	}
	s.followGaps()
	s.doubtSigns(all)
	s.sort()
	s.doubtNumbers()
	if p.terms.OfLowest != "" && all.count > 0 && s.Levels[0].Defined() {
		s.Levels[0].doubt(ThermalTerm, "%s", p.terms.OfLowest)
	}
	s.fill(len(p.Operators), "its direction among the operators is pruned, as noise or not positive")
	return s, nil
}

// fill adds undefined levels, up to so many.
func (s *Spectrum) fill(count int, reason string) {
	for len(s.Levels) < count {
		s.Levels = append(s.Levels, s.undefined(NoSignal, reason))
	}
}

// followGaps passes the errors of the thermal terms' energies on to the levels.
func (s *Spectrum) followGaps() {
	p := s.problem
	values := make([]stats.Value, len(s.Levels))
	for state, level := range s.Levels {
		values[state] = level.Resamples
	}
	p.terms.Follow(p.Resampling, p.Shape, values, func(moved effective.Shape) []float64 {
		energies := slices.Repeat([]float64{math.NaN()}, len(values))
		all, err := s.principals(moved)
		for state, level := range s.Levels {
			if err == nil && level.Defined() {
				curve := all.at(state, level.T0).Between(level.First, level.Last)
				energies[state] = s.fitSignal(level.task, curve, moved).Value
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
