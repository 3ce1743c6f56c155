package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// The layout of simd.Site.
const (
	siteAt     = 0
	siteAhead  = 4
	siteBehind = 20
	siteSize   = 36
)

// spinPair says that row a of gamma_mu, for a = 0 or 1, has the entry sign, or sign*i, in column partner.
type spinPair struct{ partner, sign int }

// The gamma matrices of x and z are imaginary, those of y and t real.
var spinPairs = [4][2]spinPair{
	{{3, +1}, {2, +1}},
	{{3, -1}, {2, +1}},
	{{2, +1}, {3, -1}},
	{{2, +1}, {3, +1}},
}

func imaginary(mu int) bool { return mu%2 == 0 }

// hopOrder has the x and z terms first. They leave out the factor i of their lower spins, which is then applied once.
var hopOrder = [4]int{0, 2, 1, 3}

// siteUnit is the arithmetic of the Dirac operator on one site.
type siteUnit struct {
	colourUnit
	// sum holds the site's 12 components: in registers with AVX-512, on the stack with AVX2.
	sum []Op
	// parked is room on the stack for one term.
	parked []Op
	// turn holds (-1, 1), which makes i z of a swapped z.
	turn Op
	// pending are the prefetches that the next arithmetic is to carry.
	pending []func()
}

func newSiteUnit(t target) *siteUnit {
	r := t.registers()
	k := &siteUnit{colourUnit: newColourUnit(t, r), turn: r.one()}
	k.between = k.issuePrefetch
	if t.wide() {
		k.sum = r.take(12)
	} else {
		stack := t.alignedLocal(18)
		for i := range 18 {
			k.sum = append(k.sum, stack.Offset(i*t.vector))
		}
		k.sum, k.parked = k.sum[:12], k.sum[12:]
	}
	t.loadConstant(k.turn, -1, 1)
	return k
}

// element returns the address base + size * (the int32 at index).
func element(base Op, index Mem, size int) Mem {
	address := GP64()
	MOVLQSX(index, address)
	IMUL3Q(U32(size), address, address)
	ADDQ(base, address)
	return Mem{Base: address}
}

func (k *siteUnit) spinor(base Op, index Mem) Mem { return element(base, index, 12*k.vector) }

// perSite is the place of a site's four links, or of its clover term.
func (k *siteUnit) perSite(base Op, index Mem) Mem { return element(base, index, 36*k.complex()) }

func neighbourOf(site Mem, mu int, behind bool) Mem {
	if behind {
		return site.Offset(siteBehind + 4*mu)
	}
	return site.Offset(siteAhead + 4*mu)
}

// hop sets sum to the hopping term, given a direction that leaves each of the eight terms in out.
func (k *siteUnit) hop(direction func(mu int, behind bool)) {
	for _, mu := range hopOrder {
		direction(mu, false)
		if k.wide() {
			k.gather(mu, true, term{false, k.out})
			direction(mu, true)
			k.gather(mu, false, term{true, k.out})
			continue
		}
		// With the sum on the stack, it is cheaper to park one term and add both at once.
		for i, x := range k.out {
			k.move(k.parked[i], x)
		}
		direction(mu, true)
		for i, x := range k.in {
			k.move(x, k.parked[i])
		}
		k.gather(mu, true, term{false, k.in}, term{true, k.out})
	}
}

// term is what transport left in out.
type term struct {
	behind bool
	half   []Op
}

func side(behind bool) int {
	if behind {
		return +1
	}
	return -1
}

