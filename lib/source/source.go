// Package source makes the right-hand sides of the Dirac equation: point, noise and sequential
// sources, and those in the space of the Laplacian modes. Each is defined by its quark.Origin.
package source

import (
	"errors"
	"fmt"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// Points lists the 12 vectors of each point, with the component running fastest.
func Points(e lattice.Extents, points ...lattice.Coord) ([]quark.Origin, error) {
	if err := checkCount(len(points), 12); err != nil {
		return nil, err
	}
	origins := make([]quark.Origin, 0, 12*len(points))
	for _, x := range points {
		o := quark.Origin{Shape: quark.Point, Time: x[lattice.T], At: [3]int(x[:3])}
		if err := o.Check(e); err != nil {
			return nil, err
		}
		for o.Component = 0; o.Component < 12; o.Component++ {
			origins = append(origins, o)
		}
	}
	return origins, nil
}

// EverySite is Points on all sites of the timeslices, each in natural order.
func EverySite(e lattice.Extents, times []int) ([]quark.Origin, error) {
	if err := checkCount(len(times), e.SliceVolume(), 12); err != nil {
		return nil, err
	}
	var points []lattice.Coord
	for _, t := range times {
		for site := range e.SliceVolume() {
			x := e.Coord(site)
			x[lattice.T] = t
			points = append(points, x)
		}
	}
	return Points(e, points...)
}

// Noises lists count noise vectors like first, numbered on from first.Index, on each timeslice.
// The order is (time, index, component), with the last running fastest.
func Noises(e lattice.Extents, first quark.Origin, times []int, count int) ([]quark.Origin, error) {
	o := first
	o.Shape = quark.Noise
	if o.Dilution.Components(e) == 0 {
		return nil, fmt.Errorf("unknown dilution %q", o.Dilution)
	}
	if err := checkCount(len(times), count, o.Dilution.Components(e)); err != nil {
		return nil, err
	}
	var origins []quark.Origin
	for _, t := range times {
		for n := range count {
			o.Time, o.Index, o.Component = t, first.Index+n, 0
			if err := o.Check(e); err != nil {
				return nil, err
			}
			for ; o.Component < o.Dilution.Components(e); o.Component++ {
				origins = append(origins, o)
			}
		}
	}
	return origins, nil
}

// checkCount refuses a number of vectors, given as factors, that one set cannot hold.
func checkCount(factors ...int) error {
	count := 1.0
	for _, n := range factors {
		count *= float64(max(n, 0))
	}
	if count < 1 || count > quark.MaxVectors {
		return fmt.Errorf("the source would have %.0f vectors; want 1 to %d", count, quark.MaxVectors)
	}
	return nil
}

// NewHeader describes the set of these sources, in 64 bits.
func NewHeader(ref gauge.Ref, smearing smear.Params, origins []quark.Origin) quark.Header {
	h := quark.Header{Kind: quark.Source, Gauge: ref, Smearing: smearing, Precision: 64}
	h.Vectors = make([]quark.Vector, len(origins))
	for i, o := range origins {
		h.Vectors[i] = quark.Vector{Origin: o, Times: o.Interlace.Times(ref.Extents, o.SourceTime())}
		if o.Shape == quark.InModes {
			h.Kind = quark.ModeSource
		}
	}
	return h
}

// Fill sets dst to timeslice o.Time of the point or noise that o starts from, without smearing
// and whatever its Steps. For noise that is exp(+i p.x) xi, or exp(+i p.x) g5 Gamma^+ xi for a
// partner, where xi is the one diluted component. Of ref it needs the extents and the fingerprint.
func Fill(dst []lattice.Spinor, ref gauge.Ref, o quark.Origin) error {
	e := ref.Extents
	if err := errors.Join(o.Check(e), checkSlices(e, dst)); err != nil {
		return err
	}
	clear(dst)
	switch o.Shape {
	case quark.Point:
		dst[e.Site(lattice.Coord{o.At[0], o.At[1], o.At[2]})][o.Component/3][o.Component%3] = 1
		return nil
	case quark.Noise:
		fillNoise(dst, ref.Fingerprint, o)
		spin := gamma.One()
		if o.Partner != "" {
			partner, _ := gamma.Parse(o.Partner) // checked above
			spin = gamma.Five().Mul(partner.Adjoint())
		}
		multiply(dst, e, spin, o.Momentum)
		return nil
	case quark.InModes:
		return errors.New("a source in the space of the modes has Coefficients, and no sites")
	}
	return errors.New("a source made by another program cannot be made again")
}

func checkSlices(e lattice.Extents, slices ...[]lattice.Spinor) error {
	for _, slice := range slices {
		if len(slice) != e.SliceVolume() {
			return fmt.Errorf("%d sites are not a timeslice of lattice %v", len(slice), e)
		}
	}
	return nil
}
