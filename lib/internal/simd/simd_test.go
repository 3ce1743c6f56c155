package simd

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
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
		t.Run(fmt.Sprint(p, "/fp64"), func(t *testing.T) { double(t, For[complex128](p)) })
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
	rng := rand.New(rand.NewPCG(9, 10))
	for _, chiral := range []bool{false, true} {
		m := Matrix{Data: randomField[complex64](rng, 30*24), Rows: 18, Columns: 24, Chiral: chiral, Ahead: 1 << 20}
		x, start := randomField[complex64](rng, 30*k.Lanes), randomField[complex64](rng, 30*k.Lanes)
		for _, apply := range []func(k Kernels[complex64], dst []complex64){
			func(k Kernels[complex64], dst []complex64) { m.MulVec(k, dst, x, false) },
			func(k Kernels[complex64], dst []complex64) { m.MulVec(k, dst, x, true) },
			func(k Kernels[complex64], dst []complex64) { m.MulAdjVec(k, dst, x) },
		} {
			got, want := slices.Clone(start), slices.Clone(start)
			apply(k, got)
			apply(k.Twin(), want)
			requireClose(t, got, want, 5)
		}
	}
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
