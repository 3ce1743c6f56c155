package heatbath

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"quarkpipe/lib/internal/simd"
)

// drawRotations draws, for each w, an r of the subgroup with the weight exp(beta Re tr(r w) / 3).
// If w projects to k n with n in SU(2), that is x n^+ for an x of weight exp(beta k x0 / 3).
// Each step runs through the whole batch, so that its roots and divisions overlap.
func drawRotations(rs []simd.SU2, random *rand.Rand, beta float64, ws []simd.Colour, subgroup int) {
	const smallestK = 1e-100 // below it x is uniform, and any n will do
	var ns [maxBatch]simd.SU2
	var alphas [maxBatch]float64
	for i := range ws {
		a, b := simd.Project(&ws[i], subgroup)
		k := math.Sqrt(squared(a) + squared(b))
		if k < smallestK {
			a, b, k = smallestK, 0, smallestK
		}
		ns[i][0], ns[i][1], alphas[i] = scale(1/k, a), scale(1/k, b), k*(beta/3)
	}
	for i := range rs {
		rs[i][0], rs[i][1] = drawSU2(random, alphas[i])
	}
	for i := range rs {
		x, n := &rs[i], &ns[i]
		x[0], x[1] = x[0]*cmplx.Conj(n[0])+x[1]*cmplx.Conj(n[1]), x[1]*n[0]-x[0]*n[1]
	}
}

// drawSU2 returns the first row of an x in SU(2) with the weight exp(alpha x0), where x0 = tr x / 2.
func drawSU2(random *rand.Rand, alpha float64) (a, b complex128) {
	if alpha < 1 {
		return drawNearlyUniform(random, alpha)
	}
	// Kennedy and Pendleton: d = 1 - x0 has the density sqrt(d) exp(-alpha d) sqrt(1 - d/2).
	// The length of three normal numbers gives the first two factors, and their direction
	// is that of x's vector part. Rejection gives the third.
	half := 0.5 / alpha
	for {
		n1, n2, n3 := random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		d := (n1*n1 + n2*n2 + n3*n3) * half
		if u := random.Float64(); 2*u*u < 2-d {
			s := math.Sqrt((2 - d) * half)
			return complex(1-d, s*n1), complex(s*n2, s*n3)
		}
	}
}

// drawNearlyUniform is drawSU2 by rejection from the Haar measure, which is quick for small alpha.
func drawNearlyUniform(random *rand.Rand, alpha float64) (a, b complex128) {
	for {
		a, b = normal(random), normal(random)
		s := 1 / math.Sqrt(squared(a)+squared(b))
		if alpha*(1-s*real(a)) <= random.ExpFloat64() {
			return scale(s, a), scale(s, b)
		}
	}
}

func normal(random *rand.Rand) complex128 { return complex(random.NormFloat64(), random.NormFloat64()) }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scale(s float64, z complex128) complex128 { return complex(s*real(z), s*imag(z)) }
