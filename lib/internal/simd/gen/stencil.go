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

type stencilKernel struct {
	*siteUnit
	site  Mem
	input reg.Register
	// later is the code of the rare branches, which goes after the loop.
	later []func()
}

// stencil writes the kernel of Kernels.Apply.
func stencil(t target) {
	t.function("stencil",
		"func(out, in, add, links, backLinks, clover, sites *byte, count, stream int, factor float64)")
	k := &stencilKernel{siteUnit: newSiteUnit(t)}
	factor := k.storeFactor()
	restore := flushDenormals()
	k.site, k.input = pointer("sites"), loadArgument("in")
	count := loadArgument("count")

	Label("site")
	jumpIfZero("links", "local")
	links := k.perSite(argument("links"), k.site.Offset(siteAt))
	k.hop(func(mu int, behind bool) { k.direction(mu, behind, links) })
	JMP(LabelRef("clover"))
	Label("local")
	own := k.spinor(k.input, k.site.Offset(siteAt))
	for i, sum := range k.sum {
		k.move(k.entry[0], own.Offset(i*t.vector))
		k.move(sum, k.entry[0])
	}
	Label("clover")
	jumpIfZero("clover", "finish")
	k.clover(k.perSite(argument("clover"), k.site.Offset(siteAt)))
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

// direction leaves one term of the hop in out, or zero for an absent neighbour.
func (k *stencilKernel) direction(mu int, behind bool, links Mem) {
	index, name := neighbourOf(k.site, mu, behind), fmt.Sprintf("%d_%t", mu, behind)
	CMPL(index, U8(0))
	JL(LabelRef("absent" + name))
	if behind {
		links = k.perSite(argument("backLinks"), index)
	}
	neighbour := k.spinor(k.input, index)
	k.planPrefetches(mu, behind, index)
	k.transport(mu, behind, neighbour, links)
	Label("done" + name)
	k.later = append(k.later, func() {
		Label("absent" + name)
		for _, x := range k.out {
			k.zero(x)
		}
		JMP(LabelRef("done" + name))
	})
}

// finish stores add + factor sum.
func (k *stencilKernel) finish(factor Mem) {
	result := k.results()
	k.splat(k.entry[0], factor)
	jumpIfZero("add", "scale")
	add := k.spinor(argument("add"), k.site.Offset(siteAt))
	for i, x := range result {
		k.move(x, add.Offset(i*k.vector))
		k.addMul(x, k.entry[0], k.sum[i])
	}
	JMP(LabelRef("store"))
	Label("scale")
	for i, x := range result {
		k.mul(x, k.entry[0], k.sum[i])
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
