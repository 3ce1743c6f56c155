package simd

import (
	"math"
	"math/cmplx"
	"unsafe"
)

// The kernels of this file and of subgroups.go update gauge links. Their twins round as the
// assembly does, so that a Markov chain is the same on every path.

// Reach is the largest distance along any axis between a link and the others of its loops.
const Reach = 2

const (
	colourBytes = int(unsafe.Sizeof(Colour{}))
	hopsPerAxis = 2*Reach + 1
)

// Move follows one link, forwards or back.
type Move struct {
	Axis int
	Back bool
}

// Staple is a path in one plane, from the end of a link back to its start.
type Staple struct {
	Weight float64
	Moves  []Move
}

// factor is one matrix of a staple. Its layout and flags are known to the generator.
type factor struct {
	weight float64
	// The matrix lies at the cursor, moved by two of its hops, and then by link bytes.
	hops        [2]uint16
	link, flags uint16
}

const (
	factorAdjoint = 1 << iota
	factorFirst
	factorLast
)

// Loops are the closed paths that begin with the link along one axis.
type Loops struct {
	axis    int
	factors []factor
}

// NewLoops closes each staple with the link along mu.
func NewLoops(mu int, staples []Staple) *Loops {
	require(len(staples) > 0 && mu >= 0 && mu < 4, "a link needs an axis and a staple")
	loops := &Loops{axis: mu}
	for _, staple := range staples {
		require(len(staple.Moves) > 1, "a staple is a single link")
		var at [4]int // products grow to the left, so walk each staple from its end
		for i := range staple.Moves {
			move := staple.Moves[len(staple.Moves)-1-i]
			f := factor{weight: staple.Weight, link: uint16(move.Axis * colourBytes)}
			if move.Back {
				f.hops, f.flags = hopsTo(at), factorAdjoint
				at[move.Axis]++
			} else {
				at[move.Axis]--
				f.hops = hopsTo(at)
			}
			if i == 0 {
				f.flags |= factorFirst
			}
			if i == len(staple.Moves)-1 {
				f.flags |= factorLast
			}
			loops.factors = append(loops.factors, f)
		}
		at[mu]--
		require(at == [4]int{}, "a staple does not close its loop")
	}
	return loops
}

// hopsTo returns the two entries of a cursor's hops that add up to the displacement.
func hopsTo(displacement [4]int) [2]uint16 {
	hops, used := [2]uint16{Reach, Reach}, 0
	for axis, d := range displacement {
		if d != 0 {
			require(used < len(hops) && max(d, -d) <= Reach, "a staple leaves its plane or its reach")
			hops[used] = uint16(axis*hopsPerAxis + Reach + d)
			used++
		}
	}
	return hops
}

// Cursor is a site of a periodic gauge field.
type Cursor struct {
	links            []Colour
	extents, strides [4]int
	// position holds each axis's part of the site's offset, and hops what to add to that
	// for a displacement along the axis. Both are in bytes.
	position [4]int
	hops     [4 * hopsPerAxis]int
}

// NewCursor returns a cursor at the origin of links, which are in natural order.
func NewCursor[M ~Colour](links [][4]M, extents [4]int) *Cursor {
	c := &Cursor{extents: extents, links: unsafe.Slice((*Colour)(unsafe.Pointer(&links[0])), 4*len(links))}
	stride := 4 * colourBytes
	for axis, n := range extents {
		require(n >= Reach, "an extent is shorter than a loop's reach")
		c.strides[axis] = stride
		stride *= n
		c.MoveTo(axis, 0)
	}
	require(stride == len(c.links)*colourBytes, "the links do not fill the lattice")
	return c
}

// MoveTo sets one coordinate.
func (c *Cursor) MoveTo(axis, x int) {
	n, stride := c.extents[axis], c.strides[axis]
	require(x >= 0 && x < n, "a cursor left the lattice")
	c.position[axis] = x * stride
	hops := (*[hopsPerAxis]int)(c.hops[axis*hopsPerAxis:])
	for i := range hops {
		d := i - Reach
		if x+d < 0 {
			d += n
		} else if x+d >= n {
			d -= n
		}
		hops[i] = d * stride
	}
}

// SumLoops returns the link U at the cursor, and sets w = U sum_staples weight staple.
// It also fetches the links of the site numbered soon into the cache.
func (p Path) SumLoops(w *Colour, loops *Loops, c *Cursor, soon int) (u *Colour) {
	site := (c.position[0] + c.position[1] + c.position[2] + c.position[3]) / colourBytes
	u = &c.links[site+loops.axis]
	if p != Plain {
		nativeSumLoops(p, w, u, &c.links[site], &c.links[4*soon], &c.hops[0], address(loops.factors), len(loops.factors))
		return u
	}
	var sum, product Colour
	for _, f := range loops.factors {
		link := &c.links[site+(c.hops[f.hops[0]]+c.hops[f.hops[1]]+int(f.link))/colourBytes]
		if f.flags&factorFirst != 0 {
			product = Colour{{0: 1}, {1: 1}, {2: 1}}
		}
		product = fusedProduct(link, &product, f.flags&factorAdjoint != 0)
		if f.flags&factorLast != 0 {
			for i := range 9 {
				sum[i/3][i%3] = addScaled(sum[i/3][i%3], f.weight, product[i/3][i%3])
			}
		}
	}
	*w = fusedProduct(u, &sum, false)
	return u
}

// fusedProduct returns a b, or a^+ b.
func fusedProduct(a, b *Colour, adjoint bool) (product Colour) {
	for i := range 3 {
		row := a[i]
		if adjoint {
			row = [3]complex128{cmplx.Conj(a[0][i]), cmplx.Conj(a[1][i]), cmplx.Conj(a[2][i])}
		}
		for j := range 3 {
			z := addScaled(twoTerms(imag(row[0]), b[0][j], imag(row[1]), b[1][j]), imag(row[2]), b[2][j])
			z = complex(-imag(z), real(z))
			for k := range 3 {
				z = addScaled(z, real(row[k]), b[k][j])
			}
			product[i][j] = z
		}
	}
	return product
}

// addScaled returns sum + s z, rounded once.
func addScaled(sum complex128, s float64, z complex128) complex128 {
	return complex(math.FMA(s, real(z), real(sum)), math.FMA(s, imag(z), imag(sum)))
}

// twoTerms returns a x + b y.
func twoTerms(a float64, x complex128, b float64, y complex128) complex128 {
	return addScaled(complex(a*real(x), a*imag(x)), b, y)
}
