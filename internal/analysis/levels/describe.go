package levels

import (
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/message"
)

func (s *Spectrum) describe() {
	p, n := s.problem, len(s.problem.Operators)
	switch {
	case n > 1 && s.Prune > 0:
		s.Notes.Notef("GEVP with t0 = %d in %d of %d directions, which have a signal up to t = %d (--t0, --prune)", s.T0, s.Prune, n, s.Reach)
	case n == 1 && p.T0+p.Prune > 0:
		s.Notes.Notef("a single correlator needs no GEVP, so --t0 and --prune do nothing")
	}
	if s.complete {
		s.Notes.Notef("no further state shows even at t = 1, so one exponential over the whole range is favoured")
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
	if s.Prune > 1 && !s.complete && s.Levels[s.Prune-1].Defined() {
		s.Notes.Notef("state %d is the highest in the basis, so a state close above it could raise it unseen", s.Prune-1)
	}
	if lowest := s.Levels[0]; lowest.Defined() && s.Shape.TimeExtent > 0 && !lowest.Best.Dominant(max(lowest.Best.From, s.Shape.TimeExtent/4)) {
		s.Notes.Warnf("state 0 takes over only after T/4, as a thermal term would: if there are two mesons, check it with --mesons")
	}
	if slices.ContainsFunc(s.Levels, func(l Level) bool { return l.joined }) {
		s.Notes.Notef("neighbouring separations are averaged at large t, so that the samples suffice for the covariance")
	}
}

// Describe states the level and its fits, with the flags that override them.
func (l Level) Describe(name, flags string, to *notes.List) {
	if !l.Defined() {
		to.Warnf("%s is nan: %s", name, l.Reason)
		return
	}
	best := l.Best
	form := map[int]string{1: "one exponential", 2: "two exponentials"}[best.Exponentials]
	to.Notef("%s: %s, from %s within t = %d to %d; the heaviest has %s from %d to %d, and p = %.2g%s",
		name, notes.Label(l.Estimate), message.Count(len(l.Fits), "fit"), l.First, l.Last, form, best.From, best.To, best.P, flags)
	if best.Cut() != "" {
		to.Warnf("%s: %s", name, best.Cut())
	}
	if best.Dof < 2 {
		to.Warnf("%s rests on so few separations that excited states would not show: it may be only an upper bound", name)
	}
	if best.P < chisq.PoorFit {
		to.Warnf("%s: the fit does not describe the data (p = %.2g)", name, best.P)
	}
}
