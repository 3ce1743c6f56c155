package main

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// plateauSpan is a span or "auto".
type plateauSpan struct {
	span
	auto bool
}

func (p *plateauSpan) UnmarshalText(text []byte) error {
	p.auto = string(text) == "auto"
	if p.auto {
		return nil
	}
	return p.span.UnmarshalText(text)
}

// svdCut is a number or "auto".
type svdCut float64

func (c *svdCut) UnmarshalText(text []byte) error {
	m := measured{value: chisq.AutoCut}
	if string(text) != "auto" && (m.UnmarshalText(text) != nil || m.value < 0 || m.value > 1 || m.err != 0) {
		return fmt.Errorf("%q is neither auto nor a number from 0 to 1", text)
	}
	*c = svdCut(m.value)
	return nil
}

type cutFlags struct {
	SVDCut svdCut `name:"svd-cut" default:"auto" group:"Errors" help:"Raise eigenvalues of the correlation matrix to this fraction of the largest. auto cuts only if samples are too few; 0 then refuses."`
}

type plateauFlags struct {
	Kind    string      `enum:"auto,log,cosh" default:"auto" help:"Form of the effective energy: log or cosh. auto is cosh with --plateau if T is known, and else log."`
	Plateau plateauSpan `placeholder:"A:B|auto" help:"Fit a constant to these separations. auto averages over ranges by AIC."`
	cutFlags
}

// form is the shape of one state, with the thermal terms that go from the data.
type form struct {
	effective.Shape
	terms thermal.Terms
	// last is the latest effective energy from forward separations alone.
	last int
}

// form is for an element, or for the whole matrix. Plain logarithms are left as they are, with a warning of any thermal term.
func (f *plateauFlags) form(a *analysis, r *result, el *corr.Element) (form, error) {
	p, err := a.periodicOf(el, r)
	if err != nil {
		return form{}, err
	}
	wantsLevel := f.Plateau.auto || f.Plateau.given || a.given.Said()
	shape := effective.Shape{Periodic: f.Kind == "cosh", Odd: el != nil && el.Parity < 0, TimeExtent: a.TimeExtent}
	switch {
	case f.Kind == "auto" && wantsLevel && p.extent > 0:
		p.tellExtent(a, r)
		shape.Periodic, shape.TimeExtent = true, p.extent
	case shape.Periodic && a.Open:
		r.Warnf("nothing crosses an open boundary, so the energies are those of --kind log")
		shape = effective.Shape{}
	case shape.Periodic && a.TimeExtent == 0:
		r.Notef("the time extent is unknown, so cosh E = (C(t-1) + C(t+1)) / 2 C(t); --time-extent gives it")
	case !shape.Periodic && wantsLevel && p.extent > 0:
		r.Warnf("--kind log leaves out the periodic image, which pulls the energies down towards T/2")
	}
	if p.Gaps != nil && !wantsLevel && !shape.Periodic {
		r.Warnf("the data have thermal terms (%s), so the energies sink below every level at large t: --kind cosh or --plateau removes them",
			p.Describe(a.Resampling))
	}
	if !wantsLevel && !shape.Periodic {
		p.Terms = thermal.Terms{}
	}
	p.Tell(a.Resampling, &r.List, "removed")
	return form{p.In(shape), p.Terms, p.lastForward() - 1 - len(p.Gaps)}, nil
}

func (f form) name() string {
	if f.Periodic {
		return "cosh"
	}
	return "log"
}

// plateaus collects the fits that the flags ask for, if any.
type plateaus struct {
	flags  *plateauFlags
	a      *analysis
	result *result
	table  *estimates
	// failure is the latest reason for a row without a fit.
	failure error
}

func (f *plateauFlags) newPlateaus(a *analysis, r *result, columns string, unit spacing) *plateaus {
	return &plateaus{flags: f, a: a, result: r, table: a.newTable("plateau", columns+" error t_first t_last chi2 dof p", unit)}
}

func (p *plateaus) fit(name string, keys []table.Cell, curve effective.Curve, last int) (fit effective.Plateau, ok bool) {
	var err error
	switch asked, cut := p.flags.Plateau, float64(p.flags.SVDCut); {
	case asked.auto:
		fit, err = effective.FindPlateau(p.a.Resampling, curve, last, cut)
	case asked.given:
		from, to := asked.or(1, last)
		fit, err = effective.FitPlateau(p.a.Resampling, curve, from, to, cut)
	default:
		return fit, false
	}
	if err != nil {
		p.failure = fmt.Errorf("no plateau of %s: %w", name, err)
		p.result.Warnf("%v", p.failure)
		p.table.add(keys, none(), slices.Repeat([]table.Cell{math.NaN()}, 5)...)
		return fit, false
	}
	if fit.Cut != "" {
		p.result.Warnf("%s: %s", name, fit.Cut)
	}
	if fit.P < chisq.PoorFit {
		p.result.Warnf("%s is not constant from t = %d to %d: p = %.2g", name, fit.From, fit.To, fit.P)
	}
	p.table.add(keys, fit.Result, fit.From, fit.To, fit.Chi2, fit.Dof, fit.P)
	p.result.levels = append(p.result.levels, reported{keys[0], fit.Result, fit.P})
	return fit, true
}

// finish puts the table first. It is an error if a range was given and no curve could be fitted in it.
func (p *plateaus) finish() error {
	if len(p.table.Rows) == 0 {
		return nil
	}
	if p.table.undefined == len(p.table.Rows) && !p.flags.Plateau.auto {
		return p.failure
	}
	p.result.tables = append([]*estimates{p.table}, p.result.tables...)
	return nil
}
