package multiexp

import "quarkpipe/internal/analysis/notes"

// Describe states what the scan of a setup chose, and warns of levels that the data do not fix. Its fits were made on so many replicas.
func (a *Average) Describe(setup Setup, replicas int, to *notes.List) {
	if a.Best.Unconverged > 0 {
		to.Warnf("%d of %d minimisations did not converge, so the errors are unsure: take fewer states or add priors", a.Best.Unconverged, replicas)
	}
	if from := setup.Windows[0].From; a.Moved > 0 {
		to.Notef("no sum of exponentials describes the data from t = %d, so the fits start at %d or later (--range)", from, from+a.Moved)
	}
	if a.Exhausted {
		to.Warnf("the search for states and ranges has reached its bound: give --states and --range, or use qstat levels")
	}
	if len(a.Models) > 1 {
		to.Notef("average of %d fits by AIC; the heaviest has %d states (see --table models)", len(a.Models), len(a.Best.States))
	}
	for n, level := range a.Levels {
		switch {
		case !level.Defined() && !level.Needed:
			to.Warnf("the data do not need state %d, and leave its energy open: it is nan, and shifts the numbers of the states above it", n)
		case !level.Defined():
			to.Warnf("the data leave the energy of state %d open, or drive it to zero or infinity; it is nan", n)
		case !level.Needed && level.Anchored:
			to.Notef("the data do not need state %d; its prior holds it", n)
		case !level.Needed:
			to.Warnf("the data do not need state %d: it may be noise, and shifts the numbers of the states above it", n)
		case level.Weight < 0.5:
			to.Warnf("state %d occurs only in fits of total weight %.2g", n, level.Weight)
		}
	}
}

// Describe names the terms that the data do not constrain, and those that have not converged.
func (s *Sampling) Describe(to *notes.List) {
	for n, term := range s.Terms {
		e := term.Energy
		if !term.Constrained {
			to.Notef("the data do not constrain term %d: 68%% of it lies from %.3g to %.3g, of the allowed 0 to %.3g", n, e.Lower, e.Upper, s.MaxEnergy)
		}
		if !e.Converged() {
			to.Warnf("term %d has not converged (rhat = %.3f, %.0f independent draws): raise --steps, or take fewer --states", n, e.Rhat, e.Effective)
		}
	}
}
