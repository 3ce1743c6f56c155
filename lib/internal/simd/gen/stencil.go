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
	sum       []Op
	realSigns Op
	site      Mem
	in        reg.Register
	// pending are the prefetches that the next arithmetic is to carry.
	pending []func()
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
		stack := t.alignedLocal(12)
		for i := range 12 {
			k.sum = append(k.sum, stack.Offset(i*t.vector))
		}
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

// update applies sum[i] = op(sum[i], x), through a register if the sum is on the stack.
func (k *stencilKernel) update(i int, op func(dst, a, b Op), x Op) {
	if k.wide() {
		op(k.sum[i], k.sum[i], x)
		return
	}
	k.move(k.entry[0], k.sum[i])
	op(k.entry[0], k.entry[0], x)
	k.move(k.sum[i], k.entry[0])
}

func (k *stencilKernel) addSigned(sign int) func(dst, a, b Op) {
	if sign > 0 {
		return k.add
	}
	return k.sub
}

// hop sets sum to the hopping term. The x and z terms go first and leave out
// the factor i of their lower spins, which is then applied once.
func (k *stencilKernel) hop() {
	k.zero(k.entry[0])
	for _, sum := range k.sum {
		k.move(sum, k.entry[0])
	}
	links := element(argument("links"), k.site.Offset(siteAt), 36*k.complex())
	for _, mu := range []int{0, 2, 1, 3} {
		if mu == 1 {
			for _, sum := range k.sum[6:] {
				k.timesI(k.entry[0], sum, k.realSigns)
				k.move(sum, k.entry[0])
			}
		}
		k.direction(mu, false, links)
		k.direction(mu, true, links)
	}
}

// direction adds (1 - gamma_mu) U in(ahead), or (1 + gamma_mu) U^+ in(behind).
// With c the entry of -+gamma_mu, h = in_a + c in_partner; then sum_a += U h and sum_partner += conj(c) U h.
func (k *stencilKernel) direction(mu int, behind bool, links Mem) {
	index, side := k.site.Offset(siteAhead+4*mu), -1
	if behind {
		index, side = k.site.Offset(siteBehind+4*mu), +1
	}
	absent := fmt.Sprintf("absent%d_%t", mu, behind)
	CMPL(index, U8(0))
	JL(LabelRef(absent))
	if behind {
		links = element(argument("backLinks"), index, 36*k.complex())
	}
	neighbour := k.spinor(k.in, index)
	k.planPrefetches(mu, behind, index)
	for a, pair := range spinPairs[mu] {
		for colour := range 3 {
			half := k.colourUnit.in[3*a+colour]
			upper, lower := neighbour.Offset((3*a+colour)*k.vector), neighbour.Offset((3*pair.partner+colour)*k.vector)
			k.move(half, upper)
			if imaginary(mu) {
				k.timesI(k.entry[colour%2], lower, k.realSigns)
				k.addSigned(side*pair.sign)(half, half, k.entry[colour%2])
			} else {
				k.addSigned(side*pair.sign)(half, half, lower)
			}
		}
	}
	k.multiply(links.Offset(9*mu*k.complex()), behind)
	for a, pair := range spinPairs[mu] {
		sign := side * pair.sign
		if imaginary(mu) {
			sign = -sign
		}
		for colour := range 3 {
			k.update(3*a+colour, k.add, k.out[3*a+colour])
			k.update(3*pair.partner+colour, k.addSigned(sign), k.out[3*a+colour])
		}
	}
	k.flushPrefetches()
	Label(absent)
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
