package main

import (
	"fmt"
	"math"
	"slices"

	"quarkpipe/internal/analysis/channel"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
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
	Kind    channel.Kind `enum:"auto,log,cosh" default:"auto" help:"Form of the effective energy: log or cosh. auto is cosh with --plateau if T is known, and else log."`
	Plateau plateauSpan  `placeholder:"A:B|auto" help:"Fit a constant to these separations. auto averages over ranges by AIC."`
	cutFlags
}

// form is for an element, or with nil for the whole matrix.
func (f *plateauFlags) form(a *analysis, r *result, el *corr.Element) (channel.Form, error) {
	return a.Form(f.Kind, f.Plateau.auto || f.Plateau.given, el, &r.List)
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
	fit.Describe(name, &p.result.List)
	p.table.add(keys, fit.Result, fit.From, fit.To, fit.Chi2, fit.Dof, fit.P)
	state := keys[0]
	if len(keys) > 1 { // An effective mass belongs to an element, and not to a numbered state.
		state = name
	}
	p.result.levels = append(p.result.levels, reported{state: state, Result: fit.Result, p: fit.P})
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
