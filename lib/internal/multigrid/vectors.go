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

// TestVectors are the even sites of the test vectors, in the lanes of a few fields of a pool.
// They last until that is used again.
type TestVectors struct {
	m     *dirac.Schur[complex64]
	packs [][]complex64
	// spare holds two fields, or P on the odd sites.
	spare []complex64
}

// SetupFields is the number of fields with that many lanes that a set-up takes from its pool.
func SetupFields(lanes int) int { return 2*Vectors/lanes + max(2, (Vectors/2+lanes-1)/lanes) }

func newTestVectors(m *dirac.Schur[complex64], pool *lanes.Pool[complex64], count int) *TestVectors {
	n := m.Space.Lanes
	return &TestVectors{m, pool.Fields(m.Space, SetupFields(n))[:count/n], pool.From(m.Space, 2*Vectors/n)}
}

// Load makes one or two generations of test vectors of what read gives on the own timeslices.
func Load(m *dirac.Schur[complex64], pool *lanes.Pool[complex64], count int, read Reader) (*TestVectors, error) {
	n, v := m.Space.Lanes, newTestVectors(m, pool, count)
	return v, parallel.Try(m.Times.Count(), func(place int) error {
		t, slice := m.Times.Time(place), make([]lattice.Spinor, m.Extents.SliceVolume()/2)
		for vector := range count {
			if err := read(vector, t, slice); err != nil {
				return err
			}
			v.eachSite(vector, t, slice, func(psi *lattice.Spinor, numbers []complex64) {
				for i := range 12 {
					numbers[i*n] = complex64(psi[i/3][i%3])
				}
			})
		}
		return nil
	})
}

// Read is the Reader of v.
func (v *TestVectors) Read(vector, t int, dst []lattice.Spinor) error {
	n := v.m.Space.Lanes
	v.eachSite(vector, t, dst, func(psi *lattice.Spinor, numbers []complex64) {
		for i := range 12 {
			psi[i/3][i%3] = complex128(numbers[i*n])
		}
	})
	return nil
}

// eachSite pairs the even sites of a timeslice, in natural order, with where a vector's numbers on them begin.
func (v *TestVectors) eachSite(vector, t int, slice []lattice.Spinor, visit func(psi *lattice.Spinor, numbers []complex64)) {
	lanes, place := v.m.Space.Lanes, t-v.m.Times.First()
	for i := place * len(slice); i < (place+1)*len(slice); i++ {
		_, n := v.m.InSlice(dirac.Even, i)
		visit(&slice[n/2], v.packs[vector/lanes][12*i*lanes+vector%lanes:])
	}
}

// Cycle returns the cycle of these vectors, for any mass.
func (v *TestVectors) Cycle(d *dirac.Operator) *Cycle {
	b := newBuilder(d, v.m, v.spare)
	b.build(v.packs, true)
	return b.Cycle
}

// randomise fills the packs with noise, which is the same in every run and on any number of lanes or ranks.
func (v *TestVectors) randomise(packs [][]complex64) {
	n := v.m.Space.Lanes
	v.m.Space.Each(func(c *lanes.Chunk[complex64]) {
		rng := rand.NewPCG(1, uint64((v.m.Space.Before()+c.First)/n))
		for first := c.First; first < c.End; first += n {
			bits := rng.Uint64() // two for each of the vectors
			for _, x := range packs {
				for lane := range n {
					x[first+lane] = complex(float32(bits&1)-0.5, float32(bits>>1&1)-0.5)
					bits >>= 2
				}
			}
		}
	})
}

// normalise sets x = x / |x|, times the root of the volume. A lane that overflowed becomes zero.
func (v *TestVectors) normalise(x []complex64) {
	space := v.m.Space
	norm2 := space.Norm2(x)
	factors := space.FactorsOf(func(lane int) complex128 {
		return complex(math.Sqrt(float64(v.m.Extents.Volume()/2)/norm2[lane]), 0)
	})
	space.Each(func(c *lanes.Chunk[complex64]) { c.Axpy(x, factors, x, nil) })
	for lane := range space.Lanes {
		if !(norm2[lane] > 0 && norm2[lane] <= math.MaxFloat32) {
			for i := lane; i < len(x); i += space.Lanes {
				x[i] = 0
			}
		}
	}
}
