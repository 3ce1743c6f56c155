package solver

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"quarkpipe/internal/ranks"
	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/su3"
)

var (
	small   = lattice.Extents{4, 2, 6, 4}
	action  = quark.Action{Kappa: 0.125, Csw: 1.715}
	methods = []Method{Multigrid, BiCGStab, CG}
)

type outcome struct {
	x        []field
	reports  []Solution
	messages []string
}

func trySolve(f *gauge.Field, o Options, sources ...field) (out outcome, err error) {
	o.Count, o.Notify = len(sources), func(message string) { out.messages = append(out.messages, message) }
	s, err := New(f, o)
	if err != nil {
		return out, err
	}
	e := f.Extents
	for batch := range slices.Chunk(sources, s.Batch()) {
		var sparse []Source
		for _, b := range batch {
			sparse = append(sparse, b.source(e))
		}
		solutions, err := s.Solve(sparse)
		if err != nil {
			return out, err
		}
		for _, solution := range solutions {
			x := make(field, e.Volume())
			for t := range e[lattice.T] {
				solution.Slice(t, x[t*e.SliceVolume():][:e.SliceVolume()])
			}
			out.x, out.reports = append(out.x, x), append(out.reports, solution)
		}
	}
	return out, nil
}

func mustSolve(t *testing.T, f *gauge.Field, o Options, sources ...field) outcome {
	t.Helper()
	out, err := trySolve(f, o, sources...)
	if err != nil {
		t.Fatal(err, out.messages)
	}
	return out
}

func (out outcome) fellBack() bool {
	return slices.ContainsFunc(out.messages, func(m string) bool { return strings.Contains(m, "going on with") })
}

func someSources(e lattice.Extents, n int) (sources []field) {
	for i := range n {
		if i%2 == 0 {
			sources = append(sources, pointField(e, e.Coord(i*7%e.Volume()), i%12, 1))
		} else {
			sources = append(sources, randomField(e, uint64(i)))
		}
	}
	return sources
}

func requireSolved(t *testing.T, f *gauge.Field, o Options, sources []field, out outcome) {
	t.Helper()
	for i, b := range sources {
		residual := applyD(f, o.Action, out.x[i]).distance(b)
		if reported := out.reports[i].Residual; !(residual <= o.Tolerance && math.Abs(reported-residual) < 0.01*o.Tolerance) {
			t.Errorf("source %d has the residual %g, reported as %g; the tolerance is %g", i, residual, reported, o.Tolerance)
		}
	}
}

func TestEveryMethodOnEveryPathSolvesTheDefinedOperator(t *testing.T) {
	f, sources := randomGauge(small, 0.3), someSources(small, 11)
	for _, path := range simd.Paths() {
		for _, method := range methods {
			t.Run(fmt.Sprint(path, "/", method), func(t *testing.T) {
				o := Options{Action: action, Tolerance: 1e-12, Method: method, Kernels: path.String()}
				out := mustSolve(t, f, o, sources...)
				requireSolved(t, f, o, sources, out)
				if out.fellBack() {
					t.Errorf("the method did not finish by itself: %q", out.messages)
				}
			})
		}
	}
}

func TestAnyEvenExtents(t *testing.T) {
	for _, e := range []lattice.Extents{{2, 2, 2, 2}, {10, 2, 2, 6}, {2, 14, 2, 2}, {6, 6, 8, 2}} {
		f, sources := randomGauge(e, 0.3), someSources(e, 2)
		for _, method := range methods[:2] {
			o := Options{Action: action, Tolerance: 1e-11, Method: method}
			out := mustSolve(t, f, o, sources...)
			requireSolved(t, f, o, sources, out)
			if out.fellBack() {
				t.Errorf("%v on %v: %q", method, e, out.messages)
			}
		}
	}
}

func TestFreePropagator(t *testing.T) {
	for _, kappa := range []float64{0.1, 0.125} {
		want := freePropagator(small, kappa, 7)
		for _, method := range methods {
			o := Options{Action: quark.Action{Kappa: kappa, Csw: 1.715}, Tolerance: 1e-13, Method: method}
			got := mustSolve(t, gauge.Unit(small), o, pointField(small, lattice.Coord{}, 7, 1)).x[0]
			if gap := got.distance(want); !(gap < 1e-11) {
				t.Errorf("%v at kappa %v is %g from the sum over momenta", method, kappa, gap)
			}
		}
	}
}

