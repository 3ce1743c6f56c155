package main

import (
	"errors"
	"fmt"

	"quarkpipe/formats/table"
	"quarkpipe/internal/analysis/chart"
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/lib/stats"
)

type effmassCommand struct {
	Elements list `placeholder:"LIST" help:"Elements such as C11,C15 or 'C(pi,rho)' (default: the diagonal)."`
	plateauFlags
	analysisFlags
	unitFlags
	outputFlags
}

func (*effmassCommand) Help() string {
	return `The mass at t comes from C(t) / C(t+1). The table effmass has the columns sink, source, t, mass and error. With --plateau, the table plateau is printed.

Example:

  qstat effmass work/*/corr.h5 --kind cosh --plateau 5:10 --plot mass.pdf`
}

func (c *effmassCommand) Run() error { return analyse(&c.analysisFlags, &c.outputFlags, c.compute) }

func (c *effmassCommand) compute(a *analysis) (*result, error) {
	elements, err := a.named(c.Elements, a.diagonal())
	if err != nil {
		return nil, err
	}
	r := &result{figure: chart.Figure{Title: "Effective masses (" + c.Kind + ")"}}
	if a.Open {
		r.figure.Title = "Effective masses (log)"
	}
	masses := a.newTable("effmass", "sink source t mass error", c.Spacing)
	plateaus := c.newPlateaus(a, r, "sink source mass", c.Spacing)
	for _, el := range elements {
		curve := c.shape(a, r, el.Parity < 0).Energies(effective.Mean(a.Resampling, el.Curve))
		values := curve.Estimates(a.Resampling)
		for i, t := range curve.Times {
			masses.add(keys(el.Sink, el.Source, t), values[i])
		}
		series := chart.Series{Points: pointsOf(curve.Times, values)}
		panel := chart.Panel{Title: el.Name(), X: "t / a", Y: "a m"}
		if p, ok := plateaus.fit(el.Name(), keys(el.Sink, el.Source), curve); ok {
			series.Bands, panel.Title = bandOf(p.From, p.To, p.Estimate), el.Name()+": "+labelOf(p.Estimate)
		}
		panel.Series = []chart.Series{series}
		r.figure.Panels = append(r.figure.Panels, panel)
	}
	if len(masses.Rows) == 0 {
		return nil, errors.New("an effective mass needs neighbouring separations, and the data have none")
	}
	if masses.undefined > 0 && a.Bins() > 1 {
		r.notef("%d of %d masses or their errors are nan: no mass gives the ratio there, on the mean or on a replica", masses.undefined, len(masses.Rows))
	}
	r.tables = []*table.Table{masses.Table}
	return r, plateaus.finish()
}

// plateauSpan is a span or "auto".
type plateauSpan struct {
	span
	auto bool
}

func (p *plateauSpan) UnmarshalText(text []byte) error {
	if p.auto = string(text) == "auto"; p.auto {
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
	Kind    string      `enum:"log,cosh" default:"log" help:"Form of the effective energy: log or cosh."`
	Plateau plateauSpan `placeholder:"A:B|auto" help:"Fit a constant to these separations. auto averages over ranges by AIC."`
	cutFlags
}

func (f *plateauFlags) shape(a *analysis, r *result, odd bool) effective.Shape {
	if f.Kind == "cosh" && a.Open {
		r.warnf("nothing crosses an open boundary, so the energies are those of --kind log")
		return effective.Shape{}
	}
	if f.Kind == "cosh" && a.TimeExtent == 0 {
		r.notef("the time extent is unknown, so cosh E = (C(t-1) + C(t+1)) / 2 C(t); --time-extent gives it")
	}
	return effective.Shape{Periodic: f.Kind == "cosh", Odd: odd, TimeExtent: a.TimeExtent}
}

// poorFit is the p-value below which a fit gets a warning.
const poorFit = 0.01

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

func (p *plateaus) fit(name string, keys []table.Cell, curve effective.Curve) (fit effective.Plateau, ok bool) {
	var err error
	switch asked, cut := p.flags.Plateau, float64(p.flags.SVDCut); {
	case asked.auto:
		fit, err = effective.FindPlateau(p.a.Resampling, curve, p.a.lastForward()-1, cut)
	case asked.given:
		from, to := asked.or(1, p.a.lastForward()-1)
		fit, err = effective.FitPlateau(p.a.Resampling, curve, from, to, cut)
	default:
		return fit, false
	}
	if err != nil {
		p.failure = fmt.Errorf("no plateau of %s: %w", name, err)
		p.result.warnf("%v", p.failure)
		none := stats.Undefined()
		p.table.add(keys, none, none.Value, none.Value, none.Value, none.Value, none.Value)
		return fit, false
	}
	if fit.Cut != "" {
		p.result.warnf("%s: %s", name, fit.Cut)
	}
	if fit.P < poorFit {
		p.result.warnf("%s is not constant from t = %d to %d: p = %.2g", name, fit.From, fit.To, fit.P)
	}
	p.table.add(keys, fit.Estimate, fit.From, fit.To, fit.Chi2, fit.Dof, fit.P)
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
	p.result.tables = append([]*table.Table{p.table.Table}, p.result.tables...)
	return nil
}
