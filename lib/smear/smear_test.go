package smear

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"quarkpipe/internal/testenv"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/su3"
)

var example = Params{APESteps: 2, APEAlpha: 0.45, GaussSteps: 3, GaussKappa: 0.5}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomMatrix(r *rand.Rand) (m su3.Matrix) {
	for i := range 9 {
		m[i/3][i%3] = complex(r.NormFloat64(), r.NormFloat64())
	}
	return m
}

func randomField(r *rand.Rand, e lattice.Extents) *gauge.Field {
	f := gauge.Unit(e)
	for site := range f.U {
		for mu := range 4 {
			f.U[site][mu] = randomMatrix(r)
			f.U[site][mu].Reunitarise()
		}
	}
	return f
}

func randomSlice(r *rand.Rand, e lattice.Extents) []lattice.Spinor {
	slice := make([]lattice.Spinor, e.SliceVolume())
	for i := range 12 * len(slice) {
		slice[i/12][i/3%4][i%3] = complex(r.NormFloat64(), r.NormFloat64())
	}
	return slice
}

func apply(t *testing.T, f *gauge.Field, p Params, time int, slices ...[]lattice.Spinor) {
	t.Helper()
	if err := must(New(f, p)).Apply(time, slices...); err != nil {
		t.Fatal(err)
	}
}

func wantClose(t *testing.T, got, want []lattice.Spinor) {
	t.Helper()
	for i := range 12 * len(want) {
		if a, b := got[i/12][i/3%4][i%3], want[i/12][i/3%4][i%3]; !(cmplx.Abs(a-b) < 1e-12) {
			t.Fatalf("site %d, component %d: got %v, want %v", i/12, i%12, a, b)
		}
	}
}

// tinyField takes the links straight from their LIME record, whose 128-byte type precedes them.
func tinyField(t *testing.T) *gauge.Field {
	t.Helper()
	file := must(os.ReadFile(testenv.Exact(t, "tiny.ildg")))
	f := gauge.Unit(lattice.Extents{4, 2, 2, 6})
	must(binary.Decode(file[bytes.Index(file, []byte("ildg-binary-data"))+128:], binary.BigEndian, f.U))
	return f
}

func TestAPEPlaquetteMatchesCheckpoint(t *testing.T) {
	table := string(must(os.ReadFile(testenv.Exact(t, "checkpoints.tsv"))))
	_, row, _ := strings.Cut(table, "tiny.ildg\tspatial plaquette after 2 APE steps, alpha 0.45\t")
	want := must(strconv.ParseFloat(strings.Fields(row)[0], 64))
	f := tinyField(t)
	e := f.Extents
	var got float64
	for time := range e[lattice.T] {
		links := must(apeLinks(e, f.Slice(time), example))
		for site := range links {
			ahead, _ := e.Steps(e.Coord(site))
			for j := range 3 {
				k := (j + 1) % 3
				var jFirst, kFirst su3.Matrix
				jFirst.Mul(&links[site][j], &links[site+ahead[j]][k])
				kFirst.Mul(&links[site][k], &links[site+ahead[k]][j])
				got += jFirst.Dot(&kFirst) / float64(9*e.Volume())
			}
		}
	}
	if !(math.Abs(got-want) < 1e-13) {
		t.Errorf("spatial plaquette %.14f, want %.14f", got, want)
	}
}

// The projection of phase * U * (a positive matrix) is U, as long as the root is the principal one.
func TestProjectionIsThePolarFactor(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		u, v := randomMatrix(r), randomMatrix(r)
		u.Reunitarise()
		v.AdjMul(&v, &v)
		v.Mul(&u, &v)
		v.Scale(cmplx.Rect(1, (2*r.Float64()-1)*math.Pi/3))
		ok := project(&v)
		v.AddScaled(-1, &u)
		if !ok || !(v.Dot(&v) < 1e-22) {
			t.Fatalf("projection (ok: %v) is off by %v", ok, v)
		}
	}
}

func TestSingularLinkIsAnError(t *testing.T) {
	e := lattice.Extents{2, 2, 2, 2}
	s := must(New(gauge.Unit(e), Params{APESteps: 1, APEAlpha: -0.25, GaussSteps: 1, GaussKappa: 1}))
	if err := s.Apply(1, make([]lattice.Spinor, 8)); err == nil || !strings.Contains(err.Error(), "singular") {
		t.Errorf("got %v", err)
	}
}

func TestPlaneWaveIsAnEigenvectorOnTheUnitField(t *testing.T) {
	e := lattice.Extents{4, 6, 8, 2}
	p := [3]float64{2 * math.Pi / 4, 4 * math.Pi / 6, -2 * math.Pi / 8}
	for _, params := range []Params{example, {GaussSteps: 4, GaussKappa: -1}, {}} {
		kappa := params.GaussKappa
		step := (1 + 2*kappa*(math.Cos(p[0])+math.Cos(p[1])+math.Cos(p[2]))) / (1 + 6*kappa)
		got, want := make([]lattice.Spinor, e.SliceVolume()), make([]lattice.Spinor, e.SliceVolume())
		for site := range got {
			x := e.Coord(site)
			phase := p[0]*float64(x[0]) + p[1]*float64(x[1]) + p[2]*float64(x[2])
			got[site][2][1] = cmplx.Rect(1, phase)
			want[site][2][1] = cmplx.Rect(math.Pow(step, float64(params.GaussSteps)), phase)
		}
		apply(t, gauge.Unit(e), params, 1, got)
		wantClose(t, got, want)
	}
}

