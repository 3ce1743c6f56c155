package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func init() {
	families["smear"] = func() {
		gauss(avx512F64)
		gauss(avx2F64)
	}
}

// gauss is one step of smearing on a field of 3 colours times 2 vectors a site.
func gauss(t target) {
	t.function("gauss", "func(out, in, links, sites *byte, count int, stay, one float64)")
	r := t.registers()
	// The sums are those of Re U in and of Im U in.
	byReal, byImag, x, entry := r.take(6), r.take(6), r.take(2), r.take(2)
	restore := flushDenormals()
	site, count := pointer("sites"), loadArgument("count")
	field := func(name string, index int) Mem { return element(argument(name), site.Offset(index), 6*t.vector) }
	links := func(index int) Mem { return element(argument("links"), site.Offset(index), 27*t.complex()) }

	Label("site")
	own, ownLinks := field("in", siteAt), links(siteAt)
	t.splat(entry[0], argument("stay"))
	for i := range 6 {
		t.mul(byReal[i], entry[0], own.Offset(i*t.vector))
		t.zero(byImag[i])
	}
	hop := func(link, in Mem, adjoint bool) {
		addImag := t.addMul
		if adjoint {
			addImag = t.subMul
		}
		for j := range 3 {
			t.move(x[0], in.Offset(2*j*t.vector))
			t.move(x[1], in.Offset((2*j+1)*t.vector))
			for i := range 3 {
				z := link.Offset((3*i + j) * t.complex())
				if adjoint {
					z = link.Offset((3*j + i) * t.complex())
				}
				t.splat(entry[0], z)
				t.splat(entry[1], z.Offset(t.real))
				for v := range 2 {
					t.addMul(byReal[2*i+v], entry[0], x[v])
					addImag(byImag[2*i+v], entry[1], x[v])
				}
			}
		}
	}
	for mu := range 3 {
		hop(ownLinks.Offset(9*mu*t.complex()), field("in", siteAhead+4*mu), false)
		hop(links(siteBehind+4*mu).Offset(9*mu*t.complex()), field("in", siteBehind+4*mu), true)
	}
	out := field("out", siteAt)
	t.splat(entry[0], argument("one"))
	for i := range 6 {
		t.mulPlusI(byImag[i], entry[0], byReal[i], false)
		t.move(out.Offset(i*t.vector), byImag[i])
	}
	ADDQ(U8(siteSize), site.Base)
	DECQ(count)
	JNZ(LabelRef("site"))
	restore()
	leave()
}
