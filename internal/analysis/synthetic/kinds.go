package synthetic

import "math"

// easyCorrelator is like a pseudoscalar meson: up to three excited states, and a noise that hardly grows.
func easyCorrelator(d dice) spectrum {
	energies := d.above([]float64{d.between(0.1, 0.8)}, d.count(0, 3), 0.35, 0.9)
	s := d.newSpectrum(energies, d.tower(len(energies), 0.2, 3), d.count(17, 33))
	s.Growth = d.between(0, 0.08)
	return s.periodic()
}

// easyMatrix has two to four levels well apart, and up to two states far above them.
func easyMatrix(d dice) spectrum {
	operators := d.count(2, 4)
	energies := d.above([]float64{d.between(0.2, 0.6)}, operators-1, 0.1, 0.25)
	energies = d.above(energies, d.count(0, 2), 0.5, 0.9)
	s := d.newSpectrum(energies, d.overlaps(operators, len(energies), 0.25, 0.4), d.count(17, 25))
	s.Noise, s.Growth = s.Noise/4, d.between(0, 0.05)
	return s.periodic()
}

// highPrecision is like quarkonium: so precise that several excited states show at every separation.
func highPrecision(d dice) spectrum {
	energies := d.above([]float64{d.between(1, 2.5)}, 4, 0.2, 0.6)
	s := d.newSpectrum(energies, d.tower(len(energies), 0.3, 3), d.count(25, 41)).periodic()
	finer := d.scale(1e-3, 0.03)
	s.Noise, s.common = finer*s.Noise, finer*s.common
	return s
}

// growingNoise is like a nucleon: a tower of states, and a signal that is lost soon after they have died out.
func growingNoise(d dice) spectrum {
	energies := d.above([]float64{d.between(0.4, 0.8)}, 1, 0.2, 0.5)
	energies = d.above(energies, d.count(2, 4), 0.25, 0.7)
	s := d.newSpectrum(energies, d.tower(len(energies), 0.4, 2.5), 25)
	s.Growth = d.between(0.12, 0.3)
	return s
}

// denseSpectrum has 6 to 12 operators, and the spectrum goes on as densely above them.
func denseSpectrum(d dice) spectrum {
	operators := d.count(6, 12)
	energies := d.above([]float64{d.between(0.3, 0.6)}, operators+7, 0.04, 0.12)
	size := d.between(0.1, 0.22)
	s := d.newSpectrum(energies, d.overlaps(operators, len(energies), size, size), 21)
	s.Configs, s.Growth = d.count(100, 250), d.between(0.03, 0.12)
	return s
}

// crossingLevels has two close levels. The lower has far more of the excited states, so it lies above the other at first.
func crossingLevels(d dice) spectrum {
	energies := d.above([]float64{d.between(0.3, 0.7)}, 1, 0.015, 0.06)
	energies = d.above(energies, 1, 0.25, 0.45)
	energies = d.above(energies, 2, 0.2, 0.5)
	s := d.newSpectrum(energies, d.overlaps(3, 5, 0.15, 0.2), 29)
	s.Amplitudes[0][3] = d.between(0.8, 1.4)
	s.Growth = d.between(0.05, 0.15)
	return s
}

// fewConfigurations has point sources on a long lattice, with more separations than configurations.
func fewConfigurations(d dice) spectrum {
	energies := d.above([]float64{d.between(0.08, 0.4)}, 3, 0.3, 0.9)
	s := d.newSpectrum(energies, d.tower(4, 0.3, 2), d.count(33, 49))
	s.Amplitudes[0][2] *= 2
	s.Amplitudes[0][3] *= 6
	s.Configs, s.Noise, s.common = d.count(18, 45), s.Noise/100, s.common/4
	return s.periodic()
}

// thermalTerm is two equal mesons, which add a constant, on a chain with tau_int from 1 to 3.
func thermalTerm(d dice) spectrum {
	operators := d.count(1, 3)
	energies := d.above([]float64{d.between(0.25, 0.45)}, operators-1, 0.2, 0.35)
	energies = d.above(energies, 2, 0.3, 0.6)
	s := d.newSpectrum(energies, d.overlaps(operators, len(energies), 0.2, 0.5), d.count(21, 29)).periodic()
	s.Configs, s.InChain, s.Growth = d.count(300, 600), d.between(0.33, 0.71), d.between(0, 0.08)
	constant := s.withImage(energies[0], s.TimeExtent/2)
	s.extra = func(_, j, k, _ int) float64 { return constant * s.Amplitudes[j][0] * s.Amplitudes[k][0] }
	return s
}

// logNormalNoise has a skewed noise whose width grows with t, as that of baryons and of many pions does.
func logNormalNoise(d dice) spectrum {
	energies := d.above([]float64{d.between(0.3, 0.7)}, d.count(1, 2), 0.4, 0.8)
	s := d.newSpectrum(energies, d.tower(len(energies), 0.4, 2), 33)
	s.Configs, s.Noise, s.diffusion = d.count(60, 300), s.Noise/4, d.scale(0.08, 0.35)
	return s
}

// exceptionalConfiguration adds to one configuration a slowly falling term of rank one, as a near-zero mode does.
func exceptionalConfiguration(d dice) spectrum {
	energies := d.above([]float64{d.between(0.3, 0.5)}, 2, 0.2, 0.35)
	energies = d.above(energies, 2, 0.4, 0.7)
	s := d.newSpectrum(energies, d.overlaps(3, 5, 0.3, 0.3), 25)
	s.Growth = d.between(0.05, 0.12)
	exceptional, size, energy := d.IntN(s.Configs), d.scale(0.03, 5), d.between(0.05, 0.3)
	mode := []float64{d.NormFloat64(), d.NormFloat64(), d.NormFloat64()}
	s.extra = func(config, j, k, t int) float64 {
		if config != exceptional {
			return 0
		}
		return size * mode[j] * mode[k] * math.Exp(-energy*float64(t))
	}
	return s
}

// changeOfSign is a quenched scalar: its states, less the ghost (1 + m t) exp(-2 m t) of two light mesons.
func changeOfSign(d dice) spectrum {
	energies := d.above([]float64{d.between(0.8, 1.1)}, 1, 0.5, 0.9)
	s := d.newSpectrum(energies, d.tower(2, 0.5, 2), 17).periodic()
	mass, size := d.between(0.2, 0.32), d.scale(0.02, 0.3)
	s.Noise, s.Growth = s.Noise/2, energies[0]-mass
	ghost := func(t int) float64 { return (1 + mass*float64(t)) * math.Exp(-2*mass*float64(t)) }
	s.extra = func(_, _, _, t int) float64 { return -size * (ghost(t) + ghost(s.TimeExtent-t)) }
	return s
}

// oscillation is a staggered meson, with partners of the other parity that change sign from one separation to the next.
func oscillation(d dice) spectrum {
	energies := d.above([]float64{d.between(0.5, 1.4)}, 1, 0.4, 0.7)
	s := d.newSpectrum(energies, d.tower(2, 0.5, 2), 33).periodic()
	partner, size := energies[0]+d.scale(0.08, 0.5), d.scale(0.03, 0.5)
	s.Growth = d.between(0.03, 0.12)
	s.extra = func(_, _, _, t int) float64 {
		return -size * math.Cos(math.Pi*float64(t)) * (s.withImage(partner, t) + s.withImage(partner+0.5, t))
	}
	return s
}
