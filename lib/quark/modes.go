package quark

import (
	"errors"
	"fmt"

	"quarkpipe/lib/lattice"
)

// Interlace is the dilution of a source in the space of the modes. With the value J, one vector
// covers every J-th timeslice, spin or mode; so 1 is no dilution. The value 0 is full dilution.
type Interlace struct{ Time, Spin, Mode int }

// Exact says that the parts are single basis vectors, which take no noise.
func (d Interlace) Exact() bool { return d == Interlace{} }

// Parts returns the numbers of classes of spins and of modes. A vector's Component is spin class * modes + mode class.
func (d Interlace) Parts(modeCount int) (spins, modes int) {
	spins, modes = 4, modeCount
	if d.Spin > 0 {
		spins = d.Spin
	}
	if d.Mode > 0 {
		modes = min(d.Mode, modeCount)
	}
	return spins, modes
}

// Components is the number of parts of a noise vector on one class of timeslices.
func (d Interlace) Components(modeCount int) int {
	spins, modes := d.Parts(modeCount)
	return spins * modes
}

// Times lists the timeslices that share a vector with t.
func (d Interlace) Times(e lattice.Extents, t int) (times []int) {
	if d.Time <= 0 {
		return []int{t}
	}
	for t %= d.Time; t < e[lattice.T]; t += d.Time {
		times = append(times, t)
	}
	return times
}

// Check refuses what is no dilution on the lattice.
func (d Interlace) Check(e lattice.Extents) error {
	switch extent := e[lattice.T]; {
	case d.Time < 0 || d.Time > 0 && extent%d.Time != 0:
		return fmt.Errorf("an interlace of %d in time does not divide the %d timeslices of lattice %v", d.Time, extent, e)
	case d.Spin < 0 || d.Spin > 2:
		return fmt.Errorf("an interlace of %d in spin: want 1, 2 or full dilution", d.Spin)
	case d.Mode < 0:
		return fmt.Errorf("an interlace of %d in the modes: want 1 or more, or full dilution", d.Mode)
	}
	return nil
}

// InModes says that the vectors are coefficients of the modes, and no fields on the sites.
func (k Kind) InModes() bool { return k == ModeSource || k == Perambulator }

// Solved says that the vectors are solutions.
func (k Kind) Solved() bool { return k == Propagator || k == Perambulator }

// SliceNumbers is the number of complex numbers of a vector on one timeslice.
func (h *Header) SliceNumbers() int {
	if h.Kind.InModes() {
		return 4 * h.Smearing.Modes
	}
	return 12 * h.Gauge.Extents.SliceVolume()
}

func (o Origin) checkInModes(e lattice.Extents) error {
	switch {
	case o.Stream < 0 || o.Index < 0 || o.Correction < 0 || o.Component < 0:
		return errors.New("the stream, index, component and correction of a source cannot be negative")
	case o.Interlace.Time > 0 && o.Time >= o.Interlace.Time:
		return fmt.Errorf("with an interlace of %d in time, no class of timeslices begins at %d", o.Interlace.Time, o.Time)
	case len(o.Steps) > 0:
		return errors.New("a source in the space of the modes has no sequential vertices")
	}
	return errors.Join(o.Interlace.Check(e), checkTime(o.Time, e))
}

func (h *Header) checkModes() error {
	if h.Smearing.Modes == 0 && !h.Kind.InModes() {
		return nil
	}
	if err := h.Smearing.CheckModes(h.Gauge.Extents); err != nil {
		return err
	}
	for i, v := range h.Vectors {
		o := v.Origin
		if (o.Shape == InModes) != h.Kind.InModes() || h.Kind.InModes() && o.Component >= o.Interlace.Components(h.Smearing.Modes) {
			return fmt.Errorf("vector %d is component %d of a source of the shape %q, which this %s cannot hold", i, o.Component, o.Shape, h.Kind)
		}
	}
	return nil
}
