package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func init() {
	families["stencil"] = func() {
		for _, t := range targets {
			stencil(t)
		}
	}
}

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

type stencilKernel struct {
	colourUnit
	// sum holds the site's 12 components: in registers with AVX-512, on the stack with AVX2.
	sum []Op
	// parked is room on the stack for one term.
	parked    []Op
	realSigns Op
	site      Mem
	in        reg.Register
	// pending are the prefetches that the next arithmetic is to carry.
	pending []func()
	// later is the code of the rare branches, which goes after the loop.
	later []func()
}

func stencil(t target) {
	t.function("stencil",
		"func(out, in, add, links, backLinks, clover, sites *byte, count, stream int, factor float64)")
	r := t.registers()
	k := &stencilKernel{colourUnit: newColourUnit(t, r), realSigns: r.one()}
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
	factor := k.storeFactor()
	t.loadRealSigns(k.realSigns)
	restore := flushDenormals()
	k.site, k.in = Mem{Base: loadArgument("sites")}, loadArgument("in")
	count := loadArgument("count")

	Label("site")
	jumpIfZero("links", "local")
	k.hop()
	JMP(LabelRef("clover"))
	Label("local")
	own := k.spinor(k.in, k.site.Offset(siteAt))
	for i, sum := range k.sum {
		k.move(k.entry[0], own.Offset(i*t.vector))
		k.move(sum, k.entry[0])
	}
	Label("clover")
	jumpIfZero("clover", "finish")
	k.clover()
	Label("finish")
	k.finish(factor)
	ADDQ(U8(siteSize), k.site.Base)
	DECQ(count)
	JNZ(LabelRef("site"))
	SFENCE()
	restore()
	leave()
	for _, emit := range k.later {
		emit()
	}
}

// storeFactor returns the place of the factor in the kernel's precision.
func (k *stencilKernel) storeFactor() Mem {
	if k.real == 8 {
		return argument("factor")
	}
	slot := AllocLocal(8)
	VCVTSD2SS(argument("factor"), reg.X0, reg.X0)
	VMOVSS(reg.X0, slot)
	return slot
}

// element returns the address base + size * (the int32 at index).
func element(base Op, index Mem, size int) Mem {
	address := GP64()
	MOVLQSX(index, address)
	IMUL3Q(U32(size), address, address)
	ADDQ(base, address)
	return Mem{Base: address}
}

func (k *stencilKernel) spinor(base Op, index Mem) Mem { return element(base, index, 12*k.vector) }

func (k *stencilKernel) addSigned(sign int) func(dst, a, b Op) {
	if sign > 0 {
		return k.add
	}
	return k.sub
}

// hop sets sum to the hopping term. The x and z terms go first and leave out
// the factor i of their lower spins, which is then applied once.
func (k *stencilKernel) hop() {
	links := element(argument("links"), k.site.Offset(siteAt), 36*k.complex())
	for _, mu := range []int{0, 2, 1, 3} {
		k.direction(mu, false, links)
		if k.wide() {
			k.gather(mu, true, term{false, k.out})
			k.direction(mu, true, links)
			k.gather(mu, false, term{true, k.out})
			continue
		}
		// With the sum on the stack, it is cheaper to park one term and add both at once.
		for i, x := range k.out {
			k.move(k.parked[i], x)
		}
		k.direction(mu, true, links)
		for i, x := range k.colourUnit.in {
			k.move(x, k.parked[i])
		}
		k.gather(mu, true, term{false, k.colourUnit.in}, term{true, k.out})
	}
}

// term is what direction left in out.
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

