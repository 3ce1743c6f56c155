package scatter

import (
	"math"
	"strings"

	"quarkpipe/internal/analysis/luscher"
	"quarkpipe/internal/analysis/stats"
)

// Point is what one level says about the scattering. No value is nil: what cannot be known is NaN.
type Point struct {
	// Energy is as measured, and Shift is its distance from Free. Mass, the energy in the centre of mass, and all that follows
	// are those of the continuum's free level plus Shift. KCot is k cot delta for either wave.
	// Phase is in degrees: in [0, 180) on the ensemble, within 90 of that on the replicas, and NaN below the threshold.
	Energy, Shift, Mass, K2, KCot, Phase stats.Value
	// Free is the nearest free level.
	Free Free
	// Elastic says that Mass is known to lie below the threshold for two more of the lighter meson.
	Elastic bool
	// Remark lists the reasons, other than Elastic, not to take the numbers as they stand.
	Remark string
}

const (
	remarkNoExtent  = "without the spatial extent there is no phase shift, and a nearer free level may be missing"
	remarkNearFree  = "within two errors of a free level, so k cot delta has no Gaussian error"
	remarkThreshold = "within two errors of the threshold, so the phase has no Gaussian error"
	remarkLeftCut   = "below the left-hand cut of the lighter meson's exchange, where the quantisation condition fails"
	remarkMixing    = "the masses differ, so S and P waves mix in this frame, and the other wave is neglected"
	remarkRange     = "the energy is outside the range of the quantisation condition"
)

// Point passes a level through the quantisation condition, on the ensemble and on every replica.
func (c Channel) Point(r *stats.Resampling, energy stats.Value) Point {
	p := Point{Energy: energy, Free: c.nearestFree(energy[0]), Mass: undefined(r), K2: undefined(r), KCot: undefined(r), Phase: undefined(r)}
	if p.Free.Energy == nil {
		p.Free.Energy = undefined(r)
	}
	p.Shift = difference(energy, p.Free.Energy)
	m, err := c.masses(), c.Check()
	switch {
	case c.Extent == 0:
		if c.Momentum == [3]int{} && m[0] != nil && m[1] != nil {
			p.setKinematics(c.Frame, m, energy)
		}
		p.Remark = remarkNoExtent
	case err != nil:
		p.Remark = err.Error()
	default:
		moved := c.inContinuum(energy, p.Free)
		p.setKinematics(c.Frame, m, moved)
		for i := range moved {
			p.KCot[i] = c.pair(m, i).KCot(moved[i])
		}
		p.setPhase()
		p.Remark = p.remarks(r, c.pair(m, 0))
	}
	return p
}

func (p *Point) setKinematics(frame luscher.Frame, m masses, energy stats.Value) {
	p.Mass = each(frame.CentreOfMass, energy)
	for i, mass := range p.Mass {
		p.K2[i] = luscher.K2(mass, m.on(i))
	}
	p.Elastic = p.Mass[0] < inelasticThreshold(m.on(0))
}

func (p *Point) setPhase() {
	const rounding = 1e-9 // a free level has the phase 0, whichever side of the pole it is rounded to
	for i := range p.Phase {
		p.Phase[i] = math.Atan2(math.Sqrt(p.K2[i]), p.KCot[i]) * 180 / math.Pi
	}
	if p.Phase[0] > 180-rounding {
		p.Phase[0] = 0
	}
	for i, phase := range p.Phase {
		p.Phase[i] = p.Phase[0] + math.Remainder(phase-p.Phase[0], 180)
	}
}

func (p *Point) remarks(r *stats.Resampling, pair luscher.Pair) string {
	return join(
		when(math.IsNaN(p.KCot[0]), remarkRange),
		when(nearZero(r, p.Shift), remarkNearFree),
		when(nearZero(r, p.K2), remarkThreshold),
		when(p.K2[0] < leftHandCut(pair.Masses), remarkLeftCut),
		when(pair.MixesWaves(), remarkMixing),
	)
}

func inelasticThreshold(m [2]float64) float64 { return m[0] + m[1] + 2*min(m[0], m[1]) }

// leftHandCut is the k^2 at which the exchange of the lighter meson goes on shell.
func leftHandCut(m [2]float64) float64 { return -math.Pow(min(m[0], m[1])/2, 2) }

func when(condition bool, remark string) string {
	if condition {
		return remark
	}
	return ""
}

func join(remarks ...string) string {
	var made []string
	for _, remark := range remarks {
		if remark != "" {
			made = append(made, remark)
		}
	}
	return strings.Join(made, "; ")
}
