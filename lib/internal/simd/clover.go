package simd

import "math/cmplx"

// Block is the clover term of one chirality: a Hermitian matrix, indexed by 3 (spin mod 2) + colour.
type Block [6][6]complex128

// PackClover writes a site's two blocks as PerSite numbers. Each block is its real diagonal,
// two entries to a number, and then the diagonals above it, nearest first.
func PackClover[C Complex](dst []C, blocks *[2]Block) {
	dst = dst[:0:PerSite]
	for chirality := range blocks {
		b := &blocks[chirality]
		for i := 0; i < 6; i += 2 {
			dst = append(dst, C(complex(real(b[i][i]), real(b[i+1][i+1]))))
		}
		for gap := 1; gap < 6; gap++ {
			for i := range 6 - gap {
				dst = append(dst, C(b[i][i+gap]))
			}
		}
	}
}

// UnpackClover is the inverse of PackClover.
func UnpackClover[C Complex](packed []C) (blocks [2]Block) {
	next := func() complex128 {
		z := packed[0]
		packed = packed[1:]
		return complex128(z)
	}
	for chirality := range blocks {
		b := &blocks[chirality]
		for i := 0; i < 6; i += 2 {
			z := next()
			b[i][i], b[i+1][i+1] = complex(real(z), 0), complex(imag(z), 0)
		}
		for gap := 1; gap < 6; gap++ {
			for i := range 6 - gap {
				z := next()
				b[i][i+gap], b[i+gap][i] = z, cmplx.Conj(z)
			}
		}
	}
	return blocks
}

// apply sets v = b v.
func (b *Block) apply(v *[6]complex128) {
	var product [6]complex128
	for i := range product {
		for j, z := range v {
			product[i] += b[i][j] * z
		}
	}
	*v = product
}

// firstSites is the table of the sites 0, 1, ... without neighbours.
var firstSites = func() Table {
	sites := make([]Site, 64)
	for i := range sites {
		sites[i].At = int32(i)
	}
	return NewTable(sites)
}()

// MulClover sets dst = add + factor clover x, site by site. A nil add is zero; dst may be x or add.
func (k Kernels[C]) MulClover(dst, add []C, factor float64, clover, x []C) {
	size := 12 * k.Lanes
	for first, sites := 0, len(x)/size; first < sites; first += firstSites.Len() {
		s := Stencil[C]{Out: dst[first*size:], In: x[first*size:], Clover: clover[first*PerSite:], Factor: factor}
		if add != nil {
			s.Add = add[first*size:]
		}
		n := min(sites-first, firstSites.Len())
		k.Apply(&s, Table{firstSites.sites[:n], extent{n, n}})
	}
}
