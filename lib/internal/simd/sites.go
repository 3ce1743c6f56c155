package simd

import (
	"math"
	"math/cmplx"
	"unsafe"
)

// The contraction's kernels put sites in the lanes, and work in double precision.

// BlockSites is the number of sites in a SiteBlock.
const BlockSites = 8

// SiteBlock is one complex number on each of several sites. Blocks multiply site by site.
type SiteBlock struct{ Re, Im [BlockSites]float64 }

const siteBlockBytes = int(unsafe.Sizeof(SiteBlock{}))

// AllocSiteBlocks is Alloc for blocks.
func AllocSiteBlocks(n int) []SiteBlock {
	return unsafe.Slice((*SiteBlock)(unsafe.Pointer(&Alloc[complex128](n * BlockSites)[0])), n)
}

// At returns the number on one site.
func (b *SiteBlock) At(site int) complex128 { return complex(b.Re[site], b.Im[site]) }

// Set stores the number on one site.
func (b *SiteBlock) Set(site int, z complex128) { b.Re[site], b.Im[site] = real(z), imag(z) }

// Sum adds the sites in order.
func (b *SiteBlock) Sum() complex128 {
	var sum complex128
	for site := range BlockSites {
		sum += b.At(site)
	}
	return sum
}

// Strided is the matrix whose entry (i, k) is Blocks[i*Row + k*Column], or the conjugate of that.
type Strided struct {
	Blocks      []SiteBlock
	Row, Column int
	Conjugate   bool
}

func (s Strided) holds(rows, columns int) bool {
	return s.Row >= 0 && s.Column >= 0 && (rows-1)*s.Row+(columns-1)*s.Column < len(s.Blocks)
}

func (s Strided) at(i, k, site int) complex128 {
	z := s.Blocks[i*s.Row+k*s.Column].At(site)
	if s.Conjugate {
		return cmplx.Conj(z)
	}
	return z
}

// imaginarySign is what the assembly xors into every imaginary part.
func (s Strided) imaginarySign() uint64 {
	if s.Conjugate {
		return 1 << 63
	}
	return 0
}

// AddProduct adds sum_k a(i, k) b(j, k) to dst[i*columns + j], for k below depth.
// rows and columns must be even, and dst must not overlap a or b.
func (p Path) AddProduct(dst []SiteBlock, a, b Strided, rows, columns, depth int) {
	require(rows > 0 && columns > 0 && depth > 0 && rows%2 == 0 && columns%2 == 0, "AddProduct: shape")
	require(len(dst) >= rows*columns && a.holds(rows, depth) && b.holds(columns, depth), "AddProduct: lengths")
	if kernels := native[p].sites; kernels.product != nil {
		for offset := 0; offset < siteBlockBytes/2; offset += p.vectorBytes() {
			kernels.product(shifted(dst, offset), shifted(a.Blocks, offset), shifted(b.Blocks, offset), rows, columns, depth,
				a.Row*siteBlockBytes, a.Column*siteBlockBytes, b.Row*siteBlockBytes, b.Column*siteBlockBytes,
				a.imaginarySign(), b.imaginarySign())
		}
		return
	}
	for i := range rows {
		for j := range columns {
			sum := &dst[i*columns+j]
			for site := range BlockSites {
				z := sum.At(site)
				for k := range depth {
					z += a.at(i, k, site) * b.at(j, k, site)
				}
				sum.Set(site, z)
			}
		}
	}
}

// Sparse is a list of terms dst(i) += value a(j) b(k). The zero value is an empty list.
type Sparse struct {
	terms []sparseTerm
	// columns bounds i, j and k.
	columns [3]int
}

// sparseTerm is read by the assembly.
type sparseTerm struct {
	dst, a, b, _ int32
	value        complex128
}

// Add appends a term.
func (s *Sparse) Add(i, j, k int, value complex128) {
	require(min(i, j, k) >= 0 && max(i, j, k) < math.MaxInt32, "Sparse: index")
	s.terms = append(s.terms, sparseTerm{dst: int32(i), a: int32(j), b: int32(k), value: value})
	s.columns = [3]int{max(s.columns[0], i+1), max(s.columns[1], j+1), max(s.columns[2], k+1)}
}

// AddSparse adds value a(n, j) b(n, k) to dst(n, i), for each row n and then each term.
// Every Column must be 1. dst must not be conjugate, nor overlap a or b.
func (p Path) AddSparse(dst, a, b Strided, s *Sparse, rows int) {
	if len(s.terms) == 0 {
		return
	}
	require(rows > 0 && dst.Column == 1 && a.Column == 1 && b.Column == 1 && !dst.Conjugate, "AddSparse: shape")
	require(dst.holds(rows, s.columns[0]) && a.holds(rows, s.columns[1]) && b.holds(rows, s.columns[2]), "AddSparse: lengths")
	if kernels := native[p].sites; kernels.sparse != nil {
		for offset := 0; offset < siteBlockBytes/2; offset += p.vectorBytes() {
			kernels.sparse(shifted(dst.Blocks, offset), shifted(a.Blocks, offset), shifted(b.Blocks, offset),
				address(s.terms), len(s.terms), rows, dst.Row*siteBlockBytes, a.Row*siteBlockBytes, b.Row*siteBlockBytes,
				a.imaginarySign(), b.imaginarySign())
		}
		return
	}
	for n := range rows {
		for _, term := range s.terms {
			sum := &dst.Blocks[n*dst.Row+int(term.dst)]
			for site := range BlockSites {
				sum.Set(site, sum.At(site)+term.value*(a.at(n, int(term.a), site)*b.at(n, int(term.b), site)))
			}
		}
	}
}

// siteAssembly holds the generated functions of one path. Each call covers one vector's worth of the sites.
type siteAssembly struct {
	product func(dst, a, b *byte, rows, columns, depth, aRow, aColumn, bRow, bColumn int, aSign, bSign uint64)
	sparse  func(dst, a, b, terms *byte, count, rows, dstRow, aRow, bRow int, aSign, bSign uint64)
}

func shifted(blocks []SiteBlock, bytes int) *byte {
	return (*byte)(unsafe.Add(unsafe.Pointer(address(blocks)), bytes))
}
