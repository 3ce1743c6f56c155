package multigrid

import (
	"quarkpipe/internal/parallel"
	"quarkpipe/lib/internal/dirac"
	"quarkpipe/lib/internal/simd"
	"quarkpipe/lib/lattice"
)

// builder makes P and the coarse operator from test vectors.
type builder struct {
	*Cycle
	d *dirac.Operator
	// rows is P on the sites of each parity, and place gives a site's position in it.
	rows  [2][]complex64
	place [2][]int32
	// patches has scratch for each worker.
	patches []patch
}

func newBuilder(d *dirac.Operator, m *dirac.Schur[complex64]) *builder {
	b := &builder{Cycle: newCycle(d, m), d: d, patches: make([]patch, parallel.Workers())}
	b.rows = [2][]complex64{b.p, simd.Alloc[complex64](d.Half * rowsSize)}
	for parity, order := range []ordering{b.even, b.blocks.order(dirac.Odd)} {
		b.place[parity] = make([]int32, d.Half)
		for n, i := range order.sites {
			b.place[parity][i] = int32(n)
		}
	}
	return b
}

// patch holds copies of what lives on some sites of a block, numbered from 0 whatever their parity.
type patch struct {
	rows, links, clover, in, out []complex64
}

func (p *patch) resize(sites int) {
	if len(p.rows) < sites*rowsSize {
		p.rows, p.links, p.clover = simd.Alloc[complex64](sites*rowsSize), simd.Alloc[complex64](sites*simd.PerSite), simd.Alloc[complex64](sites*simd.PerSite)
		p.in, p.out = simd.Alloc[complex64](sites*12*simd.MaxLanes), simd.Alloc[complex64](sites*12*simd.MaxLanes)
	}
}

func (b *builder) rowsAt(c lattice.Coord) []complex64 {
	return b.rows[c.Parity()][int(b.place[c.Parity()][b.blocks.index(c)])*rowsSize:][:rowsSize]
}

// build starts from the even sites of the test vectors. The odd sites are H times those, as in a solution.
func (b *builder) build(vectors [][]complex64) {
	for pack, even := range vectors {
		b.m.Hop(dirac.Odd, b.m.Odd, nil, 1, even)
		b.setColumns(pack*b.m.Space.Lanes, dirac.Field[complex64]{even, b.m.Odd})
	}
	for _, pass := range []func(*patch, int){b.orthonormalise, b.project, b.divide} {
		parallel.ForWorker(b.blocks.coarse.Volume(), func(worker, block int) { pass(&b.patches[worker], block) })
	}
}

// setColumns copies the lanes of a field to the columns of P from first on.
func (b *builder) setColumns(first int, field dirac.Field[complex64]) {
	lanes, slice := b.m.Space.Lanes, b.d.Extents.SliceVolume()/2
	parallel.For(b.d.Extents[lattice.T], func(t int) {
		for parity := range field {
			for i := t * slice; i < (t+1)*slice; i++ {
				rows := b.rows[parity][int(b.place[parity][i])*rowsSize+first:]
				for row := range 12 {
					copy(rows[row*Vectors:][:lanes], field[parity][(12*i+row)*lanes:])
				}
			}
		}
	})
}

// gatherRows copies P on the sites to the patch.
func (b *builder) gatherRows(p *patch, sites []lattice.Coord) {
	p.resize(len(sites))
	for n, c := range sites {
		copy(p.rows[n*rowsSize:], b.rowsAt(c))
	}
}

// gatherColumns puts the columns of P, from the coarse component first on, into the lanes of the patch's input.
func (b *builder) gatherColumns(p *patch, rows [][]complex64, first int) {
	lanes, sign := b.m.Space.Lanes, first/Vectors
	clear(p.in[:len(rows)*12*lanes])
	for n, site := range rows {
		for row := 6 * sign; row < 6*sign+6; row++ {
			copy(p.in[(12*n+row)*lanes:][:lanes], site[row*Vectors+first%Vectors:])
		}
	}
}

func (b *builder) rowsOf(sites []lattice.Coord) [][]complex64 {
	rows := make([][]complex64, len(sites))
	for n, c := range sites {
		rows[n] = b.rowsAt(c)
	}
	return rows
}

// project computes a block's X, its Y ahead, and from gamma5-hermiticity its neighbours' Y behind.
func (b *builder) project(p *patch, block int) {
	sites, edges := b.blocks.sites(block)
	k, colour := b.m.Space.Kernels, b.blocks.colour(block)
	inner := simd.NewTable(innerSites(edges))
	b.sandwich(p, b.coarse.matrix(colour, block/2, directions).Data, sites, sites, func() {
		k.Apply(&simd.Stencil[complex64]{Out: p.out, In: p.in, Clover: p.clover, Factor: 1}, inner)
		k.Apply(&simd.Stencil[complex64]{Out: p.out, Add: p.out, In: p.in, Links: p.links, BackLinks: p.links, Factor: -1}, inner)
	})
	for mu := range 4 {
		var face, beyond []lattice.Coord
		var steps []simd.Site
		for _, c := range sites {
			if c[mu] == sites[len(sites)-1][mu] {
				step := lonelySite(len(face))
				step.Ahead[mu] = step.At
				face, beyond, steps = append(face, c), append(beyond, b.blocks.fine.Shift(c, mu, 1)), append(steps, step)
			}
		}
		ahead, table := b.coarse.matrix(colour, block/2, mu).Data, simd.NewTable(steps)
		b.sandwich(p, ahead, face, beyond, func() {
			k.Apply(&simd.Stencil[complex64]{Out: p.out, In: p.in, Links: p.links, BackLinks: p.links, Factor: 1}, table)
		})
		gamma5Adjoint(b.coarse.matrix(1-colour, b.blocks.neighbour(block, mu)/2, 4+mu).Data, ahead)
	}
}

// sandwich sets dst = P(to)^+ O P(from), where apply is the operator O from the patch's input to its output.
func (b *builder) sandwich(p *patch, dst []complex64, to, from []lattice.Coord, apply func()) {
	k, columns := b.m.Space.Kernels, b.rowsOf(from)
	b.gatherRows(p, to)
	for n, c := range to {
		links, clover := b.d.Site(c.Parity(), b.blocks.index(c))
		narrow(p.links[n*simd.PerSite:], links)
		narrow(p.clover[n*simd.PerSite:], clover)
	}
	product := make([]complex64, dof*k.Lanes)
	for first := 0; first < dof; first += k.Lanes {
		b.gatherColumns(p, columns, first)
		apply()
		for sign := range 2 {
			rows := chirality(p.rows, len(to), sign)
			rows.Ahead = 0
			rows.MulAdjVec(k, product[sign*Vectors*k.Lanes:], p.out[sign*6*k.Lanes:])
		}
		for row := range dof {
			copy(dst[row*dof+first:][:k.Lanes], product[row*k.Lanes:])
		}
	}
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

// gamma5Adjoint sets dst = g5 m^+ g5.
func gamma5Adjoint(dst, m []complex64) {
	for i := range dof {
		for j := range dof {
			z := m[j*dof+i]
			if dst[i*dof+j] = complex(real(z), -imag(z)); i/Vectors != j/Vectors {
				dst[i*dof+j] *= -1
			}
		}
	}
}
