package solver

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/gauge"
	"quarkpipe/lib/lattice"
	"quarkpipe/lib/quark"
	"quarkpipe/lib/su3"
)

// field is a whole quark field in natural order.
type field []lattice.Spinor

func randomSU3(rng *rand.Rand, spread float64) su3.Matrix {
	m := su3.One()
	for i := range 9 {
		m[i/3][i%3] += complex(spread*rng.NormFloat64(), spread*rng.NormFloat64())
	}
	m.Reunitarise()
	return m
}

func randomGauge(e lattice.Extents, spread float64) *gauge.Field {
	rng, f := rand.New(rand.NewPCG(1, 2)), gauge.Unit(e)
	for site := range f.U {
		for mu := range 4 {
			f.U[site][mu] = randomSU3(rng, spread)
		}
	}
	return f
}

func randomField(e lattice.Extents, seed uint64) field {
	rng, psi := rand.New(rand.NewPCG(seed, 3)), make(field, e.Volume())
	for site := range psi {
		for i := range 12 {
			psi[site][i/3][i%3] = complex(rng.NormFloat64(), rng.NormFloat64())
		}
	}
	return psi
}

func pointField(e lattice.Extents, at lattice.Coord, component int, value complex128) field {
	psi := make(field, e.Volume())
	psi[e.Site(at)][component/3][component%3] = value
	return psi
}

func (psi field) source(e lattice.Extents) Source {
	s := Source{}
	for t := range e[lattice.T] {
		if slice := psi[t*e.SliceVolume():][:e.SliceVolume()]; slice.dot(slice) != 0 || slice[0] != (lattice.Spinor{}) {
			s[t] = slice
		}
	}
	return s
}

func (psi field) dot(chi field) (sum complex128) {
	for site := range psi {
		for i := range 12 {
			sum += cmplx.Conj(psi[site][i/3][i%3]) * chi[site][i/3][i%3]
		}
	}
	return sum
}

// distance is |psi - chi| / |chi|.
func (psi field) distance(chi field) float64 {
	gap := make(field, len(psi))
	for site := range psi {
		gap[site] = psi[site]
		addTerm(&gap[site], -1, gamma.One(), su3.One(), &chi[site])
	}
	return math.Sqrt(real(gap.dot(gap)) / real(chi.dot(chi)))
}

// addTerm adds z (spin x colour) psi.
func addTerm(sum *lattice.Spinor, z complex128, spin gamma.Matrix, colour su3.Matrix, psi *lattice.Spinor) {
	for ab := range 16 {
		if factor := z * spin[ab/4][ab%4]; factor != 0 {
			for ij := range 9 {
				sum[ab/4][ij/3] += factor * colour[ij/3][ij%3] * psi[ab%4][ij%3]
			}
		}
	}
}

// walk multiplies the links along a path whose steps are +-(1 + direction), and returns where it ends.
func walk(f *gauge.Field, c lattice.Coord, steps ...int) (su3.Matrix, lattice.Coord) {
	e, product := f.Extents, su3.One()
	for _, step := range steps {
		if step > 0 {
			product.Mul(&product, &f.U[e.Site(c)][step-1])
			c = e.Shift(c, step-1, 1)
		} else {
			c = e.Shift(c, -step-1, -1)
			product.MulAdj(&product, &f.U[e.Site(c)][-step-1])
		}
	}
	return product, c
}

// stoutLinks takes the action's steps, with the exponential as its series.
func stoutLinks(f *gauge.Field, a quark.Action) *gauge.Field {
	directions := map[bool]int{false: 4, true: 3}[a.StoutInSpace]
	for range a.StoutSteps {
		next := &gauge.Field{Extents: f.Extents, U: slices.Clone(f.U)}
		for i := range len(f.U) * directions {
			site, m := i/directions, i%directions+1
			var iQ su3.Matrix
			for n := -directions; n <= directions; n++ {
				if n != 0 && n != m && n != -m {
					w, _ := walk(f, f.Extents.Coord(site), n, m, -n, -m)
					iQ.AddScaled(a.StoutRho/2, &w)
					w.Adjoint(&w)
					iQ.AddScaled(-a.StoutRho/2, &w)
				}
			}
			trace := su3.One()
			trace.Scale(iQ.Trace())
			iQ.AddScaled(-1.0/3, &trace)
			for k, term := 1.0, f.U[site][m-1]; k < 30; k++ {
				term.Mul(&iQ, &term)
				term.Scale(complex(1/k, 0))
				next.U[site][m-1].AddScaled(1, &term)
			}
		}
		f = next
	}
	return f
}

