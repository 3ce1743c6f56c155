package simd

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/lib/lattice"
)

func randomField[C Complex](rng *rand.Rand, n int) []C {
	field := Alloc[C](n)
	for i := range field {
		field[i] = C(complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return field
}

// requireClose allows the rounding error of some hundred operations on numbers of that size.
func requireClose[C Complex](t *testing.T, got, want []C, size float64) {
	t.Helper()
	tolerance := 2e-6 * size
	if SizeOf[C]() == 16 {
		tolerance = 4e-15 * size
	}
	for i := range want {
		if !(cmplx.Abs(complex128(got[i]-want[i])) <= tolerance) {
			t.Fatalf("number %d is %v, and the twin has %v", i, got[i], want[i])
		}
	}
}

// onEveryAssembly runs a test on each generated set of kernels that this processor has.
func onEveryAssembly(t *testing.T, single func(*testing.T, Kernels[complex64]), double func(*testing.T, Kernels[complex128])) {
	t.Helper()
	if Best() == Plain {
		t.Skip("no assembly kernels in this build")
	}
	for _, p := range Paths()[1:] {
		t.Run(fmt.Sprint(p, "/fp32"), func(t *testing.T) { single(t, For[complex64](p)) })
		if double != nil {
			t.Run(fmt.Sprint(p, "/fp64"), func(t *testing.T) { double(t, For[complex128](p)) })
		}
	}
}

func randomTable(rng *rand.Rand, n int) Table {
	sites := make([]Site, n)
	for i, at := range rng.Perm(n) {
		sites[i].At = int32(at)
		for mu := range 4 {
			sites[i].Ahead[mu] = max(Absent, int32(rng.IntN(n+4)-4))
			sites[i].Behind[mu] = max(Absent, int32(rng.IntN(n+4)-4))
		}
	}
	return NewTable(sites)
}

func checkStencil[C Complex](t *testing.T, k Kernels[C]) {
	t.Helper()
	const sites = 19
	rng := rand.New(rand.NewPCG(1, 2))
	table := randomTable(rng, sites).Part(1, sites)
	for options := range 16 {
		s := Stencil[C]{In: randomField[C](rng, sites*12*k.Lanes), Factor: -0.75, Stream: options&1 != 0}
		if options&2 != 0 {
			s.Add = randomField[C](rng, len(s.In))
		}
		if options&4 != 0 {
			s.Links, s.BackLinks = randomField[C](rng, sites*PerSite), randomField[C](rng, sites*PerSite)
		}
		if options&8 != 0 {
			s.Clover = randomField[C](rng, sites*PerSite)
		}
		got, want := Alloc[C](len(s.In)), Alloc[C](len(s.In))
		s.Out = got
		k.Apply(&s, table)
		s.Out = want
		k.Twin().Apply(&s, table)
		requireClose(t, got, want, 40)
	}
}

func TestStencilMatchesTwin(t *testing.T) {
	onEveryAssembly(t, checkStencil[complex64], checkStencil[complex128])
}

func checkAxpy[C Complex](t *testing.T, k Kernels[C]) {
	t.Helper()
	rng := rand.New(rand.NewPCG(3, 4))
	n := 3 * Step * k.Lanes
	a := (*[MaxLanes]C)(randomField[C](rng, MaxLanes))
	for _, y := range [][]C{nil, randomField[C](rng, n)} {
		got := randomField[C](rng, n)
		want := slices.Clone(got)
		k.Axpy(got, a, got, y)
		k.Twin().Axpy(want, a, want, y)
		requireClose(t, got, want, 1)
	}
}

func TestAxpyMatchesTwin(t *testing.T) {
	onEveryAssembly(t, checkAxpy[complex64], checkAxpy[complex128])
}

func checkDot[C Complex](t *testing.T, k Kernels[C]) {
	t.Helper()
	rng := rand.New(rand.NewPCG(5, 6))
	x, y := randomField[C](rng, 5*Step*k.Lanes), randomField[C](rng, 5*Step*k.Lanes)
	rounded := func(k Kernels[C]) (sums []C) {
		var sum [MaxLanes]complex128
		k.Dot(&sum, x, y, new([2 * MaxLanes]C))
		for _, z := range sum {
			sums = append(sums, C(z))
		}
		return sums
	}
	requireClose(t, rounded(k), rounded(k.Twin()), 5)
}

func TestDotMatchesTwin(t *testing.T) {
	onEveryAssembly(t, checkDot[complex64], checkDot[complex128])
}

func TestColourProductsMatchTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	random := func() (m Colour) {
		for i := range m {
			m[i] = [3]complex128(randomField[complex128](rng, 3))
		}
		return m
	}
	for _, c := range []struct {
		product            func(dst, a, b *Colour)
		adjointA, adjointB bool
	}{{Mul, false, false}, {MulAdj, false, true}, {AdjMul, true, false}} {
		a, b := random(), random()
		var want Colour
		plainProduct(&want, &a, &b, c.adjointA, c.adjointB)
		overA, overB := a, b
		c.product(&overA, &overA, &b)
		c.product(&overB, &a, &overB)
		for i := range want {
			requireClose(t, overA[i][:], want[i][:], 1)
			requireClose(t, overB[i][:], want[i][:], 1)
		}
	}
}

func TestStencilRefusesShortField(t *testing.T) {
	k := For[complex64](Best())
	defer func() {
		if recover() == nil {
			t.Error("a field shorter than the table was accepted")
		}
	}()
	field := Alloc[complex64](3 * 12 * k.Lanes)
	k.Apply(&Stencil[complex64]{Out: field, In: field}, NewTable([]Site{{At: 3}}))
}

func checkMatrix(t *testing.T, k Kernels[complex64]) {
	t.Helper()
	const rows, columns = 18, 24
	rng := rand.New(rand.NewPCG(9, 10))
	entries, shorts := randomField[complex64](rng, 2+rows*columns), AllocShorts(2+rows*columns)
	shorts.Set(entries)
	x, start := Vectors{randomField[complex64](rng, 30*k.Lanes), []int32{4, 0, 2, 2}}, randomField[complex64](rng, 30*k.Lanes)
	for _, m := range []Matrix{{Data: entries}, {Shorts: shorts.From(2)}} {
		m.Rows, m.Columns, m.Ahead = rows, columns, 1<<20
		for _, apply := range []func(k Kernels[complex64], dst Vectors){
			func(k Kernels[complex64], dst Vectors) { m.MulVec(k, dst, x, false) },
			func(k Kernels[complex64], dst Vectors) { m.MulVec(k, dst, x, true) },
			func(k Kernels[complex64], dst Vectors) { m.MulAdjVec(k, dst, x) },
		} {
			got, want, places := slices.Clone(start), slices.Clone(start), []int32{3, 1, 4, 0}
			apply(k, Vectors{got, places})
			apply(k.Twin(), Vectors{want, places})
			requireClose(t, got, want, 5)
		}
	}
}

func TestShortsKeepSevenBitsWithoutBias(t *testing.T) {
	const n = 10000
	want, got, shorts := randomField[complex64](rand.New(rand.NewPCG(13, 14)), n), make([]complex64, n), AllocShorts(n)
	shorts.Set(want)
	shorts.Get(got)
	var bias float64
	for i := range want {
		for _, ratio := range []float32{real(got[i]) / real(want[i]), imag(got[i]) / imag(want[i])} {
			if !(math.Abs(float64(ratio-1)) < 0x1p-7) {
				t.Fatalf("%v is read as %v", want[i], got[i])
			}
			bias += float64(ratio-1) / (2 * n)
		}
	}
	if math.Abs(bias) > 1e-4 {
		t.Errorf("the numbers are too large by %g on average", bias)
	}
}

// boxDomain is a box whose sites have the even indices in their parities, among random neighbours with odd ones.
func boxDomain(rng *rand.Rand, edges lattice.Extents) *Domain {
	d := &NewDomains([][4]int{edges})[0]
	d.Fill(func(n int) (Site, int) {
		c, s := edges.Coord(n), Site{At: int32(2 * n)}
		ahead, behind := edges.Steps(c)
		for mu, x := range c {
			s.Ahead[mu], s.Behind[mu] = int32(2*(n+ahead[mu])), int32(2*(n+behind[mu]))
			if x == edges[mu]-1 {
				s.Ahead[mu] = int32(2*rng.IntN(edges.Volume()) + 1)
			}
			if x == 0 {
				s.Behind[mu] = int32(2*rng.IntN(edges.Volume()) + 1)
			}
		}
		return s, c.Parity()
	})
	return d
}

func checkRelaxation(t *testing.T, k Kernels[complex64]) {
	t.Helper()
	rng := rand.New(rand.NewPCG(15, 16))
	for _, edges := range []lattice.Extents{{3, 2, 4, 2}, {1, 3, 1, 2}} {
		d, sites := boxDomain(rng, edges), 2*edges.Volume()
		var got, want, links, clover [2][]complex64
		for parity := range 2 {
			got[parity], clover[parity] = randomField[complex64](rng, 12*sites*k.Lanes), randomField[complex64](rng, sites*PerSite)
			want[parity], links[parity] = slices.Clone(got[parity]), randomField[complex64](rng, sites*PerSite)
			for i := range links[parity] {
				links[parity][i] *= 0.02 // so that the sweep does not grow
			}
		}
		source, scratch := randomField[complex64](rng, 12*sites*k.Lanes), randomField[complex64](rng, 12*sites*k.Lanes)
		NewRelaxation(k, got, links, clover, source, 1.25).Sweep(d, scratch)
		NewRelaxation(k.Twin(), want, links, clover, source, 1.25).Sweep(d, scratch)
		requireClose(t, slices.Concat(got[:]...), slices.Concat(want[:]...), 5)
	}
}

func TestRelaxationMatchesTwin(t *testing.T) {
	onEveryAssembly(t, checkRelaxation, nil)
}

func checkGauss(t *testing.T, k Kernels[complex128]) {
	t.Helper()
	const n = 11
	rng := rand.New(rand.NewPCG(11, 12))
	sites, links := make([]Site, n), make([][3]Colour, n)
	for i, at := range rng.Perm(n) {
		sites[i].At = int32(at)
		for mu := range 3 {
			sites[i].Ahead[mu], sites[i].Behind[mu] = rng.Int32N(n), rng.Int32N(n)
			for row := range 3 {
				links[i][mu][row] = [3]complex128(randomField[complex128](rng, 3))
			}
		}
	}
	in := randomField[complex128](rng, n*6*k.Lanes)
	got, want := make([]complex128, len(in)), make([]complex128, len(in))
	Gauss(k, got, in, links, 0.3, NewTable(sites))
	Gauss(k.Twin(), want, in, links, 0.3, NewTable(sites))
	requireClose(t, got, want, 5)
}

func TestMatrixAndGaussMatchTwins(t *testing.T) { onEveryAssembly(t, checkMatrix, checkGauss) }
