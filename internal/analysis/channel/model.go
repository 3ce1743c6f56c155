package channel

import (
	"quarkpipe/internal/analysis/chisq"
	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/multiexp"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/lib/corr"
)

// Ends gives the range in which to fit an element, from the one that would be taken by default.
type Ends func(el *corr.Element, from, to int) (int, int)

// Model sets up a sum of exponentials for some elements. With image it has the periodic image and the thermal terms.
func (in *Input) Model(elements []*corr.Element, ends Ends, image bool, to *notes.List) (multiexp.Setup, error) {
	setup := multiexp.Setup{Operators: in.Aligned().Operators}
	p, err := in.periodicOf(nil, true, to)
	if err != nil {
		return setup, err
	}
	if image {
		to.Add(p.ofExtent...)
		setup.TimeExtent = p.extent
	}
	if image || in.Given.said() {
		p.Tell(in.Resampling, to, "fitted")
		setup.Gaps = p.Gaps
	}
	for _, el := range elements {
		w, first, last := multiexp.Window{Element: el}, el.Times[0], el.Times[len(el.Times)-1]
		w.From, w.To = ends(el, max(first, 1), min(last, dataset.LastForward(p.extent)))
		if w.From < first || w.To > last {
			to.Warnf("the range %d:%d reaches past the data, which have t = %d to %d", w.From, w.To, first, last)
		}
		if w.From <= last && w.To >= first {
			w.From, w.To = max(w.From, first), min(w.To, last)
		}
		if values := el.At(w.From); values != nil && el.Sink == el.Source {
			if e := in.Estimate(in.Mean(values)); e.Value < -3*e.Error {
				to.Warnf("%s is negative at t = %d, which the model cannot be on the diagonal: start later, or look for a missing diagram or sign", el.Name(), w.From)
			}
		}
		if p.odd && image && len(in.Computed.Elements) == 1 {
			odd := *el
			odd.Parity = -1
			w.Element = &odd
			to.Add(dataset.OddAlone(el))
		}
		setup.Windows = append(setup.Windows, w)
	}
	return setup, nil
}

// Judge states the cut, and warns of a model that does not describe the data.
func (in *Input) Judge(g chisq.Goodness, cut string, to *notes.List) {
	if cut != "" {
		to.Warnf("%s", cut)
	}
	if g.Dof == 0 {
		to.Warnf("the fit has no degree of freedom, so nothing tests the model")
	}
	if g.P < chisq.PoorFit {
		advice := "take more states or start later"
		if in.TimeExtent == 0 && !in.Open {
			advice += ", and give --time-extent if the data are periodic"
		}
		to.Warnf("the model does not describe the data (chi^2 = %.4g, %d degrees of freedom, p = %.2g): %s", g.Chi2, g.Dof, g.P, advice)
	}
}
