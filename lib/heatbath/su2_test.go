package heatbath

import (
	"math"
	"math/rand/v2"
	"testing"
)

// bessel returns the modified Bessel function I_n(x), divided by (x/2)^n.
func bessel(n, x float64) (sum float64) {
	term := 1 / math.Gamma(n+1)
	for k := 1.0; k < 200; k++ {
		sum += term
		term *= x * x / (4 * k * (k + n))
	}
	return sum
}

// With the weight exp(alpha x0), the character of dimension n has the mean n I_n(alpha) / I_1(alpha).
func TestSU2DrawsHaveTheExactMoments(t *testing.T) {
	const draws = 400_000
	random := rand.New(rand.NewPCG(3, 4))
	for _, alpha := range []float64{0, 0.4, 0.99, 1, 3, 16, 60} {
		mean := alpha / 2 * bessel(2, alpha) / bessel(1, alpha)
		square := (1 + 3*alpha*alpha/4*bessel(3, alpha)/bessel(1, alpha)) / 4
		rest := (1 - square) / 3
		want := [8]float64{mean, 0, 0, 0, square, rest, rest, rest}
		var sums, squares [8]float64
		for range draws {
			a, b := drawSU2(random, alpha)
			if norm := squared(a) + squared(b); !(math.Abs(norm-1) < 1e-14) {
				t.Fatalf("alpha %v: a draw has the determinant %v", alpha, norm)
			}
			for i, x := range []float64{real(a), imag(a), real(b), imag(b)} {
				for j, moment := range []float64{x, x * x} {
					d := moment - want[4*j+i]
					sums[4*j+i] += d
					squares[4*j+i] += d * d
				}
			}
		}
		for i, sum := range sums {
			if pull := sum / math.Sqrt(squares[i]); !(math.Abs(pull) < 4) {
				t.Errorf("alpha %v: moment %d of x%d is %.1f errors from %v", alpha, 1+i/4, i%4, pull, want[i])
			}
		}
	}
}
