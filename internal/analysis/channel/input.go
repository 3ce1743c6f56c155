package channel

import (
	"errors"
	"slices"

	"quarkpipe/internal/analysis/dataset"
	"quarkpipe/internal/analysis/notes"
	"quarkpipe/internal/analysis/thermal"
	"quarkpipe/lib/corr"
)

// Input is the data of an analysis, with what the user says of them.
type Input struct {
	*dataset.Data
	Given Given

	prepared *Channel
}

// Channel is prepared when it is first asked for.
func (in *Input) Channel() (_ *Channel, err error) {
	if in.prepared == nil {
		in.prepared, err = Prepare(in.Data, in.Given)
	}
	return in.prepared, err
}

// periodic is what effective masses, the GEVP and fits of the whole matrix take from the channel.
type periodic struct {
	thermal.Terms
	// extent is the time extent, if need be from the way the data mirror.
	extent int
	// ofExtent says how that was found.
	ofExtent notes.List
	// odd says that the one element that is analysed is odd in time.
	odd bool
}

// periodicOf is for the matrix, or for an element whose operators the channel leaves out. It has no terms that are only suspected.
// Data that can give no energy are an error only where a level is wanted.
func (in *Input) periodicOf(el *corr.Element, wantsLevel bool, to *notes.List) (periodic, error) {
	c, err := in.Channel()
	if el != nil && (errors.Is(err, dataset.ErrNoEnergies) || err == nil && !slices.Contains(c.Forward.Operators, el.Sink)) {
		c, err = Prepare(in.Among(el.Sink, el.Source), in.Given)
	}
	switch {
	case err != nil && (in.Given.said() || wantsLevel && errors.Is(err, dataset.ErrNoEnergies)):
		return periodic{}, err
	case errors.Is(err, dataset.ErrNoEnergies):
		to.Warnf("%v", err)
		return periodic{extent: in.TimeExtent}, nil
	case err != nil:
		to.Warnf("thermal terms are not looked for: %v", err)
		return periodic{extent: in.TimeExtent}, nil
	}
	if in.Given.Mesons != nil {
		to.Add(c.Notes...)
	}
	p := periodic{c.Thermal, c.Forward.Shape.TimeExtent, c.Forward.OfExtent, c.Forward.Shape.Odd}
	if p.Suspected {
		p.Gaps = nil
	}
	return p, nil
}
