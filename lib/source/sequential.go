package source

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"quarkpipe/internal/accuracy"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/smear"
)

// Sequential describes the sources that continue every vector of a propagator through a vertex
// on each of the timeslices. The order is (time, vector), with the last running fastest.
func Sequential(propagator *quark.Header, times []int, gammaName string, momentum [3]int) (quark.Header, error) {
	if propagator.Kind != quark.Propagator {
		return quark.Header{}, fmt.Errorf("it holds a %s; a sequential source continues a propagator", propagator.Kind)
	}
	_, err := gamma.Parse(gammaName)
	err = errors.Join(err, checkCount(len(times), len(propagator.Vectors)))
	if err != nil {
		return quark.Header{}, err
	}
	var origins []quark.Origin
	for _, t := range times {
		step := quark.Step{Action: propagator.Action, Time: t, Gamma: gammaName, Momentum: momentum}
		for i, v := range propagator.Vectors {
			if !v.Has(t) {
				return quark.Header{}, fmt.Errorf("timeslice %d of vector %d was not kept, only %v", t, i, v.Times)
			}
			v.Origin.Steps = append(slices.Clip(v.Origin.Steps), step)
			origins = append(origins, v.Origin)
		}
	}
	h := NewHeader(propagator.Gauge, propagator.Smearing, origins)
	h.Modes, h.History = propagator.Modes, slices.Clone(propagator.History)
	accuracy.Continue(&h, propagator)
	return h, nil
}

// Continue turns timeslices step.Time of a propagator's vectors into the sources of a sequential propagator
// (arXiv:1701.07228, section 3.4), in place. A solution G source becomes
//
//	S exp(+i p.x) Gamma S G source.
//
// The smearing S stands twice, since one smeared line ends at the vertex and another begins.
// Continue supplies the inner one unless the sink has it. A nil Smearer is no smearing.
func Continue(propagator *quark.Header, s *smear.Smearer, step quark.Step, vectors ...[]lattice.Spinor) error {
	e := propagator.Gauge.Extents
	spin, err := gamma.Parse(step.Gamma)
	err = errors.Join(err, checkSlices(e, vectors...))
	if err != nil {
		return err
	}
	if s != nil && !propagator.SinkSmeared {
		if err := s.Apply(step.Time, vectors...); err != nil {
			return err
		}
	}
	for _, vector := range vectors {
		multiply(vector, e, spin, step.Momentum)
	}
	if s == nil {
		return nil
	}
	return s.Apply(step.Time, vectors...)
}

// multiply sets psi(x) = exp(+i p.x) spin psi(x), with p = 2 pi momentum / L.
// Like every product of gammas, spin must have one entry in each row.
func multiply(psi []lattice.Spinor, e lattice.Extents, spin gamma.Matrix, momentum [3]int) {
	if spin == gamma.One() && momentum == [3]int{} {
		return
	}
	var column [4]int
	for row := range 4 {
		column[row] = slices.IndexFunc(spin[row][:], func(z complex128) bool { return z != 0 })
	}
	var waves [3][]complex128
	for j := range waves {
		for x := range e[j] {
			turns := float64(e.Wrap(j, momentum[j])*x%e[j]) / float64(e[j])
			waves[j] = append(waves[j], cmplx.Rect(1, 2*math.Pi*turns))
		}
	}
	for site, old := range psi {
		x := e.Coord(site)
		phase := waves[0][x[0]] * waves[1][x[1]] * waves[2][x[2]]
		for row, from := range column {
			factor := phase * spin[row][from]
			for c := range 3 {
				psi[site][row][c] = factor * old[from][c]
			}
		}
	}
}
