package main

import (
	"os"
	"strconv"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func knob(name string, def int) int {
	if v := os.Getenv(name); v != "" {
		n, _ := strconv.Atoi(v)
		return n
	}
	return def
}

func hint(n int) func(Op) {
	return []func(Op){PREFETCHT0, PREFETCHT1, PREFETCHT2, PREFETCHNTA}[n]
}

func (k *stencilKernel) planPrefetches(mu int, behind bool, index Mem) {
	dist := os.Getenv("DIST")
	if dist == "" {
		dist = "2,0,1,1,2,2,4,2"
	}
	b := 0
	if behind {
		b = 1
	}
	d, _ := strconv.Atoi(strings.Split(dist, ",")[2*mu+b])
	if d > 0 {
		k.prefetch(k.spinor(k.in, index.Offset(d*siteSize)), 12*k.vector, hint(knob("HINT", 0)))
	}
	far := knob("FAR", 3)
	at := k.site.Offset(siteAt + far*siteSize)
	h := hint(knob("FHINT", 0))
	if far == 0 {
		return
	}
	switch {
	case mu == 0 && behind:
		k.prefetchField("add", at, 12*k.vector, h)
	case mu == 1 && !behind:
		k.prefetch(element(argument("links"), at, 36*k.complex()), 36*k.complex(), h)
	case mu == 1 && behind:
		k.prefetchField("clover", at, 36*k.complex(), h)
	}
	if behind {
		link := element(argument("backLinks"), index.Offset(far*siteSize), 36*k.complex()).Offset(9 * mu * k.complex())
		k.prefetch(link, 9*k.complex(), h)
	}
}

func (k *stencilKernel) prefetchField(name string, index Mem, size int, hint func(Op)) {
	address := element(argument(name), index, size)
	CMPQ(argument(name), U8(0))
	CMOVQEQ(k.site.Base, address.Base)
	k.prefetch(address, size, hint)
}

func (k *stencilKernel) prefetch(start Mem, size int, hint func(Op)) {
	for offset := 0; offset < size; offset += cacheLine {
		k.pending = append(k.pending, func() { hint(start.Offset(offset)) })
	}
}

func (k *stencilKernel) issuePrefetch() {
	if len(k.pending) > 0 {
		k.pending[0]()
		k.pending = k.pending[1:]
	}
}

func (k *stencilKernel) flushPrefetches() {
	for len(k.pending) > 0 {
		k.issuePrefetch()
	}
}
