package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/internal/analysis/multiexp"
	"quarkpipe/lib/corr"
)

// modelFlags say what the sum of exponentials is compared with.
type modelFlags struct {
	Range    list   `placeholder:"A:B" help:"Separations to fit (default: 1 to T/2; fit without --states starts later if it must). An item like C66=2:5 gives an element its own."`
	Elements list   `placeholder:"LIST" help:"Fit only these elements, such as C11,C15 or 'C(pi,rho)'."`
	Exclude  list   `placeholder:"LIST" help:"Leave out these elements."`
	Prior    priors `placeholder:"LIST" help:"Gaussian priors, such as 'E0=0.45(5)', 'dE1=0.3+-0.2' for E1 - E0, or 'A0:OPERATOR=1(1)'. Without a number or operator, for all."`
	Periodic bool   `default:"true" negatable:"" help:"Add the image exp(-E (T - t)) if T is known (the default)."`
}

type priors []multiexp.Prior

var priorForm = regexp.MustCompile(`^(E|dE|A)(\d{0,3})(?::(.+))?=([^=]+)$`)

func (p *priors) UnmarshalText(text []byte) error {
	var items list
	if err := items.UnmarshalText(text); err != nil {
		return err
	}
	for _, item := range items {
		parts := priorForm.FindStringSubmatch(item)
		if parts == nil || parts[3] != "" && parts[1] != "A" {
			return fmt.Errorf("%q is not a prior like E0=0.45(5), dE1=0.3+-0.2 or A0:OPERATOR=1(1)", item)
		}
		var m measured
		if err := m.UnmarshalText([]byte(parts[4])); err != nil {
			return err
		}
		prior := multiexp.Prior{Quantity: multiexp.Quantity(parts[1]), State: multiexp.EveryState, Operator: parts[3], Mean: m.value, Width: m.err}
		if state, err := strconv.Atoi(parts[2]); err == nil {
			prior.State = state
		}
		if prior.Width <= 0 {
			return fmt.Errorf("the prior %q has no width", item)
		}
		if prior.Quantity == multiexp.Gap && prior.State == 0 {
			return fmt.Errorf("%q: the gaps count from dE1 = E1 - E0", item)
		}
		*p = append(*p, prior)
	}
	return nil
}

func (f *modelFlags) setup(a *analysis, cut svdCut, r *result) (multiexp.Setup, error) {
	elements, err := named(a.Aligned(), f.Elements, a.Aligned().Elements)
	if err != nil {
		return multiexp.Setup{}, err
	}
	excluded, err := named(a.Aligned(), f.Exclude, nil)
	if err != nil {
		return multiexp.Setup{}, err
	}
	ranges, err := f.ranges(a)
	if err != nil {
		return multiexp.Setup{}, err
	}
	for _, el := range excluded {
		if !slices.Contains(elements, el) {
			r.Warnf("--exclude %s is not used: --elements leaves it out already", el.Name())
		}
	}
	elements = slices.DeleteFunc(slices.Clone(elements), func(el *corr.Element) bool { return slices.Contains(excluded, el) })
	for _, el := range a.Aligned().Elements {
		if ranges[el].given && !slices.Contains(elements, el) {
			r.Warnf("--range for %s is not used: that element is not fitted", el.Name())
		}
	}
	ends := func(el *corr.Element, from, to int) (int, int) { return cmp.Or(ranges[el], ranges[nil]).or(from, to) }
	setup, err := a.Model(elements, ends, f.Periodic, &r.List)
	setup.Priors, setup.Cut, setup.Announce = f.Prior, float64(cut), func(text string) { cli.Logf("%s", text) }
	return setup, err
}

// ranges has the common range under nil.
func (f *modelFlags) ranges(a *analysis) (map[*corr.Element]span, error) {
	ranges := map[*corr.Element]span{}
	for _, item := range f.Range {
		var el *corr.Element
		var s span
		equals := strings.LastIndex(item, "=")
		err := s.UnmarshalText([]byte(item[equals+1:]))
		if err == nil && equals >= 0 {
			el, err = a.Aligned().Named(item[:equals])
		}
		if err != nil {
			return nil, fmt.Errorf("--range: %w", err)
		}
		if ranges[el].given {
			return nil, fmt.Errorf("--range: %s is a second range for the same elements", item)
		}
		ranges[el] = s
	}
	return ranges, nil
}
