package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/internal/ranks"
	"quarkpipe/lib/internal/dense"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// builder makes P and the coarse operator from test vectors.
type builder struct {
	*Cycle
	d *dirac.Operator
	// p is P on the sites of each parity, and place gives a site's position in its block there.
	p     [2]prolongator
	place [2][]uint16
	// odd is the memory of P on the odd sites, which serves as scratch between builds.
	odd []complex64
	// restricted has P^+ V on each block, as a square, if a third level needs it.
	restricted *simd.Shorts
	// patches has scratch for each worker.
	patches []*patch
}

func newBuilder(d *dirac.Operator, m *dirac.Schur[complex64], odd []complex64) *builder {
	b := &builder{Cycle: newCycle(d, m), d: d, odd: odd, patches: make([]*patch, parallel.Workers())}
	b.p = [2]prolongator{b.even, newProlongator(d.Board, dirac.Odd)}
	b.place = [2][]uint16{make([]uint16, d.Half), make([]uint16, d.Half)}
	parallel.For(b.blocks.Count(), func(block int) {
		for parity, p := range b.p {
			for n, group := range p.of(block) {
				b.place[parity][group/2] = uint16(n)
			}
		}
	})
	return b
}

// build starts from the even sites of the test vectors. Only the last build makes the third level.
func (b *builder) build(vectors [][]complex64, last bool) {
	p, layer := b.blocks, b.blocks.Coarse.SliceVolume()
	b.p[dirac.Odd].use(simd.AsShorts(b.odd))
	if _, pays := deeperBlocks(p); pays && last {
		b.restricted = new(simd.AllocShorts((p.Count() + p.Layers.Halo()/2*layer) * squareSize))
	}
	for _, pack := range vectors {
		b.m.HaloOf(dirac.Even, pack).Wait()
	}
	b.onPatches(p.Count(), func(patch *patch, block int) { b.span(patch, block, vectors) })
	inner := p.Count() - p.Layers.Halo()/2*layer
	b.onPatches(inner, func(patch *patch, block int) { b.project(patch, block, columns{}) })
	for first, plane := inner, p.Coarse[0]*p.Coarse[1]; first < p.Count(); first += plane {
		b.projectAtEdge(first, plane)
	}
	b.coarse.handOver(p)
	if b.restricted != nil {
		b.coarse.deepen(b.blocks, *b.restricted, len(vectors)*b.m.Space.Lanes)
	}
	b.coarse.divide(b.blocks)
}

func (b *builder) onPatches(n int, visit func(p *patch, i int)) {
	parallel.ForWorker(n, func(worker, i int) {
		if b.patches[worker] == nil {
			b.patches[worker] = newPatch(b.m.Space.Kernels, b.chiral)
		}
		visit(b.patches[worker], i)
	})
}

// projectAtEdge is project for some blocks of the last layer, for which the next rank sends P on its first timeslice.
func (b *builder) projectAtEdge(first, count int) {
	p, size := b.blocks, b.blocks.Largest().SliceVolume()*chiralSize
	faceIn := func(faces []complex64, i int) columns {
		return columns{faces[2*i*size:][:size], faces[(2*i+1)*size:][:size]}
	}
	fill := func(faces []complex64) {
		parallel.For(count, func(i int) {
			block := (first + i) % p.Coarse.SliceVolume()
			b.gather(faceIn(faces, i), block, p.Sites(block)[:p.Edges(block).SliceVolume()])
		})
	}
	use := func(faces []complex64) {
		b.onPatches(count, func(patch *patch, i int) { b.project(patch, first+i, faceIn(faces, i)) })
	}
	p.Times.Start(ranks.Shift(p.Times, ranks.Backward, 2*count*size, 2*count*size, fill, use)...)()
}

// gather copies P on some sites of a block.
func (b *builder) gather(dst columns, block int, sites []lattice.Coord) {
	for sign := range dst {
		from := [2]simd.Shorts{b.p[0].matrix(block, sign).Shorts, b.p[1].matrix(block, sign).Shorts}
		for n, c := range sites {
			place := int(b.place[c.Parity()][b.d.Index(c)])
			from[c.Parity()].From(place * chiralSize).Get(dst[sign][n*chiralSize:][:chiralSize])
		}
	}
}

