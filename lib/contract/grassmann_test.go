//go:build cgo

package contract_test

import (
	"math"
	"math/cmplx"
	"slices"

	"quarkpipe/lib/gamma"
	"quarkpipe/lib/lattice"
)

// This file contracts operators by brute force, and shares nothing with lib/wick and lib/contract.
// An operator is a sum of products of bilinears, and the mean of a product of bilinears
// is the sum over their permutations of minus a trace for each cycle.

// bilinear is the sum of value qbar[row] q[column] on one timeslice, with the indices 12 site + 3 spin + colour.
type bilinear struct {
	antiquark, quark string
	entries          []entry
}

type entry struct {
	row, column int
	value       complex128
}

type product struct {
	weight    complex128
	bilinears []bilinear
}

type operator []product

// space builds operators on the timeslice of a lattice.
type space lattice.Extents

func spin(name string) gamma.Matrix {
	m, err := gamma.Parse(name)
	if err != nil {
		panic(err)
	}
	return m
}

// overSites is Vs^(-1/2) sum_x exp(-i p.x) local(x).
func (s space) overSites(p [3]int, local func(site int) operator) operator {
	var all operator
	e := lattice.Extents(s)
	for site := range e.SliceVolume() {
		angle := 0.0
		for i, x := range e.Coord(site) {
			angle -= 2 * math.Pi * float64(x*append(p[:], 0)[i]) / float64(e[i])
		}
		all = append(all, local(site).scaled(cmplx.Rect(1/math.Sqrt(float64(e.SliceVolume())), angle))...)
	}
	return all
}

// current is qbar m q at one site, a colour singlet.
func current(site int, antiquark string, m gamma.Matrix, quark string) bilinear {
	b := bilinear{antiquark: antiquark, quark: quark}
	for i := range 48 {
		if row, column := i/12, i/3%4; m[row][column] != 0 {
			b.entries = append(b.entries, entry{12*site + 3*row + i%3, 12*site + 3*column + i%3, m[row][column]})
		}
	}
	return b
}

func (s space) meson(antiquark, matrix, quark string, p [3]int) operator {
	whole := bilinear{antiquark: antiquark, quark: quark}
	for _, term := range s.overSites(p, func(site int) operator {
		return operator{{1, []bilinear{current(site, antiquark, spin(matrix), quark)}}}
	}) {
		for _, e := range term.bilinears[0].entries {
			whole.entries = append(whole.entries, entry{e.row, e.column, e.value * term.weight})
		}
	}
	return operator{{1, []bilinear{whole}}}
}

// molecule is (abar m b)(cbar n d) at one point.
func (s space) molecule(a, m, b, c, n, d string, p [3]int) operator {
	return s.overSites(p, func(site int) operator {
		return operator{{1, []bilinear{current(site, a, spin(m), b), current(site, c, spin(n), d)}}}
	})
}

// diquarks is eps (abar m bbar) eps (c n d), which for each choice of spins is -(abar c)(bbar d) - (abar d)(bbar c).
func (s space) diquarks(a, m, b, c, n, d string, p [3]int) operator {
	unit := func(row, column int) (u gamma.Matrix) {
		u[row][column] = 1
		return u
	}
	return s.overSites(p, func(site int) (o operator) {
		for i := range 256 {
			sa, sb, sc, sd := i/64, i/16%4, i/4%4, i%4
			if z := -spin(m)[sa][sb] * spin(n)[sc][sd]; z != 0 {
				o = append(o, product{z, []bilinear{current(site, a, unit(sa, sc), c), current(site, b, unit(sb, sd), d)}},
					product{z, []bilinear{current(site, a, unit(sa, sd), d), current(site, b, unit(sb, sc), c)}})
			}
		}
		return o
	})
}

func (o operator) scaled(z complex128) operator {
	o = slices.Clone(o)
	for i := range o {
		o[i].weight *= z
	}
	return o
}

