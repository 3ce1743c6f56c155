package synthetic

import (
	"math"
	"math/rand/v2"
	"strconv"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// Kind is one sort of random spectrum. Each seed draws other energies, overlaps, noise and sizes.
type Kind struct {
	Name string
	// Easy says that a person would read every level off a long plateau.
	Easy bool
	draw func(dice) spectrum
}

// Family has the effects that make levels hard to find, one in each kind, and two kinds that are easy.
var Family = []Kind{
	{"easy correlator", true, easyCorrelator},
	{"easy matrix", true, easyMatrix},
	{"high precision", false, highPrecision},
	{"growing noise", false, growingNoise},
	{"dense spectrum", false, denseSpectrum},
	{"crossing levels", false, crossingLevels},
	{"few configurations", false, fewConfigurations},
	{"thermal term, slow chain", false, thermalTerm},
	{"log-normal noise", false, logNormalNoise},
	{"exceptional configuration", false, exceptionalConfiguration},
	{"change of sign", false, changeOfSign},
	{"oscillation", false, oscillation},
}

// Draw returns an ensemble, and its true level for each operator.
func (k Kind) Draw(seed uint64) (samples []corr.Sample, levels []float64) {
	var stream uint64
	for _, letter := range k.Name {
		stream = 31*stream + uint64(letter)
	}
	d := dice{rand.New(rand.NewPCG(seed, stream))}
	s := k.draw(d)
	return s.samples(d), s.Energies[:len(s.Amplitudes)]
}

type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

// scale is uniform in its logarithm.
func (d dice) scale(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) count(low, high int) int { return low + d.IntN(high-low+1) }

// above appends so many energies, each a random step above the last.
func (d dice) above(energies []float64, count int, least, most float64) []float64 {
	for range count {
		energies = append(energies, energies[len(energies)-1]+d.between(least, most))
	}
	return energies
}

// overlaps gives operator j mostly to state j. It has the size mixing with the other states of the basis,
// and outside with those above it.
func (d dice) overlaps(operators, states int, mixing, outside float64) [][]float64 {
	rows := make([][]float64, operators)
	for j := range rows {
		for n := range states {
			switch {
			case n == j:
				rows[j] = append(rows[j], 1)
			case n < operators:
				rows[j] = append(rows[j], mixing*d.NormFloat64())
			default:
				rows[j] = append(rows[j], outside*d.NormFloat64())
			}
		}
	}
	return rows
}

// tower is one operator whose excited states each have between least and most times the weight of the lowest.
func (d dice) tower(states int, least, most float64) [][]float64 {
	row := []float64{1}
	for range states - 1 {
		row = append(row, math.Sqrt(d.scale(least, most)))
	}
	return [][]float64{row}
}

// spectrum is a Model with more kinds of noise. The model's own noise is not relative to each element here, but falls
// as the lowest state does, times exp(Growth t).
type spectrum struct {
	Model
	// common is the size of a relative noise that all elements share, and that changes slowly with t.
	common float64
	// diffusion is the step of a random walk in t, whose exponential multiplies all elements and has the mean 1.
	diffusion float64
	// extra, unless nil, is a further term of an element on a configuration.
	extra func(config, j, k, t int) float64
}

// newSpectrum has the noise of a usual ensemble.
func (d dice) newSpectrum(energies []float64, amplitudes [][]float64, times int) spectrum {
	return spectrum{common: d.between(0.03, 0.15), Model: Model{
		Energies: energies, Amplitudes: amplitudes, Times: times, Configs: d.count(100, 500),
		Noise: d.scale(0.008, 0.04), InTime: d.between(0.6, 0.95),
	}}
}

// periodic keeps the separations up to T/2, as folded data have them.
func (s spectrum) periodic() spectrum {
	s.TimeExtent = 2 * (s.Times - 1)
	return s
}

// withImage is exp(-energy t) and its periodic image.
func (s spectrum) withImage(energy float64, t int) float64 {
	if s.TimeExtent == 0 {
		return math.Exp(-energy * float64(t))
	}
	return math.Exp(-energy*float64(t)) + math.Exp(-energy*float64(s.TimeExtent-t))
}

func (s spectrum) samples(d dice) []corr.Sample {
	samples := make([]corr.Sample, s.Configs)
	for c := range samples {
		samples[c].Gauge.Config = strconv.Itoa(c + 1)
		samples[c].Gauge.Extents[lattice.T] = s.TimeExtent
	}
	factors := s.factors(d)
	for j := range s.Amplitudes {
		for k := j; k < len(s.Amplitudes); k++ {
			mean, size := make([]float64, s.Times), make([]float64, s.Times)
			for t := range s.Times {
				mean[t] = s.Exact(j, k, t)
				size[t] = s.Noise * math.Sqrt(s.Exact(j, j, 0)*s.Exact(k, k, 0))
				size[t] *= s.withImage(s.Energies[0], t) * math.Exp(s.Growth*float64(t))
			}
			smooth, rough := s.noise(d, s.InTime), s.noise(d, 0.3)
			for c := range samples {
				series := corr.Series{Sink: strconv.Itoa(j + 1), Source: strconv.Itoa(k + 1), Diagram: "4x", Method: "a"}
				for t := range s.Times {
					value := mean[t]*factors[c][t] + size[t]*(0.9*smooth[c][t]+0.4*rough[c][t])
					if s.extra != nil {
						value += s.extra(c, j, k, t)
					}
					series.Times = append(series.Times, t)
					series.Values = append(series.Values, complex(value, 0))
				}
				samples[c].Series = append(samples[c].Series, series)
			}
		}
	}
	return samples
}

// factors multiply all elements, on each configuration and separation.
func (s spectrum) factors(d dice) [][]float64 {
	factors := s.noise(d, 0.97)
	for _, row := range factors {
		var walk float64
		for t, x := range row {
			row[t] = (1 + s.common*x) * math.Exp(walk)
			walk += s.diffusion*d.NormFloat64() - s.diffusion*s.diffusion/2
		}
	}
	return factors
}

// noise has unit variance, the given correlation between neighbours in t, and InChain between configurations.
func (s spectrum) noise(d dice, inTime float64) [][]float64 {
	rows := make([][]float64, s.Configs)
	for c := range rows {
		rows[c] = make([]float64, s.Times)
		var fresh float64
		for t := range s.Times {
			fresh = step(fresh, d.NormFloat64(), inTime, t == 0)
			rows[c][t] = step(rows[max(0, c-1)][t], fresh, s.InChain, c == 0)
		}
	}
	return rows
}
