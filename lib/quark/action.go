package quark

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
)

// Action holds the parameters of the Wilson-clover operator, which docs/actions.md writes out.
// With only Kappa and Csw it is isotropic, on the links as stored, and antiperiodic in time.
type Action struct {
	Kappa, Csw float64
	// With SplitCsw, the planes that hold t have CswTime in place of Csw.
	SplitCsw bool    `json:",omitzero"`
	CswTime  float64 `json:",omitzero"`
	// SpaceHopping, unless 0, multiplies the spatial hopping terms.
	SpaceHopping float64 `json:",omitzero"`
	// StoutSteps smear the links of the operator: all, or with StoutInSpace the spatial ones by spatial staples.
	StoutSteps   int     `json:",omitzero"`
	StoutRho     float64 `json:",omitzero"`
	StoutInSpace bool    `json:",omitzero"`
	// Exponential takes exp(X) for the diagonal 1 + X.
	Exponential bool `json:",omitzero"`
	// Open makes the quarks vanish on the first and the last timeslice. CF, unless 0, improves that boundary.
	Open bool    `json:",omitzero"`
	CF   float64 `json:",omitzero"`
	// Periodic makes the quarks periodic in time.
	Periodic bool `json:",omitzero"`
}

const maxStoutSteps = 1000

// Check refuses parameters that define no operator.
func (a Action) Check() error {
	finite := func(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
	switch {
	case !(a.Kappa > 0) || !finite(a.Kappa):
		return fmt.Errorf("kappa is %v; want a positive number", a.Kappa)
	case !finite(a.Csw):
		return fmt.Errorf("csw is %v; want a finite number", a.Csw)
	case !finite(a.CswTime):
		return fmt.Errorf("csw_time is %v; want a finite number", a.CswTime)
	case a.SpaceHopping < 0 || !finite(a.SpaceHopping):
		return fmt.Errorf("space_hopping is %v; want a positive number", a.SpaceHopping)
	case a.StoutSteps < 0 || a.StoutSteps > maxStoutSteps:
		return fmt.Errorf("stout_steps is %d; want 0 to %d", a.StoutSteps, maxStoutSteps)
	case !(math.Abs(a.StoutRho) < 100):
		return fmt.Errorf("stout_rho is %v; want a number above -100 and below 100", a.StoutRho)
	case a.CF < 0 || !finite(a.CF):
		return fmt.Errorf("cf is %v; want a positive number", a.CF)
	case a.Open && a.Periodic:
		return errors.New("quarks cannot be both open and periodic in time")
	}
	return nil
}

// VanishesOn says that a timeslice is an open boundary of the quarks.
func (a Action) VanishesOn(e lattice.Extents, t int) bool {
	return a.Open && (t == 0 || t == e[lattice.T]-1)
}

// On returns a gauge field as the quarks see it: for open ones time ends with the last timeslice, whatever the links.
func (a Action) On(ref gauge.Ref) (gauge.Ref, error) {
	if !a.Open {
		return ref, nil
	}
	const fewest = 4
	open := gauge.Boundary{Open: true, Last: ref.Extents[lattice.T] - 1}
	switch {
	case ref.Extents[lattice.T] < fewest:
		return ref, fmt.Errorf("open boundaries need %d timeslices or more, and the lattice is %v", fewest, ref.Extents)
	case cmp.Or(ref.Boundary, open) != open:
		return ref, fmt.Errorf("the gauge field is %v, but open quarks vanish on the timeslices 0 and %d", ref.Boundary, open.Last)
	}
	ref.Boundary = open
	return ref, nil
}
