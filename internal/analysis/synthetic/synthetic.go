// Package synthetic makes seeded ensembles of a known spectrum, for tests and benchmarks.
package synthetic

import (
	"math"
	"math/rand/v2"
	"strconv"

	"quarkpipe/lib/corr"
	"quarkpipe/lib/lattice"
)

// Model has the mean C_jk(t) = sum_n A_jn A_kn exp(-E_n t), with its image if TimeExtent is set.
type Model struct {
	Energies []float64
	// Amplitudes[j][n] is A_jn. The operators are named from 1.
	Amplitudes [][]float64
	// The separations are 0 to Times - 1.
	Times, TimeExtent, Configs int
	// The noise of C_jk(t) on one configuration is Noise sqrt(C_jj C_kk) exp(Growth t).
	// It is an AR(1) process in t with coefficient InTime, and along the chain with InChain.
	Noise, Growth, InTime, InChain float64
}

// Small has three operators and as many states.
func Small() Model {
	return Model{
		Energies:   []float64{0.4, 0.7, 1.1},
		Amplitudes: [][]float64{{1, 0.5, 0.3}, {0.6, -0.9, 0.4}, {0.3, 0.4, -1}},
		Times:      10, Configs: 400, Noise: 0.02, Growth: 0.05, InTime: 0.7,
	}
}

// Large has six operators of very different sizes, and the given number of states, up to six.
func Large(states int) Model {
	m := Model{
		Energies: []float64{0.35, 0.55, 0.8, 1.05, 1.3, 1.6}[:states],
		Times:    15, TimeExtent: 64, Configs: 500, Noise: 0.02, Growth: 0.1, InTime: 0.8,
	}
	for j, size := range []float64{1, 0.02, 0.03, 0.1, 50, 40} {
		row := make([]float64, states)
		for n := range row {
			row[n] = size * (0.15 + math.Cos(math.Pi*(float64(j)+0.5)*float64(n)/6))
		}
		m.Amplitudes = append(m.Amplitudes, row)
	}
	return m
}

// Exact is the mean.
func (m Model) Exact(j, k, t int) (sum float64) {
	for n, energy := range m.Energies {
		decay := math.Exp(-energy * float64(t))
		if m.TimeExtent > 0 {
			decay += math.Exp(-energy * float64(m.TimeExtent-t))
		}
		sum += m.Amplitudes[j][n] * m.Amplitudes[k][n] * decay
	}
	return sum
}

// Samples draws the elements with sink <= source.
func (m Model) Samples(seed uint64) []corr.Sample {
	random := rand.New(rand.NewPCG(seed, 1))
	samples := make([]corr.Sample, m.Configs)
	for c := range samples {
		samples[c].Gauge.Config, samples[c].Gauge.Extents[lattice.T] = strconv.Itoa(10*(c+1)), m.TimeExtent
	}
	for j := range m.Amplitudes {
		for k := j; k < len(m.Amplitudes); k++ {
			mean, size, noise := make([]float64, m.Times), make([]float64, m.Times), make([]float64, m.Times)
			for t := range m.Times {
				mean[t], size[t] = m.Exact(j, k, t), m.Noise*math.Sqrt(m.Exact(j, j, t)*m.Exact(k, k, t))*math.Exp(m.Growth*float64(t))
			}
			for c := range samples {
				s := corr.Series{Sink: strconv.Itoa(j + 1), Source: strconv.Itoa(k + 1), Diagram: "4x", Method: "a", Best: true, Seconds: 1}
				var fresh float64
				for t := range m.Times {
					fresh = step(fresh, random.NormFloat64(), m.InTime, t == 0)
					noise[t] = step(noise[t], fresh, m.InChain, c == 0)
					s.Times, s.Values = append(s.Times, t), append(s.Values, complex(mean[t]+size[t]*noise[t], 0))
				}
				samples[c].Series = append(samples[c].Series, s)
			}
		}
	}
	return samples
}

// step advances an AR(1) process of unit variance.
func step(previous, fresh, coefficient float64, first bool) float64 {
	if first {
		return fresh
	}
	return coefficient*previous + math.Sqrt(1-coefficient*coefficient)*fresh
}

// Matrix collects Samples.
func (m Model) Matrix(seed uint64) *corr.Matrix {
	e, err := corr.Collect(m.Samples(seed), make([]string, m.Configs))
	if err != nil {
		panic(err)
	}
	matrix, err := e.Matrix(corr.Selection{})
	if err != nil {
		panic(err)
	}
	return matrix
}