// direction sets out = U h for the term (1 - gamma_mu) U in(ahead), or U^+ h for (1 + gamma_mu) U^+ in(behind).
// With c the entry of -+gamma_mu, h = in_a + c in_partner.
func (k *stencilKernel) direction(mu int, behind bool, links Mem) {
	index := k.site.Offset(siteAhead + 4*mu)
	if behind {
		index = k.site.Offset(siteBehind + 4*mu)
	}
	name := fmt.Sprintf("%d_%t", mu, behind)
	CMPL(index, U8(0))
	JL(LabelRef("absent" + name))
	if behind {
		links = element(argument("backLinks"), index, 36*k.complex())
	}
	neighbour := k.spinor(k.in, index)
	k.planPrefetches(mu, behind, index)
	for a, pair := range spinPairs[mu] {
		for colour := range 3 {
			half, combine := k.colourUnit.in[3*a+colour], k.addSigned(side(behind)*pair.sign)
			upper, lower := neighbour.Offset((3*a+colour)*k.vector), neighbour.Offset((3*pair.partner+colour)*k.vector)
			k.move(half, upper)
			if imaginary(mu) {
				k.timesI(k.entry[colour%2], lower, k.realSigns)
				combine(half, half, k.entry[colour%2])
			} else {
				combine(half, half, lower)
			}
		}
	}
	k.multiply(links.Offset(9*mu*k.complex()), behind)
	k.flushPrefetches()
	Label("done" + name)
	k.later = append(k.later, func() {
		Label("absent" + name)
		for _, x := range k.out {
			k.zero(x)
		}
		JMP(LabelRef("done" + name))
	})
}

// gather adds terms to the sum: sum_a += U h and sum_partner += conj(c) U h. The first call for a mu opens it.
func (k *stencilKernel) gather(mu int, opens bool, terms ...term) {
	for a, pair := range spinPairs[mu] {
		for n := range 6 {
			colour, lower := n/2, n%2 == 1
			place := k.sum[3*a+colour]
			if lower {
				place = k.sum[3*pair.partner+colour]
			}
			sum := place
			if !k.wide() {
				sum = k.entry[n%2]
			}
			switch {
			case opens && mu == 0:
				k.zero(sum)
			case opens && mu == 1 && lower:
				k.timesI(sum, place, k.realSigns)
			case !k.wide():
				k.move(sum, place)
			}
			for _, t := range terms {
				sign := 1
				if lower {
					sign = side(t.behind) * pair.sign
				}
				if lower && imaginary(mu) {
					sign = -sign
				}
				k.addSigned(sign)(sum, sum, t.half[3*a+colour])
			}
			if !k.wide() {
				k.move(place, sum)
			}
		}
	}
}

// clover multiplies sum by the site's two Hermitian 6x6 blocks.
func (k *stencilKernel) clover() {
	blocks := element(argument("clover"), k.site.Offset(siteAt), 36*k.complex())
	rotated := k.colourUnit.in
	for chirality := range 2 {
		block, v := blocks.Offset(18*chirality*k.complex()), k.sum[6*chirality:]
		for i := range 6 {
			k.timesI(rotated[i], v[i], k.realSigns)
			k.splat(k.entry[i%2], block.Offset(i*k.real))
			k.mul(k.out[i], k.entry[i%2], v[i])
		}
		entry := block.Offset(6 * k.real)
		for gap := 1; gap < 6; gap++ {
			for i := range 6 - gap {
				j := i + gap
				k.splat(k.entry[0], entry)
				k.splat(k.entry[1], entry.Offset(k.real))
				k.addMul(k.out[i], k.entry[0], v[j])
				k.addMul(k.out[j], k.entry[0], v[i])
				k.addMul(k.out[i], k.entry[1], rotated[j])
				k.subMul(k.out[j], k.entry[1], rotated[i])
				entry = entry.Offset(k.complex())
			}
		}
		for i := range 6 {
			k.move(v[i], k.out[i])
		}
	}
}

// finish stores add + factor sum.
func (k *stencilKernel) finish(factor Mem) {
	result := append(append([]Op{}, k.colourUnit.in...), k.out...)
	k.splat(k.entry[0], factor)
	for i, sum := range k.sum {
		k.mul(result[i], k.entry[0], sum)
	}
	jumpIfZero("add", "store")
	add := k.spinor(argument("add"), k.site.Offset(siteAt))
	for i, x := range result {
		k.add(x, x, add.Offset(i*k.vector))
	}
	Label("store")
	out := k.spinor(argument("out"), k.site.Offset(siteAt))
	jumpIfZero("stream", "cached")
	for i, x := range result {
		VMOVNTPS(x, out.Offset(i*k.vector))
	}
	JMP(LabelRef("stored"))
	Label("cached")
	for i, x := range result {
		k.move(out.Offset(i*k.vector), x)
	}
	Label("stored")
}
