package main

import (
	"cmp"
	"errors"
	"fmt"

	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/gevp"
	"quarkpipe/internal/analysis/phases"
	"quarkpipe/internal/analysis/stats"
)

var errNotSymmetrised = errors.New("the GEVP needs the symmetrised matrix; leave out --no-symmetrise")

type gevpFlags struct {
	T0        int    `name:"t0" default:"1" help:"Separation of the right-hand side in C(t) v = lambda C(t0) v."`
	Reference int    `placeholder:"T" help:"Separation at which states are numbered and their operator content is given (default: t0 + 1)."`
	Prune     int    `placeholder:"K" help:"Keep only the K largest directions of the normalised C(t0)."`
	Sort      string `enum:"vector,value" default:"vector" help:"Follow the states by their eigenvectors, or sort by value at each t."`
}

type gevpCommand struct {
	gevpFlags
	plateauFlags
	spectralFlags
	unitFlags
	outputFlags
}

func (*gevpCommand) Help() string {
	return `The energy at t comes from lambda(t) / lambda(t+1), and is nan for t <= t0. The table energies has the columns state, t, energy and error. The other tables are principal, content and, printed with --plateau, plateau.

Example:

  qstat gevp all.h5 --t0 1 --plateau 4:8 --spacing 0.0907 --plot levels.png`
}

func (c *gevpCommand) Run() error { return analyse(c, &c.outputFlags, c.compute) }

func (c *gevpCommand) compute(a *analysis) (*result, error) {
	if a.Selection.Ordered {
		return nil, errNotSymmetrised
	}
	if c.T0 < 0 {
		return nil, fmt.Errorf("--t0 %d is negative", c.T0)
	}
	if err := a.NeedBins(2, "the GEVP"); err != nil {
		return nil, err
	}
	r := &result{figure: chart.Figure{Title: fmt.Sprintf("GEVP with t0 = %d", c.T0), Columns: 3, Panels: []chart.Panel{
		{Title: "Principal correlators", X: "t / a", Y: "λ", Log: true},
		{Title: "Effective energies", X: "t / a", Y: "a E"},
		{Title: "Operator content", X: "operator", Y: "share of C(t0)", Categories: a.Aligned().Operators},
	}}}
	form, err := c.form(a, r, nil)
	if err != nil {
		return nil, err
	}
	states, curves, err := form.States(gevp.Options{T0: c.T0, Reference: cmp.Or(c.Reference, c.T0+1), Prune: c.Prune, ByEigenvalue: c.Sort == "value"})
	if err != nil {
		return nil, err
	}
	energies, principal := a.newTable("energies", "state t energy error", c.Spacing), a.newTable("principal", "state t lambda error", spacing{})
	content := a.newTable("content", "state operator share error vector vector_error", spacing{})
	isComplex := phases.Complex(a.Aligned().Elements...)
	if isComplex {
		content = a.newTable("content", "state operator share error vector vector_error vector_im vector_im_error", spacing{})
	}
	plateaus := c.newPlateaus(a, r, "state energy", c.Spacing)
	if len(curves[0].Times) == 0 {
		return nil, fmt.Errorf("an energy needs neighbouring separations above t0 = %d, and the data have none", c.T0)
	}
	lost := 0
	for s, state := range states {
		name := fmt.Sprintf("state %d", s)
		levels := chart.Series{Name: name, Points: untilNoise(c.addCurve(a, energies, s, curves[s], &lost))}
		if p, ok := plateaus.fit(name, keys(s), curves[s], form.Last); ok {
			levels.Bands = bandOf(p.From, p.To, p.Estimate)
		}
		shares := make([]stats.Estimate, len(state.Share))
		for j, operator := range a.Aligned().Operators {
			share, component := a.of(state.Share[j]), keys(a.of(state.Vector[j]))
			if isComplex {
				component = append(component, a.of(state.Imaginary[j]))
			}
			content.add(keys(s, operator), share, component...)
			shares[j] = share.Estimate
		}
		for i, series := range []chart.Series{
			{Name: name, Points: untilNoise(c.addCurve(a, principal, s, state.Principal, new(int)))},
			levels,
			{Name: name, Points: pointsOf(stats.Consecutive(len(shares)), shares)},
		} {
			r.figure.Panels[i].Series = append(r.figure.Panels[i].Series, series)
		}
	}
	r.Notef("t <= t0 = %d is undefined (nan)", c.T0)
	if lost > 0 {
		r.Notef("%d later energies or their errors are nan, where the principal correlator is lost in noise", lost)
	}
	r.tables = []*estimates{energies, principal, content}
	return r, plateaus.finish()
}

// addCurve marks the separations up to t0 undefined, adds the curve, and counts what is undefined in it.
func (c *gevpCommand) addCurve(a *analysis, to *estimates, state int, curve effective.Curve, lost *int) []chart.Point {
	for _, t := range a.Aligned().Elements[0].Times {
		if 0 <= t && t <= c.T0 {
			to.add(keys(state, t), none())
		}
	}
	before := to.undefined
	points := addCurve(to, keys(state), curve)
	*lost += to.undefined - before
	return points
}

// untilNoise ends a curve before its error reaches half its value, so that lost states do not hide the others.
func untilNoise(points []chart.Point) []chart.Point {
	for i, point := range points {
		if i > 0 && !(point.Error < point.Y/2) {
			return points[:i]
		}
	}
	return points
}