func TestGaugeCovariance(t *testing.T) {
	rng, e := rand.New(rand.NewPCG(5, 6)), small
	g := make([]su3.Matrix, e.Volume())
	for site := range g {
		g[site] = randomSU3(rng, 3)
	}
	rotate := func(psi field) field {
		rotated := make(field, len(psi))
		for site := range psi {
			addTerm(&rotated[site], 1, gamma.One(), g[site], &psi[site])
		}
		return rotated
	}
	f, rotated := randomGauge(e, 0.3), gauge.Unit(e)
	for site := range f.U {
		for mu := range 4 {
			u := &rotated.U[site][mu]
			u.Mul(&g[site], &f.U[site][mu])
			u.MulAdj(u, &g[e.Site(e.Shift(e.Coord(site), mu, 1))])
		}
	}
	o, b := Options{Action: action, Tolerance: 1e-13}, randomField(e, 1)
	if gap := mustSolve(t, rotated, o, rotate(b)).x[0].distance(rotate(mustSolve(t, f, o, b).x[0])); !(gap < 1e-11) {
		t.Errorf("solving and rotating differ by %g in their order", gap)
	}
}

func TestGamma5Hermiticity(t *testing.T) {
	five := func(psi field) field {
		out := make(field, len(psi))
		for site := range psi {
			addTerm(&out[site], 1, gamma.Five(), su3.One(), &psi[site])
		}
		return out
	}
	a, b := randomField(small, 1), randomField(small, 2)
	x := mustSolve(t, randomGauge(small, 0.3), Options{Action: action, Tolerance: 1e-13}, five(a), b).x
	// a^+ G b = (g5 G g5 a)^+ b.
	if left, right := a.dot(x[1]), five(x[0]).dot(b); !(cmplx.Abs(left-right) < 1e-10*cmplx.Abs(left)) {
		t.Errorf("a^+ G b is %v, and %v through the adjoint", left, right)
	}
}

func TestZeroTinyAndHugeSourcesInOneBatch(t *testing.T) {
	f, at := randomGauge(small, 0.3), lattice.Coord{1, 0, 0, 0}
	scales := []float64{1, 0, 1e-20, 1e-250, 1e250}
	var sources []field
	for _, scale := range scales {
		sources = append(sources, pointField(small, lattice.Coord{}, 0, complex(scale, 0)))
	}
	for _, method := range methods {
		out := mustSolve(t, f, Options{Action: action, Tolerance: 1e-12, Method: method}, sources...)
		unit := out.x[0][small.Site(at)][2][1]
		for i, scale := range scales {
			if got := out.x[i][small.Site(at)][2][1]; unit == 0 || !(cmplx.Abs(got-times(scale, unit)) <= 1e-9*scale*cmplx.Abs(unit)) {
				t.Errorf("%v: a source of size %g gives %v, and that of size 1 gives %v", method, scale, got, unit)
			}
		}
		if zero := out.x[1]; zero.dot(zero) != 0 || out.reports[1].Residual != 0 {
			t.Errorf("%v: the zero source has a solution that is not zero", method)
		}
	}
}

func TestBitsDependNeitherOnThreadsNorOnTheBatch(t *testing.T) {
	if simd.Best() == simd.Plain {
		t.Skip("too slow without assembly; the threads' work is cut alike on every path")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	e := lattice.Extents{8, 8, 8, 8} // large enough to be threaded
	f, sources := randomGauge(e, 0.3), someSources(e, 5)
	for _, method := range methods {
		o := Options{Action: action, Tolerance: 1e-7, Method: method}
		runtime.GOMAXPROCS(1)
		want := mustSolve(t, f, o, sources...).x
		runtime.GOMAXPROCS(2)
		for i, got := range mustSolve(t, f, o, sources...).x {
			if !slices.Equal(got, want[i]) {
				t.Errorf("%v: solution %d differs between one and two threads", method, i)
			}
		}
		if alone := mustSolve(t, f, o, sources[3]).x[0]; !slices.Equal(alone, want[3]) {
			t.Errorf("%v: a solution differs when it is solved alone", method)
		}
	}
}

// Past the critical kappa the spectrum surrounds zero, where neither the smoother nor BiCGStab converges.
func TestFallsBackOnCG(t *testing.T) {
	e := lattice.Extents{4, 4, 4, 4}
	f, sources := randomGauge(e, 3), someSources(e, 2)
	o := Options{Action: quark.Action{Kappa: 0.4}, Tolerance: 1e-10, Method: Multigrid}
	if simd.Best() == simd.Plain {
		t.Skip("too slow without assembly")
	}
	out := mustSolve(t, f, o, sources...)
	requireSolved(t, f, o, sources, out)
	if !slices.ContainsFunc(out.messages, func(m string) bool { return strings.HasSuffix(m, "going on with CG") }) {
		t.Errorf("CG was not needed: %q", out.messages)
	}
}

func TestPeriodicLeavesTheSignToTheLinks(t *testing.T) {
	f, b := randomGauge(small, 0.3), randomField(small, 1)
	o := Options{Action: action, Tolerance: 1e-13}
	want := mustSolve(t, f, o, b).x[0]
	for site := range f.Slice(3) {
		f.Slice(3)[site][lattice.T].Scale(-1)
	}
	o.Periodic = true
	if gap := mustSolve(t, f, o, b).x[0].distance(want); !(gap < 1e-11) {
		t.Errorf("the solutions differ by %g", gap)
	}
}

func TestRefusals(t *testing.T) {
	good, point := randomGauge(small, 0.3), pointField(small, lattice.Coord{}, 0, 1)
	broken := randomGauge(small, 0.3)
	broken.U[5][1][0][0] = cmplx.NaN()
	for _, c := range []struct {
		want   string
		f      *gauge.Field
		b      field
		change func(*Options)
	}{
		{"odd extent 3", gauge.Unit(lattice.Extents{2, 2, 3, 2}), point, func(*Options) {}},
		{"kappa is NaN", good, point, func(o *Options) { o.Action.Kappa = math.NaN() }},
		{"csw is +Inf", good, point, func(o *Options) { o.Action.Csw = math.Inf(1) }},
		{"tolerance is 0", good, point, func(o *Options) { o.Tolerance = 0 }},
		{"unknown solver", good, point, func(o *Options) { o.Method = "gmres" }},
		{"cannot run here", good, point, func(o *Options) { o.Kernels = "sse" }},
		{"needs at least", good, point, func(o *Options) { o.Memory = 1 << 20 }},
		{"stalled", good, point, func(o *Options) { o.Tolerance = 1e-20 }},
		{"did not converge in 3 iterations", good, point, func(o *Options) { o.MaxIterations = 3 }},
		{"holds NaN", good, pointField(small, lattice.Coord{}, 0, cmplx.NaN()), func(*Options) {}},
		{"no inverse", broken, point, func(*Options) {}},
		{"met NaN", broken, point, func(o *Options) { o.Action.Csw = 0 }},
		// Periodic free quarks have a zero mode at kappa 1/8.
		{"stalled", gauge.Unit(lattice.Extents{2, 2, 2, 2}), point[:16], func(o *Options) { o.Periodic = true }},
	} {
		o := Options{Action: action, Tolerance: 1e-10}
		c.change(&o)
		if _, err := trySolve(c.f, o, c.b); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v; want one with %q", err, c.want)
		}
	}
}