func (o operator) plus(others ...operator) operator {
	return append(slices.Clone(o), slices.Concat(others...)...)
}

func (o operator) times(other operator) (all operator) {
	for _, a := range o {
		for _, b := range other {
			all = append(all, product{a.weight * b.weight, slices.Concat(a.bilinears, b.bilinears)})
		}
	}
	return all
}

// adjoint uses (qbar[i] q[j])^+ = (qbar gt)[j] (gt q)[i], where gt exchanges the upper and lower spins.
func (o operator) adjoint() (all operator) {
	exchange := func(i int) int { return i/12*12 + (i+6)%12 }
	for _, p := range o {
		next := product{weight: cmplx.Conj(p.weight)}
		for _, b := range p.bilinears {
			turned := bilinear{antiquark: b.quark, quark: b.antiquark}
			for _, e := range b.entries {
				turned.entries = append(turned.entries, entry{exchange(e.column), exchange(e.row), cmplx.Conj(e.value)})
			}
			next.bilinears = append(next.bilinears, turned)
		}
		all = append(all, next)
	}
	return all
}

// vacuum holds the propagator of each flavour.
type vacuum struct {
	propagators map[string]dense
	sliceSize   int
}

// placed is a bilinear on the timeslice that begins at offset.
type placed struct {
	bilinear
	offset int
	atSink bool
}

// correlator returns <sink(t2) source(t1)^+>, split by the number of lines between the two.
func (v vacuum) correlator(sink, source operator, t2, t1 int) (byLines [5]complex128) {
	var all []placed
	for _, b := range source.adjoint() {
		for _, a := range sink {
			all = all[:0]
			for _, x := range a.bilinears {
				all = append(all, placed{x, t2 * v.sliceSize, true})
			}
			for _, x := range b.bilinears {
				all = append(all, placed{x, t1 * v.sliceSize, false})
			}
			v.permute(all, make([]int, 0, 4), func(lines int, value complex128) { byLines[lines] += a.weight * b.weight * value })
		}
	}
	return byLines
}

// permute completes next, in which the quark of bilinear i meets the antiquark of bilinear next[i].
func (v vacuum) permute(all []placed, next []int, add func(lines int, value complex128)) {
	if len(next) < len(all) {
		for j := range all {
			if !slices.Contains(next, j) && all[j].antiquark == all[len(next)].quark {
				v.permute(all, append(next, j), add)
			}
		}
		return
	}
	lines, value, seen := 0, complex128(1), [4]bool{}
	for i := range all {
		if all[i].atSink != all[next[i]].atSink {
			lines++
		}
		cycle := make([]*placed, 0, 4)
		for j := i; !seen[j]; j = next[j] {
			seen[j], cycle = true, append(cycle, &all[j])
		}
		if len(cycle) > 0 {
			value *= -v.trace(cycle)
		}
	}
	add(lines, value)
}

// trace is tr B1 G B2 G ..., one entry of B1 at a time.
func (v vacuum) trace(cycle []*placed) (sum complex128) {
	var propagators [4]dense
	for i, b := range cycle {
		propagators[i] = v.propagators[b.quark]
	}
	reached, onward := make([]entry, 0, 12), make([]entry, 0, 12)
	for _, first := range cycle[0].entries {
		reached = append(reached[:0], entry{column: cycle[0].offset + first.column, value: first.value})
		arrive := func(g dense, row int) (z complex128) {
			for _, r := range reached {
				z += r.value * g[r.column][row]
			}
			return z
		}
		for i, b := range cycle[1:] {
			onward = onward[:0]
			for _, e := range b.entries {
				onward = append(onward, entry{column: b.offset + e.column, value: e.value * arrive(propagators[i], b.offset+e.row)})
			}
			reached, onward = onward, reached
		}
		sum += arrive(propagators[len(cycle)-1], cycle[0].offset+first.row)
	}
	return sum
}
