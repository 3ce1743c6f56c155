//go:build cgo

package contract_test

import (
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/smear"
)

// dense is a square matrix on all sites, indexed 12 site + 3 spin + colour.
type dense [][]complex128

func newDense(n int) dense {
	m := make(dense, n)
	for i := range m {
		m[i] = make([]complex128, n)
	}
	return m
}

type colour = [3][3]complex128

func times(factors ...colour) colour {
	product := factors[0]
	for _, m := range factors[1:] {
		var next colour
		for i := range 27 {
			next[i/9][i%3] += product[i/9][i/3%3] * m[i/3%3][i%3]
		}
		product = next
	}
	return product
}

func adjoint(m colour) (a colour) {
	for i := range 9 {
		a[i/3][i%3] = cmplx.Conj(m[i%3][i/3])
	}
	return a
}

// randomField has links in SU(3) that are scattered around 1.
func randomField(e lattice.Extents, seed uint64) *gauge.Field {
	rng, f := rand.New(rand.NewPCG(seed, 0)), gauge.Unit(e)
	for i := range 4 * e.Volume() {
		u := &f.U[i/4][i%4]
		for n := range 9 {
			u[n/3][n%3] += complex(rng.NormFloat64(), rng.NormFloat64()) / 4
		}
		u.Reunitarise()
	}
	return f
}

// walk multiplies the links along steps +-(mu + 1).
func walk(f *gauge.Field, x lattice.Coord, steps ...int) colour {
	product := colour{{1}, {1: 1}, {2: 1}}
	for _, step := range steps {
		if step > 0 {
			product, x = times(product, f.U[f.Extents.Site(x)][step-1]), f.Extents.Shift(x, step-1, 1)
		} else {
			x = f.Extents.Shift(x, -step-1, -1)
			product = times(product, adjoint(f.U[f.Extents.Site(x)][-step-1]))
		}
	}
	return product
}

// diracMatrix is the Wilson-clover operator of docs/conventions.md, entry by entry.
func diracMatrix(f *gauge.Field, kappa, csw float64) dense {
	e, k := f.Extents, complex(kappa, 0)
	d := newDense(12 * e.Volume())
	add := func(x, y lattice.Coord, z complex128, spin gamma.Matrix, c colour) {
		for i := range 144 {
			a, b := i/12, i%12
			d[12*e.Site(x)+a][12*e.Site(y)+b] += z * spin[a/3][b/3] * c[a%3][b%3]
		}
	}
	for site := range e.Volume() {
		x := e.Coord(site)
		add(x, x, 1, gamma.One(), walk(f, x))
		for mu := range 4 {
			for _, sign := range []int{1, -1} {
				hop, y := -k, e.Shift(x, mu, sign)
				if mu == lattice.T && y[mu] != x[mu]+sign {
					hop = k
				}
				add(x, y, hop, gamma.One(), walk(f, x, sign*(mu+1)))
				add(x, y, -hop*complex(float64(sign), 0), gamma.Mu(mu), walk(f, x, sign*(mu+1)))
			}
			for nu := range 4 {
				for m, n, leaf := mu+1, nu+1, 0; nu != mu && leaf < 4; m, n, leaf = n, -m, leaf+1 {
					z, q := -k*complex(csw/16, 0), walk(f, x, m, n, -m, -n)
					add(x, x, z, gamma.Mu(mu).Mul(gamma.Mu(nu)), q)
					add(x, x, -z, gamma.Mu(mu).Mul(gamma.Mu(nu)), adjoint(q))
				}
			}
		}
	}
	return d
}

// invert is Gauss-Jordan in place. The diagonal of these matrices is large enough to do without pivoting.
func (m dense) invert() dense {
	for k, pivot := range m {
		scale := 1 / pivot[k]
		pivot[k] = 1
		for j := range pivot {
			pivot[j] *= scale
		}
		for i, row := range m {
			if factor := row[k]; i != k && factor != 0 {
				row[k] = 0
				for j, z := range pivot[:len(row)] {
					row[j] -= factor * z
				}
			}
		}
	}
	return m
}

// smearedPropagator is S G S, by twice taking m to (S m)^+.
func smearedPropagator(t *testing.T, f *gauge.Field, kappa, csw float64, p smear.Params) dense {
	t.Helper()
	smearer, err := smear.New(f, p)
	if err != nil {
		t.Fatal(err)
	}
	m, size := diracMatrix(f, kappa, csw).invert(), 12*f.Extents.SliceVolume()
	for range 2 {
		next, slice := newDense(len(m)), make([]lattice.Spinor, size/12)
		for column := range m {
			for time := range f.Extents[lattice.T] {
				for i := range size {
					slice[i/12][i/3%4][i%3] = m[time*size+i][column]
				}
				if err := smearer.Apply(time, slice); err != nil {
					t.Fatal(err)
				}
				for i := range size {
					next[column][time*size+i] = cmplx.Conj(slice[i/12][i/3%4][i%3])
				}
			}
		}
		m = next
	}
	return m
}
