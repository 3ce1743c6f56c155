package main

import (
	"cmp"
	"errors"
	"fmt"
	"unsafe"

	"quarkpipe/cmd/internal/cli"
	"quarkpipe/cmd/internal/gaugeflag"
	"quarkpipe/formats/gaugefile"
	"quarkpipe/internal/analysis/streams"
	"quarkpipe/internal/memory"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/heatbath"
	"quarkpipe/lib/lattice"
)

// start is where a chain begins: hot, cold, or at a field from a file.
type start struct {
	extents lattice.Extents
	cold    bool

	field              *gauge.Field
	path, config       string
	history, overrides []string
	plaquette          float64
}

func (c *command) readStart() (start, error) {
	if c.Continue == "" && (c.Start == "" || c.Start == "hot" || c.Start == "cold") {
		if c.Lattice == (lattice.Extents{}) {
			return start{}, errors.New("no lattice is given: use --lattice XxYxZxT, or start from a file")
		}
		return start{extents: c.Lattice, cold: c.Start == "cold"}, nil
	}
	in, err := gaugeflag.Open(cmp.Or(c.Continue, c.Start))
	if err != nil {
		return start{}, err
	}
	defer in.Close()
	field, header, report, err := gaugefile.Read(in.Path, gaugefile.Options{Fallback: c.Lattice})
	if err != nil {
		return start{}, err
	}
	cli.WarnEach(in.Name, report.Warnings)
	if report.Class.Kind != gauge.InSU3 {
		return start{}, fmt.Errorf("cannot start from %s: %v", in.Name, report.Class)
	}
	from := start{
		extents: cmp.Or(c.Lattice, field.Extents), field: field, path: in.Origin,
		config: cmp.Or(gaugeflag.Number(in.Origin), header.Config), history: header.History,
		overrides: header.Overrides, plaquette: field.Plaquette(),
	}
	if c.Continue != "" && from.extents != field.Extents {
		return from, fmt.Errorf("%s has the lattice %v, not %v; --start repeats a smaller field", in.Name, field.Extents, c.Lattice)
	}
	return from, nil
}

// fill returns the starting field on the whole lattice, unless it cannot fit in memory.
func (s start) fill(chain heatbath.Chain) (*gauge.Field, error) {
	const slicesOfWriter = 4
	needed := int64(s.extents.Volume()+slicesOfWriter*s.extents.SliceVolume()) * int64(unsafe.Sizeof(gauge.Links{}))
	if err := memory.Allowed().Check(fmt.Sprint("lattice ", s.extents), needed); err != nil {
		return nil, err
	}
	switch {
	case s.field != nil:
		return heatbath.Repeat(s.field, s.extents)
	case s.cold:
		return gauge.Unit(s.extents), nil
	default:
		return chain.Hot(s.extents), nil
	}
}

// warnOfJump warns if the plaquette has moved further from the start's than one ensemble explains.
func (s start) warnOfJump(field *gauge.Field, chain heatbath.Chain) {
	if now := field.Plaquette(); streams.PlaquettesDiffer(s.plaquette, now, s.extents.Volume()) {
		cli.Warnf("the plaquette went from %.4f to %.4f: if the continued field was not made with --action %s --beta %v, "+
			"these configurations are not thermalised; --start would do that", s.plaquette, now, chain.Action, chain.Beta)
	}
}