func TestGaugeCovariance(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	e := lattice.Extents{6, 4, 10, 3}
	const time = 2
	f, rotated, g := randomField(r, e), gauge.Unit(e), randomField(r, e)
	for site := range f.U {
		ahead, _ := e.Steps(e.Coord(site))
		for mu := range 4 {
			u := &rotated.U[site][mu]
			u.Mul(&g.U[site][0], &f.U[site][mu])
			u.MulAdj(u, &g.U[site+ahead[mu]][0])
		}
	}
	rotate := func(slice []lattice.Spinor) []lattice.Spinor {
		result := make([]lattice.Spinor, len(slice))
		for site := range slice {
			for i := range 36 {
				spin, a, b := i/9, i/3%3, i%3
				result[site][spin][a] += g.Slice(time)[site][0][a][b] * slice[site][spin][b]
			}
		}
		return result
	}
	psi := randomSlice(r, e)
	got := rotate(psi)
	apply(t, f, example, time, psi)
	apply(t, rotated, example, time, got)
	wantClose(t, got, rotate(psi))
}

func TestResultDependsOnNeitherThreadsNorBatchNorCallers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	e := lattice.Extents{8, 6, 6, 2}
	f := randomField(r, e)
	var alone, together [][]lattice.Spinor
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	for i := range 11 {
		alone = append(alone, randomSlice(r, e))
		together = append(together, slices.Clone(alone[i]))
		apply(t, f, example, 1, alone[i])
	}
	runtime.GOMAXPROCS(3)
	s := must(New(f, example))
	var callers sync.WaitGroup
	for batch := range slices.Chunk(together, 8) {
		callers.Go(func() {
			if err := s.Apply(1, batch...); err != nil {
				t.Error(err)
			}
		})
	}
	callers.Wait()
	if !slices.EqualFunc(alone, together, slices.Equal) {
		t.Error("the results differ")
	}
}

func TestBadArguments(t *testing.T) {
	f := gauge.Unit(lattice.Extents{2, 2, 2, 2})
	for _, p := range []Params{
		{APESteps: -1}, {GaussSteps: -1}, {GaussSteps: maxSteps + 1}, {APEAlpha: math.NaN()},
		{GaussKappa: math.Inf(1)}, {GaussKappa: -1.0 / 6}, {GaussKappa: -0.1666667},
	} {
		if _, err := New(f, p); err == nil {
			t.Errorf("%+v is accepted", p)
		}
	}
	s := must(New(f, example))
	if s.Apply(2, make([]lattice.Spinor, 8)) == nil || s.Apply(0, make([]lattice.Spinor, 7)) == nil {
		t.Error("a slice that is not on the lattice is accepted")
	}
	if s.Restrict([]int{1}) != nil || s.Apply(1, make([]lattice.Spinor, 8)) != nil || s.Apply(0, make([]lattice.Spinor, 8)) == nil {
		t.Error("a smearer restricted to timeslice 1 does not serve just that")
	}
}

func BenchmarkApply(b *testing.B) {
	r := rand.New(rand.NewPCG(4, 4))
	e := lattice.Extents{16, 16, 16, 1}
	p := Params{GaussSteps: 50, GaussKappa: 0.5}
	s := must(New(randomField(r, e), p))
	batch := make([][]lattice.Spinor, 8)
	for i := range batch {
		batch[i] = randomSlice(r, e)
	}
	start, work := slices.Clone(batch[0]), len(batch)*p.GaussSteps*e.Volume()
	for b.Loop() {
		for _, slice := range batch {
			copy(slice, start) // repeated smearing would end in denormal numbers
		}
		if err := s.Apply(0, batch...); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*work), "ns/site/step")
}

// countingField notes the timeslices that are asked for.
type countingField struct {
	*gauge.Field
	asked []int
}

func (f *countingField) Timeslice(t int) ([]gauge.Links, error) {
	f.asked = append(f.asked, t)
	return f.Field.Timeslice(t)
}

func TestOnlySmearedTimeslicesAreFetchedAndForgottenOnesAgain(t *testing.T) {
	f := &countingField{Field: gauge.Unit(lattice.Extents{2, 2, 2, 8})}
	s, err := NewKeeping(f, Params{GaussSteps: 1, GaussKappa: 0.5}, nil)
	slice := make([]lattice.Spinor, 8)
	err = errors.Join(err, s.Apply(5, slice), s.Apply(2, slice), s.Apply(5, slice))
	s.Forget(5)
	err = errors.Join(err, s.Apply(2, slice), s.Apply(5, slice))
	if err != nil || !slices.Equal(f.asked, []int{5, 2, 5}) {
		t.Errorf("the timeslices %v were fetched: %v", f.asked, err)
	}
}
