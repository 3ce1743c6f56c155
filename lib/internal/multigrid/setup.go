package multigrid

import (
	"math"
	"math/rand/v2"

	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/lanes"
	"quarkpipe/lib/lattice"
)

// Reader fills dst with the even sites of timeslice t of a test vector. It is safe from several goroutines.
type Reader = func(vector, t int, dst []lattice.Spinor) error

// TestVectors are the even sites of the test vectors, in the lanes of a few fields.
type TestVectors struct {
	m     *dirac.Schur[complex64]
	packs [][]complex64
}

// Load makes test vectors of what read gives.
func Load(m *dirac.Schur[complex64], read Reader) (*TestVectors, error) {
	n := m.Space.Lanes
	v := &TestVectors{m, new(lanes.Pool[complex64]).Fields(m.Space, Vectors/n)}
	return v, parallel.Try(m.Extents[lattice.T], func(t int) error {
		slice := make([]lattice.Spinor, m.Extents.SliceVolume()/2)
		for vector := range Vectors {
			if err := read(vector, t, slice); err != nil {
				return err
			}
			to := v.packs[vector/n][12*t*len(slice)*n+vector%n:]
			for i := range 12 * len(slice) {
				to[i*n] = complex64(slice[i/12][i%12/3][i%3])
			}
		}
		return nil
	})
}

// Read is the Reader of v.
func (v *TestVectors) Read(vector, t int, dst []lattice.Spinor) error {
	n := v.m.Space.Lanes
	from := v.packs[vector/n][12*t*len(dst)*n+vector%n:]
	for i := range 12 * len(dst) {
		dst[i/12][i%12/3][i%3] = complex128(from[i*n])
	}
	return nil
}

// Cycle returns the cycle of these vectors, for any mass.
func (v *TestVectors) Cycle(d *dirac.Operator) *Cycle {
	b := newBuilder(d, v.m)
	b.build(v.packs)
	return b.Cycle
}

// Random is the Reader of the vectors from which a set-up starts. They are the same in every run.
func Random(vector, t int, dst []lattice.Spinor) error {
	rng := rand.NewPCG(uint64(vector), uint64(t))
	for site := range dst {
		bits := rng.Uint64()
		for i := range 12 {
			dst[site][i/3][i%3] = complex(float64(bits&2)-1, float64(bits>>1&2)-1)
			bits >>= 2
		}
	}
	return nil
}

// Adapt enriches the vectors in the low modes of the operator, and returns their cycle.
// The smoother alone damps the high modes. Then each round of inverse iteration uses the cycle that the last one gave.
func (v *TestVectors) Adapt(d *dirac.Operator, progress func(fraction float64)) *Cycle {
	const smoothings, rounds, inversions = 3, 2, 3
	b, next := newBuilder(d, v.m), v.m.Space.New()
	for round := range rounds + 1 {
		for pack, x := range v.packs {
			for i := 0; round == 0 && i < smoothings; i++ {
				b.smoother.smooth(v.m, x, nil, solving.sweeps)
				v.normalise(x, x)
			}
			for i := 0; round > 0 && i < inversions; i++ {
				b.apply(next, x, adapting)
				v.normalise(x, next)
			}
			progress(float64(round*len(v.packs)+pack+1) / float64((rounds+1)*len(v.packs)))
		}
		b.build(v.packs)
	}
	return b.Cycle
}

// normalise sets dst = x / |x|, times the root of the volume. A lane that overflowed becomes zero.
func (v *TestVectors) normalise(dst, x []complex64) {
	space := v.m.Space
	norm2 := space.Norm2(x)
	factors := space.FactorsOf(func(lane int) complex128 {
		return complex(math.Sqrt(float64(v.m.Half)/norm2[lane]), 0)
	})
	space.Each(func(c *lanes.Chunk[complex64]) { c.Axpy(dst, factors, x, nil) })
	for lane := range space.Lanes {
		if !(norm2[lane] > 0 && norm2[lane] <= math.MaxFloat32) {
			for i := lane; i < len(dst); i += space.Lanes {
				dst[i] = 0
			}
		}
	}
}
