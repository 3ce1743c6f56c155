package contract

import (
	"cmp"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/estimator"
	"quarkpipe/lib/source"
)

// Matrices in the space of the modes are indexed spin * width + mode, where width pads the modes with zeros to whole tiles of the kernel.

func paddedModes(modes int) int { return (modes + 3) / 4 * 4 }

type solutionsKey struct {
	solve estimator.Solve
	t     int
}

// coefficients has a row for each vector of a placed solve, on one timeslice.
func (ev *evaluator) coefficients(solve estimator.Solve, t int) dense.Matrix {
	return remember(&ev.memo, oneSource, solutionsKey{solve, t}, func() dense.Matrix {
		found := ev.solutions[solve]
		rows := dense.New(len(found.vectors), 4*ev.modes.Basis.Modes)
		for i := 0; i < rows.Rows && ev.err == nil; i++ {
			ev.err = cmp.Or(ev.err, found.readNumbers(i, t, rows.RowOf(i)))
		}
		return rows
	})
}

// corrected returns the solutions phi_i of a solve's parts. For rough ones, a correction is the exact solution psi of
// sum_i z_i xi_i with random phases z. Then phi_i + conj(z_i) (psi - sum_j z_j phi_j) has the exact solution as its mean,
// whatever the solver made of phi. That is the truncated solver method of Bali, Collins and Schäfer, arXiv:0910.3970.
func (ev *evaluator) corrected(solve estimator.Solve, t int) dense.Matrix {
	rough := ev.coefficients(solve.Uncorrected(), t)
	if !solve.Correction {
		return rough
	}
	exact, mixtures := ev.coefficients(solve, t).Clone(), dense.New(len(ev.solutions[solve].vectors), rough.Rows)
	for k, v := range ev.solutions[solve].vectors {
		z := source.Mixture(ev.gauge.Fingerprint, ev.modes.Basis.Modes, v.Origin)
		copy(mixtures.RowOf(k)[v.Origin.Index*len(z):], z)
	}
	cmplxs.Sub(exact.Data, dense.Product(mixtures, rough).Data)
	cmplxs.ScaleReal(float64(solve.Noise.Count)/float64(exact.Rows), exact.Data)
	sum := rough.Clone()
	sum.Add(mixtures.Adjoint(), exact)
	return sum
}

// perambulator returns f tau f from one timeslice to another. With xi_i the diluted parts of a noise vector
// in the space of the modes, and phi_i = V^+ G V xi_i their stored solutions,
//
//	tau = mean over the noise vectors of sum_i phi_i xi_i^+
//
// (Morningstar et al., arXiv:1104.3870). Full dilution makes it V^+ G V itself.
func (ev *evaluator) perambulator(solve estimator.Solve, from, to int) dense.Matrix {
	solutions, origin := ev.corrected(solve, to), ev.solutions[solve.Uncorrected()].vectors[0].Origin
	modes, smearing := ev.modes.Basis.Modes, ev.plan.Study.Smearing
	width, parts := paddedModes(modes), solve.Noise.Components(modes)
	start, end := ev.modes.Profile(smearing, from), ev.modes.Profile(smearing, to)
	transposed := dense.New(4*width, 4*width)
	for origin.Index = range solve.Noise.Count {
		noise, components := source.Undiluted(ev.gauge.Fingerprint, modes, origin, from)
		for b, xi := range noise {
			weight := cmplx.Conj(xi) * complex(start[b%modes]/float64(solve.Noise.Count), 0)
			column, phi := transposed.RowOf(b/modes*width+b%modes), solutions.RowOf(origin.Index*parts+components[b])
			for spin := range 4 {
				for m, f := range end {
					z := weight * phi[spin*modes+m]
					column[spin*width+m] += complex(f*real(z), f*imag(z))
				}
			}
		}
	}
	return transposed.Transpose().Clone()
}

// reversed returns g5 m^+ g5, the line in the other direction.
func reversed(m dense.Matrix) dense.Matrix {
	back, half := m.Adjoint().Clone(), m.Rows/2
	for i := range back.Rows {
		cmplxs.ScaleReal(-1, back.RowOf(i)[(1-i/half)*half:][:half])
	}
	return back
}

// line is the value of a lineChain. One within a timeslice is its own reverse, so the mean of the two has less noise.
func (ev *evaluator) line(c *chain) dense.Matrix {
	quark, antiquark := c.smearings[0], c.smearings[1]
	if c.backward {
		return reversed(ev.forwardLine(c.solve, antiquark, quark))
	}
	if c.atSource && c.atSink {
		return ev.forwardLine(c.solve, quark, antiquark)
	}
	t := ev.timeOf(c.atSink)
	m := ev.perambulator(c.solve.On(ev.source, ev.sink), t, t)
	cmplxs.Add(m.Data, reversed(m).Data)
	cmplxs.ScaleReal(0.5, m.Data)
	return ev.profiled(m, quark, antiquark, t, t)
}

type forwardKey struct {
	solve        estimator.Solve
	sink, source string
}

// forwardLine goes from the source to the sink, with the smearings of those labels.
func (ev *evaluator) forwardLine(solve estimator.Solve, sink, source string) dense.Matrix {
	return remember(&ev.memo, oneSource, forwardKey{solve, sink, source}, func() dense.Matrix {
		if sink != "" {
			return ev.profiled(ev.forwardLine(solve, "", ""), sink, source, ev.sink, ev.source)
		}
		return ev.perambulator(solve.On(ev.source, ev.sink), ev.source, ev.sink)
	})
}
