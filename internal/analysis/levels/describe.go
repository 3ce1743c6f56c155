package levels

import (
	"fmt"
	"math"

	"slices"

	"quarkpipe/internal/analysis/notes"
)

func (s *Spectrum) describe() {
	p, n := s.problem, len(s.problem.Operators)
	switch {
	case n > 1 && s.directions > 0:
		s.Notes.Notef("GEVP with %s in %d of %d directions (--t0, --prune)", s.describeT0(), s.directions, n)
	case n == 1 && p.T0+p.Prune > 0:
		s.Notes.Notef("a single correlator needs no GEVP, so --t0 and --prune do nothing")
	}
	for state := 0; state < len(s.Levels); state++ {
		level, first := s.Levels[state], state
		for !level.Defined() && state+1 < len(s.Levels) && s.Levels[state+1].Reason == level.Reason {
			state++
		}
		name := fmt.Sprint("state ", first)
		if state > first {
			name = fmt.Sprintf("each of the states %d to %d", first, state)
		}
		level.Describe(name, " (--range, --exponentials)", &s.Notes)
	}
	if s.directions > 1 && s.Levels[s.directions-1].Defined() {
		s.Notes.Notef("state %d is the highest in the basis, so a state close above it could raise it unseen", s.directions-1)
	}
	if takesOverLate(s.Levels[0], s.Shape.TimeExtent/4) {
		s.Notes.Warnf("state 0 takes over only after T/4, as a thermal term would: if there are two mesons, check it with --mesons")
	}
	if slices.ContainsFunc(s.Levels, func(l Level) bool { return l.Best != nil && l.Best.Joined() }) {
		s.Notes.Notef("neighbouring separations are averaged, so that the samples suffice for the covariance")
	}
}

// takesOverLate says that the excited states are still half as large as a level at a separation within its fit.
func takesOverLate(l Level, t int) bool {
	if !l.Defined() || t == 0 {
		return false
	}
	t = max(t, l.Best.From)
	return t < l.Best.To && math.Abs(l.Best.Excited(t)) > 0.5
}

// describeT0 is like "t0 = 2", or "t0 = 2 to 5" where the states differ.
func (s *Spectrum) describeT0() string {
	earliest, latest := math.MaxInt, 0
	for _, level := range s.Levels[:s.directions] {
		earliest, latest = min(earliest, level.T0), max(latest, level.T0)
	}
	if earliest == latest {
		return fmt.Sprint("t0 = ", latest)
	}
	return fmt.Sprintf("t0 = %d to %d", earliest, latest)
}

// Describe states the level, its fits with the flags that override them, and its doubts.
func (l Level) Describe(name, flags string, to *notes.List) {
	if !l.Defined() {
		to.Warnf("%s is nan: %s", name, l.Reason)
		return
	}
	best, excited := l.Best, "no excited state"
	if best.States > 0 {
		excited = fmt.Sprintf("excited states from about %.2g above it", best.Gap)
	}
	to.Notef("%s: %s, from t = %d to %d with %s, and p = %.2g%s", name, notes.Label(l.Estimate), best.From, best.To, excited, best.P, flags)
	if best.Cut() != "" {
		to.Warnf("%s: %s", name, best.Cut())
	}
	if l.oscillates > 0 && !l.has(Oscillation) {
		to.Notef("%s: the data oscillate until t = %d, which is not fitted, so the fit begins later", name, l.oscillates)
	}
	for _, d := range l.Doubts {
		to.Warnf("%s is in doubt (%s): %s", name, d.Cause, d.Evidence)
	}
}
