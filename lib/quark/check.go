package quark

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/lattice"
)

// Limits of size: the vectors in a set, and the sequential vertices of one vector.
const (
	MaxVectors = 1 << 20
	MaxSteps   = 64
)

// ParseDilution reads the name of a dilution, in either spelling of colour.
func ParseDilution(text string) (Dilution, error) {
	d := Dilution(strings.Replace(text, "color", "colour", 1))
	if d.Components(lattice.Extents{1, 1, 1, 1}) == 0 {
		return "", fmt.Errorf("unknown dilution %q: want none, spin, colour, spin-colour or full", text)
	}
	return d, nil
}

// Components is the number of parts of a noise vector, or 0 if d is no dilution.
func (d Dilution) Components(e lattice.Extents) int {
	switch d {
	case Undiluted:
		return 1
	case Spin:
		return 4
	case Colour:
		return 3
	case SpinColour:
		return 12
	case Full:
		return 12 * e.SliceVolume()
	}
	return 0
}

// Check refuses a header that describes no set.
func (h *Header) Check() error {
	e := h.Gauge.Extents
	switch {
	case h.Kind != Source && h.Kind != Propagator && !h.Kind.InModes():
		return fmt.Errorf("unknown kind of quark field %q", h.Kind)
	case h.Precision != 32 && h.Precision != 64:
		return fmt.Errorf("precision %d: want 32 or 64", h.Precision)
	case len(h.Vectors) < 1 || len(h.Vectors) > MaxVectors:
		return fmt.Errorf("%d vectors: want 1 to %d", len(h.Vectors), MaxVectors)
	}
	if err := errors.Join(e.Check(), h.Smearing.Check()); err != nil {
		return err
	}
	for i := range h.Vectors {
		if err := h.Vectors[i].check(e); err != nil {
			return fmt.Errorf("vector %d: %w", i, err)
		}
	}
	return h.checkModes()
}

// Has says whether timeslice t is stored.
func (v *Vector) Has(t int) bool {
	_, found := slices.BinarySearch(v.Times, t)
	return found
}

func (v *Vector) check(e lattice.Extents) error {
	for i, t := range v.Times {
		if err := checkTime(t, e); err != nil {
			return err
		}
		if i > 0 && t <= v.Times[i-1] {
			return fmt.Errorf("the timeslices %v do not ascend", v.Times)
		}
	}
	return v.Origin.Check(e)
}

// Check refuses an origin that describes no source on the lattice.
func (o Origin) Check(e lattice.Extents) error {
	if len(o.Steps) > MaxSteps {
		return fmt.Errorf("%d sequential vertices; the limit is %d", len(o.Steps), MaxSteps)
	}
	for _, step := range o.Steps {
		_, err := gamma.Parse(step.Gamma)
		err = errors.Join(err, checkTime(step.Time, e), step.Earlier.Check())
		if err != nil {
			return err
		}
	}
	switch o.Shape {
	case Point:
		return o.checkPoint(e)
	case Noise:
		return o.checkNoise(e)
	case InModes:
		return o.checkInModes(e)
	case Foreign:
		return nil
	}
	return fmt.Errorf("unknown shape of source %q", o.Shape)
}

func (o Origin) checkPoint(e lattice.Extents) error {
	for mu, x := range [4]int{o.At[0], o.At[1], o.At[2], o.Time} {
		if x < 0 || x >= e[mu] {
			return fmt.Errorf("the point %d,%d,%d,%d is not on lattice %v: %c runs from 0 to %d",
				o.At[0], o.At[1], o.At[2], o.Time, e, "xyzt"[mu], e[mu]-1)
		}
	}
	if o.Component < 0 || o.Component >= 12 {
		return fmt.Errorf("a point source has no component %d", o.Component)
	}
	return nil
}

func (o Origin) checkNoise(e lattice.Extents) error {
	if o.Component < 0 || o.Component >= o.Dilution.Components(e) {
		return fmt.Errorf("noise with dilution %q has no component %d", o.Dilution, o.Component)
	}
	if o.Stream < 0 || o.Index < 0 {
		return fmt.Errorf("noise stream %d, index %d: neither may be negative", o.Stream, o.Index)
	}
	if o.Partner != "" {
		if _, err := gamma.Parse(o.Partner); err != nil {
			return err
		}
	}
	return checkTime(o.Time, e)
}

func checkTime(t int, e lattice.Extents) error {
	if t < 0 || t >= e[lattice.T] {
		return fmt.Errorf("lattice %v has no timeslice %d", e, t)
	}
	return nil
}
