//go:build cgo

package contract_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"quarkpipe/lib/contract"
	"quarkpipe/lib/corr"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/source"
	"quarkpipe/lib/study"
)

// propagate returns timeslice to of S G S times a vector on timeslice from.
func (w *world) propagate(g dense, to, from int, vector []lattice.Spinor) []lattice.Spinor {
	result := make([]lattice.Spinor, len(vector))
	for j := range w.sliceSize {
		for i, z := 0, vector[j/12][j/3%4][j%3]; i < w.sliceSize && z != 0; i++ {
			result[i/12][i/3%4][i%3] += g[to*w.sliceSize+i][from*w.sliceSize+j] * z
		}
	}
	return result
}

// solved stands in for qsource and qinvert, with the dense propagators. Its sequential vertices are all g5 at rest.
func (w *world) solved(p *study.Plan, f *study.File) contract.Propagator {
	propagator := func(kappa float64) dense { return w.propagators[p.Study.Flavours(kappa)[:1]] }
	read := func(vector, t int, dst []lattice.Spinor) error {
		o := f.Header.Vectors[vector].Origin
		if err := source.Fill(dst, p.Gauge, o); err != nil {
			return err
		}
		for _, step := range o.Steps {
			copy(dst, w.propagate(propagator(step.Action.Kappa), step.Time, o.Time, dst))
			for i := range 6 * len(dst) {
				dst[i/6][2+i%2][i/2%3] *= -1
			}
		}
		copy(dst, w.propagate(propagator(f.Header.Action.Kappa), t, o.SourceTime(), dst))
		return nil
	}
	return contract.Propagator{Input: study.Input{Name: f.Name, Header: f.Header}, Read: read}
}

// pulls is pullsOf the a0 matrix.
func (w *world) pulls(t *testing.T, s *study.Study, samples int) map[string]float64 {
	t.Helper()
	return w.pullsOf(t, s, samples, w.sixOperators("u", "d", "s"), contract.Matrix)
}

type contraction func(*study.Plan, []contract.Propagator, func()) ([]corr.Series, error)

// pullsOf returns (mean - exact) / error for the real and imaginary part of every method and separation.
// The samples differ in the fingerprint, which keys the noise and the random point as it does in an ensemble.
func (w *world) pullsOf(t *testing.T, s *study.Study, samples int, operators map[string]operator, compute contraction) map[string]float64 {
	t.Helper()
	type place struct {
		corr.Key
		t int
	}
	values := map[place][2][]float64{}
	for sample := range samples {
		p, err := study.NewPlan(s, gauge.Ref{Extents: w.field.Extents, Fingerprint: gauge.Fingerprint(fmt.Sprint(sample))})
		if err != nil {
			t.Fatal(err)
		}
		var propagators []contract.Propagator
		for _, inversion := range p.Schedule(nil).Inversions {
			for _, f := range inversion {
				propagators = append(propagators, w.solved(p, f))
			}
		}
		all, err := compute(p, propagators, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, series := range all {
			for i, z := range series.Values {
				at := place{series.Key(), series.Times[i]}
				values[at] = [2][]float64{append(values[at][0], real(z)), append(values[at][1], imag(z))}
			}
		}
	}
	c, pulls := checker{w, operators, map[string][5]complex128{}}, map[string]float64{}
	for at, parts := range values {
		exact := c.exact(at.Sink, at.Source, 0, at.t)[at.Diagram[0]-'0']
		for i, want := range []float64{real(exact), imag(exact)} {
			mean, deviation := stat.MeanStdDev(parts[i], nil)
			if rounding := 1e-10 * math.Hypot(real(exact), imag(exact)); deviation > rounding || math.Abs(mean-want) > rounding {
				pulls[fmt.Sprint(at.Key, " t=", at.t, []string{" re", " im"}[i])] = (mean - want) / stat.StdErr(deviation, float64(samples))
			}
		}
	}
	return pulls
}

func TestStochasticMethodsAreUnbiased(t *testing.T) {
	const samples, bound = 1000, 4.5 // 300 fair pulls pass the bound in 998 of 1000 tries
	// Wide smearing leaves few modes, which makes a bias large against the noise.
	w := newWorld(t, lattice.Extents{2, 2, 2, 4}, 8, map[string]float64{"u": 0.12, "d": 0.12, "s": 0.11})
	parse := func(choice string) *study.Study {
		s, err := study.Parse("study", fmt.Appendf(nil, "csw = 1.3\noperators = 'a0'\n%s\n"+
			"[sampling]\npoints = 1\nstochastic = 2\none_end = 2\ndilution = 'none'\n%s", choice, w.tables))
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	pulls, worst, tested := w.pulls(t, parse("max_separation = 1\nmethods = 'all'"), samples), 0.0, 0
	for name, pull := range pulls {
		worst = max(worst, math.Abs(pull))
		if !(math.Abs(pull) < bound) {
			t.Errorf("%s is %.1f errors from the exact value", name, pull)
		}
		if strings.HasSuffix(name, " re") {
			tested++
		}
	}
	t.Logf("the worst of %d pulls is %.1f", len(pulls), worst)
	if tested != 2*75 {
		t.Errorf("%d real parts scatter; want those of 75 methods at 2 separations", tested)
	}

	shared := parse(`max_separation = 0
		methods = {default = "none", "C11.2x" = "all", "C13.2x" = "b", "C25.4x" = "a", "C56.4x" = "a"}`)
	shareNoise(shared)
	pulls = w.pulls(t, shared, samples)
	// These are two stochastic lines, two one-end tricks, and a sink loop that meets a one-end trick at t = 0.
	for _, name := range []string{"C11.2x (method stochastic)", "C56.4x (method a)", "C31.2x (method b)"} {
		pull := pulls[name+" t=0 re"]
		t.Logf("with shared noise, %s is %.1f errors off", name, pull)
		if !(math.Abs(pull) > bound) {
			t.Errorf("the test does not see that the noise products of %s share their noise", name)
		}
	}
}

// shareNoise puts every noise product on the first stream.
func shareNoise(s *study.Study) {
	for _, d := range s.Diagrams {
		for _, m := range d.Chosen {
			for _, e := range m.Estimators {
				for i := range 2 * len(e.NoiseProducts) {
					if end := &e.NoiseProducts[i/2][i%2]; end.Solve.Shape == quark.Noise {
						end.Solve.Stream = 0
					}
				}
			}
		}
	}
}
