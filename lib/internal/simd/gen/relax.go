package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	families["relax"] = func() {
		relax(avx512F32)
		relax(avx2F32)
	}
}

// The layout of simd.domainSite, whose flags have bit mu set if the neighbour ahead is in the domain.
const (
	domainFlags    = siteSize
	domainSiteSize = siteSize + 4
	// oddSite is a flag, and the size of a simd.parityFields.
	oddSite = 64
)

// The layout of simd.parityFields.
const (
	fieldOwn = 8 * iota
	fieldOther
	fieldSource
	fieldLinks
	fieldBackLinks
	fieldClover
	fieldOmega
)

type relaxKernel struct {
	*siteUnit
	// change is the site's place in the scratch field, which holds its change over omega.
	site, change Mem
}

// relax writes the kernel of Relaxation.Sweep. The way back needs only the three terms, on average, of the neighbours
// ahead in the domain: all others are as they were on the way out, so the change of x obeys a triangular system
// (Conrad and Wallach, 1977).
func relax(t target) {
	t.function("relax", "func(fields, sites, scratch *byte, count, stride0, stride1, stride2, stride3 int)")
	k := &relaxKernel{siteUnit: newSiteUnit(t)}
	restore := flushDenormals()
	k.site, k.change = pointer("sites"), pointer("scratch")
	countDown("count", 1, func() {
		k.forward()
		ADDQ(U8(domainSiteSize), k.site.Base)
		ADDQ(U32(12*t.vector), k.change.Base)
	})
	next, left := Mem{Base: copyOf(k.site.Base)}, loadArgument("count")
	Label("back")
	SUBQ(U8(domainSiteSize), k.site.Base)
	SUBQ(U32(12*t.vector), k.change.Base)
	k.backward(next)
	ADDQ(U8(domainSiteSize), next.Base)
	DECQ(left)
	JNZ(LabelRef("back"))
	restore()
	leave()
}

// fieldsOf returns the simd.parityFields of a site.
func fieldsOf(site Mem) Mem {
	fields := GP64()
	MOVLQSX(site.Offset(domainFlags), fields)
	ANDQ(U8(oddSite), fields)
	ADDQ(argument("fields"), fields)
	return Mem{Base: fields}
}

// forward sets change = source + H x - x, and adds omega times that to x.
func (k *relaxKernel) forward() {
	const distance = 2
	soon := k.site.Offset(distance * domainSiteSize)
	fields, soonFields := fieldsOf(k.site), fieldsOf(soon)
	ownLinks := k.perSite(fields.Offset(fieldLinks), k.site)
	k.hop(func(mu int, behind bool) {
		index, links := neighbourOf(k.site, mu, behind), ownLinks
		k.prefetch(k.spinor(soonFields.Offset(fieldOther), neighbourOf(soon, mu, behind)), 12*k.vector)
		switch {
		case behind:
			links = k.perSite(fields.Offset(fieldBackLinks), index)
			k.prefetch(k.perSite(soonFields.Offset(fieldBackLinks), neighbourOf(soon, mu, true)).Offset(9*mu*k.complex()), 9*k.complex())
		case mu == 1:
			k.prefetch(k.perSite(soonFields.Offset(fieldLinks), soon), 36*k.complex())
		case mu == 2:
			k.prefetch(k.perSite(soonFields.Offset(fieldClover), soon), 36*k.complex())
		}
		k.transport(mu, behind, k.spinor(fields.Offset(fieldOther), index), links)
	})
	k.prefetch(k.spinor(soonFields.Offset(fieldSource), soon), 12*k.vector)
	k.prefetch(k.change.Offset(distance*12*k.vector), 12*k.vector)
	k.clover(k.perSite(fields.Offset(fieldClover), k.site))

	x, change := k.spinor(fields.Offset(fieldOwn), k.site), k.results()
	for i := range change {
		k.move(change[i], k.sum[i])
		k.sub(change[i], change[i], x.Offset(i*k.vector))
	}
	TESTB(U8(oddSite), k.site.Offset(domainFlags))
	JNE(LabelRef("sourceless"))
	source := k.spinor(fields.Offset(fieldSource), k.site)
	for i := range change {
		k.add(change[i], change[i], source.Offset(i*k.vector))
	}
	Label("sourceless")
	for i := range change {
		k.move(k.change.Offset(i*k.vector), change[i])
	}
	k.advance(x, fields, change)
}

// backward takes the step u = omega H change + (1 - omega) change, with H of the neighbours ahead in the domain.
// It adds u to change, and omega u to x. Meanwhile it fetches a site of the next domain.
func (k *relaxKernel) backward(next Mem) {
	fields, nextFields := fieldsOf(k.site), fieldsOf(next)
	links := k.perSite(fields.Offset(fieldLinks), k.site)
	k.zero(k.entry[0])
	for _, sum := range k.sum {
		k.move(sum, k.entry[0])
	}
	k.prefetchFar(k.spinor(nextFields.Offset(fieldOwn), next), 12*k.vector)
	k.flushPrefetches()
	for _, mu := range hopOrder {
		for i := 6; mu == 1 && i < 12; i++ {
			k.quarterTurn(k.entry[i%2], k.sum[i])
			k.move(k.sum[i], k.entry[i%2])
		}
		outside := fmt.Sprint("outside", mu)
		TESTB(U8(1<<mu), k.site.Offset(domainFlags))
		JE(LabelRef(outside))
		neighbour := copyOf(k.change.Base)
		ADDQ(argument(fmt.Sprint("stride", mu)), neighbour)
		k.transport(mu, false, Mem{Base: neighbour}, links)
		k.gather(mu, false, term{false, k.out})
		Label(outside)
	}
	k.prefetchFar(k.perSite(nextFields.Offset(fieldLinks), next), 36*k.complex())
	k.prefetchFar(k.perSite(nextFields.Offset(fieldClover), next), 36*k.complex())
	k.prefetchFar(k.spinor(nextFields.Offset(fieldSource), next), 12*k.vector)
	x := k.spinor(fields.Offset(fieldOwn), k.site)
	k.prefetch(x, 12*k.vector)
	k.clover(k.perSite(fields.Offset(fieldClover), k.site))

	step := k.results()
	k.splat(k.entry[0], fields.Offset(fieldOmega))
	for i, u := range step {
		k.move(k.entry[1], k.change.Offset(i*k.vector))
		k.move(u, k.sum[i])
		k.sub(u, u, k.entry[1])
		k.scaleAdd(u, k.entry[0], k.entry[1])
		k.add(k.entry[1], k.entry[1], u)
		k.move(k.change.Offset(i*k.vector), k.entry[1])
	}
	k.advance(x, fields, step)
}

// advance adds omega times the step to x.
func (k *relaxKernel) advance(x, fields Mem, step []Op) {
	k.splat(k.entry[0], fields.Offset(fieldOmega))
	for i, u := range step {
		k.scaleAdd(u, k.entry[0], x.Offset(i*k.vector))
		k.move(x.Offset(i*k.vector), u)
	}
}
