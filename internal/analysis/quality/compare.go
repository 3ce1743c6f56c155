package quality

import (
	"errors"
	"fmt"
	"slices"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/effective"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/stats"
	"quarkpipe/lib/corr"
)

// Options say how to compare.
type Options struct {
	// From and To are the separations to average over.
	From, To int
	Cost     Cost
	// MustChoose makes a method that cannot be ranked an error.
	MustChoose bool
}

// Comparison has a Contest for each diagram, and a Split for each element with a 2x and a 4x diagram.
type Comparison struct {
	Contests []Contest
	Splits   []Split
}

// Contest sets the methods of a diagram against the one that an analysis takes.
type Contest struct {
	Chosen  corr.Diagram
	Methods []Method
	// Ranked has the best first, and Tied names those within two errors of it.
	Ranked []Contender
	Tied   []string
}

// Method has its cost Tau, and unless it is the chosen one its R against that.
type Method struct {
	corr.Diagram
	Tau stats.Value
	R   Averaged
}

// Split compares the 2x diagram Two with the 4x diagram of its element. Alpha is the exponent with which R falls.
type Split struct {
	Two             corr.Diagram
	R, Alpha, Share Averaged
}

// Averaged is a quantity at each separation, and its Mean from First to Last. That is nil if there are too few.
type Averaged struct {
	effective.Curve
	First, Last int
	Mean        stats.Value
}

// Compare takes all diagrams of the data's selection.
func Compare(d *dataset.Data, o Options, to *notes.List) (*Comparison, error) {
	if d.Errors.Method == stats.Gamma {
		return nil, errors.New("errors of errors come from bins: use --errors jackknife or bootstrap, with --bin")
	}
	if err := d.NeedBins(3, "the error of an error"); err != nil {
		return nil, err
	}
	diagrams, err := d.Diagrams(d.Selection)
	if err != nil {
		return nil, err
	}
	c := comparer{Resampling: d.Resampling, Options: o}
	c.unweighted, err = stats.New(d.Positions, d.Errors)
	if err != nil {
		return nil, err
	}
	c.Cost, err = o.Cost.settle(diagrams, to)
	if err != nil {
		return nil, err
	}
	return c.compare(diagrams)
}

func (c comparer) compare(diagrams []corr.Diagram) (*Comparison, error) {
	var all Comparison
	rivals := false
	for len(diagrams) > 0 {
		n := 1
		for n < len(diagrams) && Name(diagrams[n]) == Name(diagrams[0]) {
			n++
		}
		contest, err := c.contest(diagrams[:n])
		if err != nil {
			return nil, err
		}
		all.Contests, diagrams, rivals = append(all.Contests, contest), diagrams[n:], rivals || n > 1
	}
	for i, next := range all.Contests[1:] {
		two, four := all.Contests[i].Chosen, next.Chosen
		if two.Diagram != "2x" || four.Diagram != "4x" || two.Sink != four.Sink || two.Source != four.Source {
			continue
		}
		split, err := c.split(two, four)
		if err != nil {
			return nil, err
		}
		all.Splits = append(all.Splits, split)
	}
	if !rivals && all.Splits == nil && !c.MustChoose {
		return nil, errors.New(`nothing to compare: no diagram has two methods and no element has both 2x and 4x; run a pilot with methods = "all"`)
	}
	return &all, nil
}

// Name is like "C15.2x".
func Name(d corr.Diagram) string { return corr.DiagramName(d.Sink, d.Source, d.Diagram) }

func (c comparer) contest(methods []corr.Diagram) (contest Contest, err error) {
	contest.Chosen = methods[slices.IndexFunc(methods, func(d corr.Diagram) bool { return d.Chosen })]
	contenders := []Contender{{Method: contest.Chosen.Method, Ratio: slices.Repeat(stats.Value{1}, c.Len())}}
	for _, d := range methods {
		m := Method{Diagram: d, Tau: c.tau(d)}
		if !d.Chosen {
			m.R, err = c.averaged(d, c.ratio(contest.Chosen, d))
		}
		switch {
		case err != nil:
			return contest, err
		case d.Chosen:
		case c.Estimate(m.R.Mean).Defined():
			contenders = append(contenders, Contender{Method: d.Method, Ratio: m.R.Mean})
		case c.MustChoose:
			return contest, fmt.Errorf("cannot choose for %s: method %s or %s does not vary between configurations", Name(d), contest.Chosen.Method, d.Method)
		}
		contest.Methods = append(contest.Methods, m)
	}
	contest.Ranked, contest.Tied = c.rank(contenders)
	return contest, nil
}

func (c comparer) split(two, four corr.Diagram) (s Split, err error) {
	s.Two = two
	s.R, err = c.averaged(two, c.ratio(four, two))
	if err != nil {
		return s, err
	}
	s.Alpha = Averaged{Curve: effective.Shape{}.Energies(s.R.Curve), First: s.R.First, Last: s.R.Last}
	if s.R.First < s.R.Last {
		s.Alpha.Mean = exponent(s.R.Between(c.From, c.To))
	}
	s.Share, err = c.averaged(two, c.share(two, four))
	return s, err
}

func (c comparer) averaged(d corr.Diagram, curve effective.Curve) (Averaged, error) {
	part := curve.Between(c.From, c.To)
	if len(part.Times) == 0 {
		return Averaged{}, fmt.Errorf("%s has no separation to compare within --range", d.Key)
	}
	return Averaged{curve, part.Times[0], part.Times[len(part.Times)-1], average(part)}, nil
}