// transport sets out = U h for the term (1 - gamma_mu) U in(ahead), or U^+ h for (1 + gamma_mu) U^+ in(behind).
// With c the entry of -+gamma_mu, h = in_a + c in_partner.
func (k *siteUnit) transport(mu int, behind bool, neighbour, links Mem) {
	for a, pair := range spinPairs[mu] {
		combine, combineMul := k.add, k.addMul
		if side(behind)*pair.sign < 0 {
			combine, combineMul = k.sub, k.subMul
		}
		for colour := range 3 {
			half := k.in[3*a+colour]
			upper, lower := neighbour.Offset((3*a+colour)*k.vector), neighbour.Offset((3*pair.partner+colour)*k.vector)
			k.move(half, upper)
			if imaginary(mu) {
				k.swap(k.entry[colour%2], lower)
				combineMul(half, k.entry[colour%2], k.turn)
			} else {
				combine(half, half, lower)
			}
		}
	}
	k.multiply(links.Offset(9*mu*k.complex()), behind)
	k.flushPrefetches()
}

// gather adds terms to the sum: sum_a += U h and sum_partner += conj(c) U h. The first call for a mu opens it.
func (k *siteUnit) gather(mu int, opens bool, terms ...term) {
	for a, pair := range spinPairs[mu] {
		for n := range 6 {
			colour, lower := n/2, n%2 == 1
			place := k.sum[3*a+colour]
			if lower {
				place = k.sum[3*pair.partner+colour]
			}
			sum, rest := place, terms
			if !k.wide() {
				sum = k.entry[n%2]
			}
			switch {
			case opens && mu == 0: // the term ahead has a plus in every spin
				k.move(sum, terms[0].half[3*a+colour])
				rest = terms[1:]
			case opens && mu == 1 && lower:
				k.quarterTurn(sum, place)
			case !k.wide():
				k.move(sum, place)
			}
			for _, t := range rest {
				combine := k.add
				if lower && (side(t.behind)*pair.sign < 0) != imaginary(mu) {
					combine = k.sub
				}
				combine(sum, sum, t.half[3*a+colour])
			}
			if !k.wide() {
				k.move(place, sum)
			}
		}
	}
}

// quarterTurn is dst = i a.
func (k *siteUnit) quarterTurn(dst, a Op) {
	k.swap(dst, a)
	k.mul(dst, dst, k.turn)
}

// clover multiplies sum by a site's two Hermitian 6x6 blocks. As in accumulate, the imaginary parts go first.
func (k *siteUnit) clover(blocks Mem) {
	for chirality := range 2 {
		block, sum := blocks.Offset(18*chirality*k.complex()), k.sum[6*chirality:][:6]
		v := sum
		if !k.wide() {
			v = k.in
			for i := range v {
				k.move(v[i], sum[i])
			}
		}
		k.zero(k.out[5])
		k.aboveDiagonal(block.Offset(k.real), func(i, j int, entry Op) {
			if j == i+1 {
				k.mul(k.out[i], entry, v[j])
			} else {
				k.addMul(k.out[i], entry, v[j])
			}
			k.subMul(k.out[j], entry, v[i])
		})
		for i := range 6 {
			k.splat(k.entry[i%2], block.Offset(i*k.real))
			k.mulPlusI(k.out[i], k.entry[i%2], v[i], false)
		}
		k.aboveDiagonal(block, func(i, j int, entry Op) {
			k.addMul(k.out[i], entry, v[j])
			k.addMul(k.out[j], entry, v[i])
		})
		for i := range 6 {
			k.move(sum[i], k.out[i])
		}
	}
	k.flushPrefetches()
}

// aboveDiagonal broadcasts one part of each entry (i, j) of a packed block, each diagonal from its lower end.
func (k *siteUnit) aboveDiagonal(block Mem, use func(i, j int, entry Op)) {
	diagonal := block.Offset(6 * k.real)
	for gap := 1; gap < 6; gap++ {
		for i := 5 - gap; i >= 0; i-- {
			k.splat(k.entry[i%2], diagonal.Offset(i*k.complex()))
			use(i, i+gap, k.entry[i%2])
			k.issuePrefetch()
		}
		diagonal = diagonal.Offset((6 - gap) * k.complex())
	}
}

// results are twelve registers that are free once sum is complete.
func (k *siteUnit) results() []Op { return append(k.in[:6:6], k.out...) }
