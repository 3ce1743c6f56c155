package scatter

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"quarkpipe/internal/analysis/stats"
)

// PoleKind says where a pole lies in k.
type PoleKind string

// A bound state lies at k = i kappa with kappa > 0, a virtual state at kappa < 0, and a resonance off that axis.
const (
	Bound     PoleKind = "bound"
	Virtual   PoleKind = "virtual"
	Resonance PoleKind = "resonance"
)

// Pole is a solution of cot delta = i. No value is nil: what does not apply or has no real energy is NaN.
type Pole struct {
	Kind PoleKind
	// Real and Imag make the energy in the centre of mass. Binding is the threshold minus that of a bound or virtual state,
	// and Width is -2 Imag of a resonance.
	Real, Imag, Binding, Width stats.Value
	// Doubt lists the reasons why the pole is no finding. Only one without any is.
	Doubt string
}

const (
	doubtLeftCut   = "beyond the left-hand cut of the lighter meson's exchange"
	doubtInelastic = "above the inelastic threshold"
	doubtFar       = "far from the fitted k^2"
	doubtResidue   = "its residue has the unphysical sign"
	doubtSheet     = "complex on the physical sheet, which causality forbids"
	doubtKind      = "its kind changes within two errors"
)

// Poles are found in z = kappa / unit, to this relative precision.
const poleResolution = 1e-9

// denominator is (K - i k^(2l+1)) / unit^(2l+1).
func (a amplitude) denominator(z complex128) complex128 {
	K := a.reduced(a.k2At(z))
	if a.wave == 0 {
		return K + z
	}
	return K - z*z*z
}

func (a amplitude) denominatorSlope(z complex128) complex128 {
	step := complex(1e-6*(1e-2+cmplx.Abs(z)), 0)
	return (a.denominator(z+step) - a.denominator(z-step)) / (2 * step)
}

// poleFrom follows Newton's method, and is NaN if that leads nowhere. Of two mirror poles it gives the one with Im E < 0.
func (a amplitude) poleFrom(z complex128) complex128 {
	const mostSteps = 100
	for range mostSteps {
		step := a.denominator(z) / a.denominatorSlope(z)
		z -= step
		size := cmplx.Abs(z)
		if cmplx.Abs(step) > poleResolution*size {
			continue
		}
		if math.Abs(imag(z)) < poleResolution*size {
			return complex(real(z), 0)
		}
		return complex(real(z), math.Copysign(imag(z), real(z)))
	}
	return cmplx.NaN()
}

// poles are those that Newton's method finds from a polar grid, nearest to the threshold first.
func (a amplitude) poles() (found []complex128) {
	const rays = 8
	for octave := -6; octave <= 4; octave++ {
		for ray := range rays + 1 {
			z := a.poleFrom(cmplx.Rect(math.Ldexp(1, octave), math.Pi*(float64(ray)+0.1)/rays))
			same := func(other complex128) bool { return cmplx.Abs(z-other) < 1e3*poleResolution*cmplx.Abs(z) }
			if !cmplx.IsNaN(z) && !slices.ContainsFunc(found, same) {
				found = append(found, z)
			}
		}
	}
	slices.SortFunc(found, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return found
}

func kindOf(z complex128) PoleKind {
	switch {
	case cmplx.IsNaN(z):
		return ""
	case imag(z) != 0:
		return Resonance
	case real(z) > 0:
		return Bound
	}
	return Virtual
}

func (a amplitude) k2At(z complex128) complex128 { return -z * z * complex(a.unit*a.unit, 0) }

// energyAt is NaN on the imaginary axis of k where kappa exceeds a mass.
func (a amplitude) energyAt(z complex128) complex128 {
	energy := a.centreOfMass(a.k2At(z))
	if imag(z) == 0 && imag(energy) != 0 {
		return cmplx.NaN()
	}
	return energy
}

func (s solution) poles() []Pole {
	var findings, doubtful []Pole
	for _, z := range s.spectrum.centre.poles() {
		p := s.pole(z)
		if p.Doubt == "" {
			findings = append(findings, p)
		} else {
			doubtful = append(doubtful, p)
		}
	}
	return append(findings, doubtful...)
}

func (s solution) pole(z complex128) Pole {
	energy := func(a amplitude) complex128 { return a.energyAt(a.poleFrom(z)) }
	p := Pole{
		Kind: kindOf(z), Doubt: s.doubts(z), Binding: undefined(s.r), Width: undefined(s.r),
		Real: s.value(func(a amplitude) float64 { return real(energy(a)) }),
		Imag: s.value(func(a amplitude) float64 { return imag(energy(a)) }),
	}
	if p.Kind == Resonance {
		p.Width = each(func(x float64) float64 { return -2 * x }, p.Imag)
	} else {
		p.Binding = s.value(func(a amplitude) float64 { return a.masses[0] + a.masses[1] - real(energy(a)) })
	}
	return p
}

func (s solution) doubts(z complex128) string {
	a, kind := s.spectrum.centre, kindOf(z)
	return join(
		when(real(a.k2At(z)) < leftHandCut(a.masses), doubtLeftCut),
		when(real(a.energyAt(z)) > inelasticThreshold(a.masses), doubtInelastic),
		when(s.far(a.k2At(z)), doubtFar),
		// A state of positive norm has d(K - i k^(2l+1)) / dk^2 < 0.
		when(kind == Bound && real(a.denominatorSlope(z)) < 0, doubtResidue),
		when(kind == Resonance && real(z) > 0, doubtSheet),
		when(!s.keepsKind(z), doubtKind),
	)
}

// far says that k^2 is further from the range of the levels than that is wide, and than half its largest |k^2|.
func (s solution) far(k2 complex128) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, b := range s.spectrum.boxes {
		low, high = min(low, b.k2(b.energy)), max(high, b.k2(b.energy))
	}
	return cmplx.Abs(k2-complex(min(max(real(k2), low), high), 0)) > max(high-low, -low/2, high/2)
}

// keepsKind follows the pole in small steps to two errors along each axis of the error ellipse.
func (s solution) keepsKind(z complex128) bool {
	const steps = 8
	for _, axis := range s.axes {
		for _, side := range []float64{-2, 2} {
			followed := z
			for step := 1.0; step <= steps; step++ {
				followed = s.spectrum.amplitude(s.moved(side*s.goodness.Widening*step/steps, axis)).poleFrom(followed)
				if kindOf(followed) != kindOf(z) {
					return false
				}
			}
		}
	}
	return true
}