// project computes a block's X, and its Y ahead. If its neighbour in time is another rank's, foreign is P on the face of that.
func (b *builder) project(p *patch, block int, foreign columns) {
	sites, k := b.blocks.Sites(block), p.kernels
	inner := simd.NewTable(innerSites(b.blocks.Edges(block)))
	b.load(p, block, sites)
	x := p.sandwich(p.generations[0], len(sites), func() {
		k.Apply(&simd.Stencil[complex64]{Out: p.out, In: p.in, Clover: p.clover, Factor: 1}, inner)
		k.Apply(&simd.Stencil[complex64]{Out: p.out, Add: p.out, In: p.in, Links: p.links, BackLinks: p.links, Factor: -1}, inner)
	})
	var ahead [4]dense.Matrix
	for mu := range ahead {
		var face, beyond []lattice.Coord
		var steps []simd.Site
		for _, c := range sites {
			if c[mu] == sites[len(sites)-1][mu] {
				step := lonelySite(len(face))
				step.Ahead[mu] = step.At
				face, beyond, steps = append(face, c), append(beyond, b.blocks.Fine.Shift(c, mu, 1)), append(steps, step)
			}
		}
		neighbour, table := b.blocks.Neighbour(block, mu), simd.NewTable(steps)
		b.load(p, block, face)
		right := foreign
		if neighbour < b.blocks.Count() {
			right = p.generations[1]
			b.gather(right, neighbour, beyond)
		}
		ahead[mu] = p.sandwich(right, len(face), func() {
			k.Apply(&simd.Stencil[complex64]{Out: p.out, In: p.in, Links: p.links, BackLinks: p.links, Factor: 1}, table)
		})
	}
	b.coarse.set(b.blocks, block, x, ahead)
}

// load copies P, the links and the clover term on some sites of a block to the patch.
func (b *builder) load(p *patch, block int, sites []lattice.Coord) {
	b.gather(p.generations[0], block, sites)
	for n, c := range sites {
		links, clover := b.d.Site(c.Parity(), b.d.Index(c))
		narrow(p.links[n*simd.PerSite:], links)
		narrow(p.clover[n*simd.PerSite:], clover)
	}
}

// sandwich returns P^+ O right, with the P that load copied. apply is the operator O from in to out.
func (p *patch) sandwich(right columns, sites int, apply func()) dense.Matrix {
	k, result, product := p.kernels, dense.New(dof, dof), p.small
	for first := 0; first < dof; first += k.Lanes {
		if first%Vectors == 0 {
			clear(p.in[:12*sites*k.Lanes])
		}
		p.loadLanes(first/Vectors, sites, right[first/Vectors][first%Vectors:])
		apply()
		for sign := range 2 {
			p.generations[0].matrix(sign, sites).MulAdjVec(k, inOrder(product[sign*Vectors*k.Lanes:]), p.half(p.out, sign))
		}
		for n, z := range product[:dof*k.Lanes] {
			result.RowOf(n / k.Lanes)[first+n%k.Lanes] = complex128(z)
		}
	}
	return result
}

func lonelySite(at int) simd.Site {
	none := [4]int32{simd.Absent, simd.Absent, simd.Absent, simd.Absent}
	return simd.Site{At: int32(at), Ahead: none, Behind: none}
}

// innerSites lists the sites of a block with their neighbours inside it.
func innerSites(edges lattice.Extents) []simd.Site {
	sites := make([]simd.Site, edges.Volume())
	for n := range sites {
		sites[n] = lonelySite(n)
		c := edges.Coord(n)
		ahead, behind := edges.Steps(c)
		for mu, x := range c {
			if x < edges[mu]-1 {
				sites[n].Ahead[mu] = int32(n + ahead[mu])
			}
			if x > 0 {
				sites[n].Behind[mu] = int32(n + behind[mu])
			}
		}
	}
	return sites
}