func withinBoundaries(e lattice.Extents, a quark.Action, psi field) field {
	psi = slices.Clone(psi)
	if a.Open {
		clear(psi[:e.SliceVolume()])
		clear(psi[len(psi)-e.SliceVolume():])
	}
	return psi
}

// applyX is the clover term on one site.
func applyX(f *gauge.Field, a quark.Action, c lattice.Coord, psi *lattice.Spinor) (out lattice.Spinor) {
	for i := range 16 {
		mu, nu, csw := i/4, i%4, a.Csw
		if a.SplitCsw && max(mu, nu) == lattice.T {
			csw = a.CswTime
		}
		if nu == mu || *psi == (lattice.Spinor{}) {
			continue
		}
		m, n, z := mu+1, nu+1, -complex(a.Kappa*csw, 0)*0.5i/8i
		var q, adjoint su3.Matrix
		for _, leaf := range [][]int{{m, n, -m, -n}, {n, -m, -n, m}, {-m, -n, m, n}, {-n, m, n, -m}} {
			plaquette, _ := walk(f, c, leaf...)
			q.AddScaled(1, &plaquette)
		}
		adjoint.Adjoint(&q)
		q.AddScaled(-1, &adjoint)
		addTerm(&out, z, gamma.Mu(mu).Mul(gamma.Mu(nu)), q, psi)
	}
	return out
}

func applyDiagonal(f *gauge.Field, a quark.Action, at lattice.Coord, psi lattice.Spinor) (out lattice.Spinor) {
	c := complex128(1)
	if t := at[lattice.T]; a.Open && (t == 1 || t == f.Extents[lattice.T]-2) {
		c += complex(2*a.Kappa*(a.CF-1), 0)
	}
	if !a.Exponential {
		out = applyX(f, a, at, &psi)
		addTerm(&out, c, gamma.One(), su3.One(), &psi)
		return out
	}
	for k := complex128(1); real(k) < 22; k, c = k+1, c/k {
		addTerm(&out, c, gamma.One(), su3.One(), &psi)
		psi = applyX(f, a, at, &psi)
	}
	return out
}

// applyD is the operator as docs/conventions.md and docs/actions.md write it, with nothing of the solver's own.
func applyD(f *gauge.Field, a quark.Action, psi field) field {
	e := f.Extents
	f, psi = stoutLinks(f, a), withinBoundaries(e, a, psi)
	out := make(field, len(psi))
	for site := range psi {
		c := e.Coord(site)
		out[site] = applyDiagonal(f, a, c, psi[site])
		for i := range 8 {
			mu, side, z := i/2, 1-i%2*2, complex(-a.Kappa, 0)
			link, to := walk(f, c, side*(mu+1))
			if mu != lattice.T {
				z *= complex(cmp.Or(a.SpaceHopping, 1), 0)
			} else if to[mu] != c[mu]+side {
				z = -z
			}
			addTerm(&out[site], z, gamma.One(), link, &psi[e.Site(to)])
			addTerm(&out[site], -z*complex(float64(side), 0), gamma.Mu(mu), link, &psi[e.Site(to)])
		}
	}
	return withinBoundaries(e, a, out)
}

// freePropagator is the solution for a point at the origin on the unit field, summed over momenta.
func freePropagator(e lattice.Extents, kappa float64, component int) field {
	psi, unit := make(field, e.Volume()), pointField(e, lattice.Coord{}, component, 1)[0]
	for n := range psi {
		var p [4]float64
		mass, norm := 1.0, 0.0
		for mu, k := range e.Coord(n) {
			p[mu] = (2*float64(k) + float64(mu/lattice.T)) * math.Pi / float64(e[mu])
			mass -= 2 * kappa * math.Cos(p[mu])
			norm += math.Pow(2*kappa*math.Sin(p[mu]), 2)
		}
		var mode lattice.Spinor
		addTerm(&mode, complex(mass, 0), gamma.One(), su3.One(), &unit)
		for mu := range p {
			addTerm(&mode, complex(0, -2*kappa*math.Sin(p[mu])), gamma.Mu(mu), su3.One(), &unit)
		}
		for site := range psi {
			var phase float64
			for mu, x := range e.Coord(site) {
				phase += p[mu] * float64(x)
			}
			addTerm(&psi[site], cmplx.Rect(1/(mass*mass+norm)/float64(len(psi)), phase), gamma.One(), su3.One(), &mode)
		}
	}
	return psi
}
