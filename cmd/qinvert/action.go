package main

import (
	"cmp"
	"errors"
	"fmt"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/action"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/quark"
)

// actionFlags are the keys of a study's [action].
type actionFlags struct {
	Kappa        *float64 `xor:"mass" group:"Action" placeholder:"K" help:"Hopping parameter. It or --mass is required."`
	Mass         *float64 `xor:"mass" group:"Action" placeholder:"M" help:"Bare mass, for kappa = 1 / (2 (M + 1 + 3 space-hopping)). The solution keeps the normalisation of kappa."`
	Csw          *float64 `group:"Action" placeholder:"C" help:"Clover coefficient; 0 is the Wilson action. It is required, unless both of the next are given."`
	CswSpace     *float64 `group:"Action" placeholder:"C" help:"That of the planes without t (default: --csw)."`
	CswTime      *float64 `group:"Action" placeholder:"C" help:"That of the planes with t (default: --csw)."`
	Clover       string   `default:"linear" enum:"linear,exponential" group:"Action" placeholder:"FORM" help:"The diagonal is 1 + X if linear (the default), and exp(X) if exponential."`
	SpaceHopping float64  `default:"1" group:"Action" placeholder:"F" help:"Factor of the spatial hopping terms (default: 1)."`
	StoutSteps   *int     `and:"stout" group:"Action" placeholder:"N" help:"Steps of stout smearing on the links of the operator."`
	StoutRho     *float64 `and:"stout" group:"Action" placeholder:"R" help:"Weight of the staples in a stout step."`
	StoutLinks   string   `default:"all" enum:"all,space" group:"Action" placeholder:"WHICH" help:"Smear all links (the default), or with space the spatial ones by spatial staples."`
	TimeBoundary string   `default:"auto" enum:"auto,antiperiodic,open,apply,none" group:"Action" placeholder:"HOW" help:"With open, quarks vanish on the first and last timeslice. With antiperiodic, or auto (the default), the sign is applied unless the links carry it; apply and none decide that for them, so none makes quarks periodic on ordinary links."`
	CF           float64  `name:"cf" default:"1" group:"Action" placeholder:"C" help:"Improvement coefficient of an open boundary (default: 1)."`
}

func (f *actionFlags) Validate() error {
	switch {
	case f.Kappa == nil && f.Mass == nil:
		return errors.New("missing flags: --kappa=K or --mass=M")
	case f.Csw == nil && (f.CswSpace == nil || f.CswTime == nil):
		return errors.New("missing flags: --csw=C")
	case f.CF != 1 && f.TimeBoundary != action.Open:
		return errors.New("--cf is for --time-boundary open")
	}
	return nil
}

func (f *actionFlags) action() (a quark.Action, err error) {
	k := action.Keys{
		CswSpace: *cmp.Or(f.CswSpace, f.Csw), CswTime: *cmp.Or(f.CswTime, f.Csw), Clover: f.Clover, SpaceHopping: f.SpaceHopping,
		StoutLinks: f.StoutLinks, TimeBoundary: action.Antiperiodic, CF: f.CF,
	}
	if f.TimeBoundary == action.Open {
		k.TimeBoundary = action.Open
	}
	if f.StoutSteps != nil {
		k.StoutSteps, k.StoutRho = *f.StoutSteps, *f.StoutRho
	}
	if f.Mass == nil {
		k.Kappa = *f.Kappa
	} else {
		k.Kappa, err = action.KappaOf(*f.Mass, f.SpaceHopping)
	}
	a, failure := k.Action()
	return a, cmp.Or(failure, err, a.Check())
}

// recorded is the action with the time boundary that the flag and the links make between them.
func (f *actionFlags) recorded(a quark.Action, ref gauge.Ref, class gauge.Class) quark.Action {
	a.Periodic = action.IsPeriodic(f.TimeBoundary, ref, class.Kind == gauge.SignApplied)
	return a
}

// history is the solve's line in that of its files.
func (f *actionFlags) history(a quark.Action) string {
	return cli.History() + action.Remark(f.TimeBoundary, a)
}

// omitsSign says whether to leave out the sign of the time boundary, and reports links outside SU(3).
func (f *actionFlags) omitsSign(class gauge.Class) (bool, error) {
	switch {
	case class.Kind == gauge.NotFinite:
		return false, fmt.Errorf("the gauge field cannot be used: %v", class)
	case f.TimeBoundary != "auto" && f.TimeBoundary != action.Antiperiodic:
	case class.Kind == gauge.SignApplied:
		cli.Logf("%v, and is not applied again", class)
		return true, nil
	case class.Negated > 0:
		return false, fmt.Errorf("%v. It is unclear whether they carry the time boundary: give --time-boundary apply or none", class)
	}
	switch {
	case class.Kind == gauge.OpenBoundary && f.TimeBoundary != action.Open:
		cli.Warnf("%v. The operator has no boundary terms, and is not that of openQCD, which --time-boundary open gives", class)
	case class.Kind == gauge.Other:
		cli.Warnf("%v. They are used as they are", class)
	}
	return f.TimeBoundary == action.NoSign, nil
}
