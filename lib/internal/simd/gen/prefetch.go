package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// A site has too many streams for the processor's own prefetcher. These are the distances, in entries
// of the table and at most simd.lookAhead, at which the stencil fetches a neighbour ahead and behind, and
// the site's own data. A neighbour in time may come from memory, and that behind in x was just used.
var neighbourDistance = [4][2]int{{2, 2}, {2, 2}, {2, 2}, {3, 3}}

const ownDistance = 3

// planPrefetches queues what the arithmetic of one direction is to fetch. index is that neighbour's place in the table.
func (k *stencilKernel) planPrefetches(mu int, behind bool, index Mem) {
	if distance := neighbourDistance[mu][(1+side(behind))/2]; distance > 0 {
		k.prefetch(k.spinor(k.input, index.Offset(distance*siteSize)), 12*k.vector)
	}
	at := k.site.Offset(siteAt + ownDistance*siteSize)
	switch {
	case mu == 0 && behind:
		k.prefetchOptional("add", at, 12*k.vector)
	case mu == 1 && !behind:
		k.prefetch(k.perSite(argument("links"), at), 36*k.complex())
	case mu == 1 && behind:
		k.prefetchOptional("clover", at, 36*k.complex())
	case mu == 3 && behind:
		out := k.spinor(argument("out"), at)
		CMPQ(argument("stream"), U8(0))
		CMOVQNE(k.site.Base, out.Base) // a streamed field is not read
		k.prefetch(out, 12*k.vector)
	}
	if behind {
		links := k.perSite(argument("backLinks"), index.Offset(ownDistance*siteSize))
		k.prefetch(links.Offset(9*mu*k.complex()), 9*k.complex())
	}
}

// prefetchOptional fetches the table instead of a nil field, since an unmapped address costs a page walk.
func (k *stencilKernel) prefetchOptional(name string, index Mem, size int) {
	address := element(argument(name), index, size)
	CMPQ(argument(name), U8(0))
	CMOVQEQ(k.site.Base, address.Base)
	k.prefetch(address, size)
}

// prefetch fetches to the nearest cache, and prefetchFar to the next.
func (k *siteUnit) prefetch(start Mem, size int)    { k.queue(PREFETCHT0, start, size) }
func (k *siteUnit) prefetchFar(start Mem, size int) { k.queue(PREFETCHT1, start, size) }

func (k *siteUnit) queue(fetch func(Op), start Mem, size int) {
	for offset := 0; offset < size; offset += cacheLine {
		k.pending = append(k.pending, func() { fetch(start.Offset(offset)) })
	}
}

func (k *siteUnit) issuePrefetch() {
	if len(k.pending) > 0 {
		k.pending[0]()
		k.pending = k.pending[1:]
	}
}

func (k *siteUnit) flushPrefetches() {
	for len(k.pending) > 0 {
		k.issuePrefetch()
	}
}