// On one odd site an eigenvalue of the clover term is 1e-4, where refining an inverse in single precision would gain too little.
func TestNearlySingularCloverTerm(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 4}
	f, sources := randomGauge(e, 0.3), someSources(e, 2)
	d := dirac.New(f, ranks.Whole(f.Extents[lattice.T]), dirac.Params{Action: quark.Action{Kappa: 0.1, Csw: 1}, TimeSign: -1}, simd.For[complex128](simd.Best()))
	lowest := 1.0
	for i := range d.Half {
		_, clover := d.Site(dirac.Odd, i)
		for _, block := range simd.UnpackClover(clover) {
			m := dense.New(6, 6)
			for row := range block {
				copy(m.RowOf(row), block[row][:])
			}
			values, _ := dense.Eigen(m)
			lowest = min(lowest, values[5])
		}
	}
	o := Options{Action: quark.Action{Kappa: 0.1, Csw: (1 - 1e-4) / (1 - lowest)}, Tolerance: 1e-11}
	requireSolved(t, f, o, sources, mustSolve(t, f, o, sources...))
}

type memoryStore struct {
	vectors [][][]lattice.Spinor
	e       lattice.Extents
	saves   int
}

func (s *memoryStore) Load(count int, use func(TestVectors) error) bool {
	return count <= len(s.vectors) && use(func(vector, t int, dst []lattice.Spinor) error {
		copy(dst, s.vectors[vector][t])
		return nil
	}) == nil
}

func (s *memoryStore) Save(count int, vectors TestVectors) (err error) {
	s.vectors, s.saves = make([][][]lattice.Spinor, count), s.saves+1
	for vector := range count {
		for t := range s.e[lattice.T] {
			s.vectors[vector] = append(s.vectors[vector], make([]lattice.Spinor, s.e.SliceVolume()/2))
			err = cmp.Or(err, vectors(vector, t, s.vectors[vector][t]))
		}
	}
	return err
}

func TestKeptSetupGivesTheSameBitsAndOneGenerationServes(t *testing.T) {
	f, sources, store := randomGauge(small, 0.3), someSources(small, 2), &memoryStore{e: small}
	o := Options{Action: action, Tolerance: 1e-10, Method: Multigrid, Setup: store}
	if made, read := mustSolve(t, f, o, sources...), mustSolve(t, f, o, sources...); !slices.Equal(made.x[1], read.x[1]) {
		t.Error("a set-up that was read gives other bits than when it was made")
	}
	store.vectors = store.vectors[:24]
	out := mustSolve(t, f, o, sources...)
	requireSolved(t, f, o, sources, out)
	if out.fellBack() || store.saves != 1 {
		t.Errorf("the set-up was made %d times: %q", store.saves, out.messages)
	}
}
