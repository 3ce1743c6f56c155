package dense

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"quarkpipe/lib/internal/simd"
)

func random(rng *rand.Rand, rows, columns int) Matrix {
	m := New(rows, columns)
	for i := range m.Data {
		m.Data[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return m
}

func distance(a Matrix, b func(i, j int) complex128) (worst float64) {
	for i := range a.Rows * a.Columns {
		worst = max(worst, cmplx.Abs(a.At(i/a.Columns, i%a.Columns)-b(i/a.Columns, i%a.Columns)))
	}
	return worst
}

func TestProductOfEveryShapeOnEveryPath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 300 {
		rows, columns, depth := 1+rng.IntN(14), 1+rng.IntN(22), 1+rng.IntN(9)
		if trial%100 == 0 {
			rows, columns, depth = 37, 300, 150
		}
		a, b := random(rng, rows, depth), random(rng, depth, columns)
		if trial%2 == 0 {
			a = random(rng, depth, rows).Adjoint()
		}
		if trial%3 == 0 {
			b = random(rng, columns, depth).Adjoint()
		}
		plain := func(i, j int) (sum complex128) {
			for k := range depth {
				sum += a.At(i, k) * b.At(k, j)
			}
			return sum
		}
		if d := distance(Product(a, b), plain); !(d < 1e-12) {
			t.Fatalf("%d x %d x %d is off by %g", rows, depth, columns, d)
		}
		var first Matrix
		for _, path := range simd.Paths() {
			m := random(rand.New(rand.NewPCG(3, 4)), rows, columns)
			m.addTiles(path, a, b.Clone())
			if path == simd.Plain {
				first = m
			} else if !slices.Equal(m.Data, first.Data) {
				t.Fatalf("%d x %d x %d has other bits on %v", rows, depth, columns, path)
			}
		}
		if back := random(rng, depth, rows); !(cmplx.Abs(TraceOfProduct(a, back)-Product(a, back).Trace()) < 1e-10) {
			t.Fatalf("the trace of %d x %d is wrong", rows, depth)
		}
	}
}

func unit(i, j int) complex128 {
	if i == j {
		return 1
	}
	return 0
}

func TestEigenKeepsDegenerateVectorsOrthogonal(t *testing.T) {
	want := []float64{5, 5, 5, 1, 1e-9, 0, 0, -2, -2}
	x := random(rand.New(rand.NewPCG(5, 6)), 9, 9)
	triangle, ok := Orthonormaliser(Product(x.Adjoint(), x), Rounding, 0)
	if !ok {
		t.Fatal("a random matrix is called singular")
	}
	basis, diagonal := Product(x, triangle), New(9, 9)
	for i, value := range want {
		diagonal.RowOf(i)[i] = complex(value, 0)
	}
	h := Product(Product(basis, diagonal), basis.Adjoint())
	values, vectors := Eigen(h)
	scaled := func(i, j int) complex128 { return vectors.At(i, j) * complex(want[j], 0) }
	if d := max(distance(Product(h, vectors), scaled), distance(Product(vectors.Adjoint(), vectors), unit)); !(d < 1e-12) {
		t.Errorf("the vectors are off by %g; the values are %v", d, values)
	}
	if _, ok := Orthonormaliser(Product(x.Part(0, 0, 5, 9).Adjoint(), x.Part(0, 0, 5, 9)), Rounding, 0); ok {
		t.Error("nine vectors of five entries pass for independent")
	}
}

func BenchmarkProduct(b *testing.B) {
	for _, n := range []int{32, 384} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			x, sum := random(rand.New(rand.NewPCG(1, 1)), n, n), New(n, n)
			for b.Loop() {
				sum.Add(x, x)
			}
			b.ReportMetric(8*float64(n*n*n)*float64(b.N)/float64(b.Elapsed()), "GFlop/s")
		})
	}
}
